//! Reads patterns and filters (thesis, figures 7.4 and 7.5).
//!
//! Invariant: a pattern is no deeper than the limit on nesting allows, and a reduction holds
//! neither a binding nor another reduction.

use lrmix_grammars::diagnostic::{Diagnostic, Fallible};
use lrmix_grammars::limits::Limit;
use lrmix_grammars::model::{Symbol, Terminal};

use super::reader::{Context, Reader};
use crate::spec::filter::{Filter, Piece};
use crate::spec::found::FOUND;
use crate::spec::program::{Length, Pattern};

const ERROR: Symbol = Symbol::Terminal(Terminal::ERROR);

impl Reader<'_> {
    /// Parts with `;` between them. A filter needs none before it, and a part may be empty.
    pub(super) fn sequence(&mut self, context: Context) -> Fallible<Pattern> {
        let mut parts = Vec::new();
        loop {
            if self.sees_term() {
                parts.push(self.term(context)?);
            }
            while self.cursor.sees("/") {
                parts.push(self.filter()?);
            }
            if self.sees_term() {
                return Err(self.cursor.expected("`;` between the parts of a pattern"));
            } else if !self.cursor.eat(";")? {
                return Ok(Pattern::Sequence(parts));
            }
        }
    }

    fn sees_term(&self) -> bool {
        self.sees_symbol() || self.cursor.rest().starts_with(['_', '(', '['])
    }

    /// The alternatives between `opener`, which comes next, and `closer`.
    fn enclosed(&mut self, opener: &str, closer: &str, context: Context) -> Fallible<Pattern> {
        let context = self.deeper(context)?;
        let opened = self.cursor.advance(opener.len())?;
        let mut parts = vec![self.sequence(context)?];
        while self.cursor.eat("|")? {
            parts.push(self.sequence(context)?);
        }
        self.cursor.expect(closer).map_err(|error| error.with_label(opened, "to close this"))?;
        Ok(Pattern::Choice(parts))
    }

    fn deeper(&self, context: Context) -> Fallible<Context> {
        let depth = context.depth + 1;
        let exceeded = |limit| Diagnostic::exceeded(self.cursor.ahead(1), limit);
        self.limits.check(Limit::Nesting, depth).map_err(exceeded)?;
        Ok(Context { depth, ..context })
    }

    fn term(&mut self, context: Context) -> Fallible<Pattern> {
        let mut pattern = self.binding(context)?;
        let (mut repeats, mut is_optional) = (None, false);
        // However many operators follow, they come to one repetition or one option.
        loop {
            if self.cursor.eat("**")? {
                repeats.get_or_insert(Length::Longest);
            } else if self.cursor.eat("*")? {
                repeats.get_or_insert(Length::Shortest);
            } else if self.cursor.eat("?")? {
                is_optional = true;
            } else {
                break;
            }
        }
        if let Some(length) = repeats {
            pattern = Pattern::Repeat(Box::new(pattern), length);
        } else if is_optional {
            pattern = Pattern::Choice(vec![pattern, Pattern::Sequence(Vec::new())]);
        }
        Ok(pattern)
    }

    fn binding(&mut self, context: Context) -> Fallible<Pattern> {
        if !self.cursor.sees_word_before('=') {
            return self.base(context);
        }
        let (name, place) = self.cursor.word("a name")?;
        if context.in_reduction {
            let error = Diagnostic::error(place, "a name cannot be bound inside a reduction");
            let advice = format!("bind all that is reduced instead: `{name}=[...]`");
            return Err(error.with_note(advice).into());
        } else if name == FOUND {
            let message = format!("`{FOUND}` always names the offending text; choose another name");
            return Err(Diagnostic::error(place, message).into());
        }
        self.cursor.expect("=")?;
        let variable = self.scope.declare(name);
        Ok(Pattern::Bind(variable, Box::new(self.base(context)?)))
    }

    fn base(&mut self, context: Context) -> Fallible<Pattern> {
        if self.cursor.sees("(") {
            return self.enclosed("(", ")", context);
        } else if self.cursor.sees("[") {
            return self.reduction(context);
        } else if self.cursor.eat_word("_")? {
            return Ok(Pattern::Symbol(None));
        }
        let (symbol, place) = self.symbol()?;
        self.scope.needs_recovery |= symbol == Some(ERROR);
        if context.in_reduction && matches!(symbol, Some(Symbol::Terminal(_))) {
            let warning = Diagnostic::warning(place, "nothing reduces to a token");
            self.warn(warning.with_note("write the token before the `[`, followed by `;`"));
        }
        Ok(Pattern::Symbol(symbol))
    }

    fn reduction(&mut self, context: Context) -> Fallible<Pattern> {
        if context.in_reduction {
            let message = "a reduction cannot stand inside another";
            return Err(Diagnostic::error(self.cursor.ahead(1), message).into());
        }
        let (opener, closer, length) = match self.cursor.sees("[[") {
            true => ("[[", "]]", Length::Longest),
            false => ("[", "]", Length::Shortest),
        };
        let target = self.enclosed(opener, closer, Context { in_reduction: true, ..context })?;
        Ok(Pattern::Reduce(Box::new(target), length))
    }

    fn filter(&mut self) -> Fallible<Pattern> {
        let (start, errors) = (self.cursor.offset(), self.errors.len());
        self.cursor.expect("/")?;
        let (mut lhs, mut glob) = (None, Vec::new());
        loop {
            if self.cursor.eat(".")? {
                glob.push(Piece::Dot);
            } else if self.cursor.eat_word("_")? {
                glob.push(if self.cursor.eat("*")? { Piece::Many } else { Piece::One });
            } else if self.sees_symbol() {
                let (symbol, place) = self.symbol()?;
                if lhs.is_none() && glob.is_empty() && self.cursor.eat(":")? {
                    lhs = self.as_nonterminal(symbol, place)?;
                } else {
                    glob.push(symbol.map_or(Piece::One, Piece::Symbol));
                }
            } else {
                break;
            }
        }
        let place = self.cursor.since(start);
        if !glob.contains(&Piece::Dot) {
            let error = Diagnostic::error(place, "the filter has no dot");
            return Err(error
                .with_note("a dot marks how far the rule is read: `/ '(' _ . ')'`")
                .into());
        }
        let exceeded = |limit| Diagnostic::exceeded(place, limit);
        let filter = Filter::new(self.grammar, lhs, &glob, &mut self.budget).map_err(exceeded)?;
        if filter.is_empty() && self.errors.len() == errors {
            let advice = "a filter spells a whole right side; `_*` stands for any symbols";
            self.warn(Diagnostic::warning(place, "the filter matches no item").with_note(advice));
        }
        self.scope.needs_recovery |= !filter.is_empty() && filter.requires(self.grammar, ERROR);
        Ok(Pattern::Filter(self.program.filters.push(filter)))
    }
}
