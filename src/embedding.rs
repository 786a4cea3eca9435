//! What the Python package needs of a parser's insides. It is no part of the library's interface,
//! and may change in any release.

use lrmix_grammars::lr::Table;
use lrmix_grammars::model::{Entry, Symbol, Terminal};
use lrmix_interpreter::Output;

pub use crate::tree::steps::{NodeId, Step, steps};
use crate::{Input, Kind, Parser, Tree};

/// The table that decides as `parser` does.
#[inline]
pub fn table(parser: &Parser) -> &Table {
    &parser.language().table
}

/// Where `parser` starts.
pub fn entry(parser: &Parser) -> Entry {
    parser.language().entry
}

/// The kind of `terminal`.
pub fn kind(terminal: Terminal) -> Kind {
    Kind::of_terminal(terminal)
}

/// The terminal that `kind` is.
pub fn terminal(kind: Kind) -> Option<Terminal> {
    if let Symbol::Terminal(terminal) = kind.0 { Some(terminal) } else { None }
}

/// The tree of `input`, if all goes well. No message is made.
pub fn parse_quietly<'text>(parser: &Parser, mut input: Input<'text, '_>) -> Option<Tree<'text>> {
    let (watch, mut job) = (input.watch(), parser.job(Output::Tree, false).ok()?);
    job.run(&mut input, watch, None).ok()?.ok()?;
    Tree::borrowing(job.take_output(), input.bytes, input.text).ok()
}
