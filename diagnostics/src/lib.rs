//! Conflict explanations and syntax error handling for lrmix.
//!
//! This crate is a part of `lrmix` and has no stable interface of its own.

#![forbid(unsafe_code)]

pub mod check;
pub mod conflicts;
mod examples;
pub mod generate;
pub mod reachability;
pub mod recovery;
pub mod report;
mod shortest;
pub mod spec;
pub mod syntax;
