//! Turns regular expressions, literals and closing delimiters into what the scanner takes.
//!
//! Invariant: a pattern is paid for before it is translated, because a few bytes of Unicode
//! classes can stand for much memory and time.

use std::convert::Infallible;

use regex_syntax::ast::{self, Ast};
use regex_syntax::hir::{
    self, Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir, HirKind,
};

pub(crate) use super::expansion::BYTE_COST;
use super::expansion::{Expansion, Pieces};
use super::guarded::{Groups, Numbered};
use super::terminals::literal_text;
use crate::definition::{Regex, Switches};
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::limits::{Budget, Limit, LimitExceeded, Limits};
use crate::model::{CloserPart, Extent};

/// What a class that comes from the Unicode tables costs.
const TABLE_COST: usize = 256;
/// Folding the case of a class visits every code point in it. So many of them cost one unit.
const FOLDS_PER_UNIT: usize = 64;
/// Adding a range to a class, or a name to the groups, can move all earlier ones. So many moves
/// cost one unit.
const MOVES_PER_UNIT: usize = 64;

/// A translated pattern.
pub(crate) struct Translation {
    pub hir: Hir,
    pub extent: Extent,
    /// Whether it is a fixed text that ignores case, and so ranks with the literals.
    pub is_keyword: bool,
    pub(super) groups: Vec<Numbered>,
    pub warnings: Vec<Diagnostic>,
}

pub(crate) fn regex<'a>(
    regex: &'a Regex,
    pieces: &mut Pieces<'a>,
    raw_bytes: bool,
    limits: &Limits,
    budget: &mut Budget,
) -> Fallible<Translation> {
    let exceeded = |limit| Diagnostic::exceeded(regex.place, limit);
    let expansion = Expansion::new(regex, pieces, limits, budget)?;
    let invalid = |span: &ast::Span, cause: &dyn std::fmt::Display| {
        expansion.invalid(span.start.offset..span.end.offset, cause)
    };
    let mut ast = ast::parse::ParserBuilder::new()
        .nest_limit(u32::try_from(limits.nesting).unwrap_or(u32::MAX))
        .ignore_whitespace(regex.ignore_whitespace)
        .build()
        .parse(&expansion.text)
        .map_err(|error| match error.kind() {
            ast::ErrorKind::NestLimitExceeded(_) => {
                exceeded(LimitExceeded { limit: Limit::Nesting, bound: limits.nesting })
            }
            kind => invalid(error.span(), kind),
        })?;
    let Ok(survey) =
        ast::visit(&ast, Survey { folds: regex.case_insensitive, ..Survey::default() });
    budget.spend(survey.cost).map_err(exceeded)?;
    let mut groups = Groups::new(&mut ast, &expansion)?;
    let hir = hir::translate::TranslatorBuilder::new()
        .case_insensitive(regex.case_insensitive)
        .dot_matches_new_line(regex.dot_matches_newline)
        .multi_line(true)
        .unicode(!raw_bytes)
        .utf8(!raw_bytes)
        .build()
        .translate(&expansion.text, &ast)
        .map_err(|error| match error.kind() {
            kind @ hir::ErrorKind::InvalidUtf8 => invalid(error.span(), kind)
                .with_note("declare `%raw-bytes` if the input is not text"),
            kind => invalid(error.span(), kind),
        })?;
    let Ok(is_lazy) = hir::visit(&hir, Laziness(false));
    let numbered = groups.outermost();
    let (hir, guarded) = groups.finish(hir, raw_bytes, (budget, regex.place))?;
    let is_keyword = survey.folds && !survey.varies && guarded.is_none();
    let extent = match guarded {
        Some(guarded) => Extent::Guarded(guarded.into()),
        None if is_lazy => Extent::Preferred,
        None => Extent::Longest,
    };
    Ok(Translation { hir, extent, is_keyword, groups: numbered, warnings: expansion.warnings })
}

/// What it costs to translate `ast`, beyond the bytes of its text.
pub(crate) fn class_cost(ast: &Ast, case_insensitive: bool) -> usize {
    let Ok(survey) = ast::visit(ast, Survey { folds: case_insensitive, ..Survey::default() });
    survey.cost
}

/// An ASCII letter that ignores case matches only ASCII, so that the Kelvin sign is no `k`.
pub(super) fn literal(bytes: &[u8], switches: Switches) -> Translation {
    let ascii = |byte: u8| {
        let mut class = ClassBytes::new([ClassBytesRange::new(byte, byte)]);
        class.case_fold_simple();
        Hir::class(Class::Bytes(class))
    };
    let unicode = |character: char| {
        let mut class = ClassUnicode::new([ClassUnicodeRange::new(character, character)]);
        class.case_fold_simple();
        Hir::class(Class::Unicode(class))
    };
    let hir = match (switches.case_insensitive, switches.raw_bytes) {
        (false, true) => Hir::literal(bytes),
        (false, false) => Hir::literal(literal_text(bytes).into_bytes()),
        (true, true) => Hir::concat(bytes.iter().copied().map(ascii).collect()),
        (true, false) => Hir::concat(
            literal_text(bytes)
                .chars()
                .map(|c| if c.is_ascii() { ascii(c as u8) } else { unicode(c) })
                .collect(),
        ),
    };
    let (groups, warnings) = (Vec::new(), Vec::new());
    Translation { hir, extent: Extent::Longest, is_keyword: false, groups, warnings }
}

