//! Runs a parse on any engine.
//!
//! A `lexer` fills a `batch` of tokens from a window of the text that fits the cache, and `syntax`
//! parses the batch. Both stop when they run out of input and go on from there, so a `job` serves
//! whole texts, streams and tokens pulled one at a time alike. Their code is in `stages`.

mod batch;
mod cells;
mod failure;
mod job;
mod lexer;
mod runner;
mod stages;
mod syntax;
mod table;
mod tokenize;

pub(crate) use batch::Batch;
pub(crate) use cells::Cells;
pub(crate) use failure::{Checkpoint, Rejection};
pub(crate) use job::{Job, Sink, Status, valid_prefix};
#[cfg(feature = "cli")]
pub(crate) use runner::Runner;
pub(crate) use stages::Stages;
pub(crate) use tokenize::{tokenize, with_lazy_tokens};
