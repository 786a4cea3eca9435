//! What the command shows of a parser, a program can get too.

use lrmix::inspect::{Scrutiny, Stage, View};
use lrmix::{ErrorKind, Input, Mode, Parser, Program, Spellings, Task, Token, Tokens};

use crate::support::*;

#[test]
fn a_report_counts_and_looks_as_hard_as_it_is_asked() {
    let parser = Parser::new("%% sum: sum '+' sum | 'x';").unwrap();
    let report = parser.report(Scrutiny::Counts).unwrap();
    let counts = report.summary;
    assert_eq!((counts.mode, counts.k, counts.rules, counts.states), (Mode::Lalr, 1, 3, 6));
    assert_eq!((counts.shift_reduce, counts.reduce_reduce, report.findings.len()), (1, 0, 0));
    let first = |scrutiny| parser.report(scrutiny).unwrap().findings[0].message().to_owned();
    assert_eq!(first(Scrutiny::Warnings), parser.conflict_warning().unwrap().message());
    assert_eq!(first(Scrutiny::Counterexamples), parser.check().unwrap()[0].message());
}

#[test]
fn views_follow_the_task() {
    let shown = |task| {
        let parser = bundled("calc").task(task).build().unwrap();
        parser.show(View::Parser(Stage::Residual)).unwrap()
    };
    assert!(shown(Task::Tree).contains("firsts") && !shown(Task::Recognize).contains("firsts"));
    let bare = Parser::new("%token A %% s: A;").unwrap();
    assert!(bare.show(View::Automaton).unwrap().starts_with("state 0"));
    assert_eq!(bare.show(View::Scanner(Stage::Optimized)).unwrap_err().kind(), ErrorKind::Grammar);
}

#[test]
fn sentences_can_be_read_back_and_traced() {
    let parser = bundled("json").build().unwrap();
    for sentence in parser.sentences(1, 30, true).unwrap().take(5).map(Result::unwrap) {
        let (tokens, outcome) = Spellings::new(&parser).read((&sentence).into());
        assert!(outcome.is_ok() && parser.trace(&tokens).unwrap().is_accepted);
    }
    let trace = parser.trace("[1 2]").unwrap();
    assert!(!trace.is_accepted && trace.table.ends_with("error: unexpected 2\n"));
    let searching = bundled("json").program(Program::Backtrack).build().unwrap();
    assert_eq!(searching.trace("1").unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn a_start_warms_a_parser_up_and_is_no_sentence() {
    for (name, parser) in on_every_engine(&bundled("json")) {
        let cut = parser.tokenize("[1, 2]").unwrap().cut(3);
        assert!(parser.warm_up(Task::Tree, "[1, tr").is_ok(), "{name}");
        assert!(parser.warm_up(Task::Reductions, &cut).is_ok(), "{name}");
        assert_eq!(parser.warm_up(Task::Tree, "[1 2 ").unwrap_err().span(), Some(3..4), "{name}");
        for result in [parser.recognize(&cut), parser.recover(&cut).map(drop)] {
            assert_eq!(result.unwrap_err().kind(), ErrorKind::Usage, "{name}");
        }
        assert_eq!(parser.parse("[]").unwrap().root().text(), "[]", "{name}");
    }
}

#[test]
fn tokens_know_their_lines_in_any_order() {
    let word = Parser::new("%token W %% s: W*;").unwrap().kind("W").unwrap();
    let mut tokens = Tokens::new(Input::from("é a\nb").first_line(7));
    for span in [3..4, 5..6, 0..2] {
        tokens.push(Token::new(word, span)).unwrap();
    }
    assert!(tokens.lines_and_columns().eq([(7, 3), (8, 1), (7, 1)]));
}
