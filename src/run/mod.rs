//! Runs a parse on any engine.
//!
//! A `lexer` fills a batch of tokens from a window of the text that fits the cache, and `syntax`
//! parses the batch. Both stop when they run out of input and go on from there, so a `job` serves
//! whole texts, streams and tokens pulled one at a time alike.

mod in_context;
mod job;
mod lattice;
mod layout_tapes;
mod lead;
mod lexer;
mod referral;
mod scanner_host;
mod shortcut;
mod splits;
mod status;
mod syntax;
mod tokenize;
mod written;

pub(crate) use job::{Job, Pool, Sink};
pub(crate) use lead::Lead;
pub(crate) use lexer::windows;
pub(crate) use splits::Stretch;
pub(crate) use status::{Rejection, Status};
pub(crate) use tokenize::{tokenize, with_lazy_tokens};
pub(crate) use written::{Spares, Written};
