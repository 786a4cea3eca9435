//! Reads separate lexer files, in the formats of grmtools and of flex.
//!
//! Invariant: a file that loads yields the tokens that its own tool would yield, except where a
//! warning or `docs/lexer-files.md` says otherwise. A rule that cannot be followed fails the
//! inputs that reach it.

mod builder;
mod c_tokens;
mod dialect;
mod flex;
mod grmtools;
mod names;
mod source;

use self::builder::Builder;
use self::dialect::Dialect;
pub use self::source::Companions;
use self::source::{Source, fail};
use crate::diagnostic::{Diagnostic, File};
use crate::limits::Limits;
use crate::model::{Grammar, Lexer};

/// Reads `text` as a lexer for the terminals of `grammar`. The result has the warnings, and the
/// error has at least one error. Places are in [`File::Lexer`].
pub fn read(
    text: &str,
    grammar: &Grammar,
    limits: &Limits,
) -> Result<(Lexer, Vec<Diagnostic>), Vec<Diagnostic>> {
    read_with(text, Companions::default(), grammar, limits)
}

/// The same, with `companions`.
pub fn read_with(
    text: &str,
    companions: Companions<'_>,
    grammar: &Grammar,
    limits: &Limits,
) -> Result<(Lexer, Vec<Diagnostic>), Vec<Diagnostic>> {
    let mut builder = Builder::new(grammar, limits);
    let source = Source::of(File::Lexer, text);
    let result = builder
        .charge(text.len() + companions.overrides.map_or(0, str::len), None)
        .and_then(|()| match Dialect::of(source) {
            Dialect::Grmtools if companions.overrides.is_some() => fail(
                Source::of(File::Lexer, "").place(),
                "only a flex file can be overridden, and this is grmtools'",
            ),
            Dialect::Grmtools => grmtools::read(source, &mut builder),
            Dialect::Flex => flex::read(source, companions, &mut builder),
        });
    builder.finish(result)
}
