//! What interprets a grammar: the general parsers and scanner with their static primitives, and the
//! table engine, which is the baseline and a second opinion.
//!
//! The programs are the `.mix` files in `programs/`. They make every decision. Their primitives only
//! answer questions about item sets and sets of NFA states, and name what they number.
//!
//! This crate is a part of `lrmix` and has no stable interface of its own.

#![forbid(unsafe_code)]

mod attributes;
mod batch;
mod clashes;
mod context;
mod foresight;
mod forest;
mod names;
mod parser;
mod programs;
mod scanner;
mod sorts;
mod splits;
mod table;
mod tree;
mod verify;

pub use attributes::{AttributeFault, locate_in_grammar};
pub use batch::Batch;
pub use clashes::declared_names;
pub use context::InContext;
pub use forest::{FOUND_CELLS, ForestFault, Packed, PartId, Reading, Step, choose, tokens_below};
pub use names::GrammarNames;
pub use parser::{Improvements, ParserPrimitives, state_of};
pub use programs::{GeneralParser, Output, bundled_source};
pub use scanner::link_scanner;
pub use splits::RuleFacts;
pub use table::{Overflow, TableParser};
pub use tree::{LEAF, TreeWriter, rules_with_nodes};
pub use verify::{Violation, verify};
