//! Rewrites a pattern as text that `regex_syntax` can read: each named piece is put in its place,
//! and each construct that it lacks becomes a marked group.
//!
//! Invariant: a pattern without such parts stays as it is, and every offset in the new text leads
//! back to the place where its author wrote it.

use std::fmt::Display;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::definition::{Definition, Regex};
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::limits::{Budget, Limit, Limits};

/// What a byte of a pattern costs: its syntax tree is far larger than its text.
pub(crate) const BYTE_COST: usize = 8;

/// The patterns that `%pattern` names.
#[derive(Default)]
pub(crate) struct Pieces<'a> {
    by_name: FxHashMap<&'a str, &'a Regex>,
    used: FxHashSet<&'a str>,
}

impl<'a> Pieces<'a> {
    pub fn new(definition: &'a Definition) -> Fallible<Self> {
        let mut by_name = FxHashMap::default();
        for (mention, regex) in &definition.pieces {
            let name = definition.names.spelling(mention.name);
            if let Some(first) = by_name.insert(name, regex) {
                let message = format!("the piece `{name}` is declared twice");
                let error = Diagnostic::error(mention.place, message);
                return Err(error.with_label(first.place, "first declared here").into());
            }
        }
        Ok(Self { by_name, used: FxHashSet::default() })
    }

    pub fn is_used(&self, name: &str) -> bool {
        self.used.contains(name)
    }
}

/// What a group in the new text stands for.
#[derive(Clone, Copy, Debug)]
pub(super) enum Mark<'a> {
    Around {
        is_behind: bool,
        is_negated: bool,
    },
    Atomic,
    /// A back-reference to the group of this name or number.
    Reference(&'a str),
    /// A group that has this name in its piece. A piece can come twice, and a name cannot.
    Named(&'a str),
}

/// One use of a piece, or the pattern itself. Each counts and names its own groups.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Scope(usize);

impl Scope {
    pub const OUTERMOST: Self = Self(0);
}

/// From `start` on, the new text is that of `regex` from `offset` on.
struct Stretch<'a> {
    start: usize,
    regex: &'a Regex,
    offset: usize,
    scope: Scope,
}

/// A pattern, rewritten.
#[derive(Default)]
pub(super) struct Expansion<'a> {
    pub text: String,
    /// By the offset of the group's `(`.
    pub marks: FxHashMap<usize, Mark<'a>>,
    pub warnings: Vec<Diagnostic>,
    stretches: Vec<Stretch<'a>>,
}

impl<'a> Expansion<'a> {
    pub fn new(
        regex: &'a Regex,
        pieces: &mut Pieces<'a>,
        limits: &Limits,
        budget: &mut Budget,
    ) -> Fallible<Self> {
        let (out, open) = (Self::default(), Vec::new());
        let mut expander = Expander { out, pieces, limits, budget, open, place: regex.place };
        expander.pattern(regex)?;
        Ok(expander.out)
    }

    pub fn scope(&self, offset: usize) -> Scope {
        self.stretch(offset).scope
    }

    /// The error for `span` of the new text.
    pub fn invalid(&self, span: Range<usize>, cause: impl Display) -> Diagnostic {
        let first = self.stretch(span.start);
        let last =
            self.stretches.iter().rfind(|it| it.scope == first.scope && it.start <= span.end);
        let start = first.offset + span.start - first.start;
        let end = last.map_or(start, |last| last.offset + span.end - last.start);
        invalid(first.regex, start..end, cause)
    }

    fn stretch(&self, offset: usize) -> &Stretch<'a> {
        &self.stretches[self.stretches.partition_point(|it| it.start <= offset) - 1]
    }
}

/// Where `span` of the text of `regex` is, unless that was given in code.
fn place(regex: &Regex, span: Range<usize>) -> Option<Place> {
    let Place { file, start, .. } = regex.place;
    let at = |offset| start + regex.source.floor_char_boundary(offset);
    (regex.place != Place::default()).then(|| Place::new(file, at(span.start)..at(span.end)))
}

fn invalid(regex: &Regex, span: Range<usize>, cause: impl Display) -> Diagnostic {
    let place = place(regex, span);
    let error = Diagnostic::error(place, format!("invalid pattern: {cause}"));
    if place.is_some() {
        error
    } else {
        error.with_note(format!("the pattern is `{}`", regex.source))
    }
}