/// Reads the text of an `%until`, in which `${name}` and `${1}` are groups and `$$` is a dollar.
pub(super) fn closer(
    mut text: &str,
    place: Place,
    groups: &[Numbered],
) -> Fallible<Vec<CloserPart>> {
    let (mut parts, mut plain) = (Vec::new(), String::new());
    while let Some((before, after)) = text.split_once('$') {
        plain.push_str(before);
        let Some(reference) = after.strip_prefix('{') else {
            plain.push('$');
            text = after.strip_prefix('$').unwrap_or(after);
            continue;
        };
        let (name, rest) = reference
            .split_once('}')
            .ok_or_else(|| Diagnostic::error(place, "`${` is not closed"))?;
        let number = name.parse().ok();
        let (_, group) = (1_usize..)
            .zip(groups)
            .find(|(position, it)| it.name.as_deref() == Some(name) || number == Some(*position))
            .ok_or_else(|| {
                Diagnostic::error(place, format!("the opening pattern has no group `{name}`"))
                    .with_suggestion(name, groups.iter().filter_map(|it| it.name.as_deref()))
            })?;
        if group.is_outside {
            let message =
                format!("the group `{name}` is in a look-around, and so not in the opener");
            return Err(Diagnostic::error(place, message).into());
        }
        if !plain.is_empty() {
            parts.push(CloserPart::Text(std::mem::take(&mut plain)));
        }
        parts.push(CloserPart::Capture(group.index));
        text = rest;
    }
    plain.push_str(text);
    if !plain.is_empty() {
        parts.push(CloserPart::Text(plain));
    }
    if parts.is_empty() {
        return Err(Diagnostic::error(place, "the closing delimiter is empty").into());
    }
    Ok(parts)
}

/// What one pass over the syntax of a pattern finds out.
#[derive(Default)]
struct Survey {
    /// Whether case is ignored anywhere so far.
    folds: bool,
    /// Whether it has more than characters in sequence.
    varies: bool,
    cost: usize,
    /// The members of classes and the names of groups so far.
    members: usize,
}

impl Survey {
    fn flags(&mut self, flags: &ast::Flags) {
        self.folds |= flags.flag_state(ast::Flag::CaseInsensitive) == Some(true);
    }

    fn fold(&mut self, code_points: usize) {
        if self.folds {
            self.cost = self.cost.saturating_add(code_points / FOLDS_PER_UNIT);
        }
    }

    fn member(&mut self) {
        self.members += 1;
        self.cost = self.cost.saturating_add(self.members / MOVES_PER_UNIT);
    }

    fn table(&mut self) {
        self.cost = self.cost.saturating_add(TABLE_COST);
        self.fold(char::MAX as usize);
    }
}

impl ast::Visitor for Survey {
    type Output = Self;
    type Err = Infallible;

    fn finish(self) -> Result<Self, Infallible> {
        Ok(self)
    }

    fn visit_pre(&mut self, ast: &Ast) -> Result<(), Infallible> {
        match ast {
            Ast::Flags(set) => self.flags(&set.flags),
            Ast::Group(group) => match &group.kind {
                ast::GroupKind::NonCapturing(flags) => self.flags(flags),
                ast::GroupKind::CaptureIndex(_) => {}
                ast::GroupKind::CaptureName { .. } => self.member(),
            },
            Ast::ClassUnicode(_) => self.table(),
            // These hold both cases already, so only brackets around them are folded.
            Ast::ClassPerl(_) => self.cost = self.cost.saturating_add(TABLE_COST),
            _ => {}
        }
        self.varies |=
            !matches!(ast, Ast::Flags(_) | Ast::Group(_) | Ast::Concat(_) | Ast::Literal(_));
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ast::ClassSetItem) -> Result<(), Infallible> {
        self.member();
        match item {
            ast::ClassSetItem::Unicode(_) | ast::ClassSetItem::Perl(_) => self.table(),
            ast::ClassSetItem::Range(range) => {
                self.fold((range.end.c as usize).saturating_sub(range.start.c as usize))
            }
            ast::ClassSetItem::Bracketed(_) | ast::ClassSetItem::Ascii(_) => {
                self.fold(char::MAX as usize)
            }
            _ => {}
        }
        Ok(())
    }
}

struct Laziness(bool);

impl hir::Visitor for Laziness {
    type Output = bool;
    type Err = Infallible;

    fn finish(self) -> Result<bool, Infallible> {
        Ok(self.0)
    }

    fn visit_pre(&mut self, hir: &Hir) -> Result<(), Infallible> {
        self.0 |= matches!(hir.kind(), HirKind::Repetition(repetition) if !repetition.greedy);
        Ok(())
    }
}
