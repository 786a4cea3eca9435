//! A value with its place.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};

use serde::de::{self, Deserialize, Deserializer, SeqAccess, Visitor};

/// The name of the struct by which [`Spanned`] asks for a place. No Rust type has it.
pub(super) const NAME: &str = "$lrmix::Spanned";

/// A value and the bytes of the input that it was made of. For a field that may be absent, write
/// `Option<Spanned<T>>`.
///
/// ```
/// let parser = lrmix::Parser::new("%token N /[0-9]+/ %skip ' ' %% all: N*;")?;
/// let numbers: Vec<lrmix::Spanned<u8>> = parser.deserialize("1  23")?;
/// assert_eq!((*numbers[1], numbers[1].span()), (23, 3..5));
/// # Ok::<(), lrmix::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Spanned<T> {
    /// The value.
    pub value: T,
    /// Its bytes. Those of an empty repetition are empty, at the end of its rule.
    pub span: Range<usize>,
}

impl<T> Spanned<T> {
    /// A copy of its span.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// The value alone.
    pub fn into_inner(self) -> T {
        self.value
    }
}

impl<T> Deref for Spanned<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> DerefMut for Spanned<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Spanned<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_tuple_struct(NAME, 3, Parts(PhantomData))
    }
}

struct Parts<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for Parts<T> {
    type Value = Spanned<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a node of lrmix, whose place `flatten` and `untagged` do not pass on")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut parts: A) -> Result<Self::Value, A::Error> {
        match (parts.next_element()?, parts.next_element()?, parts.next_element()?) {
            (Some(start), Some(end), Some(value)) => Ok(Spanned { value, span: start..end }),
            _ => Err(de::Error::invalid_type(de::Unexpected::Seq, &self)),
        }
    }
}
