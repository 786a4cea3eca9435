//! Reads `%token`, `%skip` and `%reject`, with their patterns and clauses, and what is declared
//! about patterns and modes.
//!
//! Invariant: a token of plain Bison adds no lexer rule. Its literal gets one during lowering.

use super::token::Token;
use super::{Reader, literal};
use crate::definition::{
    Clauses, Declaration, Language, LexerRule, Matcher, Mention, Modes, Regex, Transition, Yield,
};
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::limits::Budget;

impl Reader<'_> {
    /// What follows `%token`.
    pub(super) fn token_list(&mut self) -> Fallible<()> {
        self.skip_tags()?;
        let mut next = Some(self.require_symbol()?);
        while let Some(token) = next {
            let number = self.token_number()?;
            let alias = self.alias(token)?;
            self.declare(Declaration::Token { token, alias, number });
            let (regex, clauses) = (self.regex()?, self.clauses()?);
            if regex.is_some() || clauses.is_some() {
                let matcher =
                    regex.map_or(Matcher::Literal(alias.unwrap_or(token)), Matcher::Regex);
                self.add_lexer_rule(matcher, Yield::Token(token), clauses)?;
            }
            self.skip_tags()?;
            next = self.symbol()?;
        }
        Ok(())
    }

    /// What follows `%skip` or `%reject`.
    pub(super) fn tokenless_rules(&mut self, yields: Yield) -> Fallible<()> {
        let is_named = matches!((yields, self.peek()?.0), (Yield::Skip, Token::Name(_)));
        let comment = is_named.then(|| self.require_name("a name")).transpose()?;
        loop {
            let matcher = match self.regex()? {
                Some(regex) => Matcher::Regex(regex),
                None => match self.next()? {
                    (Token::Literal(quoted), place) => Matcher::Literal(literal::intern(
                        quoted,
                        place,
                        &mut self.definition.names,
                    )?),
                    found => return Err(self.expected("a /pattern/ or a literal", found)),
                },
            };
            let clauses = Clauses { comment, ..self.clauses()?.unwrap_or_default() };
            self.add_lexer_rule(matcher, yields, Some(clauses))?;
            if !matches!(self.peek()?.0, Token::Pattern { .. } | Token::Literal(_)) {
                return Ok(());
            }
        }
    }

    /// What follows `%must-close`.
    pub(super) fn must_close(&mut self) -> Fallible<()> {
        let modes = self.modes()?;
        let (names, closed) = (&self.definition.names, &mut self.definition.settings.must_close);
        match modes {
            Modes::Named(modes) => {
                closed.extend(modes.iter().map(|m| (names.spelling(m.name).to_owned(), m.place)));
            }
            Modes::All | Modes::Initial => closed.push(("*".to_owned(), self.last)),
        }
        Ok(())
    }

    /// What follows `%pattern`.
    pub(super) fn pieces(&mut self) -> Fallible<()> {
        loop {
            let name = self.require_name("the name of a piece")?;
            let Some(regex) = self.regex()? else {
                let found = self.next()?;
                return Err(self.expected("a /pattern/", found));
            };
            self.definition.pieces.push((name, regex));
            self.spend(Budget::RULE)?;
            if !matches!(self.peek()?.0, Token::Name(_)) {
                return Ok(());
            }
        }
    }

    /// What follows `%inclusive`.
    pub(super) fn inclusive(&mut self) -> Fallible<()> {
        let modes = self.mode_names("a mode")?;
        let sources = if self.eat_if(|token| token == Token::Directive("%from"))? {
            self.mode_names("a mode")?.into_iter().map(Some).collect()
        } else {
            vec![None]
        };
        for mode in modes {
            self.spend(Budget::RULE * sources.len())?;
            self.definition.inclusions.extend(sources.iter().map(|&source| (mode, source)));
        }
        Ok(())
    }

    fn add_lexer_rule(
        &mut self,
        matcher: Matcher,
        yields: Yield,
        clauses: Option<Clauses>,
    ) -> Fallible<()> {
        self.definition.lexer_rules.push(LexerRule {
            matcher,
            yields,
            clauses: clauses.unwrap_or_default(),
        });
        self.spend(Budget::RULE)
    }

    /// A string after a name or a character is its alias. In grmtools' dialect it is the next token.
    fn alias(&mut self, token: Mention) -> Fallible<Option<Mention>> {
        let follows_string = self.definition.names.spelling(token.name).starts_with('"');
        let is_rust = self.tokens.language == Language::Rust;
        match self.peek()?.0 {
            Token::Literal(quoted) if quoted.starts_with('"') && !follows_string && !is_rust => {
                self.symbol()
            }
            _ => Ok(None),
        }
    }

    fn regex(&mut self) -> Fallible<Option<Regex>> {
        let (Token::Pattern { source, flags }, whole) = self.peek()? else { return Ok(None) };
        self.next()?;
        let place = Place { start: whole.start + 1, end: whole.start + 1 + source.len(), ..whole };
        if let Some(flag) = flags.chars().find(|flag| !"isx".contains(*flag)) {
            let place = Place { start: place.end + 1, ..whole };
            return Err(Diagnostic::error(place, format!("unknown flag `{flag}` after a pattern"))
                .with_note("the flags are i, s and x; a slash inside a pattern is written `\\/`")
                .into());
        }
        Ok(Some(Regex {
            source: source.to_owned(),
            case_insensitive: flags.contains('i'),
            dot_matches_newline: flags.contains('s'),
            ignore_whitespace: flags.contains('x'),
            place,
        }))
    }

    fn clauses(&mut self) -> Fallible<Option<Clauses>> {
        let mut found: Option<Clauses> = None;
        while let (
            Token::Directive(word @ ("%in" | "%push" | "%pop" | "%begin" | "%until")),
            place,
        ) = self.peek()?
        {
            self.next()?;
            let clauses = found.get_or_insert_default();
            let (repeated, what) = match word {
                "%in" => (
                    !matches!(std::mem::replace(&mut clauses.modes, self.modes()?), Modes::Initial),
                    "`%in`",
                ),
                "%until" => {
                    let text = literal::text(self.require_literal()?, self.last)?;
                    (clauses.until.replace((text, self.last)).is_some(), "`%until`")
                }
                _ => {
                    (clauses.transition.replace(self.transition(word)?).is_some(), "change of mode")
                }
            };
            if repeated {
                return Err(
                    Diagnostic::error(place, format!("a pattern takes only one {what}")).into()
                );
            }
        }
        Ok(found)
    }

    fn transition(&mut self, word: &str) -> Fallible<Transition> {
        Ok(match word {
            "%push" => Transition::Push(self.require_name("a mode")?),
            "%begin" => Transition::Begin(self.require_name("a mode")?),
            _ => Transition::Pop,
        })
    }

    fn modes(&mut self) -> Fallible<Modes> {
        if self.eat(b'*')? {
            return Ok(Modes::All);
        }
        self.mode_names("a mode or `*`").map(Modes::Named)
    }

    fn mode_names(&mut self, first: &str) -> Fallible<Vec<Mention>> {
        let mut modes = vec![self.require_name(first)?];
        while self.eat(b',')? || matches!(self.peek()?.0, Token::Name(_)) {
            modes.push(self.require_name("a mode")?);
            self.spend(Budget::RULE)?;
        }
        Ok(modes)
    }
}
