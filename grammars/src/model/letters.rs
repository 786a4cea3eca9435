//! Finds the letters outside ASCII at which a word could be split.
//!
//! Only one that starts a token can split a word. Before any other the input is wrong anyway, so a
//! lexer whose names are ASCII never has to look at whole characters.

use cranelift_entity::EntitySet;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind};
use regex_syntax::is_word_character;

use super::lexer::{Lexer, Outcome, PatternId, WholeWords};

impl Lexer {
    /// Keeps `patterns` from matching directly before such a letter.
    pub(super) fn keep_whole(&mut self, patterns: EntitySet<PatternId>) {
        if patterns.is_empty() {
            return;
        }
        let mut letters = self.first_characters();
        if letters.iter().flat_map(|it| it.start()..=it.end()).any(is_word_character)
            && let Ok(HirKind::Class(Class::Unicode(all))) =
                regex_syntax::parse(r"\w").map(Hir::into_kind)
        {
            letters.intersect(&all);
            self.whole_words = Some(WholeWords { patterns, letters });
        }
    }

    /// The characters outside ASCII that a token or a skip can start with. A pattern over bytes may
    /// start with any.
    fn first_characters(&self) -> ClassUnicode {
        let all = ClassUnicodeRange::new('\u{80}', char::MAX);
        let patterns = self.patterns.values().filter(|it| it.outcome != Outcome::Reject);
        let (mut pending, mut ranges): (Vec<_>, _) =
            (patterns.map(|it| &it.hir).collect(), Vec::new());
        while let Some(hir) = pending.pop() {
            match hir.kind() {
                HirKind::Literal(literal) if !literal.0[0].is_ascii() => {
                    let first =
                        literal.0.utf8_chunks().next().and_then(|it| it.valid().chars().next());
                    ranges.push(first.map_or(all, |first| ClassUnicodeRange::new(first, first)));
                }
                HirKind::Class(Class::Unicode(class)) if !class.is_ascii() => {
                    ranges.extend(class.iter())
                }
                HirKind::Class(Class::Bytes(class)) if !class.is_ascii() => ranges.push(all),
                HirKind::Concat(parts) => {
                    let is_empty = |part: &&Hir| part.properties().minimum_len() == Some(0);
                    pending
                        .extend(parts.iter().take(1 + parts.iter().take_while(is_empty).count()));
                }
                other => pending.extend(other.subs()),
            }
        }
        let mut first = ClassUnicode::new(ranges);
        first.intersect(&ClassUnicode::new([all]));
        first
    }
}
