//! Patterns of a fixed text: which terminals have one, and where it may end.
//!
//! A keyword must not match the start of a longer word. Without a context, the pattern of a name
//! sees to that, since its match is longer. Where no name can come, `letter` would be `let` and `ter`.

use cranelift_entity::{EntitySet, SecondaryMap};
use regex_syntax::hir::{Class, Hir, HirKind, Look};
use regex_syntax::is_word_character;

use super::{Grammar, Outcome, Terminal};

/// The one text that a pattern matches, but for case.
#[derive(Default)]
struct FixedText {
    text: String,
    ignores_case: bool,
    has_assertion: bool,
}

impl FixedText {
    fn of(hir: &Hir) -> Option<Self> {
        let mut text = Self::default();
        text.append(hir).map(|()| text)
    }

    fn append(&mut self, hir: &Hir) -> Option<()> {
        match hir.kind() {
            HirKind::Empty => {}
            HirKind::Look(_) => self.has_assertion = true,
            HirKind::Literal(bytes) => self.text += &String::from_utf8_lossy(&bytes.0),
            HirKind::Class(class) => {
                self.text.push(letter_in_any_case(class)?);
                self.ignores_case = true;
            }
            HirKind::Capture(capture) => self.append(&capture.sub)?,
            HirKind::Concat(parts) => parts.iter().try_for_each(|part| self.append(part))?,
            HirKind::Repetition(_) | HirKind::Alternation(_) => return None,
        }
        Some(())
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
    /// The terminals that always have the same text, but for case. Without a pattern, those are the
    /// ones that have a literal.
    pub fn terminals_of_fixed_text(&self) -> EntitySet<Terminal> {
        let (patterns, mut joined) = (&self.lexer.patterns, EntitySet::new());
        for pattern in patterns.values().filter(|pattern| pattern.joins()) {
            joined.extend(pattern.next_modes(self.lexer.modes.len()));
        }
        let mut texts = SecondaryMap::<Terminal, Vec<Option<String>>>::new();
        for pattern in patterns.values() {
            let Outcome::Token(terminal) = pattern.outcome else { continue };
            // A match may be only the start or the end of its token.
            let is_whole =
                pattern.closer.is_none() && !pattern.modes.iter().any(|&it| joined.contains(it));
            let text = FixedText::of(&pattern.hir).filter(|_| is_whole);
            texts[terminal].push(text.map(|it| it.text.to_lowercase()));
        }
        let fixed = self.terminals.iter().filter(|&(id, info)| match &texts[id][..] {
            _ if info.spelling.starts_with('\'') => true,
            [] => info.literal.is_some(),
            [first, others @ ..] => first.is_some() && others.iter().all(|text| text == first),
        });
        let mut terminals = EntitySet::new();
        terminals.extend(fixed.map(|(id, _)| id));
        terminals
    }

    /// If the lexer skips anything, makes each literal that ends in a letter, a digit or `_` fail
    /// directly before another. A word in any case counts as a literal. So does any fixed text
    /// `from_lexer_file`, where there is no other way to write one.
    pub fn end_words(&mut self, from_lexer_file: bool) {
        let patterns = &mut self.lexer.patterns;
        if !patterns.values().any(|pattern| pattern.outcome == Outcome::Skip) {
            return;
        }
        let mut words = EntitySet::new();
        for (id, pattern) in patterns.iter_mut().filter(|(_, pattern)| pattern.closer.is_none()) {
            let Outcome::Token(terminal) = pattern.outcome else { continue };
            let Some(text) = FixedText::of(&pattern.hir).filter(|it| !it.has_assertion) else {
                continue;
            };
            let is_literal =
                from_lexer_file || text.ignores_case || self.terminals[terminal].literal.is_some();
            let is_whole =
                pattern.trailing == 0 && pattern.extras.is_none() && pattern.guarded().is_none();
            if is_literal
                && is_whole
                && text.text.ends_with(|c: char| c.is_alphanumeric() || is_word_character(c))
            {
                let word = std::mem::replace(&mut pattern.hir, Hir::empty());
                pattern.hir = Hir::concat(vec![word, Hir::look(Look::WordEndHalfAscii)]);
                words.insert(id);
            }
        }
        self.lexer.keep_whole(words);
    }
}
