//! The default message for a failed parse.
//!
//! Invariant: the text of the input only adds detail. Without it there is still a message, with the
//! same expected set.

use lrmix_grammars::diagnostic::{Diagnostic, Place};
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Stepper, TerminalSet};
use lrmix_grammars::model::{RuleId, Terminal};
use lrmix_grammars::scan::{Token, Window};

use super::describer::{Describer, in_input};
use super::expected::Expected;
use super::failure::{Cause, Failure};
use super::words::quote;

/// A failure in words.
#[derive(Clone, Debug)]
pub struct Explanation {
    /// The message, with its place in the input.
    pub diagnostic: Diagnostic,
    /// All that could have come next, which the message may only sum up.
    pub expected: TerminalSet,
    insight: Insight,
}

/// What a message knows from the text, which no pattern over the stack can know.
#[derive(Clone, Copy, Debug)]
enum Insight {
    None,
    /// Its labels and notes suggest what the text was meant to be.
    Misspelling,
    /// The offending token only came about because a longer one is not closed.
    FalseStart,
}

impl Explanation {
    /// The `specified` message if there is one, with what the default knows from the text.
    pub fn reworded(&self, specified: Option<Diagnostic>) -> Diagnostic {
        match (specified, self.insight) {
            (None, _) | (_, Insight::FalseStart) => self.diagnostic.clone(),
            (Some(specified), Insight::None) => specified,
            (Some(mut specified), Insight::Misspelling) => {
                specified.labels.extend_from_slice(&self.diagnostic.labels);
                specified.notes.extend_from_slice(&self.diagnostic.notes);
                specified
            }
        }
    }
}

impl Describer<'_> {
    /// Explains `failure`. `text` is as much of the input as is at hand; pass none if the spans do
    /// not refer to text that the grammar's lexer has scanned.
    pub fn explain(
        &self,
        failure: &Failure,
        text: Option<Window<'_>>,
    ) -> Result<Explanation, LimitExceeded> {
        let expected = failure.expected(self.table)?;
        let (diagnostic, insight) = match &failure.cause {
            Cause::Unexpected(token) => self.unexpected(failure, token, &expected, text)?,
            Cause::Lexical(error) => (self.lexical(error, &expected, text), Insight::None),
            Cause::Endless { token, rule } => (self.endless(token, *rule, text), Insight::None),
        };
        Ok(Explanation { diagnostic, expected: expected.terminals, insight })
    }

    fn unexpected(
        &self,
        failure: &Failure,
        token: &Token,
        expected: &Expected,
        text: Option<Window<'_>>,
    ) -> Result<(Diagnostic, Insight), LimitExceeded> {
        let previous = self.previous_token(failure);
        if let Some(found) = previous.iter().chain([token]).find_map(|t| self.false_start(t, text))
        {
            return Ok((found, Insight::FalseStart));
        }
        let line_end = self.table.grammar().lexer.indentation.as_ref().map(|rules| rules.newline);
        let is_added = line_end == Some(token.terminal) && token.span.is_empty() && text.is_some();
        let lead = match (token.terminal, failure.index, token.span.start) {
            (Terminal::END, 0, 0) => "the input is empty".into(),
            _ if is_added && !expected.terminals.contains(Terminal::END) => {
                "unexpected end of input".into()
            }
            _ if is_added => "unexpected newline, which `%indent` adds to the last line".into(),
            _ => format!("unexpected {}", self.vocabulary.token(token, text)),
        };
        let diagnostic =
            Diagnostic::error(in_input(token.span.clone()), self.with_expected(lead, expected));
        if let Some(note) = self.taken_for_another(token, expected, text) {
            return Ok((diagnostic.with_note(note), Insight::Misspelling));
        }
        let question = |keyword: &str| format!("did you mean {}?", quote(keyword.as_bytes()));
        if let Some((_, keyword)) = self.keyword_for(token, &expected.terminals, text) {
            return Ok((diagnostic.with_note(question(keyword)), Insight::Misspelling));
        }
        let hint = self.taken_out_of_context(failure, token, expected, text)?;
        let diagnostic = hint.into_iter().fold(diagnostic, Diagnostic::with_note);
        if let Some((span, keyword)) = self.keyword_before(failure, token.terminal, text)? {
            return Ok((
                diagnostic.with_label(in_input(span), question(keyword)),
                Insight::Misspelling,
            ));
        }
        Ok(match self.unclosed(failure, token.terminal)? {
            Some((place, label)) => (diagnostic.with_label(place, label), Insight::None),
            None => (diagnostic, Insight::None),
        })
    }

    /// A label for the innermost open bracket, if leaving it open may be the mistake.
    fn unclosed(
        &self,
        failure: &Failure,
        found: Terminal,
    ) -> Result<Option<(Place, String)>, LimitExceeded> {
        let (states, words) = (failure.stack.states(), &self.vocabulary);
        let Some(open) = self.brackets.innermost(self.table.automaton(), words, states) else {
            return Ok(None);
        };
        let span = failure.stack.spans()[open.cell].clone();
        let mut rest = failure.pending_then(&[found]).into_iter();
        if span.is_empty() || rest.any(|terminal| terminal == open.closer) {
            return Ok(None);
        }
        let stepper = Stepper::new(self.table, states);
        let is_to_blame = found == Terminal::END
            || self.brackets.is_closer(found)
            || stepper
                .can_shift(stepper.overlay(), &failure.pending_then(&[open.closer, found]))?;
        let (opener, closer) = (words.terminal(open.opener), words.terminal(open.closer));
        Ok(is_to_blame
            .then(|| (in_input(span), format!("unclosed {opener}, which needs {closer}"))))
    }

    fn endless(&self, token: &Token, rule: RuleId, text: Option<Window<'_>>) -> Diagnostic {
        let found = self.vocabulary.token(token, text);
        let message = format!("the parser would reduce for ever at {found}");
        Diagnostic::error(in_input(token.span.clone()), message)
            .with_label(self.table.grammar().rules[rule].place, "this rule is part of the loop")
            .with_note("the fault is in the grammar, most likely in how a conflict is resolved")
    }
}
