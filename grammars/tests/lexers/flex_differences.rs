//! Where lrmix might differ from flex, it follows flex or says so.

use crate::files::{lex, obstacles, warnings};

fn warns(file: &str, start: &str) -> bool {
    warnings(file).iter().any(|warning| warning.starts_with(start))
}

fn with_code(code: &str, rules: &str) -> String {
    format!("%x S\n%{{\n{code}\n%}}\n%%\n{rules}\n")
}

#[test]
fn a_report_is_known_in_any_shape() {
    for action in [
        "status = lex_error(yytext);",
        "return lex_error(yytext);",
        "LEX_ERROR;",
        "LOG(ERROR) << yytext << 1;",
        "note(place, LEVEL_ERROR, yytext);",
        "reportErr(yytext);",
        "set_error(yytext);",
        "lexer->handleUnfinishedString(yytext);",
        "assert(!\"never\");",
        "assert(0 && \"never\");",
    ] {
        let file = format!("%%\na {action}\n");
        assert_eq!((lex(&file, "a"), obstacles(&file).len()), ("!a".into(), 0), "{action}");
    }
    for action in ["setErrorColumn(1);", "skip_error_directive();", "BEGIN(S_ERROR);"] {
        assert_eq!(lex(&format!("%x S_ERROR\n%%\na {action}\n"), "a"), "", "{action}");
    }
}

#[test]
fn no_guess_rejects_every_input() {
    for action in ["print_errors(); yyterminate();", "exit(0);"] {
        let file = |modes| with_code("", &format!("a BEGIN(S);\n{modes}<<EOF>> {action}"));
        assert_eq!(lex(&file(""), ""), "", "{action}");
        assert_eq!(lex(&file("<S>"), "a"), "!", "{action}");
    }
    assert_eq!(lex(&with_code("#define YY_USER_ACTION mark_error_column();", "a ;"), "a"), "");
}

#[test]
fn what_may_be_accepted_wrongly_is_named() {
    for (code, rule, start) in [
        ("", "a printf(\"illegal character\");", "an error is only printed"),
        ("", "a error_count++; yyterminate();", "an error is only printed"),
        ("", "a KEYWORD(a);", "these macros are taken to return no token: `KEYWORD`"),
        ("", "a {\n#ifdef NEW\nreturn T_A;\n#endif\n}", "`#if` takes these macros to be undefined"),
        ("#define YY_USER_ACTION if (n) abort();", "a ;", "an error is left out"),
        ("int main() { BEGIN(S); }", "a ;", "`main` sets the start condition"),
        ("#define YY_DECL int raw_yylex()", "a ;", "`YY_DECL` names"),
        ("int f() { return g() | 32; }\n#define F f\n#define YY_INPUT(b) F()", "a ;", "`YY_INPUT`"),
    ] {
        assert!(warns(&with_code(code, rule), start), "{code} {rule}");
    }
    let rules = "a printf(\"warning: unknown\"); errors = 0;\nb enter();\n\
                 c {\n#ifdef DEBUG\ntrace();\n#endif\nTRACE(1); return T_A; }";
    let harmless =
        with_code("void enter() { BEGIN(S); }\nvoid init() { log(S); BEGIN(0); }", rules);
    assert_eq!(warnings(&harmless).len(), 2, "{:?}", warnings(&harmless));
}

#[test]
fn yywrap_may_reject_the_end() {
    let code = "int yywrap() { if (YY_START == S) yyerror(\"open\"); return 1; }";
    let file = with_code(code, "a BEGIN(S);\n<<EOF>> return T_B;");
    assert_eq!([lex(&file, ""), lex(&file, "a")], ["B:", "!"]);
}

#[test]
fn the_first_rule_for_the_end_counts() {
    let file = with_code("", "a BEGIN(S);\n<<EOF>> return T_A;\n<S><<EOF>> return T_B;");
    assert_eq!(lex(&file, "a"), "A:");
    assert!(warns(&file, "this rule never runs"));
}

