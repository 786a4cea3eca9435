//! Tests of what an author of a grammar sees: checks, conflicts, listings and random sentences.

mod check;
mod conflicts;
mod generate;
#[path = "../../../grammars/tests/automata/random_grammar.rs"]
mod random_grammar;
mod report;
mod support;
