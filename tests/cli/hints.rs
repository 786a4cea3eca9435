//! Help with the mistakes that newcomers make.

use crate::support::{AMBIGUOUS, Folder, run};

#[test]
fn swapped_arguments_are_pointed_out() {
    let folder = Folder::new()
        .with("g.y", AMBIGUOUS)
        .with("rules", AMBIGUOUS)
        .with("g.l", "%%\n[0-9]+ { return NUM; }\n")
        .with("g.errors", "| _* { \"no\" }")
        .with("in", "1 + 2");
    for arguments in [
        "parse in g.y",
        "parse in rules",
        "lex in calc",
        "trace in g.y",
        "bench in calc",
        "check g.l --lexer g.y",
        "errors coverage g.errors g.y",
    ] {
        folder.run(arguments, "").exits(2).says("swapped?");
    }
    folder.run("calc parse in", "").exits(2).says("`lrmix parse calc in`");
    folder.run("show residual g.y", "").exits(2).says("`lrmix show g.y residual`");
    folder.write("broken.y", "s");
    for arguments in ["parse broken.y g.y", "parse in in --format json"] {
        assert!(!folder.run(arguments, "").exits(2).err.contains("swapped"));
    }
}

#[test]
fn other_notations_get_a_hint() {
    run("check -", "%% s: 'a' $end;").exits(2).says("runs to the end of the input");
    for rules in ["%% s ::= 'a'", "s ::= 'a'", "<s> ::= 'a'", "%% s: t; t := 'a'"] {
        run("check -", rules).exits(2).says("a rule is written `name: symbols");
    }
    run("check -", "%% s:=> { 1 };").succeeds();
    for range in ["'a'..'z'", "\"0\" .. \"9\"", "'a'...'z'", "'a'-'z'"] {
        run("check -", format!("%% s: {range};")).exits(2).says("/[a-z]/");
    }
    run("check -", "%token DIGIT '0'..'9' %% s: DIGIT;").says("not a range").says("/[a-z]/");
}

#[test]
fn a_list_that_is_cut_off_says_so() {
    let undefined = |count| {
        let names: String = (0..count).map(|number| format!(" t{number}")).collect();
        run("check -", format!("%% s:{names};")).exits(2)
    };
    undefined(60).says("the list stops at 50 errors");
    assert!(!undefined(49).err.contains("stops"));

    let lexer = format!("%%\n{}", "x <NOWHERE>'NUM'\n".repeat(30));
    let folder = Folder::new().with("g.y", "%token NUM %% s: NUM;").with("g.l", lexer);
    folder.run("check g.y --lexer g.l", "").exits(2).says("the list stops at 20 errors");
}

#[test]
fn sql_names_what_it_expects_in_plain_words() {
    run("parse sql", "select a left from t")
        .exits(1)
        .says("unexpected `left`")
        .says("<stdin>:1:10");
    let message = run("parse sql", "select 1 where 1 1").exits(1).says("an operator").err;
    assert!(!message.contains("a like"), "{message}");
}
