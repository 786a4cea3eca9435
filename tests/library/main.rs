//! The library from end to end, through its public interface. These tests need only Rust.

mod actions;
mod agreement;
mod attributes;
mod chart;
mod comments;
mod context;
mod context_reference;
mod depth;
mod earley;
mod editors;
mod fields;
mod glr;
mod hostile;
mod indentation;
mod inspect;
mod keywords;
mod lark;
mod limits;
mod look_around;
mod memory;
mod misreadings;
mod navigation;
mod programs;
mod random_grammar;
mod random_lexer;
mod recovery;
mod scanner;
#[path = "../../specializer/tests/mix/seeds.rs"]
mod seeds;
mod sources;
mod streaming;
mod support;
mod tiers;
mod toml;
mod trees;
#[cfg(feature = "serde")]
mod typed;
mod whole_grammars;
