//! Answers the questions of a type from a part of a tree.

use std::ops::Range;

use lrmix_grammars::model::FieldId;
use serde::de::value::{StrDeserializer, UsizeDeserializer};
use serde::de::{
    DeserializeSeed, Deserializer, EnumAccess, Error as _, MapAccess, SeqAccess, VariantAccess,
    Visitor,
};

use super::matching::{Names, find};
use super::reader::{Choice, Reader};
use super::spanned;
use crate::layout::Content;
use crate::{Error, Field, Node};

/// How a part relates to its node.
#[derive(Clone, Copy)]
enum Extent {
    /// It is the node.
    Whole,
    /// It is these gathered children.
    Children { start: usize, end: usize, of: Of },
}

/// Which of a node's children a part has.
#[derive(Clone, Copy)]
enum Of {
    Content,
    Field(FieldId),
    /// Those for one member of a tuple.
    Member,
}

/// What one value is made of.
pub(super) struct Part<'r, 'tree, 'text> {
    reader: &'r mut Reader<'tree, 'text>,
    node: Node<'tree>,
    extent: Extent,
}

impl<'r, 'tree, 'text> Part<'r, 'tree, 'text> {
    #[inline]
    pub fn whole(reader: &'r mut Reader<'tree, 'text>, node: Node<'tree>) -> Self {
        Self { reader, node, extent: Extent::Whole }
    }

