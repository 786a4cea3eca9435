//! Lexer files of flex.

use crate::files::{lex, obstacles, refusal, warnings};

/// Whether `pattern` matches all of `text`.
fn matches(pattern: &str, text: &str) -> bool {
    let file = format!("%option nodefault\nD [0-9]\nAB a|b\n%%\n{pattern} return T_A;\n");
    lex(&file, text) == format!("A:{text}")
}

#[test]
fn pattern_syntax() {
    for (pattern, yes, no) in [
        (r#""a*"+\ b"#, "a*a* b", "aa b"),
        ("{AB}c{D}{2,}", "ac12", "a"),
        ("ab{2}", "abb", "abab"),
        (r"[]a-][^]]", "]\n", "-]"),
        ("[[:upper:]_][[:^alpha:]]", "A1", "Aa"),
        ("[a-z]{-}[aeiou]{+}[1]+", "b1", "ba"),
        ("(?i:a(?-i:b)[^c])", "Abd", "AbC"),
        ("(?s:.).", "\na", "a\n"),
        ("(?x: a b /* c */ \" \" )(?#d)", "ab ", "a b "),
        (r"\x41\101\0\q", "AA\0q", "AA0q"),
        ("a^$b", "a^$b", "ab"),
    ] {
        assert!(matches(pattern, yes), "{pattern} on {yes:?}");
        assert!(!matches(pattern, no), "{pattern} on {no:?}");
    }
}

#[test]
fn anchors_and_trailing_context() {
    let file = "%%\n^a return T_A;\na$ return T_B;\na/bc|de return T_C;\n";
    assert_eq!(lex(file, "aa\na abc ade ab a"), "A:a B:a A:a C:a C:a");
}

#[test]
fn tokens_end_between_characters() {
    let file = "%%\n'..' return T_A;\n. return T_B;\n\"é\" return T_C;\n";
    assert_eq!(lex(file, "'é'é€😀"), "A:'é' C:é B:€ B:😀");
    assert_eq!(lex("%%\n[a-z\\200-\\377]+ return T_A;\n", "aé€ b"), "A:aé€ A:b");
    assert_eq!(lex("%%\n./. return T_A;\nx return T_B;\n", "éx"), "B:x");
}

#[test]
fn start_conditions_scopes_and_shared_actions() {
    let file = r#"%option stack case-insensitive nodefault
%x COMMENT
%s LOUD
%%
    int depth; /* runs on each call */
<INITIAL,COMMENT>"/*" yy_push_state(COMMENT, scanner);
<COMMENT>{
    /* a comment */
    "*/"    { yy_pop_state(); }
    .       |
    \n
    <<EOF>> yyterminate();
}
<LOUD>a     { BEGIN 0; return T_B; }
a           return T_A;
<*>!!       %{ BEGIN(LOUD); %}
%%
int yywrap(void) { return 1; }
"#;
    assert_eq!(lex(file, "A/*a/*\n*/a*/a/*!!aa?"), "A:A A:a B:a A:a !?");
}

#[test]
fn actions_that_come_down_to_one_token() {
    let prologue = "%{\n#define YIELD(x) do { count++; \\\n return T_##x; } while (0)\n\
 int noted(int kind) { log(kind); return kind; }\n%}\n%%\n";
    for action in [
        "return(T_A);",
        "{ /* } */ puts(\"}\"); c = '}';\n return T_A; }",
        "YIELD(A);",
        "return yy::parser::make_A(yytext, loc);",
        "return yy::parser::token::T_A;",
        "if (big) warn(); else { for (;;) break; } return T_A;",
        "if (big) return T_A; else if (bad) throw error(); return T_A;",
        "switch (n) { case 1: break; default: return T_A; } return T_A;",
        "return last = T_A;",
        "return note(yytext), static_cast<int>(T_A);",
        "{ int kind = T_B; kind = T_A; count++; return kind; }",
        "return noted(T_A);",
        "return yyleng == 1 && *yytext == 'a' ? T_A : T_B;",
        "{ auto size = [&]() { return yyleng; }; return T_A; }",
        "{\n#if defined(OLD) || !defined(YIELD)\nreturn T_B;\n#elif 1\nreturn T_A;\n#endif\n}",
        "if (big) { yyerror(\"big\"); yyterminate(); } return T_A;",
        "if (big) return T_UNUSED; return T_A;",
        "if (big) return T_error; return T_A;",
    ] {
        assert_eq!(lex(&format!("{prologue}a {action}\n"), "a"), "A:a", "{action}");
    }
    assert_eq!(lex("%%\n[-+\\n]+ return *yytext;\n", "+- \n+ -"), "'+':+- '\\n':\n+ B:-");
    assert_eq!(lex("%%\na throw 1;\nb return T_YYUNDEF;\nc return '?';\n", "abc"), "!a !b !c");
}

#[test]
fn other_code_gets_one_warning() {
    let file =
        "%%\na n++; return T_A;\nb return T_B;\nc ECHO; return T_C;\n[+] return yytext[0];\n";
    assert_eq!(warnings(file).pop().unwrap(), "no rule of the lexer yields '\\n', \"if\"");
    assert_eq!(warnings(file)[0], "C code is ignored in this action and 1 more");
    assert_eq!(warnings(file).len(), 2);
}

#[test]
fn code_that_would_decide_fails_only_the_text_that_reaches_it() {
    for (action, reason) in [
        ("if (n) return T_A; else return T_B;", "C code chooses the token"),
        ("if (n) return T_A;", "C code chooses the token"),
        ("while (n) { return T_A; }", "C code chooses the token"),
        ("return n ? T_A : T_B;", "C code chooses the token"),
        ("{ int k = T_A; while (n) k = T_B; return k; }", "which names no token"),
        ("{ int k = T_A; choose(&k); return k; }", "it returns `k`, which names no token"),
        ("{ kind = T_A; alter(); return kind; }", "it returns `kind`, which names no token"),
        ("if (!--depth) BEGIN(INITIAL);", "C code chooses the start condition"),
        ("BEGIN(saved);", "`saved` is not a start condition"),
        ("while (n) yy_pop_state();", "a loop steers the scanner"),
        ("return lookup(yytext);", "it returns `lookup(yytext)`, which names no token"),
        ("REJECT;", "`REJECT` goes on to the next best match"),
        ("yyless(n);", "C code chooses how much `yyless` gives back"),
        ("unput('x');", "`unput` puts back other text than was matched"),
        ("comment();", "in `comment`, `input` reads the input by itself"),
        ("EMIT(T_A);", "`T_A` may yield a token through code in another file"),
    ] {
        let functions = "void skip(void) { while (more()) input(); }\nvoid comment(void) { skip(); }\n\
                         void alter(void) { kind = next(); }";
        let file = format!("%%\nb return T_B;\na {action}\n%%\n{functions}\n");
        let found = obstacles(&file);
        assert!(found.len() == 1 && found[0].ends_with(reason), "{action}: {found:?}");
        assert_eq!(lex(&file, "ba"), "B:b !a", "{action}");
    }
}

#[test]
fn mistakes_are_refused() {
    for (rule, reason) in [
        ("{X} ;", "`X` is not defined"),
        ("[a ;", "this class lacks its `]`"),
        ("a { f();", "this action lacks a `}`"),
    ] {
        assert_eq!(refusal(&format!("%%\nb return T_B;\n{rule}\n")), format!("3: {reason}"));
    }
}

#[test]
fn error_rules_reject() {
    let file = |action| {
        format!("%option prefix=\"p_\"\n%%\na {action}\n%%\nvoid quit(void) {{ exit(1); }}")
    };
    for action in [
        "yyerror(\"a\");",
        "p_error(\"a\"); return T_A;",
        "quit();",
        "elog(ERROR, \"a\");",
        "driver.error(); yyterminate();",
    ] {
        assert_eq!(lex(&file(action), "a"), "!a", "{action}");
    }
    for action in ["errors++;", "clear_error();", "elog(DEBUG, \"a\");", "if (n) quit();"] {
        assert_eq!(lex(&file(action), "a"), "", "{action}");
    }
    assert!(
        warnings(&file("lex_error();"))
            .contains(&"these calls are taken to report errors: `lex_error`".into())
    );
    assert!(
        warnings(&file("if (n) quit();"))
            .contains(&"an error is left out of this action: `exit`".into())
    );
    assert_eq!(lex("%{\n#define ECHO yyerror(\"?\")\n%}\n%%\na return T_A;\n", "a?"), "A:a !?");
}

#[test]
fn tests_of_the_match_are_followed() {
    let lengths = "%%\na+ if (yyleng > 3 || 2 > strlen(yytext)) yyerror(\"a\"); return T_A;\n";
    assert_eq!(lex(lengths, "a aa aaa aaaa"), "!a A:aa A:aaa !aaaa");
    assert_eq!(lex("%%\n\\+?[-0-9] return *yytext;\n", "+1 - 1"), "'+':+1 B:- !1");
    let brackets = "%s ROUND SQUARE\n%%\n[([] yy_push_state(*yytext == '(' ? ROUND : SQUARE);\n\
        [])] return close(yytext[0], YY_START);\n%%\nint close(int c, int state) {\n\
        switch (state) { case ROUND: if (c != ')') break; yy_pop_state(); return T_A;\n\
        case SQUARE: if (c == ']') { yy_pop_state(); return T_B; } }\nreturn YYerror; }";
    assert_eq!(lex(brackets, "([)])]"), "!) B:] A:) !]");
}

#[test]
fn text_is_given_back() {
    let lex = |rule: &str, input| lex(&format!("%x S\n%%\n{rule}\n<S>.+ return T_B;\n"), input);
    assert_eq!(lex("a+ yyless(1); BEGIN(S); return T_A;", "aaa"), "A:a B:aa");
    assert_eq!(lex("a+. yyless(yyleng - 1); BEGIN(S); return T_A;", "aaé"), "A:aa B:é");
    assert_eq!(lex(".+ yyless(1); BEGIN(S); return T_A;", "éa"), "A:é B:a");
    assert_eq!(lex(". unput(*yytext); BEGIN(S);", "éa"), "B:éa");
    assert_eq!(lex("a+bc unput('c'); unput('b'); BEGIN(S); return T_A;", "abc"), "A:a B:bc");
    assert_eq!(
        lex("a+ for (i = yyleng - 1; i >= 0; --i) unput(yytext[i]); BEGIN(S);", "aab"),
        "B:aab"
    );
    assert_eq!(lex("a+/b*c BEGIN(S); return T_A;", "aabbc"), "A:aa B:bbc");
    assert_eq!(lex("a*/b BEGIN(S); return T_A;", "b"), "A: B:b");
    assert_eq!(lex("a yyless(0);", "a"), "!a");
    assert_eq!(lex("; yy_set_bol(1);\n^a return T_A;\na return T_C;", "aa;a"), "A:a C:a A:a");
}

#[test]
fn a_collected_string_is_one_token() {
    let file = "%x S C\n%%\n' BEGIN(S);\n<S>[a-z] add(yytext);\n<S>' BEGIN(0); return T_A;\n\
        <S><<EOF>> yyerror(\"open\");\n# BEGIN(C);\n<C>. log(yytext);\n<C>\\n BEGIN(0); return '\\n';\n\
        x yymore();\ny return T_B;\n";
    assert_eq!(lex(file, " 'a b' #c\nxxy x y 'd"), "A:'a b' '\\n':\n B:xxy B:y !'d");
    assert_eq!(obstacles("%%\nx yymore();\n[-+] return *yytext;\ny+ yyless(1);\n").len(), 2);
}

#[test]
fn rules_for_the_end_of_the_input() {
    let file = "%x S\n%%\na yy_push_state(S); yy_push_state(S);\n\
                <S><<EOF>> yy_pop_state(); return T_A;\n<<EOF>> return T_B;\n";
    assert_eq!(lex(file, "a"), "A: A: B:");
    assert_eq!(
        lex(
            "%%\n<<EOF>> yypop_buffer_state(); if (!YY_CURRENT_BUFFER) yyterminate(); return T_A;",
            ""
        ),
        ""
    );
    assert_eq!(lex("%x S\n%%\n<S><<EOF>> BEGIN(0);\n<<EOF>> BEGIN(S);\n", ""), "!");
}

#[test]
fn definitions_that_flex_pastes_in() {
    assert_eq!(
        lex("D ^a\nE b$\n%%\n{D}+ return T_A;\n{E} return T_B;\n", "aa a b b\n"),
        "A:aa B:b"
    );
    assert_eq!(
        lex("%option lex-compat\nD ab\n%%\n{D}+ return T_A;\ncd{2} return T_B;\n", "abb cdcd"),
        "A:abb B:cdcd"
    );
}

#[test]
fn code_around_the_rules() {
    let rules = "%x S\n%%\n<S>a BEGIN(INITIAL); return T_A;\na return T_B;\n";
    assert_eq!(
        lex(&format!("%top{{\nstruct s {{\n}};\n#define YY_USER_INIT BEGIN(S)\n}}\n{rules}"), "aa"),
        "A:a B:a"
    );
    assert_eq!(lex(&rules.replace("%%\n", "%%\n  BEGIN(S);\n"), "aa"), "A:a A:a");
    for (file, name) in [
        ("%%\n  if (first) return T_A;\na ;\n", "the code before the first rule cannot"),
        ("%{\n#define YY_USER_ACTION if (n) yymore();\n%}\n%%\na ;", "`YY_USER_ACTION` cannot"),
        ("%{\n#define YY_DECL int raw(void)\n%}\n%%\na ;", "`YY_DECL` names"),
        ("%{\n#define YY_INPUT(b, n, m) *b = toupper(getchar());\n%}\n%%\na ;", "`YY_INPUT` may"),
    ] {
        assert!(warnings(file).iter().any(|warning| warning.starts_with(name)), "{file}");
    }
}
