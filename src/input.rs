//! What to parse, and when to give up.

use std::fmt;
use std::ops::Range;
use std::panic::RefUnwindSafe;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use lrmix_grammars::model::Terminal;
use lrmix_interpreter::Batch;

use crate::diagnostic::{Position, Text};
use crate::{Diagnostic, Error, ErrorKind, Location, Tokens};

/// Text, bytes or [`Tokens`] to parse. Those convert to it, so name it only to set its options.
///
/// ```
/// use std::sync::atomic::AtomicBool;
/// use std::time::Duration;
/// use lrmix::{ErrorKind, Grammar, Input, Parser};
///
/// let parser = Parser::new(Grammar::bundled("json")?)?;
/// let stop = AtomicBool::new(true);
/// let input = Input::from("[1]").named("a.json").budget(Duration::from_secs(1)).cancel_on(&stop);
/// assert_eq!(parser.parse(input).unwrap_err().kind(), ErrorKind::Cancelled);
/// # Ok::<(), lrmix::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Input<'text, 'a> {
    pub(crate) bytes: &'text [u8],
    /// The same bytes, if they are known to be UTF-8.
    pub(crate) text: Option<&'text str>,
    pub(crate) tokens: Option<&'a Tokens<'text>>,
    pub(crate) name: &'a str,
    pub(crate) first_line: usize,
    pub(crate) warning: Option<&'a OnceLock<Diagnostic>>,
    budget: Option<Duration>,
    cancel: Option<&'a AtomicBool>,
    poll: Option<Poll<'a>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Poll<'a>(&'a (dyn Fn() -> bool + Sync + RefUnwindSafe));

impl fmt::Debug for Poll<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Poll")
    }
}

impl<'text, 'a> Input<'text, 'a> {
    /// Sets the name that messages call it. The default is `input`.
    pub fn named(self, name: &'a str) -> Self {
        Self { name, ..self }
    }

    /// Sets the number that messages give its first line, for a part of a larger file.
    pub fn first_line(self, line: usize) -> Self {
        Self { first_line: line, ..self }
    }

    /// Makes the parse fail with [`ErrorKind::Cancelled`] soon after it has taken this long.
    pub fn budget(self, time: Duration) -> Self {
        Self { budget: Some(time), ..self }
    }

    /// Makes the parse fail with [`ErrorKind::Cancelled`] soon after `flag` is set.
    pub fn cancel_on(self, flag: &'a AtomicBool) -> Self {
        Self { cancel: Some(flag), ..self }
    }

    /// Makes the parse fail with [`ErrorKind::Cancelled`] once `is_due` says so. That is called often,
    /// on the thread that parses, and must go on saying so.
    ///
    /// ```
    /// let json = lrmix::Parser::new(lrmix::Grammar::bundled("json")?)?;
    /// let error = json.parse(lrmix::Input::from("[1]").cancel_when(&|| true)).unwrap_err();
    /// assert_eq!(error.kind(), lrmix::ErrorKind::Cancelled);
    /// # Ok::<(), lrmix::Error>(())
    /// ```
    pub fn cancel_when(self, is_due: &'a (impl Fn() -> bool + Sync + RefUnwindSafe)) -> Self {
        Self { poll: Some(Poll(is_due)), ..self }
    }

    /// Has a warning put in `slot` if the input is [ambiguous](crate::Ambiguity). To word it, such an
    /// input is parsed a second time.
    ///
    /// ```
    /// let parser = lrmix::Parser::new("%glr-parser %% e: e '-' e | 'x';")?;
    /// let warning = std::sync::OnceLock::new();
    /// parser.parse(lrmix::Input::from("x-x-x").warn_into(&warning))?;
    /// assert!(warning.get().unwrap().message().contains("ambiguous"));
    /// # Ok::<(), lrmix::Error>(())
    /// ```
    pub fn warn_into(self, slot: &'a OnceLock<Diagnostic>) -> Self {
        Self { warning: Some(slot), ..self }
    }