    /// Makes the value of `seed`. An error gets the place of the innermost part that sees it.
    #[inline(always)]
    pub fn read<S: DeserializeSeed<'text>>(self, seed: S) -> Result<S::Value, Error> {
        let Self { reader, node, extent } = self;
        seed.deserialize(Part { reader, node, extent })
            .map_err(|error| Part { reader, node, extent }.blame::<S::Value>(error))
    }

    #[cold]
    fn blame<T>(&self, error: Error) -> Error {
        self.reader.blame::<T>(error, self.one().unwrap_or(self.node), self.span())
    }

    #[inline(always)]
    fn nodes(&self) -> &[Node<'tree>] {
        match self.extent {
            Extent::Whole => std::slice::from_ref(&self.node),
            Extent::Children { start, end, .. } => &self.reader.nodes[start..end],
        }
    }

    fn span(&self) -> Range<usize> {
        match self.nodes() {
            [] => self.node.span().end..self.node.span().end,
            [only] => only.span(),
            [first, .., last] => first.span().start..last.span().end,
        }
    }

    /// Its node, for a type that takes exactly one.
    #[inline(always)]
    fn one(&self) -> Result<Node<'tree>, Error> {
        match self.nodes() {
            &[only] => Ok(only),
            nodes => Err(self.miscounted(nodes.len(), 1)),
        }
    }

    #[cold]
    fn miscounted(&self, count: usize, wanted: usize) -> Error {
        let subject = match self.extent {
            Extent::Children { of: Of::Field(field), .. } => {
                format!("its field `{}`", self.reader.grammar.fields[field])
            }
            _ => "it".into(),
        };
        let plural = if count == 1 { "" } else { "s" };
        Error::custom(format!("{subject} has {count} value{plural}, and the type takes {wanted}"))
    }

    #[inline(always)]
    fn text(&self) -> Result<&'text str, Error> {
        self.reader.text(self.one()?)
    }

    /// Whether the grammar lets it have several nodes.
    fn repeats(&self) -> bool {
        let (Extent::Children { of, .. }, Some(own)) =
            (self.extent, self.reader.alternative(self.node))
        else {
            return false;
        };
        match of {
            Of::Content => own.repeats,
            Of::Field(field) => self.reader.layout.variants[own.variant].repeated.contains(&field),
            Of::Member => own.is_unbounded,
        }
    }

    /// The nodes for a sequence. A lone node that is a list gives its elements.
    #[inline]
    fn elements(&mut self) -> Range<usize> {
        let Extent::Children { start, end, .. } = self.extent else {
            let list = self.reader.as_list(self.node).unwrap_or(self.node);
            return self.reader.elements(list);
        };
        if end - start == 1
            && !self.repeats()
            && let Some(list) = self.reader.as_list(self.reader.nodes[start])
        {
            return self.reader.elements(list);
        }
        start..end
    }

    /// Lets `visit` read one level further down.
    #[inline(always)]
    fn below<T>(mut self, visit: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        let height = self.reader.enter()?;
        let value = visit(&mut self);
        self.reader.leave(height);
        value
    }

    /// Offers the content as `len` members: by its fields if it has so many, and else by position.
    #[inline]
    fn tuple<V: Visitor<'text>>(&mut self, len: usize, visitor: V) -> Result<V::Value, Error> {
        let (mut node, mut range) = match self.extent {
            Extent::Children { start, end, of: Of::Content } => (Some(self.node), start..end),
            Extent::Children { start, end, .. } => (None, start..end),
            Extent::Whole => (Some(self.node), self.reader.content(self.node)),
        };
        loop {
            if let Some(node) = node
                && let Some(sharing) = self.sharing(node, range.len(), len)
            {
                if let Sharing::ByField(_) = sharing {
                    self.reader.nodes[range.clone()].sort_by_key(Node::field);
                }
                let reader = &mut *self.reader;
                return visitor.visit_seq(Members {
                    reader,
                    node,
                    range,
                    sharing,
                    members: 0..len,
                });
            }
            match self.reader.nodes[range.clone()] {
                [only] if len != 1 && !only.is_token() => {
                    (node, range) = (Some(only), self.reader.content(only))
                }
                _ if range.len() == len => {
                    return visitor.visit_seq(Elements { reader: self.reader, range });
                }
                _ => return Err(self.misfit(node, range.len(), len)),
            }
        }
    }

    /// How `len` members share the `count` nodes in the content of `node`, unless each simply has one.
    #[inline]
    fn sharing(&self, node: Node<'tree>, count: usize, len: usize) -> Option<Sharing<'tree>> {
        let own = self.reader.alternative(node)?;
        let fields = &self.reader.layout.variants[own.variant].all;
        if fields.len() == len && (own.content == Content::Named || count == 0) {
            return Some(Sharing::ByField(fields));
        }
        let head = usize::from(own.head?);
        ((1..=head.min(count) + 1).contains(&len) || count == len).then_some(Sharing::RestToLast)
    }

    #[cold]
    fn misfit(&self, node: Option<Node<'_>>, count: usize, len: usize) -> Error {
        let varies = node.and_then(|node| self.reader.alternative(node)?.head).is_some();
        let note = "the number of its values varies, so give each member of the tuple a `[field]`";
        varies.then_some(note).into_iter().fold(self.miscounted(count, len), Error::with_note)
    }

    /// Offers the fields of `node`, by the struct's `names` where it has them. A variant is offered
    /// only those of its own alternatives.
    fn fields<V: Visitor<'text>>(
        &mut self,
        outer: Node<'tree>,
        names: Names,
        is_variant: bool,
        visitor: V,
    ) -> Result<V::Value, Error> {
        let (node, layout) = (self.reader.with_fields(outer), self.reader.layout);
        let Some((own, lhs)) = self.reader.alternative(node).zip(self.reader.nonterminal(node))
        else {
            return Err(Error::custom("a token has no fields"));
        };
        let mut present = self.reader.content(node);
        self.reader.nodes[present.clone()].sort_by_key(Node::field);
        present.start +=
            self.reader.nodes[present.clone()].partition_point(|it| it.field().is_none());
        let known = match is_variant && node == outer {
            true => &layout.variants[own.variant],
            false => &layout.fields[lhs],
        };
        let repeated = known.repeated.iter().copied().peekable();
        let (reader, value) = (&mut *self.reader, Extent::Whole);
        visitor.visit_map(Fields { reader, node, names, present, repeated, value })
    }

    /// Whether the alternative has fields, and they are not just one that holds the whole struct.
    fn takes_own_fields(&self, names: Names) -> bool {
        let is_named = |it: &Node<'_>| it.field_name().and_then(|it| find(names, it)).is_some();
        self.has_fields(self.node) && !matches!(self.nodes(), [only] if !is_named(only))
    }

    fn has_fields(&self, node: Node<'_>) -> bool {
        self.reader.alternative(node).is_some_and(|it| it.content == Content::Named)
    }
}

macro_rules! parsed {
    ($($method:ident $visit:ident)*) => {$(
        fn $method<V: Visitor<'text>>(self, visitor: V) -> Result<V::Value, Error> {
            visitor.$visit(self.text()?.parse().map_err(Error::custom)?)
        }
    )*};
}

