//! Follows every action of a conflict on the table, for the general parsers that do so.
//!
//! It is to `glr.mix` and `backtrack.mix` what the stepper is to `cps.mix`: messages and repairs
//! need to try a token and forget it, which a residual parser cannot do.

mod actions;
mod graph;
mod level;
mod prefix;
mod scanning;
mod stacks;

pub(crate) use graph::Heads;
pub(crate) use level::{Fed, Forks};
pub use prefix::longest_sentence_of_any_stack;
pub(crate) use stacks::Stacks;
