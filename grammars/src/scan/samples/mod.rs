//! Text for terminals: the inverse of scanning, for counterexamples, repairs and random sentences.
//!
//! Invariant: a joined text has been scanned back, so it yields exactly the terminals asked for.
//! Texts are valid UTF-8 unless the lexer reads raw bytes.

mod examples;
mod layout;
mod margins;
mod random;
mod route;

use std::sync::PoisonError;

pub use self::examples::Samples;
use self::random::Random;
use super::{Lines, Scanner};
use crate::model::{Outcome, Terminal};

impl Samples<'_> {
    /// A short, readable text for `terminal`, unless the lexer never yields it. If the terminal
    /// can only follow others, the text scans back in their company.
    pub fn example(&self, terminal: Terminal) -> Option<Vec<u8>> {
        if self.lexer.indentation.as_ref().is_some_and(|rules| rules.bounds_block(terminal)) {
            return Some(Vec::new());
        }
        self.join(&[terminal]).or_else(|| {
            self.witnesses.modes.keys().find_map(|mode| {
                let &pattern = self.patterns(mode, Outcome::Token(terminal)).first()?;
                Some(self.complete(pattern, self.witness(mode, pattern).to_vec(), b""))
            })
        })
    }

    /// A short, readable text that scans as `terminals`, if one is found. A final `$end` is allowed.
    pub fn join(&self, terminals: &[Terminal]) -> Option<Vec<u8>> {
        self.text(terminals, None)
    }

    /// Like [`Self::join`], with tokens whose text varies with `seed`.
    pub fn join_random(&self, terminals: &[Terminal], seed: u64) -> Option<Vec<u8>> {
        self.text(terminals, Some(&mut Random::new(seed))).or_else(|| self.join(terminals))
    }

    fn text(&self, terminals: &[Terminal], random: Option<&mut Random>) -> Option<Vec<u8>> {
        let terminals = terminals.strip_suffix(&[Terminal::END]).unwrap_or(terminals);
        let scanner = &mut *self.scanner.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(rules) = &self.lexer.indentation else {
            return self.write(scanner, terminals, random);
        };
        let written: Vec<_> =
            terminals.iter().copied().filter(|&it| !rules.bounds_block(it)).collect();
        scanner.set_lines(None);
        let text = self.write(scanner, &written, random)?;
        let tokens = scanner.tokenize(&text).ok()?;
        scanner.set_lines(Some(Lines::default()));
        let indent = |step| margins::indent(rules, terminals, &text, &tokens, step);
        margins::STEPS
            .into_iter()
            .filter_map(indent)
            .find(|text| scans_as(scanner, text, terminals))
    }

    /// A text for `terminals`, all of which have patterns.
    fn write(
        &self,
        scanner: &mut Scanner,
        terminals: &[Terminal],
        mut random: Option<&mut Random>,
    ) -> Option<Vec<u8>> {
        let route = route::find(self, terminals, random.as_deref_mut())?;
        let text = layout::write(self, scanner, &route, random)?;
        let is_input = self.lexer.raw_bytes || str::from_utf8(&text).is_ok();
        (is_input && scans_as(scanner, &text, terminals)).then_some(text)
    }
}

fn scans_as(scanner: &mut Scanner, text: &[u8], terminals: &[Terminal]) -> bool {
    let scanned = scanner.tokens(text).map(|token| token.ok().map(|token| token.terminal));
    scanned.eq(terminals.iter().copied().map(Some))
}