/// What the rewriting tells apart.
enum Lexeme<'a> {
    Other,
    Class,
    Piece(&'a str),
    /// With the state of the flag `x`, if the group sets it.
    Open(Option<bool>),
    Close,
    Flags(Option<bool>),
    Marked(Mark<'a>),
    /// `(?#...)`.
    Comment,
}

const OPENERS: [(&str, Mark<'_>); 5] = [
    ("(?=", Mark::Around { is_behind: false, is_negated: false }),
    ("(?!", Mark::Around { is_behind: false, is_negated: true }),
    ("(?<=", Mark::Around { is_behind: true, is_negated: false }),
    ("(?<!", Mark::Around { is_behind: true, is_negated: true }),
    ("(?>", Mark::Atomic),
];

/// The name between `before` and `after` at the start of `text`, and the length of all three.
fn name_between<'a>(text: &'a str, before: &str, after: char) -> Option<(&'a str, usize)> {
    let rest = text.strip_prefix(before)?;
    let end = rest.find(|c: char| !c.is_alphanumeric() && !"_-.".contains(c))?;
    rest[end..].starts_with(after).then(|| (&rest[..end], before.len() + end + 1))
}

/// The first lexeme of `text`, which is not empty, and its length.
fn lexeme(text: &str, has_comments: bool, in_piece: bool) -> (Lexeme<'_>, usize) {
    let through = |end| text.find(end).map_or(text.len(), |at| at + 1);
    let reference = |(name, length)| (Lexeme::Marked(Mark::Reference(name)), length);
    match text.as_bytes() {
        [b'#', ..] if has_comments => (Lexeme::Other, through('\n')),
        [b'\\', b'1'..=b'9', rest @ ..] => {
            let length = 2 + rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
            reference((&text[1..length], length))
        }
        [b'\\', ..] => name_between(text, r"\k<", '>')
            .map_or_else(|| (Lexeme::Other, escape_length(text)), reference),
        [b'[', ..] => (Lexeme::Class, class_length(text.as_bytes())),
        [b'{', ..] => match name_between(text, "{", '}') {
            Some((name, length)) if name.starts_with(|c: char| c.is_alphabetic() || c == '_') => {
                (Lexeme::Piece(name), length)
            }
            _ => (Lexeme::Other, 1),
        },
        [b'(', b'?', b'#', ..] if text.contains(')') => (Lexeme::Comment, through(')')),
        [b'(', b'?', ..] => match name_between(text, "(?P=", ')') {
            Some(found) => reference(found),
            None => special_group(text, in_piece),
        },
        [b'(', ..] => (Lexeme::Open(None), 1),
        [b')', ..] => (Lexeme::Close, 1),
        _ => (Lexeme::Other, text.ceil_char_boundary(1)),
    }
}

fn special_group(text: &str, in_piece: bool) -> (Lexeme<'_>, usize) {
    let comments = |flags: &str| flags.find('x').map(|at| !flags[..at].contains('-'));
    let named = name_between(text, "(?P<", '>').or_else(|| name_between(text, "(?<", '>'));
    if let Some(&(opener, mark)) = OPENERS.iter().find(|(opener, _)| text.starts_with(opener)) {
        (Lexeme::Marked(mark), opener.len())
    } else if let Some((name, length)) = named.filter(|_| in_piece) {
        (Lexeme::Marked(Mark::Named(name)), length)
    } else if let Some((flags, length)) = name_between(text, "(?", ')') {
        (Lexeme::Flags(comments(flags)), length)
    } else {
        (Lexeme::Open(name_between(text, "(?", ':').and_then(|(flags, _)| comments(flags))), 1)
    }
}

/// The braces of `\p{L}`, `\x{FF}` and `\b{end}` name no piece.
fn escape_length(text: &str) -> usize {
    let length = text.ceil_char_boundary(2);
    let after = text[length..].trim_start();
    let braces = name_between(after, "{", '}').filter(|(name, _)| match &text[1..length] {
        "b" => ["start", "end", "start-half", "end-half"].contains(name),
        letter => ["p", "P", "x", "u", "U"].contains(&letter),
    });
    braces.map_or(length, |(_, braces)| text.len() - after.len() + braces)
}

fn class_length(text: &[u8]) -> usize {
    let (mut at, mut depth) = (0, 0_usize);
    while at < text.len() && (at == 0 || depth > 0) {
        // A `]` that comes first in a class is a member of it.
        (at, depth) = match text[at..] {
            [b'\\', b'[' | b']' | b'\\', ..] => (at + 2, depth),
            [b'[', b'^', b']', ..] => (at + 3, depth + 1),
            [b'[', b']', ..] => (at + 2, depth + 1),
            [b'[', ..] => (at + 1, depth + 1),
            [b']', ..] => (at + 1, depth - 1),
            _ => (at + 1, depth),
        };
    }
    at
}

struct Expander<'a, 'b> {
    out: Expansion<'a>,
    pieces: &'b mut Pieces<'a>,
    limits: &'b Limits,
    budget: &'b mut Budget,
    /// The pieces that are being put in.
    open: Vec<&'a str>,
    /// That of the outermost pattern.
    place: Place,
}

impl<'a> Expander<'a, '_> {
    /// Appends `regex`, and says whether the flag `x` holds at its end.
    fn pattern(&mut self, regex: &'a Regex) -> Fallible<bool> {
        let source = regex.source.as_str();
        (self.limits.check(Limit::Nesting, self.open.len()))
            .and_then(|()| self.budget.spend(BYTE_COST * source.len()))
            .map_err(|limit| Diagnostic::exceeded(self.place, limit))?;
        let (scope, in_piece) = (Scope(self.out.stretches.len()), !self.open.is_empty());
        let resume = |out: &mut Expansion<'a>, offset| {
            out.stretches.push(Stretch { start: out.text.len(), regex, offset, scope });
        };
        // For each open group, its offset and the flag `x` outside it.
        let (mut groups, mut has_comments, mut at) = (Vec::new(), regex.ignore_whitespace, 0);
        resume(&mut self.out, 0);
        while at < source.len() {
            let (lexeme, length) = lexeme(&source[at..], has_comments, in_piece);
            let (span, start) = (at..at + length, self.out.text.len());
            let mut replacement = None;
            match lexeme {
                Lexeme::Other => {}
                Lexeme::Class => self.check_class(regex, span.clone()),
                Lexeme::Comment => replacement = Some(""),
                Lexeme::Flags(flag) => has_comments = flag.unwrap_or(has_comments),
                Lexeme::Open(flag) => {
                    groups.push((at, has_comments));
                    has_comments = flag.unwrap_or(has_comments);
                }
                Lexeme::Close => {
                    let unopened = || invalid(regex, span.clone(), "unopened group");
                    has_comments = groups.pop().ok_or_else(unopened)?.1;
                }
                Lexeme::Marked(mark) => {
                    self.out.marks.insert(start, mark);
                    replacement = Some(if let Mark::Reference(_) = mark {
                        // The letter becomes a class where case is ignored.
                        "(a)"
                    } else {
                        groups.push((at, has_comments));
                        "("
                    });
                }
                Lexeme::Piece(name) => {
                    self.piece(name, regex, span.clone())?;
                    replacement = Some("");
                }
            }
            at = span.end;
            self.out.text.push_str(replacement.unwrap_or(&source[span]));
            if replacement.is_some() {
                resume(&mut self.out, at);
            }
        }
        // What a piece leaves open would take in the text after it.
        match groups.pop().filter(|_| in_piece) {
            Some((at, _)) => Err(invalid(regex, at..at + 1, "unclosed group").into()),
            None => Ok(has_comments),
        }
    }

    fn piece(&mut self, name: &'a str, user: &Regex, span: Range<usize>) -> Fallible<()> {
        let Some(&piece) = self.pieces.by_name.get(name) else {
            let mut known: Vec<_> = self.pieces.by_name.keys().copied().collect();
            known.sort_unstable();
            let advice = format!("declare it with `%pattern {name} /.../`, or write `\\{{`");
            let error = invalid(user, span, format!("there is no piece `{name}`"));
            return Err(error.with_suggestion(name, known).with_note(advice).into());
        };
        if self.open.contains(&name) {
            let error = invalid(user, span, format!("the piece `{name}` is used in itself"));
            return Err(error.with_note("only rules can nest").into());
        }
        let flag = |is_set, letter| if is_set { letter } else { "" };
        let (i, s) = (flag(piece.case_insensitive, "i"), flag(piece.dot_matches_newline, "s"));
        self.out.text.extend(["(?", i, s, flag(!piece.ignore_whitespace, "-"), "x:"]);
        self.pieces.used.insert(name);
        self.open.push(name);
        let may_end_in_comment = self.pattern(piece)?;
        self.open.pop();
        self.out.text.extend([flag(may_end_in_comment, "\n"), ")"]);
        Ok(())
    }

    fn check_class(&mut self, regex: &Regex, span: Range<usize>) {
        let class = &regex.source[span.clone()];
        let names = class.match_indices('{').filter_map(|(at, _)| {
            let is_argument = class[..at].bytes().rev().take(2).any(|byte| byte == b'\\');
            name_between(&class[at..], "{", '}').filter(|_| !is_argument)
        });
        if let Some(name) = names.map(|it| it.0).find(|it| self.pieces.by_name.contains_key(it)) {
            let message = format!("in a class, `{{{name}}}` is only these characters");
            let advice = format!("to add the piece, write `({{{name}}}|[...])`");
            self.out
                .warnings
                .push(Diagnostic::warning(place(regex, span), message).with_note(advice));
        }
    }
}
