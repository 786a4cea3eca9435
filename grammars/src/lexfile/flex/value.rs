//! What is known of a match, and of the values that an action computes from it.

use std::rc::Rc;

use super::memory::{Binding, Variable};

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Value<'a> {
    Unknown,
    /// As unknown, but with the code to show in a message.
    Computed(Rc<str>),
    Int(i64),
    /// A token, a start condition or a variable of the program.
    Name(&'a str),
    /// The token of a call `make_NAME(...)`, whose name has no prefix.
    Made(&'a str),
    /// `yytext`, or a copy of it.
    Text,
    /// The length of the match, plus this.
    Length(i64),
    /// A byte of the match. A negative index counts from its end.
    Byte(i64),
    /// A byte from `input()` that is none of [`Script::named`].
    Other {
        is_last: bool,
    },
}

/// What `input()` gives.
#[derive(Clone, Copy)]
pub(super) struct Script<'a> {
    pub read: &'a [Value<'static>],
    /// The bytes that the action is known to compare with.
    pub named: &'a [u8],
}

/// What holds for the matches that a walk is about.
#[derive(Clone, Copy)]
pub(super) struct Facts<'a> {
    /// What every match starts with, and ends with.
    pub prefix: &'a [u8],
    pub suffix: &'a [u8],
    pub first: Option<u8>,
    pub last: Option<u8>,
    pub mode: Option<i64>,
    /// What earlier rules have left in the scanner's memory.
    pub held: &'a [Binding],
    pub script: Option<Script<'a>>,
    pub shortest: i64,
    pub longest: i64,
    pub is_at_end: bool,
    /// Whether the input has ended, and maybe in the initial start condition. Valid inputs do.
    pub is_usual_end: bool,
}

/// The facts that were lacking where they would have helped.
#[derive(Default)]
pub(super) struct Asked {
    pub first: bool,
    pub last: bool,
    pub mode: bool,
    pub variable: Option<Variable>,
    pub script: bool,
    /// A byte that is missing from [`Script::named`].
    pub named: Option<u8>,
    /// A length at which the result of a test changes.
    pub length: Option<i64>,
}

impl<'a> Facts<'_> {
    pub fn fixed_length(&self) -> Option<i64> {
        (self.shortest == self.longest).then_some(self.shortest)
    }

    /// Whether `byte` is known to be in the match.
    pub fn has(&self, byte: u8) -> bool {
        let ends = self.first.iter().chain(&self.last);
        ends.chain(self.prefix).chain(self.suffix).any(|&it| it == byte)
    }

    /// The byte at `index`, which counts from the end if it is negative.
    pub fn byte(&self, index: i64) -> Value<'a> {
        let at = |text: &[u8], index: i64| text.get(usize::try_from(index).ok()?).copied();
        let from_start = self
            .fixed_length()
            .map(|length| length.saturating_add(index))
            .filter(|&it| index < 0 && it >= 0);
        let known = match from_start.unwrap_or(index) {
            0 if self.first.is_some() => self.first,
            _ if index == -1 && self.last.is_some() => self.last,
            index => at(self.prefix, index),
        };
        let known = known.or_else(|| {
            at(self.suffix, index.saturating_add(self.suffix.len() as i64)).filter(|_| index < 0)
        });
        known.map_or(Value::Byte(from_start.unwrap_or(index)), |byte| Value::Int(byte.into()))
    }
}
