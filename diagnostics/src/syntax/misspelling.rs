//! Finds the keyword that a word at or just before an error was meant to be.
//!
//! Invariant: the parser would shift a suggested keyword in the word's place.

use std::ops::Range;

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Stepper, TerminalSet};
use lrmix_grammars::model::{Symbol, Terminal};
use lrmix_grammars::scan::{Token, Window};
use lrmix_grammars::suggest::nearest;

use super::describer::Describer;
use super::failure::Failure;
use super::words::text_of;

impl Describer<'_> {
    /// The keyword among `candidates` that `word` is a slip for.
    pub(super) fn keyword_near(
        &self,
        word: &[u8],
        candidates: &TerminalSet,
    ) -> Option<(Terminal, &str)> {
        let is_word = |text: &str| text.chars().any(char::is_alphabetic);
        let keywords = || {
            let texts = candidates.iter().filter_map(|t| Some((t, self.vocabulary.fixed_text(t)?)));
            texts.filter(|&(_, text)| is_word(text))
        };
        let word = str::from_utf8(word).ok()?;
        // The contents of a string are not a slip, however near they are.
        if !word.starts_with(char::is_alphabetic) && !word.ends_with(char::is_alphabetic) {
            return None;
        }
        let best = nearest(word, keywords().map(|(_, text)| text))?;
        keywords().find(|&(_, text)| text == best)
    }

    /// The keyword among `candidates` that `token` is a slip for, unless it is a keyword itself.
    pub(super) fn keyword_for(
        &self,
        token: &Token,
        candidates: &TerminalSet,
        text: Option<Window<'_>>,
    ) -> Option<(Terminal, &str)> {
        let is_free = self.vocabulary.fixed_text(token.terminal).is_none();
        self.keyword_near(text_of(text, &token.span).filter(|_| is_free)?, candidates)
    }

    /// The token before the offending one.
    pub(super) fn previous_token(&self, failure: &Failure) -> Option<Token> {
        failure.pending.last().cloned().or_else(|| {
            let (&state, span) = failure.stack.states().last().zip(failure.stack.spans().last())?;
            match self.table.automaton().accessing_symbol(state)? {
                Symbol::Terminal(terminal) => Some(Token { terminal, span: span.clone() }),
                Symbol::Nonterminal(_) => None,
            }
        })
    }

    /// The span of the token before `found`, and a keyword near it after which `found` is right.
    pub(super) fn keyword_before(
        &self,
        failure: &Failure,
        found: Terminal,
        text: Option<Window<'_>>,
    ) -> Result<Option<(Range<usize>, &str)>, LimitExceeded> {
        let stepper = Stepper::new(self.table, failure.stack.states());
        let mut before = failure.pending_then(&[]);
        let start = match before.pop() {
            Some(_) => Some(stepper.overlay()),
            None => failure.stack.earlier().cloned(),
        };
        let (Some(start), Some(word)) = (start, self.previous_token(failure)) else {
            return Ok(None);
        };
        let grammar = self.table.grammar();
        let mut candidates = TerminalSet::full(grammar);
        while let Some((keyword, spelling)) = self.keyword_for(&word, &candidates, text) {
            if stepper.can_shift(start.clone(), &[&before[..], &[keyword, found]].concat())? {
                return Ok(Some((word.span, spelling)));
            }
            candidates = TerminalSet::of(grammar, candidates.iter().filter(|&t| t != keyword));
        }
        Ok(None)
    }
}
