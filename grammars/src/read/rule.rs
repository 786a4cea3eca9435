//! Reads rules: their heads, alternatives, groups and operators.
//!
//! Invariant: recursion follows the nesting of parentheses, which is checked against the limit.

use super::Reader;
use super::action::Action;
use super::token::Token;
use crate::definition::{Alternative, Atom, Choice, Item, NameId, Operator};
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::limits::{Budget, Limit};

/// A sequence while it is being read.
#[derive(Default)]
struct Sequence<'t> {
    items: Vec<Item>,
    actions: Vec<Action<'t>>,
    /// Where `%empty` is.
    empty: Option<Place>,
}

impl<'t> Reader<'t> {
    /// What follows the name of a rule.
    pub(super) fn rule(&mut self, name: &str, place: Place) -> Fallible<()> {
        let lhs = self.definition.names.identifier(name, place);
        let parameters = self.parameters()?;
        self.eat_if(|token| matches!(token, Token::Field(_)))?;
        if self.eat_if(|token| token == Token::ResultType)? {
            self.expect_rust();
        }
        self.require("`:`", |token| (token == Token::Punctuation(b':')).then_some(()))?;
        loop {
            self.spend(Budget::RULE + parameters.len())?;
            let parameters = parameters.clone();
            self.alternative(Alternative { parameters, ..Alternative::new(lhs, self.last) })?;
            // Bison lets more alternatives follow a semicolon.
            while self.eat(b';')? {}
            if !self.eat(b'|')? {
                return Ok(());
            }
        }
    }

    fn parameters(&mut self) -> Fallible<Vec<NameId>> {
        let mut parameters = Vec::new();
        if self.eat(b'(')? {
            loop {
                let parameter = self.require_name("a parameter")?;
                if parameters.contains(&parameter.name) {
                    let message = format!(
                        "two parameters are named `{}`",
                        &self.text[parameter.place.range()]
                    );
                    return Err(Diagnostic::error(parameter.place, message).into());
                }
                parameters.push(parameter.name);
                self.check_nesting(parameters.len())?;
                if !self.eat(b',')? {
                    break;
                }
            }
            self.require("`,` or `)`", |token| (token == Token::Punctuation(b')')).then_some(()))?;
        }
        Ok(parameters)
    }

    /// Reads into `alternative`, whose place is that of the `:` or `|` and stays so if it is empty.
    fn alternative(&mut self, mut alternative: Alternative) -> Fallible<()> {
        let first = self.peek()?.1;
        let mut sequence = Sequence::default();
        loop {
            self.extend_sequence(&mut sequence, 0)?;
            if !self.annotation(&mut alternative)? {
                break;
            }
        }
        if let (Some(attribute), Some(item)) = (alternative.attribute(), sequence.items.last())
            && item.place.start > attribute.place.start
        {
            return Err(
                Diagnostic::error(item.place, "an attribute must end its alternative").into()
            );
        }
        match self.peek()? {
            (Token::Punctuation(b'|' | b';') | Token::Head(_) | Token::Directive(_), _) => {}
            (Token::Separator | Token::End, _) => {}
            (Token::Pattern { .. }, place) => {
                return Err(Diagnostic::error(place, "a pattern cannot stand in a rule")
                    .with_note("give it a name with `%token NAME /pattern/`")
                    .into());
            }
            found => return Err(self.expected("a symbol, `|` or `;`", found)),
        }
        if self.last.end > first.start {
            alternative.place = self.since(first);
        }
        alternative.items = self.finish(sequence, false)?;
        self.definition.alternatives.push(alternative);
        Ok(())
    }

    /// Takes something that applies to the whole alternative, if that is next.
    fn annotation(&mut self, alternative: &mut Alternative) -> Fallible<bool> {
        let (token, place) = self.peek()?;
        if !is_annotation(token) {
            return self.eat(b',');
        }
        self.next()?;
        let (repeated, what) = match token {
            Token::Label(label) => {
                let label = self.definition.names.identifier(label, place).name;
                (alternative.label.replace(label).is_some(), "label")
            }
            Token::Attribute => {
                let extras = alternative.extras.get_or_insert_default();
                (extras.attribute.replace(self.mix_text()?).is_some(), "attribute")
            }
            Token::Directive("%prec") => {
                (alternative.prec.replace(self.require_symbol()?).is_some(), "`%prec`")
            }
            Token::Directive(word @ ("%dprec" | "%merge")) => {
                let operand = self.require("its operand", |token| {
                    matches!(token, Token::Number(_) | Token::Tag).then_some(token)
                })?;
                if let ("%dprec", Token::Number(rank @ 1..)) = (word, operand) {
                    let rank = u32::try_from(rank).unwrap_or(u32::MAX);
                    alternative.extras.get_or_insert_default().dynamic_precedence =
                        rank.try_into().ok();
                    return Ok(true);
                }
                let (message, note) = match word {
                    "%dprec" => ("this `%dprec` has no effect", "it needs a number above 0"),
                    _ => (
                        "`%merge` has no effect: its function is not run",
                        "`--ambiguity all` and `Parser::parse_forest` keep every reading",
                    ),
                };
                self.warn(Diagnostic::warning(self.since(place), message).with_note(note))?;
                return Ok(true);
            }
            _ => {
                let extras = alternative.extras.get_or_insert_default();
                let expected = if token == Token::Directive("%expect") {
                    &mut extras.expect_shift_reduce
                } else {
                    &mut extras.expect_reduce_reduce
                };
                *expected = Some(self.expectation(place)?);
                return Ok(true);
            }
        };
        if repeated {
            return Err(
                Diagnostic::error(place, format!("an alternative takes only one {what}")).into()
            );
        }
        Ok(true)
    }