    /// Its bytes.
    pub fn bytes(&self) -> &'text [u8] {
        self.bytes
    }

    /// The same text and options, with these tokens.
    pub(crate) fn with_tokens(self, tokens: &'a Tokens<'text>) -> Self {
        Self { tokens: Some(tokens), ..self }
    }

    pub(crate) fn source(&self) -> Text<'a>
    where
        'text: 'a,
    {
        Text {
            position: Position { line: self.first_line, column: 1 },
            ..Text::whole(self.name, self.bytes)
        }
    }

    #[inline]
    pub(crate) fn watch(&self) -> Watch<'a> {
        Watch {
            deadline: self.budget.and_then(Watch::deadline),
            cancel: self.cancel,
            poll: self.poll,
        }
    }
}

impl Location {
    /// The bytes `span` of `input`, for a [`Diagnostic`](crate::Diagnostic) of your own. An
    /// [`Input`] gives the name and the first line. This takes a pass over the text before `span`.
    ///
    /// ```
    /// use lrmix::{Diagnostic, Input, Location};
    ///
    /// let input = Input::from("x = 1\nx = 2").named("a.ini");
    /// let warning = Diagnostic::warning("`x` is set twice")
    ///     .at(Location::new(input, 6..7))
    ///     .with_label(Location::new(input, 0..1), "first here");
    /// assert_eq!(warning.to_string(), "a.ini:2:1: `x` is set twice");
    /// assert!(warning.render().contains("1 | x = 1\n  | - first here"));
    /// ```
    pub fn new<'text: 'a, 'a>(input: impl Into<Input<'text, 'a>>, span: Range<usize>) -> Self {
        input.into().source().locate(span)
    }
}

/// Says whether a parse that has begun must stop.
#[derive(Clone, Copy, Default)]
pub(crate) struct Watch<'a> {
    pub deadline: Option<Instant>,
    pub cancel: Option<&'a AtomicBool>,
    pub poll: Option<Poll<'a>>,
}

impl Watch<'_> {
    /// When `budget` runs out, if it starts now.
    pub fn deadline(budget: Duration) -> Option<Instant> {
        Instant::now().checked_add(budget)
    }

    #[inline]
    pub fn check(&self) -> Result<(), Error> {
        if self.cancel.is_some_and(|flag| flag.load(Ordering::Relaxed))
            || self.poll.is_some_and(|it| it.0())
        {
            return Err(Error::new(ErrorKind::Cancelled, "the parse was cancelled"));
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Error::new(ErrorKind::Cancelled, "the parse ran out of time"));
        }
        Ok(())
    }
}

impl<'text> From<&'text [u8]> for Input<'text, '_> {
    fn from(bytes: &'text [u8]) -> Self {
        Self {
            bytes,
            text: None,
            tokens: None,
            name: "input",
            first_line: 1,
            warning: None,
            budget: None,
            cancel: None,
            poll: None,
        }
    }
}

impl<'text, const N: usize> From<&'text [u8; N]> for Input<'text, '_> {
    fn from(bytes: &'text [u8; N]) -> Self {
        bytes.as_slice().into()
    }
}

impl<'text> From<&'text Vec<u8>> for Input<'text, '_> {
    fn from(bytes: &'text Vec<u8>) -> Self {
        bytes.as_slice().into()
    }
}

impl<'text> From<&'text str> for Input<'text, '_> {
    fn from(text: &'text str) -> Self {
        Self { text: Some(text), ..text.as_bytes().into() }
    }
}

impl<'text> From<&'text String> for Input<'text, '_> {
    fn from(text: &'text String) -> Self {
        text.as_str().into()
    }
}

impl<'text, 'a> From<&'a Tokens<'text>> for Input<'text, 'a> {
    fn from(tokens: &'a Tokens<'text>) -> Self {
        let input = Self { text: tokens.text, tokens: Some(tokens), ..tokens.bytes.into() };
        input.named(&tokens.name).first_line(tokens.first_line)
    }
}

impl<'text> Tokens<'text> {
    /// No tokens yet, for `text`. Messages keep the name and the first line that it was given.
    pub fn new<'a>(text: impl Into<Input<'text, 'a>>) -> Self
    where
        'text: 'a,
    {
        let Input { bytes, text, name, first_line, .. } = text.into();
        let mut batch = Batch::default();
        batch.close(bytes.len());
        Self {
            bytes,
            text,
            name: name.into(),
            first_line,
            batch,
            greatest: Terminal::END,
            are_scanned: false,
        }
    }
}
