//! The one form in which every kind of action is called.

use std::collections::VecDeque;

use lrmix_grammars::model::FieldId;

use super::closure::{ActionError, TextContext, Values};
use super::fields::Fields;
use super::plan::Plan;
use crate::diagnostic::Text;

pub(super) type Outcome<T = ()> = Result<T, ActionError>;

/// An action replaces the values from `first` on by one.
pub(super) struct Call<'a, 'text, T, S> {
    pub context: TextContext<'a, 'text, S>,
    pub values: Vec<T>,
    pub first: usize,
    pub action: u32,
    pub plan: &'a Plan,
    /// The field of each value that the coming actions ask for by field.
    pub fields: VecDeque<Option<FieldId>>,
    /// What is at hand of the input, and all of it if that is known to be UTF-8.
    pub window: Text<'a>,
    pub text: Option<&'a str>,
}

impl<'a, 'text, T, S> Call<'a, 'text, T, S> {
    #[inline]
    pub fn bytes(&self) -> &'a [u8] {
        let (span, origin) = (&self.context.span, self.window.origin);
        let span = span.start.wrapping_sub(origin)..span.end.wrapping_sub(origin);
        self.window.bytes.get(span).unwrap_or_default()
    }

    #[inline]
    pub fn text(&self) -> Outcome<&'a str> {
        let known = self.text.and_then(|text| text.get(self.context.span()));
        Ok(known.map_or_else(|| str::from_utf8(self.bytes()), Ok)?)
    }

    #[inline]
    pub fn give(&mut self, value: Outcome<T>) -> Outcome {
        self.values.push(value?);
        Ok(())
    }

    #[inline]
    pub fn fixed<const N: usize>(
        &mut self,
        action: impl FnOnce(&mut TextContext<'a, 'text, S>, [T; N]) -> Outcome<T>,
    ) -> Outcome {
        if self.values.len().checked_sub(N) != Some(self.first) {
            return Err(miscounted(N, self.values.len() - self.first));
        }
        let mut taken: [T; N] =
            std::array::from_fn(|_| self.values.pop().expect("the length has been checked"));
        taken.reverse();
        let value = action(&mut self.context, taken);
        self.give(value)
    }

    #[inline]
    pub fn list(
        &mut self,
        action: impl FnOnce(&mut TextContext<'a, 'text, S>, Values<'_, T>) -> Outcome<T>,
    ) -> Outcome {
        let value = action(&mut self.context, Values(self.values.drain(self.first..)));
        self.give(value)
    }

    pub fn by_field(
        &mut self,
        action: impl FnOnce(&mut TextContext<'a, 'text, S>, Fields<'_, T>) -> Outcome<T>,
    ) -> Outcome {
        let known = self.plan.fields[self.action as usize].as_deref().unwrap_or_default();
        let values = self.values.drain(self.first..);
        let values = values.map(|it| (self.fields.pop_front().flatten(), Some(it))).collect();
        let value = action(&mut self.context, Fields { known, values });
        self.give(value)
    }
}

#[cold]
fn miscounted(wanted: usize, found: usize) -> ActionError {
    format!("the action takes {wanted} values, but there are {found}").into()
}
