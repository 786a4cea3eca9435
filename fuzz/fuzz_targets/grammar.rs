//! Reads a grammar, lowers it, makes its automaton and parses with it.
//!
//! A case is a grammar, and perhaps a NUL byte and an input.

#![no_main]

use libfuzzer_sys::fuzz_target;
use lrmix::{Engine, ErrorKind, Parser};
use lrmix_fuzz::{library_limits, read_grammar, sentences, split, table};
use lrmix_grammars::model::Mode;

fuzz_target!(|data: &[u8]| {
    let (text, input) = split(data);
    let text = String::from_utf8_lossy(text);
    let built = Parser::builder(&*text).engine(Engine::Table).limits(library_limits()).build();
    let grammar = read_grammar(&text);
    let parser = match built {
        Ok(parser) => parser,
        Err(error) => return drop(format!("{error:?}")),
    };
    parser.warnings();
    let table = table(grammar.expect("the library has read it"), Mode::Ielr, 1);
    let sentences = table.map_or_else(Vec::new, |table| sentences(&table, 0));
    for input in sentences.iter().map(Vec::as_slice).chain([input]) {
        match parser.parse(input) {
            Ok(tree) => drop(tree.to_string()),
            // A grammar without a lexer is blamed only now, at its own place.
            Err(error) if error.kind() == ErrorKind::Grammar => drop(error.to_string()),
            Err(error) => assert!(error.span().is_none_or(|span| input.get(span).is_some())),
        }
    }
});
