//! Actions of flex that read on, leave notes for later rules, or are overridden.

use lrmix_grammars::lexfile::{self, Companions};
use lrmix_grammars::limits::Limits;

use crate::files::{grammar, lex, obstacles, refusal, warnings};
use crate::support::show_named;

/// The tokens of `input` and the warnings, where `parser` is the text of the grammar.
fn with(file: &str, overrides: Option<&str>, parser: &str, input: &str) -> (String, Vec<String>) {
    let (grammar, companions) = (grammar(), Companions { grammar: parser, overrides });
    let (lexer, found) =
        lexfile::read_with(file, companions, &grammar, &Limits::default()).unwrap();
    let tokens = show_named(&lexer, input, |terminal| grammar.terminals[terminal].spelling.clone());
    (tokens, found.into_iter().map(|warning| warning.message).collect())
}

fn overridden(file: &str, overrides: &str, input: &str) -> String {
    with(file, Some(overrides), "", input).0
}

/// Files whose tokens are also compared with those of flex itself, on texts of these characters.
pub const FOLLOWED: &[(&str, &str)] = &[
    (COMMENT, "ab/**/é"),
    (LITERAL, "ab'\"\\"),
    (PEEK, "ab<=#\n"),
    (SAVED, "ab()[]"),
    (QUOTES, "ab'\" "),
    (FLAG_AND_STACK, "ab!()"),
    (LAST_BYTE, "ab12."),
];

const COMMENT: &str = r#"%{
static void comment(void);
%}
%%
"/*" comment();
[ab] return T_A;
%%
static void comment(void) {
    int c, last = 0;
    while ((c = input()) != 0) { if (c == '/' && last == '*') return; last = c; }
}
"#;

const LITERAL: &str = r#"%%
['"] {
    char mark = yytext[0];
    for (;;) {
        int c = input();
        switch (c) {
        case 0: return 0;
        case '\\': input(); continue;
        default: if (c == mark) return T_B;
        }
    }
}
[ab] return T_A;
"#;

const PEEK: &str = r##"%%
"<" { int c = input(); if (c == '=') return T_B; if (c > 0) unput(c); return T_C; }
"#" { int c; do c = input(); while (c != '\n' && c != 0); }
[ab] return T_A;
"##;

const SAVED: &str = r#"%{
int caller;
%}
%x NOTE
%s LIST
%%
"(" { caller = YY_START; BEGIN(NOTE); }
<NOTE>")" BEGIN(caller);
"[" BEGIN(LIST);
"]" BEGIN(INITIAL);
<LIST>a return T_B;
a return T_A;
"#;

const QUOTES: &str = r#"%x TEXT
%%
    int quote = 0;
