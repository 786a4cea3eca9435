//! What an action is given, and what it gives.

use std::fmt;
use std::ops::{Deref, DerefMut, Range};

/// The error of an action. Any error converts to it with `?`, and so does a string.
/// [`Error::into_source`](crate::Error::into_source) gives it back.
pub type ActionError = Box<dyn std::error::Error + Send + Sync>;

/// What an action knows besides its values.
pub struct Context<'a, S> {
    pub(super) state: &'a mut S,
    pub(super) span: Range<usize>,
}

impl<S> Context<'_, S> {
    /// The state that the run was given.
    pub fn state(&mut self) -> &mut S {
        self.state
    }

    /// The bytes of the rule or token. A rule without tokens lies just after the token before it.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// Makes an error of this action point at `span`, rather than at the whole rule.
    pub fn blame(&mut self, span: Range<usize>) {
        self.span = span;
    }
}

/// The values of a rule's children, in order.
#[derive(Debug)]
pub struct Values<'a, T>(pub(super) std::vec::Drain<'a, T>);

impl<T> Iterator for Values<'_, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<T> DoubleEndedIterator for Values<'_, T> {
    fn next_back(&mut self) -> Option<T> {
        self.0.next_back()
    }
}

impl<T> ExactSizeIterator for Values<'_, T> {}

impl<S> fmt::Debug for Context<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context").field("span", &self.span).finish_non_exhaustive()
    }
}

/// A [`Context`] whose text outlives the parse, for [`BorrowingActions`](crate::BorrowingActions).
pub struct TextContext<'a, 'text, S> {
    pub(super) context: Context<'a, S>,
    /// The whole input, and the same as text if it is known to be UTF-8.
    pub(super) lent: (&'text [u8], Option<&'text str>),
}

impl<'text, S> TextContext<'_, 'text, S> {
    /// The bytes of the rule or token.
    pub fn bytes(&self) -> &'text [u8] {
        self.lent.0.get(self.span()).unwrap_or_default()
    }

    /// Its text. That only fails for a grammar of raw bytes.
    pub fn text(&self) -> Result<&'text str, std::str::Utf8Error> {
        let known = self.lent.1.and_then(|text| text.get(self.span()));
        known.map_or_else(|| str::from_utf8(self.bytes()), Ok)
    }
}

impl<'a, S> Deref for TextContext<'a, '_, S> {
    type Target = Context<'a, S>;

    fn deref(&self) -> &Self::Target {
        &self.context
    }
}

impl<S> DerefMut for TextContext<'_, '_, S> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.context
    }
}

impl<S> fmt::Debug for TextContext<'_, '_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.context.fmt(f)
    }
}
