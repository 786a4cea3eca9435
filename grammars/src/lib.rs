//! Grammars for lrmix: the model, its readers and its static analyses.
//!
//! This crate is a part of `lrmix` and has no stable interface of its own.

#![forbid(unsafe_code)]

mod definition;
pub mod diagnostic;
pub mod lark;
pub mod lexfile;
pub mod library;
pub mod limits;
mod lower;
pub mod lr;
pub mod model;
mod read;
pub mod scan;
pub mod suggest;

pub use definition::Definition;
pub use definition::build::Alternative;
pub use read::literal::unquote;

/// Reads a grammar under the default limits, and drops its warnings.
pub fn read(text: &str) -> Result<model::Grammar, Vec<diagnostic::Diagnostic>> {
    let limits = limits::Limits::default();
    Ok(Definition::read(text, &limits)?.lower(None, &limits)?.0)
}
