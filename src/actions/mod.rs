//! Typed actions: Rust closures that build the caller's own values as the parser reduces.
//!
//! The parser records its shifts and reductions for each batch of tokens, and the closures run on
//! that record. So machine code never calls them, and a panic unwinds through Rust frames only.

mod bind;
mod borrowing;
mod call;
mod closure;
mod evaluator;
mod fields;
mod named;
mod plan;
mod run;
mod schedule;

pub use borrowing::{Borrowing, BorrowingActions, BorrowingEvaluator};
pub use closure::{ActionError, Context, TextContext, Values};
pub use evaluator::Evaluator;
pub use fields::Fields;
pub use named::Actions;
