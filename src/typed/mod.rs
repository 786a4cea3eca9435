//! Trees as a data format of `serde`: from a node to a value of the caller's own type.
//!
//! The `Layout` says what the children of each rule mean, `reader` holds what one conversion needs, and
//! `deserializer` answers a type's questions from those.

mod deserializer;
mod error;
mod matching;
mod reader;
mod spanned;

use serde::de::{Deserialize, Deserializer, Visitor};

pub use spanned::Spanned;

use self::deserializer::Part;
use self::reader::Reader;
use crate::diagnostic::Text;
use crate::{Error, Input, Node, Parser};

impl Parser {
    /// Parses `input` into a value of your own type, which may borrow from it.
    ///
    /// A `#label` picks an enum's variant, and `[field]` names fill a struct. Case, `_` and `-` do
    /// not matter in names. `docs/library.md` has all the rules.
    ///
    /// ```
    /// #[derive(serde::Deserialize, Debug, PartialEq)]
    /// enum Term<'a> {
    ///     Call { name: &'a str, arguments: Vec<Term<'a>> },
    ///     Number(u8),
    /// }
    ///
    /// let parser = lrmix::Parser::new(
    ///     "%token NAME /[a-z]+/ N /[0-9]+/
    ///      %% term: NAME[name] '(' separated(term, ',')[arguments] ')' #call | N #number;",
    /// )?;
    /// let call = Term::Call { name: "f", arguments: vec![Term::Number(7)] };
    /// assert_eq!(parser.deserialize::<Term>("f(7)")?, call);
    /// assert_eq!(parser.deserialize::<Term>("f(700)").unwrap_err().span(), Some(2..5));
    /// # Ok::<(), lrmix::Error>(())
    /// ```
    pub fn deserialize<'text: 'a, 'a, T: Deserialize<'text>>(
        &self,
        input: impl Into<Input<'text, 'a>>,
    ) -> Result<T, Error> {
        let mut input = input.into();
        self.language().valid_prefix(&mut input);
        let tree = self.parse(input)?;
        let mut reader = Reader::new(tree.root(), input.bytes, input.text, input.source());
        Part::whole(&mut reader, tree.root()).read(std::marker::PhantomData)
    }
}

impl<'tree> Node<'tree> {
    /// It as a value of your own type, as [`Parser::deserialize`] makes one of the root.
    pub fn deserialize<T: Deserialize<'tree>>(&self) -> Result<T, Error> {
        Part::whole(&mut self.reader(), *self).read(std::marker::PhantomData)
    }

    fn reader(&self) -> Reader<'tree, 'tree> {
        let (bytes, text) = self.input();
        Reader::new(*self, bytes, text, Text::whole("input", bytes))
    }
}

macro_rules! forward {
    ($($method:ident($($argument:ident: $type:ty),*))*) => {$(
        fn $method<V: Visitor<'tree>>(self, $($argument: $type,)* visitor: V) -> Result<V::Value, Error> {
            let reader = &mut self.reader();
            let value = Part::whole(reader, self).$method($($argument,)* visitor);
            value.map_err(|error| reader.blame::<V::Value>(error, self, self.span()))
        }
    )*};
}

/// For a `DeserializeSeed`, and for libraries that wrap a deserializer.
impl<'tree> Deserializer<'tree> for Node<'tree> {
    type Error = Error;

    forward! {
        deserialize_any() deserialize_ignored_any() deserialize_identifier() deserialize_bool()
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
        deserialize_f32() deserialize_f64() deserialize_char() deserialize_str()
        deserialize_string() deserialize_bytes() deserialize_byte_buf() deserialize_option()
        deserialize_unit() deserialize_seq() deserialize_map() deserialize_tuple(len: usize)
        deserialize_unit_struct(name: &'static str)
        deserialize_newtype_struct(name: &'static str)
        deserialize_tuple_struct(name: &'static str, len: usize)
        deserialize_struct(name: &'static str, fields: &'static [&'static str])
        deserialize_enum(name: &'static str, variants: &'static [&'static str])
    }
}
