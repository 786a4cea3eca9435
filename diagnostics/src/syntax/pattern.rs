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

/// The letter in lower case, if `members` are its forms.
fn sole_letter(mut members: impl Iterator<Item = char>) -> Option<String> {
    let first = members.next()?;
    let same = members.all(|other| {
        other.to_lowercase().eq(first.to_lowercase())
            || other.to_uppercase().eq(first.to_uppercase())
    });
    same.then(|| first.to_lowercase().collect())
}
