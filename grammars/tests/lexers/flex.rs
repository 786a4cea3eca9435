//! Lexer files of flex.

use crate::files::{lex, refusal, warnings};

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
    let prologue = "%{\n#define YIELD(x) do { count++; \\\n return T_##x; } while (0)\n%}\n%%\n";
    for action in [
        "return(T_A);",
        "{ /* } */ puts(\"}\"); c = '}';\n return T_A; }",
        "YIELD(A);",
        "return yy::parser::make_A(yytext, loc);",
        "return yy::parser::token::T_A;",
        "if (big) warn(); else { for (;;) break; } return T_A;",
        "if (big) return T_A; else if (bad) throw error(); return T_A;",
        "switch (n) { case 1: break; default: return T_A; } return T_A;",
    ] {
        assert_eq!(lex(&format!("{prologue}a {action}\n"), "a"), "A:a", "{action}");
    }
    assert_eq!(lex("%%\n[-+\\n]+ return *yytext;\n", "+- \n+ -"), "'+':+- '\\n':\n+ !-");
    assert_eq!(lex("%%\na throw 1;\nb return T_YYUNDEF;\nc return '?';\n", "abc"), "!a !b !c");
}

#[test]
fn other_code_gets_one_warning() {
    let file = "%%\na n++; return T_A;\nb return T_B;\nc ECHO; return T_C;\n. return yytext[0];\n";
    assert_eq!(warnings(file).pop().unwrap(), "no rule of the lexer yields '\\n', \"if\"");
    assert_eq!(warnings(file)[0], "C code is ignored in this action and 1 more");
    assert_eq!(warnings(file).len(), 2);
}

#[test]
fn code_that_would_decide_is_refused() {
    for (rule, reason) in [
        ("a if (n) return T_A; else return T_B;", "C code chooses the token"),
        ("a if (n) return T_A;", "C code chooses the token"),
        ("a while (n) { return T_A; }", "C code chooses the token"),
        ("a if (!--depth) BEGIN(INITIAL);", "C code chooses the start condition"),
        ("a BEGIN(saved);", "`saved` is not a start condition"),
        ("a return lookup(yytext);", "it returns `lookup(yytext)`, which names no token"),
        ("a return token;", "it returns `token`, which names no token"),
        ("a return n ? T_A : T_B;", "which names no token"),
        ("a REJECT;", "`REJECT` goes on to the next best match"),
        ("a yyless(0);", "`yyless` gives back part of the match"),
        ("a comment();", "`comment`, as this file defines it, steers the scanner"),
        ("a EMIT(T_A);", "`T_A` may yield a token through code in another file"),
        ("a {\n#ifdef X\nreturn T_A;\n#endif\n}", "`return` depends on `#if`"),
        ("<<EOF>> return T_A;", "an `<<EOF>>` rule cannot yield a token"),
        ("a/b+ ;", "trailing context must have a fixed length"),
        ("a*$ ;", "the text before the trailing context can be empty"),
        ("{X} ;", "`X` is not defined"),
        ("[a ;", "this class lacks its `]`"),
        ("a { f();", "this action lacks a `}`"),
    ] {
        let functions = "void skip(void) { input(); }\nvoid comment(void) { skip(); }";
        let refusal = refusal(&format!("%%\nb return T_B;\n{rule}\n%%\n{functions}\n"));
        assert!(refusal.starts_with("3: ") && refusal.ends_with(reason), "{rule}: {refusal}");
    }
    assert!(refusal("%%\n  if (first) return T_A;\na ;\n").starts_with("2: `return` is not"));
    assert!(refusal("%{\n#define YY_USER_ACTION yymore();\n%}\n%%\na ;").starts_with("2: "));
}
