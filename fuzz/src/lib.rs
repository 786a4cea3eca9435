//! What the fuzz targets share: small limits, and ways to turn bytes into grammars and programs.

mod choices;
mod random_grammar;
mod random_program;

use std::sync::Arc;

use lrmix_diagnostics::generate::{Form, Generator};
use lrmix_grammars::Definition;
use lrmix_grammars::diagnostic::{Diagnostic, Place};
use lrmix_grammars::limits::Limits;
use lrmix_grammars::lr::{Automaton, Table};
use lrmix_grammars::model::{Grammar, Mode};

pub use choices::Choices;
pub use random_grammar::random_grammar;
pub use random_program::random_program;

/// Low enough that any case is quick, so a timeout is work that no limit counts.
pub const LIMITS: Limits = Limits {
    grammar_size: 100_000,
    nesting: 20,
    lookahead: 3,
    parser_states: 500,
    scanner_states: 500,
    pattern_steps: 10_000,
    deadline: None,
};

/// The same limits for the library, with those that only it has.
pub fn library_limits() -> lrmix::Limits {
    let mut limits = lrmix::Limits::default();
    limits.grammar_size = LIMITS.grammar_size;
    limits.nesting = LIMITS.nesting;
    limits.lookahead = LIMITS.lookahead;
    limits.parser_states = LIMITS.parser_states;
    limits.scanner_states = LIMITS.scanner_states;
    limits.pattern_steps = LIMITS.pattern_steps;
    limits.specialization_work = 100_000;
    limits.stack_depth = 1000;
    limits.errors = 5;
    limits
}

/// A file, and the input that follows its first NUL byte.
pub fn split(data: &[u8]) -> (&[u8], &[u8]) {
    match data.iter().position(|&byte| byte == 0) {
        Some(at) => (&data[..at], &data[at + 1..]),
        None => (data, &[]),
    }
}

/// The grammar in `text`, unless it is wrong. Every finding must point into `text`.
pub fn read_grammar(text: &str) -> Option<Grammar> {
    let read = Definition::read(text, &LIMITS).and_then(|read| read.lower(None, &LIMITS));
    let (Ok((_, findings)) | Err(findings)) = &read;
    check_places(findings, text);
    read.ok().map(|(grammar, _)| grammar)
}

/// Checks that each finding points at whole characters of `text`.
pub fn check_places(findings: &[Diagnostic], text: &str) {
    for finding in findings {
        let place = finding.place.map_or(0..0, Place::range);
        assert!(text.get(place).is_some(), "{finding:?} is outside the text");
    }
}

/// The parser for `grammar`, unless it exceeds a limit.
pub fn table(grammar: Grammar, mode: Mode, k: usize) -> Option<Arc<Table>> {
    let automaton = Automaton::new(Arc::new(grammar), mode, k, LIMITS).ok()?;
    Some(Arc::new(Table::new(Arc::new(automaton))))
}

/// A few sentences of `table`'s grammar, if it has any that can be written.
pub fn sentences(table: &Table, seed: u64) -> Vec<Vec<u8>> {
    let generator = Generator::new(table, table.grammar().entries[0], Form::Text, seed);
    let Ok(mut generator) = generator else { return Vec::new() };
    [4, 40].into_iter().map_while(|size| Some(generator.sentence(size).ok()?.text)).collect()
}
