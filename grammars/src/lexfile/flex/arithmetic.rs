//! Computes with the values of a walk.

use super::syntax::apply;
use super::value::{Facts, Value};
use super::walk::Walk;
use crate::model::Terminal;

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
        self.found.asked.last |= *value == Value::Byte(-1);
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
            (Value::Other { .. }, other) if is_comparison => {
                self.unlike_other(other, operator).and_then(|it| apply(i64::MAX, operator, it))
            }
            (other, Value::Other { .. }) if is_comparison => {
                self.unlike_other(other, operator).and_then(|it| apply(it, operator, i64::MAX))
            }
            _ => match (self.integer(left), self.integer(right)) {
                // Whether a `char` outside ASCII is negative depends on the machine and on casts.
                (Some(byte @ 0x80..0x100), Some(0)) | (Some(0), Some(byte @ 0x80..0x100))
                    if operator.starts_with(['<', '>']) && self.facts.has(byte as u8) =>
                {
                    None
                }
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

    /// The number `value`, if it compares with every unnamed byte as with a greater number.
    fn unlike_other(&mut self, value: &Value<'a>, operator: &str) -> Option<i64> {
        let number =
            self.integer(value).filter(|&it| it <= 0 || matches!(operator, "==" | "!="))?;
        let named = self.facts.script?.named;
        let missing = u8::try_from(number).ok().filter(|byte| !named.contains(byte));
        self.found.asked.named = self.found.asked.named.or(missing);
        Some(number)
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