#[test]
fn popping_an_empty_stack_is_an_error() {
    let rules = "<*>a yy_push_state(S);\n<*>b yy_pop_state();";
    assert_eq!(lex(&with_code("", rules), "aabbb"), "!b");
    assert_eq!(lex(&with_code("", &format!("{rules}\n<S>c BEGIN(0);")), "acb"), "");
    assert_eq!(lex(&with_code("void open() { yy_push_state(0); }", rules), "b"), "");
}

#[test]
fn unput_leaves_the_length_alone() {
    let lex = |action: &str| lex(&with_code("", &format!("a.. {action}\n[bc] return T_B;")), "abc");
    let twice = "unput(yytext[yyleng - 1]); unput(yytext[yyleng - 2]); return T_A;";
    assert_eq!(lex(twice), "A:a B:b B:c");
    assert_eq!(lex(&twice.replace('2', "1")), "!abc");
    assert_eq!(lex("unput(yytext[2]); return yyleng == 3 ? T_A : T_C;"), "A:ab B:c");
}

#[test]
fn constants_casts_and_macros_mean_what_they_do_in_c() {
    for (code, action) in [
        ("", "return (Kind)(T_A);"),
        ("static const int MOST = 2; enum { ONE = 1 };", "if (yyleng == MOST - ONE) return T_A;"),
        ("", "if (yyleng == sizeof(\"a\") - 1 && strlen(\"ab\") == 2) return T_A;"),
        ("", "{\n#if 'a' == 97 && ~0 && +1\nreturn T_A;\n#endif\n}"),
        ("", "{\n#define YIELD return T_A\nYIELD; }"),
        ("#define YIELD(k) return k\n#define GIVE YIELD", "GIVE(T_A);"),
        ("#define LAST(all...) return (all)", "LAST(1, T_A);"),
        ("#define YY_BREAK return T_A;", ";"),
        ("", "yytext[1] = 0; if (*yytext == 'a') return T_A;"),
    ] {
        assert_eq!(lex(&with_code(code, &format!("a {action}")), "a"), "A:a", "{code} {action}");
    }
}

#[test]
fn a_value_that_has_changed_is_not_relied_on() {
    for rule in [
        "a { int n = 1; n <<= 1; return n == 1 ? T_A : T_B; }",
        "a { int k, *p = &k; k = T_A; *p = T_B; return k; }",
        "ab { yytext[1] = 0; return strlen(yytext) == 1 ? T_A : T_B; }",
        "a { char *p = yytext; *p = 'b'; return *yytext == 'a' ? T_A : T_B; }",
        "a return KIND;\n%{\n#undef KIND\n#define KIND T_B\n%}",
    ] {
        assert_eq!(obstacles(&with_code("#define KIND T_A", rule)).len(), 1, "{rule}");
    }
}

#[test]
fn a_string_may_be_collected_out_of_sight_or_in_an_inclusive_condition() {
    let rules = "%%\n<S>' BEGIN(0); return T_A;\n<S>. keep();\n' BEGIN(S);\n";
    assert_eq!(lex(&format!("%x S\n{rules}"), "'ab'"), "A:'ab'");
    assert_eq!(lex(&format!("%s S\n{rules}"), "'ab'"), "A:'ab'");
    assert_eq!(lex(&format!("%s S\n{rules}bc return T_B;"), "'abc'"), "B:bc A:'");
    assert_eq!(lex(&format!("%x S\n{}", rules.replace("<S>.", "<S>\\n")), "'\n'"), "A:'");
}

#[test]
fn a_long_chain_of_else_if_is_no_nesting() {
    let chain = "if (is_next_keyword()) kind++; else ".repeat(300);
    assert_eq!(lex(&format!("%%\na {{ {chain}; return T_A; }}\n"), "a"), "A:a");
}
