//! Reads separate lexer files, in the formats of grmtools and of flex.
//!
//! Invariant: a file that loads yields the tokens that its own tool would yield, except where a
//! warning or `docs/lexer-files.md` says otherwise. What cannot be followed is refused.

mod builder;
mod c_tokens;
mod dialect;
mod flex;
mod grmtools;
mod names;
mod source;

use self::builder::Builder;
use self::dialect::Dialect;
use self::source::Source;
use crate::diagnostic::Diagnostic;
use crate::limits::Limits;
use crate::model::{Grammar, Lexer};

/// Reads `text` as a lexer for the terminals of `grammar`. The result has the warnings, and the
/// error has at least one error. Places are in [`File::Lexer`](crate::diagnostic::File::Lexer).
pub fn read(
    text: &str,
    grammar: &Grammar,
    limits: &Limits,
) -> Result<(Lexer, Vec<Diagnostic>), Vec<Diagnostic>> {
    let mut builder = Builder::new(grammar, limits);
    let source = Source::new(text);
    let result = builder.charge(text.len(), None).and_then(|()| match Dialect::of(source) {
        Dialect::Grmtools => grmtools::read(source, &mut builder),
        Dialect::Flex => flex::read(source, &mut builder),
    });
    builder.finish(result)
}