macro_rules! floats {
    ($($method:ident $visit:ident $type:ty)*) => {$(
        fn $method<V: Visitor<'text>>(self, visitor: V) -> Result<V::Value, Error> {
            let text = self.text()?;
            let number: $type = text.parse().map_err(Error::custom)?;
            if number.is_infinite() && text.contains(|c: char| c.is_ascii_digit()) {
                return Err(Error::custom("number too large to fit in target type"));
            }
            visitor.$visit(number)
        }
    )*};
}

macro_rules! same_as {
    ($target:ident: $($method:ident)*) => {$(
        #[inline]
        fn $method<V: Visitor<'text>>(self, visitor: V) -> Result<V::Value, Error> {
            self.$target(visitor)
        }
    )*};
}

impl<'text> Deserializer<'text> for Part<'_, '_, 'text> {
    type Error = Error;

    parsed! {
        deserialize_i8 visit_i8 deserialize_i16 visit_i16 deserialize_i32 visit_i32
        deserialize_i64 visit_i64 deserialize_i128 visit_i128
        deserialize_u8 visit_u8 deserialize_u16 visit_u16 deserialize_u32 visit_u32
        deserialize_u64 visit_u64 deserialize_u128 visit_u128 deserialize_char visit_char
    }
    floats! { deserialize_f32 visit_f32 f32 deserialize_f64 visit_f64 f64 }
    same_as! { deserialize_str: deserialize_string deserialize_identifier }
    same_as! { deserialize_bytes: deserialize_byte_buf }
    same_as! { deserialize_unit: deserialize_ignored_any }

    /// A token is its text, a rule with fields is a map, and all else is a sequence.
    fn deserialize_any<V: Visitor<'text>>(self, visitor: V) -> Result<V::Value, Error> {
        match *self.nodes() {
            [only] if !self.repeats() && only.is_token() => self.deserialize_str(visitor),
            [only] if !self.repeats() && self.has_fields(only) => {
                self.below(|part| part.fields(only, &[], false, visitor))
            }
            _ => self.deserialize_seq(visitor),
        }
    }

    fn deserialize_bool<V: Visitor<'text>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.text()? {
            text if text.eq_ignore_ascii_case("true") => visitor.visit_bool(true),
            text if text.eq_ignore_ascii_case("false") => visitor.visit_bool(false),
            _ => Err(Error::custom("it is neither `true` nor `false`")
                .with_note("an `Option<()>` tells whether a field is there")),
        }
    }

    #[inline]
    fn deserialize_str<V: Visitor<'text>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_borrowed_str(self.text()?)
    }

    fn deserialize_bytes<V: Visitor<'text>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_borrowed_bytes(self.reader.bytes(self.one()?)?)
    }

    /// A rule that has matched nothing, as `tail: %empty` does, is also `None`, unless it has a label.
    fn deserialize_option<V: Visitor<'text>>(self, visitor: V) -> Result<V::Value, Error> {
        self.reader.check_depth()?;
        match self.nodes() {
            [] => visitor.visit_none(),
            [it] if !it.is_token() && it.label().is_none() && it.span().is_empty() => {
                visitor.visit_none()
            }
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_unit<V: Visitor<'text>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'text>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'text>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.reader.check_depth()?;
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'text>>(self, visitor: V) -> Result<V::Value, Error> {
        self.below(|part| {
            let range = part.elements();
            visitor.visit_seq(Elements { reader: part.reader, range })
        })
    }

    fn deserialize_tuple<V: Visitor<'text>>(
        self,
        len: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.below(|part| part.tuple(len, visitor))
    }

    fn deserialize_tuple_struct<V: Visitor<'text>>(
        self,
        name: &str,
        len: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        if name != spanned::NAME {
            return self.deserialize_tuple(len, visitor);
        }
        self.reader.check_depth()?;
        let span = self.span();
        visitor.visit_seq(Placed { offsets: [span.start, span.end].into_iter(), part: Some(self) })
    }

    /// The entries are the fields of a rule that has several, and else elements that are pairs.
    fn deserialize_map<V: Visitor<'text>>(self, visitor: V) -> Result<V::Value, Error> {
        self.below(|part| {
            if let [only] = *part.nodes()
                && !part.repeats()
                && part.has_fields(only)
                && part.reader.as_list(only).is_none()
            {
                return part.fields(only, &[], false, visitor);
            }
            let range = part.elements();
            visitor.visit_map(Pairs { reader: part.reader, range, value: None })
        })
    }

    fn deserialize_struct<V: Visitor<'text>>(
        self,
        _: &str,
        names: Names,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.below(|part| match part.extent {
            // In a newtype variant, a struct takes the fields of the alternative itself.
            Extent::Children { of: Of::Content, .. } if part.takes_own_fields(names) => {
                part.fields(part.node, names, true, visitor)
            }
            _ => part.fields(part.one()?, names, false, visitor),
        })
    }

    #[inline]
    fn deserialize_enum<V: Visitor<'text>>(
        self,
        _: &str,
        variants: Names,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.below(|part| {
            let choice = part.reader.choose(part.one()?, variants);
            let node = choice.node;
            let value = visitor.visit_enum(Variant { reader: part.reader, choice });
            value.map_err(|error| part.reader.blame::<V::Value>(error, node, node.span()))
        })
    }
}

