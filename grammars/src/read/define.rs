//! Reads `%define`.
//!
//! Invariant: every variable under `lr.` is either honoured or refused, because these shape the
//! automaton. The others, but for the prefix of tokens, only shape generated code.

use super::Reader;
use super::declaration::same_word;
use super::token::Token;
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::limits::Limit;
use crate::model::{DefaultReductions, Mode};

const MODES: &[(&str, Mode)] = &[
    ("lalr", Mode::Lalr),
    ("ielr", Mode::Ielr),
    ("canonical-lr", Mode::Canonical),
    ("canonical", Mode::Canonical),
    ("slr", Mode::Slr),
    ("lr0", Mode::Lr0),
];

const DEFAULT_REDUCTIONS: &[(&str, DefaultReductions)] = &[
    ("most", DefaultReductions::Most),
    ("all", DefaultReductions::Most),
    ("consistent", DefaultReductions::Consistent),
    ("accepting", DefaultReductions::Accepting),
];

const VARIABLES: [&str; 4] =
    ["lr.type", "lr.k", "lr.default-reduction", "lr.keep-unreachable-state"];

impl Reader<'_> {
    pub(super) fn define(&mut self) -> Fallible<()> {
        let variable = self.require("the name of a variable", |token| match token {
            Token::Name(name) => Some(name),
            Token::Literal(quoted) => Some(inside(quoted)),
            _ => None,
        })?;
        let variable_place = self.last;
        let value = match self.peek()? {
            (Token::Literal(delimited) | Token::Code(delimited), _) => Some(inside(delimited)),
            (Token::Name(_) | Token::Number(_), place) => Some(&self.text[place.range()]),
            _ => None,
        };
        if value.is_some() {
            self.next()?;
        }
        let (value, place) = (value.unwrap_or_default(), self.last);
        // Some variables used to be plural.
        let is = |known: &str| same_word(known, variable.strip_suffix('s').unwrap_or(variable));
        let settings = &mut self.definition.settings;
        if is("lr.type") {
            settings.mode = Some(choose(variable, value, place, MODES)?);
        } else if is("lr.default-reduction") {
            settings.default_reductions = Some(choose(variable, value, place, DEFAULT_REDUCTIONS)?);
        } else if is("lr.keep-unreachable-state") {
            settings.keep_unreachable_states = value.is_empty()
                || choose(variable, value, place, &[("true", true), ("false", false)])?;
        } else if is("lr.k") {
            let k = value.parse().map_err(|_| Diagnostic::error(place, "`lr.k` takes a number"))?;
            self.limits
                .check(Limit::Lookahead, k)
                .map_err(|limit| Diagnostic::exceeded(place, limit))?;
            settings.lookahead = Some(k);
        } else if is("api.token.prefix") || is("api.tokens.prefix") {
            value.clone_into(&mut settings.token_prefix);
        } else if variable.starts_with("lr.") {
            let error = Diagnostic::error(variable_place, format!("unknown variable `{variable}`"));
            return Err(error.with_suggestion(variable, VARIABLES).into());
        }
        Ok(())
    }
}

/// Without its quotes or braces.
fn inside(delimited: &str) -> &str {
    delimited[1..delimited.len() - 1].trim()
}

fn choose<T: Copy>(
    variable: &str,
    value: &str,
    place: Place,
    choices: &[(&str, T)],
) -> Fallible<T> {
    if let Some(&(_, choice)) = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(value)) {
        return Ok(choice);
    }
    let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
    Err(Diagnostic::error(place, format!("`{value}` is not a value of `{variable}`"))
        .with_note(format!("its values are {}", names.join(", ")))
        .into())
}
