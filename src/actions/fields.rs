//! The values of a rule, by the fields that they fill.

use std::fmt;

use lrmix_grammars::model::FieldId;
use lrmix_grammars::suggest::nearest;
use smallvec::SmallVec;

use super::closure::ActionError;

/// The values of a rule's children, for [`Actions::fields`](crate::Actions::fields). Each can be
/// taken once. To ask for a field that never has a value in the rule is an error.
pub struct Fields<'a, T> {
    pub(super) known: &'a [(String, FieldId)],
    pub(super) values: SmallVec<[(Option<FieldId>, Option<T>); 4]>,
}

impl<T> Fields<'_, T> {
    /// The value of a field that is always there, and only once.
    pub fn one(&mut self, name: &str) -> Result<T, ActionError> {
        self.optional(name)?.ok_or_else(|| format!("the field `{name}` has no value here").into())
    }

    /// The value of a field that may be absent.
    pub fn optional(&mut self, name: &str) -> Result<Option<T>, ActionError> {
        let mut values = self.all(name)?;
        match (values.next(), values.next()) {
            (first, None) => Ok(first),
            _ => Err(format!("the field `{name}` has several values here").into()),
        }
    }

    /// The values of a field that may repeat, in order.
    pub fn all(&mut self, name: &str) -> Result<impl Iterator<Item = T>, ActionError> {
        let Some(&(_, field)) = self.known.iter().find(|known| known.0 == name) else {
            let meant = nearest(name, self.known.iter().map(|known| &*known.0));
            let advice = meant.map_or(String::new(), |meant| format!("; did you mean `{meant}`?"));
            return Err(format!("the rule has no field `{name}` that gives a value{advice}").into());
        };
        Ok(self.take(Some(field)))
    }

    /// The values that fill no field, in order.
    pub fn unnamed(&mut self) -> impl Iterator<Item = T> {
        self.take(None)
    }

    fn take(&mut self, field: Option<FieldId>) -> impl Iterator<Item = T> {
        self.values.iter_mut().filter(move |it| it.0 == field).filter_map(|it| it.1.take())
    }
}

impl<T> fmt::Debug for Fields<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.known.iter().map(|known| &known.0)).finish()
    }
}
