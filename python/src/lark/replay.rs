//! Parses a whole input with the specialised parser, and then makes Lark's objects of its tree.
//!
//! No callback runs until the input is known to be right, so a wrong one can be parsed once more.

use std::ops::Range;

use lrmix::embedding::{self, Step};
use lrmix::lark::{Part, Shared};
use lrmix::{Input, Token, Tokens, Tree};
use lrmix_grammars::model::Terminal;
use pyo3::exceptions::PyRuntimeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};

use super::builder::{Builder, Scanned, Value};
use super::objects::{Object, Pause};
use super::positions::{Extent, Point, Side};
use super::text::Text;
use crate::error::{Offsets, raised};
use crate::interrupt::detached;
use crate::place::{Landmarks, Place};

/// The steps between two looks for a signal.
pub const STEPS_PER_LOOK: usize = 1 << 12;

/// Gives a tuple of the result. For a wrong `text`, it raises a `ParseError` if it `explains`, and
/// else gives `None`.
#[pyfunction]
pub fn parse<'py>(
    builder: &Builder,
    text: &Object<'py>,
    explains: bool,
    is_explicit: bool,
) -> PyResult<Option<(Object<'py>,)>> {
    let (py, text) = (text.py(), Text::new(text)?);
    let (input, offsets) = (Input::from(text.as_str()), Offsets::Characters(text.as_str()));
    let leaves = &mut InText::new(builder, &text, is_explicit);
    let result = if explains || is_explicit {
        Some(build(py, builder, input, offsets, leaves, is_explicit)?)
    } else {
        let parser = &builder.grammar.get().parser;
        let tree = detached(py, input, |input| embedding::parse_quietly(parser, input))?;
        tree.map(|tree| replay(py, builder, &tree, leaves)).transpose()?
    };
    Ok(result.map(|it| (it,)))
}

/// Parses Lark's `tokens`, or raises a `ParseError` whose offsets count them.
#[pyfunction]
pub fn parse_tokens<'py>(
    py: Python<'py>,
    builder: &Builder,
    tokens: Vec<Object<'py>>,
    is_explicit: bool,
) -> PyResult<Object<'py>> {
    let (grammar, blank) = (builder.grammar.get(), " ".repeat(tokens.len()));
    let mut given = Tokens::new(&blank);
    for (index, token) in tokens.iter().enumerate() {
        let terminal = grammar.terminal(&token.getattr(intern!(py, "type"))?)?;
        let kind = embedding::kind(terminal.unwrap_or(Terminal::ERROR));
        let pushed = given.push(Token::new(kind, index..index + 1));
        pushed.map_err(|error| raised(py, &error, Offsets::Bytes))?;
    }
    let leaves = &mut Given { builder, tokens: &tokens };
    build(py, builder, (&given).into(), Offsets::Bytes, leaves, is_explicit)
}

fn build<'a, 'py>(
    py: Python<'py>,
    builder: &Builder,
    input: Input<'_, '_>,
    offsets: Offsets<'_>,
    leaves: &mut impl Leaves<'a, 'py>,
    is_explicit: bool,
) -> PyResult<Object<'py>> {
    let (parser, failure) = (&builder.grammar.get().parser, |error| raised(py, &error, offsets));
    if is_explicit {
        let forest = detached(py, input, |input| parser.parse_forest(input))?.map_err(failure)?;
        return assemble(py, builder, &forest.lark().map_err(failure)?, leaves);
    }
    let tree = detached(py, input, |input| parser.parse(input))?.map_err(failure)?;
    replay(py, builder, &tree, leaves)
}

fn pause<'py>(py: Python<'py>, builder: &Builder) -> PyResult<Option<Pause<'py>>> {
    (!builder.has_callbacks).then(|| Pause::new(py)).transpose()
}

fn malformed() -> PyErr {
    PyRuntimeError::new_err("the parser's tree has no root")
}

/// Shifts and reduces as the parser has done.
fn replay<'a, 'py>(
    py: Python<'py>,
    builder: &Builder,
    tree: &Tree<'_>,
    leaves: &mut impl Leaves<'a, 'py>,
) -> PyResult<Object<'py>> {
    let (_pause, mut stack, mut left) = (pause(py, builder)?, Vec::new(), tree.node_count());
    for step in embedding::steps(tree) {
        left -= 1;
        if left % STEPS_PER_LOOK == 0 {
            py.check_signals()?;
        }
        let value = match step {
            Step::Shift { terminal, span, lent } => {
                builder.shift(py, terminal, leaves.token(py, terminal, span, lent)?)?
            }
            Step::Reduce(rule) if builder.passes_on(rule) => continue,
            Step::Reduce(rule) => {
                let first = stack.len() - builder.length(rule);
                let value = builder.reduce(py, rule, &stack[first..], left > 0)?;
                stack.truncate(first);
                value
            }
        };
        stack.push(value);
    }
    builder.object(py, &stack.pop().ok_or_else(malformed)?)
}

