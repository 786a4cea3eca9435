//! The general parsers and the general scanner of lrmix, and the static primitives that they call.
//!
//! The programs are the `.mix` files in `programs/`. They make every decision. The Rust here only
//! answers their questions about item sets and sets of NFA states, and names what they number.
//!
//! This crate is a part of `lrmix` and has no stable interface of its own.

#![forbid(unsafe_code)]

mod attributes;
mod names;
mod nodes;
mod parser;
mod programs;
mod scanner;
mod sorts;
mod verify;

pub use attributes::{AttributeFault, locate_in_grammar};
pub use names::GrammarNames;
pub use nodes::{LEAF, rules_with_nodes};
pub use parser::{Improvements, ParserPrimitives, state_of};
pub use programs::{GeneralParser, Output, bundled_source};
pub use scanner::link_scanner;
pub use verify::{Violation, verify};
