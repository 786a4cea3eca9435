//! What is known of a match, and of the values that an action computes from it.

use std::rc::Rc;

use super::syntax::apply;
use super::walk::Walk;
use crate::model::Terminal;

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
}

/// What holds for the matches that a walk is about.
#[derive(Clone, Copy)]
pub(super) struct Facts<'a> {
    /// What every match starts with, and ends with.
    pub prefix: &'a [u8],
    pub suffix: &'a [u8],
    pub first: Option<u8>,
    pub mode: Option<i64>,
    pub shortest: i64,
    pub longest: i64,
    pub is_at_end: bool,
}

/// The facts that were lacking where they would have helped.
#[derive(Default)]
pub(super) struct Asked {
    pub first: bool,
    pub mode: bool,
    /// A length at which the result of a test changes.
    pub length: Option<i64>,
}

impl<'a> Facts<'_> {
    pub fn fixed_length(&self) -> Option<i64> {
        (self.shortest == self.longest).then_some(self.shortest)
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
            index => at(self.prefix, index),
        };
        let known = known.or_else(|| {
            at(self.suffix, index.saturating_add(self.suffix.len() as i64)).filter(|_| index < 0)
        });
        known.map_or(Value::Byte(from_start.unwrap_or(index)), |byte| Value::Int(byte.into()))
    }
}

impl<'a> Walk<'a, '_, '_> {
    pub fn terminal(&self, value: &Value<'_>) -> Option<Terminal> {
        let names = &self.builder.names;
        match *value {
            Value::Name(name) => names.named(names.without_prefix(name)),
            Value::Made(name) => names.named(name),
            Value::Int(number) => names.numbered(number),
            _ => None,
        }
    }

    /// As in flex, a start condition is its number.
    pub fn integer(&mut self, value: &Value<'_>) -> Option<i64> {
        self.found.asked.first |= *value == Value::Byte(0);
        match *value {
            Value::Int(number) => Some(number),
            Value::Name(name) => self.builder.find_mode(name).map(|mode| mode.as_u32().into()),
            _ => None,
        }
    }

    /// The value of `left operator right`.
    pub fn combine(&mut self, left: &Value<'a>, operator: &str, right: &Value<'a>) -> Value<'a> {
        let is_comparison = matches!(operator, "==" | "!=" | "<" | ">" | "<=" | ">=");
        let known = match (left, right) {
            (&Value::Length(more), &Value::Int(number)) if matches!(operator, "+" | "-") => {
                return apply(more, operator, number).map_or(Value::Unknown, Value::Length);
            }
            (&Value::Length(more), &Value::Int(number)) if is_comparison => self
                .compare_length(number.saturating_sub(more), |length, bound| {
                    apply(length, operator, bound)
                }),
            (&Value::Int(number), &Value::Length(more)) if is_comparison => self
                .compare_length(number.saturating_sub(more), |length, bound| {
                    apply(bound, operator, length)
                }),
            (Value::Unknown, _) | (_, Value::Unknown) => None,
            _ => match (self.integer(left), self.integer(right)) {
                (Some(left), Some(right)) => apply(left, operator, right),
                _ if !matches!(operator, "==" | "!=") => None,
                (one, other) => {
                    // A token differs from a character unless it has that number.
                    let is_character = |number: Option<i64>| number.is_some_and(|it| it < 256);
                    let (a, b) = (self.terminal(left), self.terminal(right));
                    let is_known =
                        a.is_some() && one.is_none() && (b.is_some() || is_character(other))
                            || b.is_some() && other.is_none() && is_character(one);
                    is_known.then(|| i64::from((a == b) == (operator == "==")))
                }
            },
        };
        known.map_or(Value::Unknown, Value::Int)
    }

    fn compare_length(
        &mut self,
        bound: i64,
        test: impl Fn(i64, i64) -> Option<i64>,
    ) -> Option<i64> {
        let Facts { shortest, longest, .. } = *self.facts;
        let middle = bound.clamp(shortest, longest);
        let [low, at, high] = [shortest, middle, longest].map(|length| test(length, bound));
        if low == at && at == high {
            return low;
        }
        self.found.asked.length.get_or_insert(if low == at { middle + 1 } else { middle });
        None
    }
}
