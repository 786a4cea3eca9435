//! Decides whether a grammar that scans in context is first tried without.
//!
//! If the longest match among all patterns is always a token that the parser takes, it is also the
//! longest among those that the parser can take. So a text that parses in batches has the same parse
//! in context, and batches are quicker. Any other text is parsed again, in context.

use std::sync::atomic::{AtomicI32, Ordering::Relaxed};

use crate::Engine;
use crate::code::Variant;
use crate::language::Language;

/// The texts that the shortcut must take for each one that it does not.
const PRICE: i32 = 8;
/// It never has more credit than for this many failures in a row.
const MOST_FAILURES: i32 = 8;

/// The credit of the shortcut. Once that is negative, it is never tried again.
pub struct Shortcut(AtomicI32);

impl Shortcut {
    pub fn new(language: &Language) -> Self {
        let options = &language.options;
        let is_open = language.automaton().rivals().is_some_and(|it| !it.has_ties())
            // Where the first match wins, leaving a pattern out can change the order of the others.
            && language.grammar.lexer.ranking.is_none()
            // A token that can only come after an indent or a dedent is not looked for before it.
            && language.grammar.lexer.indentation.is_none()
            && !language.takes_every_action()
            && !language.has_custom_program()
            // The other engines define the meaning, and eager code must never pause for a second program.
            && matches!(options.engine, Engine::Native | Engine::Residual)
            && !options.eager;
        Self(AtomicI32::new(if is_open { 0 } else { -1 }))
    }

    /// The variant to try first. A stream cannot start again, and neither can typed actions.
    #[inline]
    pub fn first(&self, variant: Variant) -> Variant {
        let scans = variant.scans && (variant.keeps_tokens() || self.0.load(Relaxed) < 0);
        Variant { scans, ..variant }
    }

    pub fn note_success(&self) {
        self.note(true);
    }

    /// All patterns together may need far more states than those of any context. If they have used up
    /// the limit, the shortcut is over, and the parse in context must not fail for it.
    #[cold]
    pub fn note_failure(&self, language: &Language) {
        if language.nfa.write_off() { self.0.store(-1, Relaxed) } else { self.note(false) }
    }

    fn note(&self, has_worked: bool) {
        let _ = self.0.fetch_update(Relaxed, Relaxed, |credit| match credit {
            ..0 => None,
            _ if has_worked => (credit < PRICE * MOST_FAILURES).then_some(credit + 1),
            _ => Some(credit - PRICE),
        });
    }
}
