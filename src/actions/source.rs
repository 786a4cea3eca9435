//! Where the action of a token finds its text.

use std::ops::Range;

use super::ActionError;
use crate::diagnostic::Text;

pub(super) struct Source<'a, 'text> {
    /// The part of the input that holds the current tokens.
    pub window: Text<'a>,
    /// The whole input, if it is at hand and known to be UTF-8.
    pub whole: Option<&'a str>,
    /// What actions may borrow from: the whole input, and the same as text.
    pub lent: (&'text [u8], Option<&'text str>),
}

const OUTSIDE: &str = "the token is outside the input";

impl<'a, 'text> Source<'a, 'text> {
    #[inline]
    pub fn bytes(&self, span: Range<usize>) -> Result<&'a [u8], ActionError> {
        let Text { bytes, origin, .. } = self.window;
        Ok(bytes
            .get(span.start.wrapping_sub(origin)..span.end.wrapping_sub(origin))
            .ok_or(OUTSIDE)?)
    }

    #[inline]
    pub fn text(&self, span: Range<usize>) -> Result<&'a str, ActionError> {
        match self.whole.and_then(|whole| whole.get(span.clone())) {
            Some(text) => Ok(text),
            None => Ok(str::from_utf8(self.bytes(span)?)?),
        }
    }

    #[inline]
    pub fn lend(&self, span: Range<usize>) -> Result<&'text str, ActionError> {
        match self.lent.1.and_then(|whole| whole.get(span.clone())) {
            Some(text) => Ok(text),
            None => Ok(str::from_utf8(self.lent.0.get(span).ok_or(OUTSIDE)?)?),
        }
    }
}
