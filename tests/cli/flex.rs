//! Flex files whose C code cannot all be followed.

use crate::support::Folder;

const ROWS: &str = "%token WORD\n%%\nrows: %empty | rows WORD '\\n';\n";
const RULES: &str = "%%\n[a-z]+ return WORD;\n\\n return '\\n';\n";

#[test]
fn a_rejection_is_in_doubt_where_a_wrapper_may_drop_tokens() {
    let wrapped = |body| {
        format!(
            "%{{\n#define YY_DECL int raw(void)\n%}}\n{RULES}%%\nint yylex(void) {{ {body} }}\n"
        )
    };
    let folder = Folder::new()
        .with("g.y", ROWS)
        .with("drops.l", wrapped("do k = raw(); while (k == last); return last = k;"))
        .with("logs.l", wrapped("k = raw(); log(k); return k;"))
        .with("fix.l", "^\\n ;\n");
    let parse = |lexer, input| folder.run(&format!("parse g.y --quiet --lexer {lexer}"), input);
    parse("drops.l", "a\n").exits(0);
    parse("drops.l", "a\n\n").exits(2).says("may be valid").says("`yylex`").says("--override");
    parse("drops.l --override fix.l", "a\n\n").exits(0);
    parse("drops.l --override fix.l", "a b\n").exits(1);
    parse("logs.l", "a\n\n").exits(1);
}

#[test]
fn a_rejection_is_in_doubt_where_only_the_parser_enters_a_start_condition() {
    let folder = Folder::new()
        .with("g.y", "%token WORD\n%%\nrow: WORD { raw(); } WORD;\n")
        .with("g.l", format!("%x S\n{RULES}<S>.+ return WORD;\n%%\nvoid raw() {{ BEGIN(S); }}\n"));
    folder.run("parse g.y --quiet --lexer g.l", "a 1").exits(2).says("since `raw`");
}

#[test]
fn the_skeleton_for_macros_is_an_override_once_it_is_filled_in() {
    let macros = "%{\n#define ECHO return other()\n#define yyterminate() return last()\n%}\n";
    let folder = Folder::new().with("g.y", ROWS).with("g.l", format!("{macros}{RULES}"));
    folder.run("parse g.y --quiet --lexer g.l", "a\n").exits(2).says("`<<EOF>>`");
    let skeleton = folder.run("check g.y --quiet --lexer g.l --skeleton", "").succeeds();
    let filled = skeleton.replacen("todo", "0", 1).replacen("todo", "WORD", 1);
    let folder = folder.with("fix.l", filled);
    folder.run("parse g.y --quiet --lexer g.l --override fix.l", "a\n?\n").exits(0);
    folder.run("parse g.y --quiet --lexer g.l --override fix.l", "a?\n").exits(1);
}

#[test]
fn warnings_about_the_lexer_are_not_crowded_out() {
    let folder = Folder::new()
        .with("g.y", format!("%token U1 U2 U3 U4 U5 U6\n{ROWS}"))
        .with("g.l", format!("{RULES}. if (strict) abort();\n"));
    folder.run("parse g.y --lexer g.l", "a?\n").exits(0).says("an error is left out");
}

#[test]
fn lex_stops_where_a_rule_ends_the_input() {
    let folder = Folder::new().with("g.y", ROWS).with("g.l", format!("{RULES}\".\" return EOF;\n"));
    assert_eq!(folder.run("lex g.y --quiet --lexer g.l", "a.b").succeeds(), "WORD\t0\t1\n");
}

#[test]
fn an_error_rule_is_named_as_the_cause() {
    let folder =
        Folder::new().with("g.y", ROWS).with("g.l", format!("{RULES}[0-9]+ yyerror(\"digit\");\n"));
    folder.run("parse g.y --lexer g.l", "a12").exits(1).says("g.l:4").says("makes it an error");
    folder.run("lex g.y --lexer g.l", "a12").exits(1).says("the lexer rejects `12`");
}
