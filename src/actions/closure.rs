//! What an action is given, and what it gives.

use std::fmt;
use std::ops::Range;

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

/// Replaces the values from an index on by one.
pub(super) type RuleAction<'text, T, S> = Box<
    dyn Fn(&mut Context<'_, S>, &mut Vec<T>, usize) -> Result<(), ActionError>
        + Send
        + Sync
        + 'text,
>;

pub(super) type Reading<'text, T, S> = Box<
    dyn Fn(&mut Context<'_, S>, &[u8], Option<&str>) -> Result<T, ActionError>
        + Send
        + Sync
        + 'text,
>;

pub(super) type Borrowing<'text, T, S> =
    Box<dyn Fn(&mut Context<'_, S>, &'text str) -> Result<T, ActionError> + Send + Sync + 'text>;

pub(super) enum TokenAction<'text, T, S> {
    /// It takes the token's bytes, and its text if that is at hand.
    Reading(Reading<'text, T, S>),
    Borrowing(Borrowing<'text, T, S>),
}

impl<S> fmt::Debug for Context<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context").field("span", &self.span).finish_non_exhaustive()
    }
}