struct Elements<'r, 'tree, 'text> {
    reader: &'r mut Reader<'tree, 'text>,
    range: Range<usize>,
}

impl<'text> SeqAccess<'text> for Elements<'_, '_, 'text> {
    type Error = Error;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'text>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        let Some(node) = self.range.next().map(|at| self.reader.nodes[at]) else { return Ok(None) };
        Part::whole(self.reader, node).read(seed).map(Some)
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.range.len())
    }
}

/// How the members of a tuple share the content of a node.
#[derive(Clone, Copy)]
enum Sharing<'tree> {
    /// Each has one of these fields. The content is sorted by field.
    ByField(&'tree [FieldId]),
    /// Each has one node, and the last has all that are left.
    RestToLast,
}

struct Members<'r, 'tree, 'text> {
    reader: &'r mut Reader<'tree, 'text>,
    node: Node<'tree>,
    range: Range<usize>,
    sharing: Sharing<'tree>,
    members: Range<usize>,
}

impl<'text> SeqAccess<'text> for Members<'_, '_, 'text> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'text>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        let Some(index) = self.members.next() else { return Ok(None) };
        let Range { start, end } = self.range;
        let (start, end, of) = match self.sharing {
            Sharing::ByField(fields) => {
                let (nodes, own) = (&self.reader.nodes[start..end], Some(Field(fields[index])));
                let before = nodes.partition_point(|it| it.field() < own);
                let through = nodes.partition_point(|it| it.field() <= own);
                (start + before, start + through, Of::Field(fields[index]))
            }
            Sharing::RestToLast if self.members.is_empty() => {
                (end.min(start + index), end, Of::Member)
            }
            Sharing::RestToLast => {
                let node = self.reader.nodes[start + index];
                // Only what is always there is known not to be an element of a repetition.
                let head = self.reader.alternative(self.node).and_then(|it| it.head);
                if head.is_some_and(|head| index < head.into()) {
                    return Part::whole(self.reader, node).read(seed).map(Some);
                }
                (start + index, start + index + 1, Of::Member)
            }
        };
        let extent = Extent::Children { start, end, of };
        Part { reader: self.reader, node: self.node, extent }.read(seed).map(Some)
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.members.len())
    }
}

/// The start, the end and the value of a [`Spanned`](super::Spanned).
struct Placed<'r, 'tree, 'text> {
    offsets: std::array::IntoIter<usize, 2>,
    part: Option<Part<'r, 'tree, 'text>>,
}

impl<'text> SeqAccess<'text> for Placed<'_, '_, 'text> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'text>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        match self.offsets.next() {
            Some(offset) => seed.deserialize(UsizeDeserializer::new(offset)).map(Some),
            None => self.part.take().map(|part| part.read(seed)).transpose(),
        }
    }
}

struct Pairs<'r, 'tree, 'text> {
    reader: &'r mut Reader<'tree, 'text>,
    range: Range<usize>,
    value: Option<Node<'tree>>,
}

