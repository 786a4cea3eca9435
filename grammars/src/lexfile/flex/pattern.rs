//! Parses flex's patterns. They are over bytes, and case matters only in ASCII.

use regex_syntax::hir::{Class, ClassBytes, Hir, Look, Repetition};
use rustc_hash::FxHashMap;

use super::bytes::{self, range};
use crate::diagnostic::{Fallible, Place};
use crate::lexfile::builder::Builder;
use crate::lexfile::c_tokens::escape;
use crate::lexfile::source::{Source, fail};
use crate::model::Lengths;

/// What an atom or an operator counts against the limit on size.
const SIZE_PER_NODE: usize = 16;
/// Repetition operators in a row. Each is a level of nesting that no group accounts for.
const MAX_OPERATORS: usize = 3;

/// What the first section says about patterns.
#[derive(Clone, Default)]
pub(super) struct Definitions<'a> {
    pub patterns: FxHashMap<&'a str, Source<'a>>,
    pub ignore_case: bool,
    /// Whether no definition is put in parentheses, as in lex.
    pub are_bare: bool,
    /// Whether `ab{2}` is `(ab){2}`, as in lex and POSIX.
    pub counts_sequences: bool,
}

/// The pattern of a rule.
pub(super) struct Parsed {
    /// It includes the trailing context.
    pub hir: Hir,
    /// What comes before that, without `^`.
    pub head: Hir,
    /// The length of the context, unless that varies or the head can be empty.
    pub trailing: Option<usize>,
    /// What a copy counts against the limit on size.
    pub size: usize,
}

pub(super) fn is_name_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_' || character == '-'
}

/// Takes a pattern from the start of `source`.
pub(super) fn parse<'a>(
    source: &mut Source<'a>,
    definitions: &Definitions<'a>,
    builder: &mut Builder<'_>,
) -> Fallible<Parsed> {
    let flags = Flags { ignore_case: definitions.ignore_case, dot_all: false, spaced: false };
    let (text, open) = (*source, Vec::new());
    let mut parser = Parser {
        text,
        at: 0,
        flags,
        depth: 0,
        size: 0,
        open,
        suspended: Vec::new(),
        definitions,
        builder,
    };
    let parsed = parser.rule()?;
    source.take(parser.at);
    Ok(parsed)
}

/// The options of `(?isx:...)`.
#[derive(Clone, Copy)]
struct Flags {
    ignore_case: bool,
    dot_all: bool,
    spaced: bool,
}

struct Parser<'a, 'b, 'c> {
    /// The rule or the definition being read.
    text: Source<'a>,
    at: usize,
    flags: Flags,
    depth: usize,
    size: usize,
    /// The definitions being read.
    open: Vec<&'a str>,
    /// Where to go on after each definition that is read without parentheses.
    suspended: Vec<(Source<'a>, usize)>,
    definitions: &'b Definitions<'a>,
    builder: &'b mut Builder<'c>,
}

