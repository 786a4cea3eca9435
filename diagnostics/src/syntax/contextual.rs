//! Tells the author of a grammar without `%contextual` that it would have helped.

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Stepper, TerminalSet, input_terminals};
use lrmix_grammars::model::{Outcome, Pattern, Terminal};
use lrmix_grammars::scan::{Token, Window};

use super::describer::Describer;
use super::expected::Expected;
use super::failure::Failure;
use super::words::{quote, text_from};

/// The skipped matches that are followed on the way to a token.
const MOST_SKIPS: usize = 8;

impl Describer<'_> {
    /// A note if, in context, the parser would have taken two tokens from where it rejects `token`.
    pub(super) fn taken_out_of_context(
        &self,
        failure: &Failure,
        token: &Token,
        expected: &Expected,
        text: Option<Window<'_>>,
    ) -> Result<Option<String>, LimitExceeded> {
        let (grammar, automaton) = (self.table.grammar(), self.table.automaton());
        let could_help = automaton.rivals().is_none()
            && automaton.k() <= 1
            && !token.span.is_empty()
            && !grammar.terminals[token.terminal].is_reserved;
        let Some(rest) = text_from(text, token.span.start).filter(|_| could_help) else {
            return Ok(None);
        };
        let modes = self.modes_of(token.terminal);
        let is_in_mode = |pattern: &Pattern| pattern.modes.iter().any(|&it| modes.contains(it));
        let first = self.token_among(rest, &expected.terminals, is_in_mode);
        let Some(Token { terminal, span }) = first.filter(|it| !it.span.is_empty()) else {
            return Ok(None);
        };
        // A grammar with fallbacks to this token has said which keywords can stand for it, and where.
        if grammar.terminals.values().any(|it| it.fallback == Some(terminal)) {
            return Ok(None);
        }
        let stepper = Stepper::new(self.table, failure.stack.states());
        let mut following = TerminalSet::empty(grammar);
        for next in input_terminals(grammar) {
            if stepper.can_shift(stepper.overlay(), &[terminal, next])? {
                following.insert(next);
            }
        }
        let line_end = grammar.lexer.indentation.as_ref().map(|rules| rules.newline);
        let may_end = text.is_some_and(|window| !window.closed)
            || line_end.into_iter().chain([Terminal::END]).any(|it| following.contains(it));
        let second = self.token_among(&rest[span.end..], &following, |_| true);
        if second.is_none_or(|it| it.terminal == Terminal::END && !may_end) {
            return Ok(None);
        }
        let (quoted, name) = (quote(&rest[span]), self.vocabulary.terminal(terminal));
        let reading = if *name == quoted { "a token of its own" } else { name };
        Ok(Some(format!("if the grammar said `%contextual`, {quoted} would be {reading} here")))
    }

    /// The first token of `text` among `terminals`, by the patterns that `apply`. It is `$end` if all
    /// of the text is skipped.
    fn token_among(
        &self,
        text: &[u8],
        terminals: &TerminalSet,
        apply: impl Fn(&Pattern) -> bool,
    ) -> Option<Token> {
        let grammar = self.table.grammar();
        let competes = |pattern: &Pattern| match pattern.outcome {
            Outcome::Token(terminal) => terminals.contains(terminal) && apply(pattern),
            outcome => outcome == Outcome::Skip && apply(pattern),
        };
        let mut start = 0;
        for _ in 0..MOST_SKIPS {
            if start == text.len() {
                return Some(Token { terminal: Terminal::END, span: start..start });
            }
            let (outcome, length) = self.first_match(&text[start..], competes)?;
            let end = start + length;
            if let Outcome::Token(terminal) = outcome {
                let after = &text[end..text.len().min(end + char::MAX_LEN_UTF8)];
                let is_in_word = |it: char| it.is_alphanumeric() || it == '_';
                let splits_word = String::from_utf8_lossy(&text[start..end]).ends_with(is_in_word)
                    && String::from_utf8_lossy(after).starts_with(is_in_word)
                    && self.vocabulary.fixed_text(terminal).is_some()
                    && grammar.lexer.patterns.values().any(|it| it.outcome == Outcome::Skip);
                return (!splits_word).then_some(Token { terminal, span: start..end });
            }
            start = end;
        }
        None
    }
}
