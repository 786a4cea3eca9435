//! The tokens of an input that is all in memory, one at a time.

use std::ops::Range;

use cranelift_entity::EntityRef;

use super::error::ScanError;
use super::scanner::{Scanner, Stop, Window};
use super::table::SKIPPED;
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
