//! Tells what braces in a rule are: a count, an action, or a repetition from another notation.
//!
//! Invariant: in a grammar without patterns, which may be Bison's, they are always an action.

use super::Reader;
use super::token::{Token, Tokenizer};
use crate::definition::{Language, Operator};
use crate::diagnostic::{Diagnostic, Fallible, Place};

impl Reader<'_> {
    pub(super) fn has_patterns(&self) -> bool {
        self.awaits_patterns || !self.definition.lexer_rules.is_empty()
    }

    /// Takes `{n}`, `{m,n}` or `{m,}`, if that is next.
    pub(super) fn count(&mut self) -> Fallible<Option<Operator>> {
        let (Token::Code(code), place) = self.peek()? else { return Ok(None) };
        let Some((min, max)) = bounds(code) else { return Ok(None) };
        // A number alone is a whole action in Rust, and `x { 0 }` is laid out like one.
        let is_apart = place.start > self.last.end;
        let is_padded = code[1..].starts_with(char::is_whitespace) && !code.contains(',');
        if is_apart && (is_padded || self.tokens.language == Language::Rust) {
            return Ok(None);
        }
        if !self.has_patterns() {
            self.definition.early_count.get_or_insert(place);
            return Ok(None);
        }
        self.next()?;
        if max.is_some_and(|max| max < min) {
            let message = "the first number of a count cannot be above the second";
            return Err(Diagnostic::error(place, message).into());
        }
        Ok(Some(Operator::Count { min, max }))
    }

    /// Warns if the action `code` was more likely meant as part of the rule.
    pub(super) fn check_action(&mut self, code: &str, place: Place) -> Fallible<()> {
        if !self.has_patterns() {
            self.has_early_action = true;
            return Ok(());
        }
        // Unlike a statement of C, an expression of Rust can look like any of these.
        if self.tokens.language == Language::Rust {
            return Ok(());
        }
        let (mut has_symbol, mut has_number) = (false, false);
        let mut tokens = Tokenizer::new(&code[1..code.len() - 1], self.file, self.tokens.language);
        loop {
            match tokens.next().map(|(token, _)| token) {
                Ok(Token::Name(_) | Token::Literal(_) | Token::Field(_)) => has_symbol = true,
                Ok(Token::Number(_)) => has_number = true,
                Ok(Token::Code(_)) => {}
                Ok(Token::Punctuation(mark)) if b"|,()?*+".contains(&mark) => {}
                Ok(Token::End) => break,
                _ => return Ok(()),
            }
        }
        let advice = match (has_symbol, has_number) {
            (true, false) => "to repeat these symbols, write `(...)*`",
            (false, true) => "a count follows its symbol, as in `x{2}`, `x{0,2}` or `x{2,}`",
            _ => return Ok(()),
        };
        let warning = Diagnostic::warning(place, "these braces are an action, which is skipped");
        self.warn(warning.with_note(advice))
    }
}

/// The numbers in `code`, if it is spelled like a count. Too large a one is left to the limits.
fn bounds(code: &str) -> Option<(u32, Option<u32>)> {
    let number = |text: &str| {
        let is_number = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        is_number.then(|| text.parse().unwrap_or(u32::MAX))
    };
    let inside = code[1..code.len() - 1].trim();
    if !inside.starts_with(|first: char| first.is_ascii_digit()) {
        return None;
    }
    let (min, max) = inside.split_once(',').unwrap_or((inside, inside));
    let max = if max.is_empty() { None } else { Some(number(max.trim_start())?) };
    Some((number(min.trim_end())?, max))
}