impl<'text> MapAccess<'text> for Pairs<'_, '_, 'text> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'text>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        let Some(pair) = self.range.next().map(|at| self.reader.nodes[at]) else { return Ok(None) };
        let content = self.reader.content(pair);
        let [key, value] = self.reader.nodes[content.clone()] else {
            let error =
                Error::custom(format!("an entry of a map takes 2 values, not {}", content.len()));
            return Err(self.reader.blame::<(S::Value, ())>(error, pair, pair.span()));
        };
        self.reader.nodes.truncate(content.start);
        self.value = Some(value);
        Part::whole(self.reader, key).read(seed).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'text>>(&mut self, seed: S) -> Result<S::Value, Error> {
        let value =
            self.value.take().ok_or_else(|| Error::custom("a value is read before its key"))?;
        Part::whole(self.reader, value).read(seed)
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.range.len())
    }
}

/// The fields that a node has, and those that could repeat and so are empty. Both are in order.
struct Fields<'r, 'tree, 'text, R: Iterator> {
    reader: &'r mut Reader<'tree, 'text>,
    node: Node<'tree>,
    names: Names,
    present: Range<usize>,
    repeated: std::iter::Peekable<R>,
    /// The children of the last key.
    value: Extent,
}

impl<'text, R: Iterator<Item = FieldId>> MapAccess<'text> for Fields<'_, '_, 'text, R> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'text>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        loop {
            let nodes = &self.reader.nodes[self.present.clone()];
            let next = nodes.first().and_then(Node::field).map(|it| it.0);
            let repeated = self.repeated.next_if(|&it| next.is_none_or(|next| it <= next));
            let Some(field) = repeated.or(next) else { return Ok(None) };
            let count =
                nodes.iter().take_while(|it| it.field().is_some_and(|it| it.0 == field)).count();
            let (start, end) = (self.present.start, self.present.start + count);
            self.present.start = end;
            self.value = Extent::Children { start, end, of: Of::Field(field) };
            let name = match self.reader.field_in(self.names, field) {
                Some(name) => name,
                None if count == 0 && !self.names.is_empty() => continue,
                None => {
                    self.reader.check_unused(self.names, field)?;
                    &self.reader.grammar.fields[field]
                }
            };
            return seed.deserialize(StrDeserializer::new(name)).map(Some);
        }
    }

    fn next_value_seed<S: DeserializeSeed<'text>>(&mut self, seed: S) -> Result<S::Value, Error> {
        Part { reader: self.reader, node: self.node, extent: self.value }.read(seed)
    }
}

struct Variant<'r, 'tree, 'text> {
    reader: &'r mut Reader<'tree, 'text>,
    choice: Choice<'tree>,
}

impl<'r, 'tree, 'text> EnumAccess<'text> for Variant<'r, 'tree, 'text> {
    type Error = Error;
    type Variant = Self;

    #[inline]
    fn variant_seed<S: DeserializeSeed<'text>>(self, seed: S) -> Result<(S::Value, Self), Error> {
        Ok((seed.deserialize(StrDeserializer::<Error>::new(self.choice.variant))?, self))
    }
}

impl<'text> VariantAccess<'text> for Variant<'_, '_, 'text> {
    type Error = Error;

    fn unit_variant(self) -> Result<(), Error> {
        Ok(())
    }

    #[inline]
    fn newtype_variant_seed<S: DeserializeSeed<'text>>(self, seed: S) -> Result<S::Value, Error> {
        let Self { reader, choice: Choice { node, is_labelled, .. } } = self;
        if !is_labelled {
            return Part::whole(reader, node).read(seed);
        }
        // Most leaves are like this, and need nothing gathered.
        if reader.alternative(node).is_some_and(|it| it.content == Content::All && !it.repeats)
            && let Some(token) = node.only_token()
        {
            return Part::whole(reader, token).read(seed);
        }
        let Range { start, end } = reader.content(node);
        Part { reader, node, extent: Extent::Children { start, end, of: Of::Content } }.read(seed)
    }

    fn tuple_variant<V: Visitor<'text>>(self, len: usize, visitor: V) -> Result<V::Value, Error> {
        Part::whole(self.reader, self.choice.node).tuple(len, visitor)
    }

    fn struct_variant<V: Visitor<'text>>(
        self,
        names: Names,
        visitor: V,
    ) -> Result<V::Value, Error> {
        Part::whole(self.reader, self.choice.node).fields(self.choice.node, names, true, visitor)
    }
}
