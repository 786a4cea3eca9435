//! A million nested brackets need no more of the machine's stack than one pair.

use std::thread;

use lrmix::{Actions, Parser, Program, Visit};

use crate::support::*;

const DEPTH: usize = 1_000_000;
const NESTS: &str = "%% nest: '(' nest ')' | %empty;";

fn nested() -> String {
    "(".repeat(DEPTH) + &")".repeat(DEPTH)
}

/// Runs `test` with a stack that a million frames of any size would overflow.
fn on_a_small_stack(test: impl FnOnce() + Send + 'static) {
    thread::Builder::new().stack_size(1 << 20).spawn(test).unwrap().join().unwrap();
}

fn assert_parses(parsers: Vec<(String, Parser)>) {
    on_a_small_stack(move || {
        for (name, parser) in parsers {
            // The unspecialised parser is slow, and this many calls of it would overflow the stack too.
            let depth = if name.ends_with("General") { DEPTH / 50 } else { DEPTH };
            let text = "(".repeat(depth) + &")".repeat(depth);
            let tree = parser.parse(&text).unwrap_or_else(|error| panic!("{name}: {error:?}"));
            assert_eq!(tree.node_count(), 3 * depth + 1, "{name}");
            let inner = tree.root().children().nth(1).unwrap();
            assert_eq!(inner.span(), 1..2 * depth - 1, "{name}");
        }
    });
}

#[test]
fn every_engine_parses() {
    assert_parses(on_every_engine(&Parser::builder(NESTS)));
}

#[test]
fn the_direct_parser_parses() {
    assert_parses(with_program(&Parser::builder(NESTS), Program::Direct));
}

#[test]
fn the_stack_parser_parses() {
    assert_parses(with_program(&Parser::builder(NESTS), Program::Stack));
}

#[test]
fn the_backtracking_parser_parses() {
    assert_parses(with_program(&Parser::builder(NESTS), Program::Backtrack));
}

#[test]
fn the_tree_prints_and_walks() {
    on_a_small_stack(|| {
        let text = nested();
        let tree = Parser::new(NESTS).unwrap().parse(&text).unwrap();
        let wanted = "(nest \"(\" ".repeat(DEPTH) + "(nest)" + &" \")\")".repeat(DEPTH);
        assert!(tree.to_string() == wanted);
        let entered = tree.walk().filter(|visit| matches!(visit, Visit::Enter(_)));
        assert_eq!(entered.count(), 3 * DEPTH + 1);
        let mut cursor = tree.cursor();
        while cursor.go_to_first_child() && cursor.go_to_next_sibling() {}
        assert_eq!((cursor.depth(), cursor.node().span()), (DEPTH, DEPTH..DEPTH));
    });
}

#[test]
fn actions_attributes_streams_and_errors_go_as_deep() {
    on_a_small_stack(|| {
        let (parser, text) = (Parser::new(NESTS).unwrap(), nested());
        let depth =
            Actions::new().list("nest", |_, mut inner| Ok(inner.next().map_or(0, |n| n + 1)));
        assert_eq!(depth.build(&parser).unwrap().run(&text).unwrap(), DEPTH);

        let unclosed = &text[..DEPTH + 5];
        let wanted = Rejection::from(parser.recognize(unclosed).unwrap_err());
        assert_eq!((wanted.token_index, &wanted.expected), (Some(DEPTH + 5), &vec!["')'".into()]));
        let mut stream = parser.recognize_stream().unwrap();
        stream.push(unclosed).unwrap();
        assert_eq!(Rejection::from(stream.finish().unwrap_err()), wanted);

        let calc = bundled("calc").build().unwrap();
        assert_eq!(calc.evaluate(&("-".repeat(DEPTH + 1) + "7")).unwrap(), -7);
    });
}

#[test]
fn long_lists_are_flat_in_either_direction() {
    on_a_small_stack(|| {
        let text = "a".repeat(DEPTH);
        for grammar in ["%% all: 'a'[x]*;", "%% all: _rest; _rest: 'a'[x] _rest | %empty;"] {
            let tree = Parser::new(grammar).unwrap().parse(&text).unwrap();
            let named = tree.root().children().filter(|child| child.field_name() == Some("x"));
            assert_eq!(named.count(), DEPTH);
        }
    });
}
