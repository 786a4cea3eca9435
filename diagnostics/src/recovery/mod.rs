//! Parses an input to its end, whatever its errors.
//!
//! A grammar that uses `error` recovers as Bison's parser does. Any other has its input repaired:
//! by the cheapest insertions and deletions (CPCT+, of Diekmann and Tratt), or else by skipping.
//! All work is counted in steps, never in time, so results repeat.

mod branch;
mod completion;
mod contract;
mod input;
mod mend;
mod output;
mod parse;
mod pieces;
mod ranking;
mod repair;
mod search;
mod sprint;
mod track;
mod unclosed;
mod ways;
mod yacc;

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::Table;
use lrmix_grammars::model::Entry;
use lrmix_grammars::scan::{Scanner, Token};

pub use self::contract::{Ending, Options, Report, Sink};
use self::input::Input;
use self::parse::Parse;
pub use self::pieces::Lead;
use self::pieces::{Given, Scanned};
pub use self::repair::{Edit, Repair};
pub use self::track::Track;

/// Parses `text` as `entry`. It must be valid UTF-8, unless the lexer reads raw bytes. A grammar
/// that scans in context takes no `lead`.
pub fn recover_text(
    table: &Table,
    entry: &Entry,
    (scanner, lead): (&mut Scanner, Option<&mut dyn Lead>),
    text: &[u8],
    options: Options,
    sink: &mut dyn Sink,
) -> Result<Report, LimitExceeded> {
    let mut pieces = Scanned::new(&table.grammar().lexer, scanner, text).led_by(lead);
    let input = match table.automaton().rivals() {
        Some(_) => Input::in_context(pieces, text.len()),
        None => Input::new(&mut pieces, text.len()),
    };
    Parse::new(table, entry, input, options, sink)?.run()
}

/// Parses `tokens`, which are of the grammar's terminals and lie in an input of `length` bytes.
pub fn recover_tokens(
    table: &Table,
    entry: &Entry,
    tokens: impl IntoIterator<Item = Token>,
    length: usize,
    options: Options,
    sink: &mut dyn Sink,
) -> Result<Report, LimitExceeded> {
    let mut pieces = Given(tokens.into_iter());
    Parse::new(table, entry, Input::new(&mut pieces, length), options, sink)?.run()
}