impl<'a> Parser<'a, '_, '_> {
    fn rest(&self) -> &'a [u8] {
        &self.text.text.as_bytes()[self.at..]
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix.as_bytes());
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let length = self.rest().iter().take_while(|&&b| b.is_ascii() && test(b.into())).count();
        self.at += length;
        self.text.text.get(self.at - length..self.at).unwrap_or_default()
    }

    /// From `start` to here, and at least one character if there is one.
    fn since(&self, start: usize) -> Place {
        let mut text = self.text;
        let start = text.floor_char_boundary(start);
        let end = text.ceil_char_boundary(self.at.max(start + 1).min(text.len()));
        text.take(start);
        text.take(end - start).place()
    }

    fn count_node(&mut self) -> Fallible<()> {
        self.size += SIZE_PER_NODE;
        self.builder.charge(SIZE_PER_NODE, self.since(self.at))
    }

    fn rule(&mut self) -> Fallible<Parsed> {
        self.skip_comments()?;
        let anchor = if self.eat("^") { Hir::look(Look::StartLF) } else { Hir::empty() };
        let head = self.alternation()?;
        let mut context = if self.eat("/") { self.alternation()? } else { Hir::empty() };
        if self.eat("$") {
            context = Hir::concat(vec![context, Hir::literal(*b"\n")]);
        }
        self.skip_comments()?;
        self.expect_end()?;
        if !self.suspended.is_empty() {
            return fail(self.since(self.at), "the definition has more after its pattern");
        }
        let has_context = Lengths::fixed(&context) != Some(0);
        let trailing =
            Lengths::fixed(&context).filter(|_| !has_context || !Lengths::can_be_empty(&head));
        if trailing.is_some_and(|it| it > 0)
            && !self.builder.raw_bytes()
            && bytes::may_end_outside_ascii(&head)
        {
            // The token must end between two characters.
            context = bytes::starting_with(&context, &bytes::character_starts()).unwrap_or(context);
        }
        Ok(Parsed {
            hir: Hir::concat(vec![anchor, head.clone(), context]),
            head,
            trailing,
            size: self.size,
        })
    }

    fn expect_end(&self) -> Fallible<()> {
        match self.rest().first() {
            Some(byte) if !byte.is_ascii_whitespace() => {
                fail(self.since(self.at), format!("unexpected `{}`", char::from(*byte)))
            }
            _ => Ok(()),
        }
    }

    fn alternation(&mut self) -> Fallible<Hir> {
        let mut alternatives = vec![self.sequence()?];
        while self.eat("|") {
            alternatives.push(self.sequence()?);
        }
        Ok(Hir::alternation(alternatives))
    }

    fn sequence(&mut self) -> Fallible<Hir> {
        let (mut parts, mut counted) = (Vec::new(), 0);
        loop {
            self.skip_comments()?;
            let ends = |rest: &[u8]| rest.first().is_none_or(u8::is_ascii_whitespace);
            match self.rest() {
                [b'|' | b')' | b'/', ..] => break,
                [b'$', rest @ ..] if self.depth == 0 && self.ends_with(rest) => break,
                [b'{', b'0'..=b'9', ..]
                    if !parts.is_empty() && self.definitions.counts_sequences =>
                {
                    let sub = Box::new(Hir::concat(std::mem::take(&mut parts)));
                    let (start, (min, max)) = (self.at, self.counts()?);
                    counted += 1;
                    if counted > MAX_OPERATORS {
                        return fail(self.since(start), "too many repetition operators in a row");
                    }
                    parts.push(Hir::repetition(Repetition { min, max, greedy: true, sub }));
                }
                rest if ends(rest) => break,
                _ => parts.push(self.repetition()?),
            }
        }
        if parts.is_empty() {
            return fail(self.since(self.at), "expected a pattern");
        }
        Ok(Hir::concat(parts))
    }

    /// Whether the pattern ends with `rest`, which is the end of the text being read.
    fn ends_with(&self, rest: &[u8]) -> bool {
        let outer = self.suspended.iter().rev().flat_map(|(text, at)| text.as_bytes().get(*at));
        rest.iter().chain(outer).next().is_none_or(u8::is_ascii_whitespace)
    }

    /// Leaves or enters a definition that flex pastes in without parentheses, if there is one here.
    fn splice(&mut self) -> Fallible<bool> {
        if self.rest().is_empty()
            && let Some(outer) = self.suspended.pop()
        {
            (self.text, self.at) = outer;
            self.open.pop();
            return Ok(true);
        }
        let start = self.at;
        if self.eat("{") && !self.rest().first().is_some_and(u8::is_ascii_digit) {
            let body = self.definitions.patterns.get(self.take_while(is_name_character));
            if body.is_some_and(|it| {
                self.definitions.are_bare || it.starts_with('^') || it.ends_with('$')
            }) {
                self.at = start + 1;
                let outer = self.enter(start)?;
                self.suspended.push(outer);
                return Ok(true);
            }
        }
        self.at = start;
        Ok(false)
    }

    /// Moves to the next thing that counts.
    fn skip_comments(&mut self) -> Fallible<()> {
        loop {
            if self.splice()? {
                continue;
            }
            if self.flags.spaced {
                self.take_while(|c| c.is_ascii_whitespace());
            }
            let start = self.at;
            let closer = match () {
                () if self.eat("(?#") => ")",
                () if self.flags.spaced && self.eat("/*") => "*/",
                () => return Ok(()),
            };
            match memchr::memmem::find(self.rest(), closer.as_bytes()) {
                Some(length) => self.at += length + closer.len(),
                None => return fail(self.since(start), "this comment is never closed"),
            }
        }
    }

    fn repetition(&mut self) -> Fallible<Hir> {
        let (start, mut hir) = (self.at, self.atom()?);
        for _ in 0..=MAX_OPERATORS {
            self.count_node()?;
            self.skip_comments()?;
            let (min, max) = match self.rest() {
                [b'{', b'0'..=b'9', ..] if !self.definitions.counts_sequences => self.counts()?,
                _ if self.eat("*") => (0, None),
                _ if self.eat("+") => (1, None),
                _ if self.eat("?") => (0, Some(1)),
                _ => return Ok(hir),
            };
            hir = Hir::repetition(Repetition { min, max, greedy: true, sub: Box::new(hir) });
        }
        fail(self.since(start), "too many repetition operators in a row")
    }

    fn counts(&mut self) -> Fallible<(u32, Option<u32>)> {
        let start = self.at;
        self.eat("{");
        let min = self.take_while(|c| c.is_ascii_digit());
        let max = if self.eat(",") { self.take_while(|c| c.is_ascii_digit()) } else { min };
        let max = Some(max).filter(|max| !max.is_empty()).map(str::parse).transpose();
        match (min.parse(), max, self.eat("}")) {
            (Ok(min), Ok(max), true) if max.is_none_or(|max| min <= max) => Ok((min, max)),
            _ => fail(self.since(start), "expected `{n}`, `{n,}` or `{n,m}`, with n at most m"),
        }
    }

    fn atom(&mut self) -> Fallible<Hir> {
        let start = self.at;
        if self.eat("(") {
            self.group(start)
        } else if self.eat("{") {
            self.reference(start)
        } else if self.eat("\"") {
            let mut parts = Vec::new();
            while !self.eat("\"") {
                self.count_node()?;
                parts.push(self.literal(start, "this string is never closed")?);
            }
            Ok(Hir::concat(parts))
        } else if self.eat("[") {
            let mut class = self.class(start)?;
            loop {
                match () {
                    () if self.eat("{-}[") => class.difference(&self.class(self.at - 1)?),
                    () if self.eat("{+}[") => class.union(&self.class(self.at - 1)?),
                    () => return Ok(Hir::class(Class::Bytes(class))),
                }
            }
        } else if self.eat(".") {
            let mut class = range(0, 0xFF);
            if !self.flags.dot_all {
                class.difference(&range(b'\n', b'\n'));
            }
            Ok(Hir::class(Class::Bytes(class)))
        } else if matches!(self.rest(), [b'*' | b'+' | b'?', ..]) {
            fail(self.since(start), "there is nothing to repeat")
        } else {
            self.literal(start, "a backslash needs a character after it")
        }
    }

    /// One byte, plain or escaped. At the end of the line, fails with `message`.
    fn byte(&mut self, start: usize, message: &str) -> Fallible<u8> {
        let (byte, length) = match self.rest() {
            [] | [b'\n' | b'\r', ..] | [b'\\'] | [b'\\', b'\n' | b'\r', ..] => {
                return fail(self.since(start), message);
            }
            [b'\\', rest @ ..] => escape(rest).map_or((b'\\', 1), |(byte, n)| (byte, n + 1)),
            &[byte, ..] => (byte, 1),
        };
        self.at += length;
        Ok(byte)
    }

    fn literal(&mut self, start: usize, message: &str) -> Fallible<Hir> {
        let byte = self.byte(start, message)?;
        let mut class = range(byte, byte);
        if self.flags.ignore_case {
            class.case_fold_simple();
        }
        Ok(Hir::class(Class::Bytes(class)))
    }

    fn nested(&mut self, start: usize) -> Fallible<Hir> {
        self.depth += 1;
        self.builder.check_depth(self.depth, self.since(start))?;
        let hir = self.alternation()?;
        self.depth -= 1;
        if self.rest().starts_with(b"/") {
            let message = "trailing context cannot be inside a group or a definition";
            return fail(self.since(self.at), message);
        }
        Ok(hir)
    }

    fn group(&mut self, start: usize) -> Fallible<Hir> {
        let outer = self.flags;
        if self.eat("?") {
            let mut on = true;
            for letter in self.take_while(|c| "isx-".contains(c)).chars() {
                match letter {
                    'i' => self.flags.ignore_case = on,
                    's' => self.flags.dot_all = on,
                    'x' => self.flags.spaced = on,
                    _ => on = false,
                }
            }
            if !self.eat(":") {
                return fail(self.since(start), "expected the options `i`, `s` or `x`, then `:`");
            }
        }
        let hir = self.nested(start)?;
        self.flags = outer;
        if self.eat(")") { Ok(hir) } else { fail(self.since(start), "this group lacks its `)`") }
    }

    /// Goes into the definition that is named after the `{` at `start`. Gives where to go on.
    fn enter(&mut self, start: usize) -> Fallible<(Source<'a>, usize)> {
        let name = self.take_while(is_name_character);
        if name.is_empty() || !self.eat("}") {
            return fail(self.since(start), "expected the name of a definition between braces");
        }
        let place = self.since(start);
        let Some(&body) = self.definitions.patterns.get(name) else {
            return fail(place, format!("`{name}` is not defined"));
        };
        if self.open.contains(&name) {
            return fail(place, format!("`{name}` is defined in terms of itself"));
        }
        // Reading takes time even where it makes no node, as in a comment.
        self.builder.charge(body.len(), place)?;
        let outer = (self.text, self.at);
        (self.text, self.at) = (body, 0);
        self.open.push(name);
        self.builder.check_depth(self.open.len(), place)?;
        Ok(outer)
    }

    fn reference(&mut self, start: usize) -> Fallible<Hir> {
        let (outer, suspended) = (self.enter(start)?, std::mem::take(&mut self.suspended));
        let hir = self.nested(0)?;
        if !self.rest().is_empty() {
            return fail(self.since(self.at), "the definition has more after its pattern");
        }
        self.open.pop();
        ((self.text, self.at), self.suspended) = (outer, suspended);
        Ok(hir)
    }

    /// The rest of a class, after its `[`.
    fn class(&mut self, start: usize) -> Fallible<ClassBytes> {
        const UNCLOSED: &str = "this class lacks its `]`";
        let negated = self.eat("^");
        let (mut class, first) = (ClassBytes::empty(), self.at);
        while self.at == first || !self.eat("]") {
            let item = self.at;
            if let Some(named) = self.named_class()? {
                class.union(&named);
                continue;
            }
            let low = self.byte(start, UNCLOSED)?;
            let is_range = !self.rest().starts_with(b"-]") && self.eat("-");
            let high = if is_range { self.byte(start, UNCLOSED)? } else { low };
            if high < low {
                return fail(self.since(item), "this range runs backwards");
            }
            class.union(&range(low, high));
        }
        if self.flags.ignore_case {
            class.case_fold_simple();
        }
        if negated {
            class.negate();
        }
        Ok(class)
    }

    /// `[:alpha:]` or `[:^alpha:]`, if one stands here.
    fn named_class(&mut self) -> Fallible<Option<ClassBytes>> {
        let start = self.at;
        if self.eat("[:") {
            let negated = self.eat("^");
            let name = self.take_while(|c| c.is_ascii_alphabetic());
            if !name.is_empty() && self.eat(":]") {
                let Some(mut class) = bytes::posix_class(&name.to_ascii_lowercase()) else {
                    return fail(self.since(start), format!("unknown class `{name}`"));
                };
                if negated && self.flags.ignore_case && matches!(name, "lower" | "upper") {
                    // flex calls these ambiguous, and gives them no members.
                    class = ClassBytes::empty();
                } else if negated {
                    class.negate();
                }
                return Ok(Some(class));
            }
        }
        self.at = start;
        Ok(None)
    }
}
