//! Grammars for lrmix: the model, its readers and its static analyses.
//!
//! This crate is a part of `lrmix` and has no stable interface of its own.

#![forbid(unsafe_code)]

pub mod diagnostic;
pub mod limits;
pub mod lr;
pub mod model;
pub mod scan;
