//! Conflict explanations and syntax error handling for lrmix.

#![forbid(unsafe_code)]

pub mod syntax;
