//! Typed actions: Rust closures that build the caller's own values as the parser reduces.
//!
//! The parser records its shifts and reductions for each batch of tokens, and the closures run on
//! that record. So machine code never calls them, and a panic unwinds through Rust frames only.

mod bind;
mod closure;
mod evaluator;
mod named;

pub use closure::{ActionError, Context, Values};
pub use evaluator::Evaluator;
pub use named::Actions;
