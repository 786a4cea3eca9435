//! `Limits::memory` bounds every way to parse, and its default refuses only what is hostile.

use lrmix::{Builder, Parser, Program};

use crate::support::*;

fn within(bytes: usize, builder: Builder) -> Builder {
    builder.limits(limits(|limits| limits.memory = Some(bytes)))
}

/// A JSON array whose tree takes 36 bytes for each element.
fn list(elements: usize) -> String {
    format!("[{}1]", "1,".repeat(elements))
}

fn nest(depth: usize) -> String {
    "[".repeat(depth) + &"]".repeat(depth)
}

#[test]
fn every_result_is_bounded() {
    let copy = bundled("json").program_text("copy.mix", Program::Cps.text());
    let mut parsers = on_every_program(&within(100_000, bundled("json")));
    parsers.push(("a copy".into(), build(&within(100_000, copy), Tier::OnDemand)));
    for (name, parser) in parsers {
        assert!(parser.parse(&list(500)).is_ok(), "{name}");
        let (long, mut stream) = (list(20_000), parser.parse_stream().unwrap());
        for result in [
            parser.parse(&long).map(drop),
            parser.parse(&parser.tokenize(&long).unwrap()).map(drop),
            parser.parse_prefix(&long).map(drop),
            parser.reductions(&long).map(drop),
            parser.recover(&format!("[1 {long}]")).map(drop),
            stream.push(&long).and_then(|()| stream.finish().map(drop)),
        ] {
            assert_limit(&result.err().unwrap_or_else(|| panic!("{name} has no bound")), "memory");
        }
    }
}

#[test]
fn the_stack_counts() {
    for (name, parser) in on_every_engine(&within(100_000, bundled("json"))) {
        assert!(parser.recognize(&nest(3000)).is_ok(), "{name}");
        assert_limit(&parser.recognize(&nest(30_000)).unwrap_err(), "memory");
    }
}

#[test]
fn a_stream_that_keeps_nothing_may_be_far_longer_than_the_limit() {
    for (name, parser) in on_every_engine(&within(10_000, bundled("json"))) {
        let mut stream = parser.recognize_stream().unwrap();
        stream.push(list(50_000)).unwrap();
        assert!(stream.finish().is_ok(), "{name}");
    }
}

#[test]
fn an_earlier_parse_neither_takes_room_nor_lends_it() {
    // Each number fills one of two tapes up to there.
    let grammar = "%token N /[0-9]+/ %mix { tape a: u8; tape b: u8; }
        %% s: 'a' N => { store(a, number($2), 1); 0 } | 'b' N => { store(b, number($2), 1); 0 };";
    for (name, parser) in on_every_engine(&within(1_000_000, Parser::builder(grammar))) {
        for input in ["a800000", "b800000", "a800000"] {
            assert!(parser.evaluate(input).is_ok(), "{name}: {input}");
        }
        assert_limit(&parser.evaluate("b1000000").unwrap_err(), "memory");
    }
    for (name, parser) in on_every_engine(&within(1_000_000, bundled("json"))) {
        for _ in 0..2 {
            // The buffer of this tree is kept, and the next stack needs its room.
            assert!(parser.parse(&list(20_000)).is_ok(), "{name}");
            assert!(parser.recognize(&nest(150_000)).is_ok(), "{name}");
            assert_limit(&parser.parse(&list(30_000)).unwrap_err(), "memory");
        }
    }
}

#[test]
fn the_default_refuses_a_hostile_attribute_and_admits_a_write_that_never_runs() {
    let grammar = "%token N /[0-9]+/ %mix { tape a: i64; tape b: i64; }
        %% s: N => { if number($1) == 7 { store(a, 130000000, 1); b[1000000] = 1; } 5 };";
    for (name, parser) in on_every_engine(&Parser::builder(grammar)) {
        assert_eq!(parser.evaluate("1").unwrap(), 5, "{name}");
        assert_limit(&parser.evaluate("7").unwrap_err(), "memory");
    }
}

#[test]
fn the_default_grows_with_the_input() {
    let chain: String = (0..200).map(|level| format!("r{level}: r{};", level + 1)).collect();
    let builder = Parser::builder(format!("%% s: r0*; {chain} r200: 'x';"));
    let tree_size = |text: &str| build(&builder, Tier::OnDemand).parse(text).unwrap().node_count();
    assert!(12 * tree_size(&"x".repeat(90_000)) > lrmix::Limits::default().memory_for(0));
}
