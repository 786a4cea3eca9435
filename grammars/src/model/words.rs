//! Keeps a keyword from matching the start of a longer word.
//!
//! Without a context, the pattern of a name sees to that, since its match is longer. In a context
//! where no name can come, `letter` would be `let` and `ter`.

use regex_syntax::hir::{Class, Hir, HirKind, Look};

use super::{Grammar, Outcome};

/// The one text that a pattern matches, but for case.
#[derive(Default)]
struct FixedText {
    last: Option<char>,
    ignores_case: bool,
}

impl FixedText {
    fn of(hir: &Hir) -> Option<Self> {
        let parts = match hir.kind() {
            HirKind::Capture(capture) => return Self::of(&capture.sub),
            HirKind::Concat(parts) => parts,
            _ => std::slice::from_ref(hir),
        };
        let mut text = Self::default();
        for part in parts {
            text.last = match part.kind() {
                HirKind::Literal(bytes) => String::from_utf8_lossy(&bytes.0).chars().next_back(),
                HirKind::Class(class) => Some(letter_in_any_case(class)?),
                _ => return None,
            };
            text.ignores_case |= matches!(part.kind(), HirKind::Class(_));
        }
        Some(text)
    }
}

/// A member of `class`, if all are one letter.
fn letter_in_any_case(class: &Class) -> Option<char> {
    let members: Vec<char> = match class {
        Class::Unicode(it) => it.iter().flat_map(|r| r.start()..=r.end()).take(5).collect(),
        Class::Bytes(it) => it.iter().flat_map(|r| r.start()..=r.end()).map(char::from).collect(),
    };
    let folded = |letter: &char| letter.to_uppercase().flat_map(char::to_lowercase).next();
    let first = *members.first()?;
    members.iter().all(|member| folded(member) == folded(&first)).then_some(first)
}

impl Grammar {
    /// If the lexer skips anything, makes each literal that ends in a letter, a digit or `_` fail
    /// directly before another. A word in any case counts as a literal. So does any fixed text
    /// `from_lexer_file`, where there is no other way to write one.
    pub fn end_words(&mut self, from_lexer_file: bool) {
        let patterns = &mut self.lexer.patterns;
        if !patterns.values().any(|pattern| pattern.outcome == Outcome::Skip) {
            return;
        }
        for pattern in patterns.values_mut().filter(|pattern| pattern.closer.is_none()) {
            let Outcome::Token(terminal) = pattern.outcome else { continue };
            let Some(text) = FixedText::of(&pattern.hir) else { continue };
            let is_literal =
                from_lexer_file || text.ignores_case || self.terminals[terminal].literal.is_some();
            let is_whole =
                pattern.trailing == 0 && pattern.extras.is_none() && pattern.guarded().is_none();
            if is_literal && is_whole && text.last.is_some_and(|c| c.is_alphanumeric() || c == '_')
            {
                let word = std::mem::replace(&mut pattern.hir, Hir::empty());
                pattern.hir = Hir::concat(vec![word, Hir::look(Look::WordEndHalfAscii)]);
            }
        }
    }
}
