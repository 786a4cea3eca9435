//! The fixed text in a token's pattern, which is what people know the token by.
//!
//! Recursion here follows a pattern's nesting, which its reader has bounded.

use regex_syntax::hir::{Class, Hir, HirKind};

/// The only text that `hir` matches, apart from case and assertions.
pub(crate) fn fixed_text(hir: &Hir) -> Option<String> {
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => Some(String::new()),
        HirKind::Literal(literal) => String::from_utf8(literal.0.to_vec()).ok(),
        HirKind::Capture(capture) => fixed_text(&capture.sub),
        HirKind::Concat(parts) => parts.iter().map(fixed_text).collect(),
        HirKind::Class(Class::Unicode(class)) => {
            sole_letter(class.iter().flat_map(|range| range.start()..=range.end()))
        }
        HirKind::Class(Class::Bytes(class)) => {
            sole_letter(class.iter().flat_map(|range| range.start()..=range.end()).map(char::from))
        }
        HirKind::Repetition(_) | HirKind::Alternation(_) => None,
    }
}

/// The fixed text that every match starts with and the one that it ends with, if they enclose
/// something that varies. Either may be empty.
pub(crate) fn delimiters(hir: &Hir) -> Option<(String, String)> {
    match hir.kind() {
        HirKind::Capture(capture) => delimiters(&capture.sub),
        HirKind::Concat(parts) => {
            let texts: Vec<_> = parts.iter().map(fixed_text).collect();
            let first = texts.iter().position(Option::is_none)?;
            let last = texts.iter().rposition(Option::is_none)?;
            let join = |texts: &[Option<String>]| texts.iter().flatten().cloned().collect();
            Some((join(&texts[..first]), join(&texts[last..])))
        }
        _ => None,
    }
}

/// Whether a match of `hir` may start with `byte`. Outside ASCII, any class is taken to.
pub(super) fn may_start(hir: &Hir, byte: u8) -> bool {
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => false,
        HirKind::Literal(literal) => literal.0.first() == Some(&byte),
        HirKind::Class(_) if !byte.is_ascii() => true,
        HirKind::Class(Class::Unicode(class)) => {
            let mut ascii = class.iter().take_while(|range| range.start().is_ascii());
            ascii.any(|range| (range.start()..=range.end()).contains(&byte.into()))
        }
        HirKind::Class(Class::Bytes(class)) => {
            class.iter().any(|range| (range.start()..=range.end()).contains(&byte))
        }
        HirKind::Repetition(repetition) => may_start(&repetition.sub, byte),
        HirKind::Capture(capture) => may_start(&capture.sub, byte),
        HirKind::Alternation(parts) => parts.iter().any(|part| may_start(part, byte)),
        HirKind::Concat(parts) => {
            let solid = parts.iter().position(|part| part.properties().minimum_len() > Some(0));
            parts.iter().take(solid.map_or(parts.len(), |at| at + 1)).any(|it| may_start(it, byte))
        }
    }
}

/// The letter in lower case, if `members` are its forms.
fn sole_letter(mut members: impl Iterator<Item = char>) -> Option<String> {
    let first = members.next()?;
    let same = members.all(|other| {
        other.to_lowercase().eq(first.to_lowercase())
            || other.to_uppercase().eq(first.to_uppercase())
    });
    same.then(|| first.to_lowercase().collect())
}