/// Makes the objects of a tree that has Lark's shape already.
fn assemble<'a, 'py>(
    py: Python<'py>,
    builder: &Builder,
    shared: &Shared<'_>,
    leaves: &mut impl Leaves<'a, 'py>,
) -> PyResult<Object<'py>> {
    let (_pause, mut made) =
        (pause(py, builder)?, Vec::<Object<'py>>::with_capacity(shared.parts().len()));
    for (index, part) in shared.parts().iter().enumerate() {
        if index % STEPS_PER_LOOK == 0 {
            py.check_signals()?;
        }
        let object = match part {
            Part::Placeholder => py.None().into_bound(py),
            Part::Token { kind, span, .. } => {
                let terminal = embedding::terminal(*kind).ok_or_else(malformed)?;
                let token = leaves.token(py, terminal, span.clone(), None)?;
                builder.object(py, &token)?
            }
            Part::Branch { name, children, span, .. } => {
                let children = PyList::new(py, children.iter().map(|&child| &made[child]))?;
                let span = span.clone().filter(|_| builder.propagates);
                let extent = span.map(|span| leaves.extent(py, span)).transpose()?;
                builder.tree(name, &children, extent.flatten())?
            }
        };
        made.push(object);
    }
    made.pop().ok_or_else(malformed)
}

/// Where the tokens of a tree come from.
trait Leaves<'a, 'py> {
    /// The token at `span`. One of an indenter has the span of the last token, and a `lent` value.
    fn token(
        &mut self,
        py: Python<'py>,
        terminal: Terminal,
        span: Range<usize>,
        lent: Option<&str>,
    ) -> PyResult<Value<'a, 'py>>;

    /// The start of the first token in `span`, and the end of the last.
    fn extent(&mut self, py: Python<'py>, span: Range<usize>) -> PyResult<Option<Extent<'py>>>;
}

struct Given<'a, 'py> {
    builder: &'a Builder,
    /// The n-th spans the n-th byte.
    tokens: &'a [Object<'py>],
}

impl<'a, 'py> Leaves<'a, 'py> for Given<'a, 'py> {
    fn token(
        &mut self,
        _: Python<'py>,
        _: Terminal,
        span: Range<usize>,
        _: Option<&str>,
    ) -> PyResult<Value<'a, 'py>> {
        Ok(Value::Object(self.tokens[span.start].clone()))
    }

    fn extent(&mut self, _: Python<'py>, span: Range<usize>) -> PyResult<Option<Extent<'py>>> {
        let point = |index: usize, side| Point::of(&self.tokens[index], side, self.builder.classes);
        Ok(point(span.start, Side::Start)?.zip(point(span.end - 1, Side::End)?).map(Into::into))
    }
}

struct InText<'a> {
    builder: &'a Builder,
    text: &'a Text,
    is_dynamic: bool,
    /// Present if tokens may come in any order.
    landmarks: Option<Landmarks>,
    /// Otherwise, the offset and the place after the last token.
    cursor: (usize, Place),
    /// The places of that token.
    last: [Place; 2],
}

impl<'a> InText<'a> {
    fn new(builder: &'a Builder, text: &'a Text, is_unordered: bool) -> Self {
        let ranking = builder.grammar.get().model().lexer.ranking.as_ref();
        Self {
            builder,
            text,
            is_dynamic: ranking.is_some_and(|it| it.dynamic.is_some()),
            landmarks: is_unordered.then(|| Landmarks::new(text.as_str().as_bytes())),
            cursor: (0, Place::START),
            last: [Place::START; 2],
        }
    }

    #[inline]
    fn places(&mut self, span: Range<usize>, hides_lines: bool) -> [Place; 2] {
        let bytes = self.text.as_str().as_bytes();
        let place = |(offset, place): (usize, Place), wanted| match &self.landmarks {
            Some(landmarks) => landmarks.place(bytes, wanted),
            None => place.after(&bytes[offset..wanted]),
        };
        let start = place(self.cursor, span.start);
        let mut end = match hides_lines && !self.is_dynamic && self.landmarks.is_none() {
            true => start.along_line(&bytes[span.clone()]),
            false => place((span.start, start), span.end),
        };
        self.cursor = (span.end, end);
        // To the dynamic lexer, a token ends on the line of its last character.
        if self.is_dynamic && bytes[span.clone()].ends_with(b"\n") {
            end = place((span.start, start), span.end - 1).along_line(b"\n");
        }
        [start, end]
    }
}

impl<'a, 'py> Leaves<'a, 'py> for InText<'a> {
    #[inline]
    fn token(
        &mut self,
        py: Python<'py>,
        terminal: Terminal,
        bytes: Range<usize>,
        lent: Option<&str>,
    ) -> PyResult<Value<'a, 'py>> {
        let kind = &self.builder.grammar.get().kinds[terminal];
        if let Some(value) = lent {
            let value = PyString::new(py, value).into_any();
            return self.builder.classes.token(&kind.name, value, self.last).map(Value::Object);
        }
        self.last = self.places(bytes.clone(), kind.hides_lines);
        Ok(Value::Scanned(Scanned { terminal, text: self.text, bytes, places: self.last }))
    }

    fn extent(&mut self, py: Python<'py>, span: Range<usize>) -> PyResult<Option<Extent<'py>>> {
        Ok(Some(self.places(span, false).map(|place| Point::at(py, place))))
    }
}
