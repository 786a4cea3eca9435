//! `lrmix errors`, and `parse --errors`. The walk through `docs/errors.md` is run by `manual`.

use crate::support::{Folder, run};

const LIST: &str = "%% list: '(' 'x'* ')';";

#[test]
fn the_bundled_specifications_are_used_and_complete() {
    run("parse json", "[1,]").exits(1).says("trailing comma");
    run("parse lua", "if a != b then end").exits(1).says("~=");
    for name in ["json", "calc", "lua"] {
        assert_eq!(
            run(&format!("errors coverage {name}"), "").succeeds(),
            "every failure has a message\n"
        );
    }
}

#[test]
fn a_gap_gives_a_sentence_and_the_status_1() {
    let folder = Folder::new()
        .with("g.y", LIST)
        .with("part.errors", "| '(' { \"just opened\" }")
        .with("all.errors", "| _* { \"no\" }\n| '(' { \"hidden\" }");
    folder.run("errors coverage g.y part.errors", "").exits(1).prints("'(' 'x' @");
    folder.run("errors coverage g.y all.errors", "").exits(0).says("all.errors:2:").says("never");
    folder.run("errors coverage g.y", "").exits(2).says("name an error specification");
}

#[test]
fn every_enumerated_sentence_fails_where_it_is_said_to() {
    let (mut sentences, mut verdicts) = (String::new(), String::new());
    let enumeration = run("errors enumerate calc", "").succeeds();
    for (prefix, offenders) in enumeration.lines().filter_map(|line| line.split_once("@ ")) {
        for offender in offenders.split(", ") {
            sentences += &format!("{prefix}{offender}\n");
            verdicts += &format!("error {}\n", prefix.split_whitespace().count());
        }
    }
    assert!(sentences.lines().count() > 20, "{enumeration}");
    assert_eq!(
        run("parse calc --tokens --lines --format reductions", sentences).exits(1).out,
        verdicts
    );
}

#[test]
fn interpret_takes_text_tokens_and_files() {
    let folder = Folder::new().with("g.y", LIST).with("in", "(x");
    for (option, input) in [("", "(x"), ("--tokens", "'(' 'x'"), ("--input in", "")] {
        let run = folder.run(&format!("errors interpret g.y {option}"), input);
        run.exits(1).prints("lookahead: @ $end").prints("list: '(' 'x'+ . ')'");
    }
    assert_eq!(folder.run("errors interpret g.y", "()").succeeds(), "the input has no error\n");
}

#[test]
fn a_specification_words_each_error_of_a_recovery() {
    let specification = "| open='('; _* { \"still in the list of column {open.column}\" }";
    let folder = Folder::new().with("g.y", LIST).with("g.errors", specification);
    let run = folder.run("parse g.y --errors g.errors --recover --message-format json", "(x(xxxx");
    let messages = run.exits(1).messages();
    assert_eq!(messages.len(), 2);
    assert!(messages.iter().all(|it| it["message"] == "still in the list of column 1" && it["expected"].is_array()));
}
