//! Reads a flex or grmtools lexer file and scans with it.
//!
//! A case is a lexer file, and perhaps a NUL byte and an input.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use lrmix::{Engine, Grammar, Parser};
use lrmix_fuzz::{LIMITS, check_places, library_limits, read_grammar, split};
use lrmix_grammars::diagnostic::File;
use lrmix_grammars::{lexfile, model};

const GRAMMAR: &str = "%token NAME NUMBER STRING %% all: (NAME | NUMBER | STRING | '+' | '(')*;";
const SAMPLE: &[u8] = "name + 12 (\"a string\" /* é */\n".as_bytes();

static READ: LazyLock<model::Grammar> = LazyLock::new(|| read_grammar(GRAMMAR).unwrap());

fuzz_target!(|data: &[u8]| {
    let (text, input) = split(data);
    let text = String::from_utf8_lossy(text);
    let read = lexfile::read(&text, &READ, &LIMITS);
    let (Ok((_, findings)) | Err(findings)) = &read;
    for finding in findings {
        let is_in_grammar = finding.place.is_some_and(|place| place.file == File::Grammar);
        check_places(std::slice::from_ref(finding), if is_in_grammar { GRAMMAR } else { &text });
    }
    if read.is_err() {
        return;
    }
    let builder = Parser::builder(Grammar::new(GRAMMAR).with_lexer(&text)).limits(library_limits());
    let Ok(parser) = builder.engine(Engine::Table).build() else { return };
    for input in [input, SAMPLE] {
        let mut end = 0;
        for token in parser.tokenize(input).iter().flat_map(|tokens| tokens.iter()) {
            assert!(end <= token.span.start && input.get(token.span.clone()).is_some());
            end = token.span.end;
        }
    }
});
