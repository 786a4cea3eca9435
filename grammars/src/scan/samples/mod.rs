//! Text for terminals: the inverse of scanning, for counterexamples, repairs and random sentences.
//!
//! Invariant: a joined text has been scanned back, so it yields exactly the terminals asked for.
//! Texts are valid UTF-8 unless the lexer reads raw bytes.

mod examples;
mod layout;
mod margins;
mod random;
mod rivalry;
mod route;

use std::sync::PoisonError;

pub use self::examples::Samples;
use self::random::Random;
use super::{Context, Lines, SKIPPED, Scanner, Token, Window};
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
        self.join_in(terminals, &[], None)
    }

    /// Like [`Self::join`], with tokens whose text varies with `seed`.
    pub fn join_random(&self, terminals: &[Terminal], seed: u64) -> Option<Vec<u8>> {
        self.join_in(terminals, &[], Some(seed))
    }

    /// Either of those. Each terminal, and then the end, is scanned in the next of the `contexts`, and
    /// among all patterns once those run out.
    pub fn join_in(
        &self,
        terminals: &[Terminal],
        contexts: &[&Context],
        seed: Option<u64>,
    ) -> Option<Vec<u8>> {
        let varied = seed.and_then(|it| self.text(terminals, contexts, Some(&mut Random::new(it))));
        varied.or_else(|| self.text(terminals, contexts, None))
    }

    fn text(
        &self,
        terminals: &[Terminal],
        contexts: &[&Context],
        random: Option<&mut Random>,
    ) -> Option<Vec<u8>> {
        let terminals = terminals.strip_suffix(&[Terminal::END]).unwrap_or(terminals);
        let scanner = &mut *self.scanner.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(rules) = &self.lexer.indentation else {
            return Some(self.write(scanner, terminals, contexts, random)?.0);
        };
        let is_written = |&index: &usize| !rules.bounds_block(terminals[index]);
        let indices = (0..terminals.len()).filter(is_written);
        let written: Vec<_> = indices.clone().map(|index| terminals[index]).collect();
        let own: Vec<_> =
            indices.chain([terminals.len()]).map(|it| context_at(contexts, it)).collect();
        scanner.set_lines(None);
        let (text, tokens) = self.write(scanner, &written, &own, random)?;
        scanner.set_lines(Some(Lines::default()));
        let indent = |step| margins::indent(rules, terminals, &text, &tokens, step);
        let mut texts = margins::STEPS.into_iter().filter_map(indent);
        texts.find(|text| scan_as(scanner, text, terminals, contexts).is_some())
    }

    /// A text for `terminals`, all of which have patterns, and its tokens.
    fn write(
        &self,
        scanner: &mut Scanner,
        terminals: &[Terminal],
        contexts: &[&Context],
        mut random: Option<&mut Random>,
    ) -> Option<(Vec<u8>, Vec<Token>)> {
        let route = route::find(self, terminals, random.as_deref_mut())?;
        let text = layout::write(self, scanner, &route, contexts, random)?;
        let is_input = self.lexer.raw_bytes || str::from_utf8(&text).is_ok();
        let tokens = is_input.then(|| scan_as(scanner, &text, terminals, contexts))??;
        Some((text, tokens))
    }
}

fn context_at<'a>(contexts: &[&'a Context], index: usize) -> &'a Context {
    contexts.get(index).copied().unwrap_or(Context::ALL)
}

/// The tokens of `text`, if they are `terminals`.
fn scan_as(
    scanner: &mut Scanner,
    text: &[u8],
    terminals: &[Terminal],
    contexts: &[&Context],
) -> Option<Vec<Token>> {
    let mut tokens = Vec::new();
    scanner.reset();
    for (index, &terminal) in terminals.iter().chain(&[Terminal::END]).enumerate() {
        let token = loop {
            let token = scanner.next_in(context_at(contexts, index), Window::whole(text)).ok()?;
            if token.terminal.as_u32() != u32::from(SKIPPED) {
                break token;
            }
        };
        tokens.push(Some(token).filter(|token| token.terminal == terminal)?);
    }
    tokens.pop();
    Some(tokens)
}