['"] { quote = yytext[0]; BEGIN(TEXT); }
<TEXT>['"] if (quote == yytext[0]) { BEGIN(INITIAL); return T_B; }
a return T_A;
"#;

const FLAG_AND_STACK: &str = r#"%{
static int loud = 0;
%}
%x IN
%%
"!" loud = !loud;
<*>"(" yy_push_state(IN);
<IN>")" yy_pop_state();
<IN>a return T_C;
a return loud ? T_B : T_A;
"#;

const LAST_BYTE: &str = r#"%%
[0-9]+[a-z]? { if (!isdigit(yytext[yyleng - 1])) yyless(yyleng - 1); return T_B; }
[ab] return T_A;
"#;

#[test]
fn these_idioms_leave_no_rule_unfollowed() {
    for (file, _) in FOLLOWED {
        assert_eq!(obstacles(file), [""; 0], "{file}");
    }
}

#[test]
fn an_action_may_read_on() {
    assert_eq!(lex(COMMENT, "a/*/b**é/**/b/*a"), "A:a A:b");
    assert_eq!(lex(LITERAL, r#"a'b"\''"'é"a"#), r#"A:a B:'b"\'' B:"'é" A:a"#);
    assert_eq!(lex(PEEK, "<=<a<é#a\nb<"), "B:<= C:< A:a C:< A:b C:<");
    let strict = COMMENT.replace("last = c; }", "last = c; } yyerror(\"open\");");
    assert_eq!(lex(&strict, "a/*b"), "A:a !/*b");
    let old = "%%\n# { int c; while ((c = input()) != '.') if (c == EOF) return T_B; }\n";
    assert_eq!(lex(old, "#a.#b"), "B:#b");
    let counting = "%%\n# { int n = 1; while (n) { int c = input(); if (c == '.') n--; } }\n";
    assert_eq!(obstacles(counting), ["C code chooses how much `input` reads"]);
}

#[test]
fn rules_may_leave_notes_for_each_other() {
    assert_eq!(lex(SAVED, "a(a)a[a(])a]a"), "A:a A:a B:a B:a A:a");
    assert_eq!(lex(QUOTES, r#"'"a'a"'""#), r#"B:'"a' A:a B:"'""#);
    assert_eq!(lex(FLAG_AND_STACK, "a!a((a)!)a!a"), "A:a B:a C:a B:a A:a");
    let once = "%%\n<<EOF>> { static int done; if (done) yyterminate(); done = 1; return T_A; }\n";
    assert_eq!(lex(once, ""), "A:");
    let stack = "%x S\n%%\n<*>a { modes.push(YY_START); BEGIN(S); }\n\
                 <S>b { BEGIN(modes.top()); modes.pop(); }\nb return T_B;\n";
    assert_eq!(lex(stack, "aabbb"), "B:b");
    assert_eq!(obstacles(&format!("{stack}c modes.pop();\n")).len(), 1);
}

#[test]
fn a_variable_that_other_code_may_change_is_not_followed() {
    for file in [
        FLAG_AND_STACK.replace("static ", ""),
        FLAG_AND_STACK.replace("= !loud", "++"),
        FLAG_AND_STACK.replace("loud = !loud", "choose(&loud)"),
        FLAG_AND_STACK.replace("!loud", "ask()"),
        FLAG_AND_STACK.replace("loud = !loud;", "if (ask()) loud = 1;"),
        FLAG_AND_STACK.replace("loud = !loud;", "{ int loud = 1; }"),
        format!("{FLAG_AND_STACK}%%\nvoid reset(void) {{ loud = 0; }}"),
    ] {
        assert_eq!(lex(&file, "!a"), "!a", "{file}");
    }
    assert_eq!(with(SAVED, None, "%%\ns: { caller = 1; };", "()a").0, "!)");
    let changed_inside = FLAG_AND_STACK.replace("\"!\"", "<*>\"!\"");
    assert_eq!(lex(&changed_inside, "!()a(!)"), "B:a !)");
    let lost = format!("{QUOTES}<TEXT>a return T_C;\n");
    assert_eq!(lex(&lost, "'a'"), "C:a !'");
}

#[test]
fn the_last_byte_may_be_tested() {
    assert_eq!(lex(LAST_BYTE, "12a 1"), "B:12 A:a B:1");
}

#[test]
fn conditions_of_the_preprocessor() {
    for condition in [
        "defined FLEX_SCANNER",
        "YY_FLEX_MAJOR_VERSION << 8 | 1",
        "0 ? 0 : 6 / 2",
        "-1",
        "1 | 2 & 0",
    ] {
        let file = format!("%%\na {{\n#if {condition}\nreturn T_A;\n#endif\n}}\n");
        assert_eq!(lex(&file, "a"), "A:a", "{condition}");
    }
}

#[test]
fn further_ways_to_report_an_error() {
    assert_eq!(lex("%%\na assert(0);\nb assert(n);\n", "ab"), "!a");
    let file = "%%\na if (n) return CALC_error; return T_A;\nb return CALC_UNDEF;\n";
    assert_eq!(with(file, None, "%define api.prefix {calc_}", "ab").0, "A:a !b");
}

#[test]
fn keywords_are_found_by_the_names_of_the_tokens() {
    let file = "%%\n[a-zA-Z]+ return find(yytext);\n";
    let with_rule =
        |rule| overridden(file, &format!("{rule}\n[a-zA-Z]+ return T_C;"), "a A b ab c");
    assert_eq!(with_rule("[a-z]+ return T_##yytext;"), "A:a C:A B:b C:ab C:c");
    assert_eq!(with_rule("[a-zA-Z]+ return T_##yytext;"), "A:a A:A B:b C:ab C:c");
    assert_eq!(with_rule("A|b return T_ ## yytext;"), "C:a A:A B:b C:ab C:c");
    assert_eq!(lex("%%\n[a-z]+ return T_##yytext;\n[0-9] return T_B;", "a b"), "A:a");
    assert_eq!(lex("%%\nt_ return ##yytext##B;\n", "t_"), "B:t_");
    assert_eq!(
        refusal("%%\nx return T_##yytext;\n"),
        "2: no token is named after a word that this pattern matches"
    );
}

#[test]
fn an_override_replaces_functions_and_macros() {
    let file = "%%\na return find(yytext);\n%%\nint find(char *s) { return table[*s]; }";
    assert_eq!(overridden(file, "%%\n%%\nint find(char *s) { return T_B; }", "a"), "B:a");
    assert_eq!(overridden(file, "%{\n#define find(s) T_C\n%}\n%%\n", "a"), "C:a");
}

#[test]
fn code_of_the_parser_that_reaches_into_the_scanner_is_named() {
    let file = "%x S\n%%\na return T_A;\n%%\nvoid raw(void) { BEGIN(S); }";
    for (action, start) in [
        ("YYACCEPT;", "`YYACCEPT` in an action of the parser ends"),
        ("if (bad) YYABORT;", "`YYABORT` in an action of the parser rejects"),
        ("raw();", "`raw` in an action of the parser sets the start condition"),
    ] {
        let found = with(file, None, &format!("%token A\n%%\ns: A {{ {action} }};"), "").1;
        assert!(found.iter().any(|warning| warning.starts_with(start)), "{found:?}");
    }
    let quiet = with(file, None, "%%\ns: A { /* YYABORT */ };\n%%\nint main() { raw(); }", "").1;
    assert!(quiet.iter().all(|warning| !warning.contains("parser")), "{quiet:?}");
    let init = warnings("%{\n#define YY_USER_INIT yymore()\n%}\n%%\na ;");
    assert_eq!(init[0], "`YY_USER_INIT` cannot be followed: it does more than `BEGIN`");
}

#[test]
fn a_macro_may_be_its_own_argument() {
    assert_eq!(
        lex("%{\n#define KEEP(k) (last = k)\n%}\n%%\na return KEEP(KEEP(T_A));", "a"),
        "A:a"
    );
}

#[test]
fn a_value_that_is_not_certain_is_not_relied_on() {
    for (code, action) in [
        ("", "{ int k = T_A; { int k = T_B; } return k; }"),
        ("", "{ int n = 0; text[n++] = 1; return n ? T_A : T_B; }"),
        ("", "{ int n = 0; (n) = 1; return n ? T_A : T_B; }"),
        ("", "yyless(1); return yytext[1] ? T_A : T_B;"),
        ("", "return yytext[0] < 0 ? T_A : T_B;"),
        ("enum { KIND = T_A };", "return KIND;"),
        ("static bool on;", "if (on) return on == 1 ? T_A : T_B; on = 2;"),
    ] {
        let file = format!("%{{\n{code}\n%}}\n%%\n[\\xC3]. {action}\n");
        assert_eq!(obstacles(&file).len(), 1, "{action}");
    }
}

#[test]
fn yytext_starts_with_what_yymore_has_kept() {
    let file = |action| format!("%%\na yymore();\nb {action}\n");
    for action in
        ["return yyleng == 1 ? T_A : T_B;", "return *yytext == 'b' ? T_A : T_B;", "yyless(1);"]
    {
        assert_eq!(obstacles(&file(action)), ["it looks at text that `yymore` may have kept"]);
    }
    let limited = file("if (yyleng > 9) yyerror(\"long\"); return T_A;");
    assert_eq!(lex(&limited, "ab"), "A:ab");
    assert!(warnings(&limited).contains(&"an error is left out of this action: `yyleng`".into()));
}