    /// Takes items and actions for as long as they come.
    fn extend_sequence(&mut self, sequence: &mut Sequence<'t>, depth: usize) -> Fallible<()> {
        loop {
            match self.peek()? {
                (Token::Name(_) | Token::Literal(_) | Token::Punctuation(b'('), _) => {
                    sequence.items.push(self.item(depth)?);
                }
                (Token::Code(_) | Token::Tag | Token::Predicate, place) => {
                    let position = sequence.items.len() + sequence.actions.len();
                    sequence.actions.push(self.action(position, place)?);
                }
                (Token::Directive("%empty"), _) => sequence.empty = Some(self.next()?.1),
                _ => return Ok(()),
            }
        }
    }

    fn finish(&mut self, sequence: Sequence<'t>, in_group: bool) -> Fallible<Vec<Item>> {
        let items = self.place_actions(sequence.items, &sequence.actions, in_group)?;
        match sequence.empty {
            Some(place) if !items.is_empty() => {
                Err(Diagnostic::error(place, "`%empty` in an alternative that is not empty").into())
            }
            _ => Ok(items),
        }
    }

    fn action(&mut self, position: usize, first: Place) -> Fallible<Action<'t>> {
        self.spend(Budget::SYMBOL)?;
        if self.eat_if(|token| token == Token::Predicate)? {
            self.warn(
                Diagnostic::warning(first, "a predicate is not evaluated: it counts as true")
                    .with_note("input that the predicate would refuse is accepted"),
            )?;
        }
        self.eat_if(|token| token == Token::Tag)?;
        let code = self.require("an action", |token| {
            if let Token::Code(code) = token { Some(code) } else { None }
        })?;
        let place = self.since(first);
        self.check_action(code, place)?;
        Ok(Action { code, name: self.field()?, position, place })
    }

    fn field(&mut self) -> Fallible<Option<&'t str>> {
        self.take(|token| if let Token::Field(name) = token { Some(name) } else { None })
    }

    fn item(&mut self, depth: usize) -> Fallible<Item> {
        let (token, first) = self.peek()?;
        let atom = match self.symbol()? {
            Some(symbol)
                if matches!(token, Token::Name(_)) && self.text[first.end..].starts_with('(') =>
            {
                Atom::Application(symbol.name, self.parenthesized(depth + 1, true)?)
            }
            Some(symbol) => Atom::Symbol(symbol.name),
            None => {
                Atom::Group(self.parenthesized(depth + 1, false)?.into_iter().flatten().collect())
            }
        };
        let mut place = self.since(first);
        let mut field = self.field()?;
        let operator = self.operator()?;
        if operator.is_some() {
            place = self.since(first);
            if field.is_none() {
                field = self.field()?;
            }
            if self.operator()?.is_some() {
                return Err(Diagnostic::error(self.last, "an operator cannot follow another")
                    .with_note("put the first in a group, as in `(item+)?`")
                    .into());
            }
        }
        let field = field.map(|name| self.definition.names.identifier(name, self.last).name);
        Ok(Item { atom, operator, field, place })
    }

    fn operator(&mut self) -> Fallible<Option<Operator>> {
        if let Some(count) = self.count()? {
            return Ok(Some(count));
        }
        self.take(|token| match token {
            Token::Punctuation(b'?') => Some(Operator::Optional),
            Token::Punctuation(b'*') => Some(Operator::Star),
            Token::Punctuation(b'+') => Some(Operator::Plus),
            _ => None,
        })
    }

    /// From `(` to `)`: one choice, or several between commas if they are arguments.
    fn parenthesized(&mut self, depth: usize, are_arguments: bool) -> Fallible<Vec<Choice>> {
        let open = self.next()?.1;
        self.check_nesting(depth)?;
        let (mut choices, mut choice) = (Vec::new(), Choice::new());
        loop {
            self.spend(Budget::SYMBOL)?;
            let mut sequence = Sequence::default();
            self.extend_sequence(&mut sequence, depth)?;
            choice.push(self.finish(sequence, true)?);
            match self.next()? {
                (Token::Punctuation(b'|'), _) => {}
                (Token::Punctuation(b','), _) if are_arguments => {
                    choices.push(std::mem::take(&mut choice))
                }
                (Token::Punctuation(b')'), _) => {
                    choices.push(choice);
                    return Ok(choices);
                }
                found => {
                    let mut error = self.expected("`)`", found).with_label(open, "to close this");
                    if is_annotation(found.0) {
                        error = error.with_note(
                            "this applies to a whole alternative, so it goes outside groups",
                        );
                    }
                    return Err(error.into());
                }
            }
        }
    }

    fn check_nesting(&self, depth: usize) -> Fallible<()> {
        self.limits
            .check(Limit::Nesting, depth)
            .map_err(|limit| Diagnostic::exceeded(self.last, limit).into())
    }
}

fn is_annotation(token: Token<'_>) -> bool {
    matches!(
        token,
        Token::Label(_)
            | Token::Attribute
            | Token::Directive(
                "%prec" | "%dprec" | "%merge" | "%expect" | "%expect-rr" | "%expect_rr"
            )
    )
}
