//! The tokens of an input that is all in memory, one at a time.

use std::ops::Range;

use cranelift_entity::EntityRef;

use super::context::Context;
use super::error::ScanError;
use super::scanner::{Scanner, Stop};
use super::table::SKIPPED;
use super::window::Window;
use crate::model::Terminal;

/// A terminal and where it is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token {
    /// The terminal.
    pub terminal: Terminal,
    /// Its bytes in the input.
    pub span: Range<usize>,
}

/// The iterator that [`Scanner::tokens`] returns.
#[derive(Debug)]
pub struct Tokens<'a> {
    scanner: &'a mut Scanner,
    input: &'a [u8],
    exceeded_limit: bool,
}

impl Scanner {
    /// The tokens of `input`, from its start. They go on after a lexical error.
    pub fn tokens<'a>(&'a mut self, input: &'a [u8]) -> Tokens<'a> {
        self.reset();
        Tokens { scanner: self, input, exceeded_limit: false }
    }

    /// The next token among those of `context`, which is `$end` at the end of the input.
    pub fn next_in(&mut self, context: &Context, window: Window<'_>) -> Result<Token, Stop> {
        let (mut kinds, mut spans) = ([SKIPPED], [[0; 2]]);
        self.enter(context);
        let (kind, [start, end]) = match self.fill(window, &mut kinds, &mut spans) {
            (1, _) => (kinds[0], spans[0]),
            (_, Stop::End) => (0, [window.origin as i64 + window.bytes.len() as i64; 2]),
            (_, stop) => return Err(stop),
        };
        Ok(Token { terminal: Terminal::new(kind.into()), span: start as usize..end as usize })
    }

    /// All tokens of `input`, or its first error.
    pub fn tokenize(&mut self, input: &[u8]) -> Result<Vec<Token>, ScanError> {
        self.tokens(input).collect()
    }
}

impl Iterator for Tokens<'_> {
    type Item = Result<Token, ScanError>;

    fn next(&mut self) -> Option<Self::Item> {
        let (mut kinds, mut spans) = ([SKIPPED], [[0; 2]]);
        while !self.exceeded_limit {
            match self.scanner.fill(Window::whole(self.input), &mut kinds, &mut spans).1 {
                Stop::Full if kinds == [SKIPPED] => {}
                Stop::Full => {
                    let ([kind], [[start, end]]) = (kinds, spans);
                    let terminal = Terminal::new(kind.into());
                    return Some(Ok(Token { terminal, span: start as usize..end as usize }));
                }
                Stop::Error(error) => {
                    self.exceeded_limit = matches!(error, ScanError::Limit(_));
                    return Some(Err(error));
                }
                Stop::End | Stop::NeedInput { .. } => break,
            }
        }
        None
    }
}
