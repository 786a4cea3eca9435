//! Conflict explanations and syntax error handling for lrmix.

#![forbid(unsafe_code)]

pub mod check;
pub mod conflicts;
pub mod generate;
mod patience;
pub mod reachability;
pub mod recovery;
pub mod report;
mod shortest;
pub mod spec;
pub mod syntax;
