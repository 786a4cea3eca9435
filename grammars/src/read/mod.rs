//! Reads the text of a grammar into a [`Definition`]: Bison's format, grmtools' dialect of it, and
//! lrmix's extensions.
//!
//! Invariant: every extension is a syntax error to Bison, or needs one that is, so a Bison file
//! keeps its meaning. Reading stops at the first error.

mod action;
mod braces;
mod code;
mod declaration;
mod define;
pub(crate) mod hints;
mod indentation;
mod lexer_rule;
pub(crate) mod literal;
mod rule;
mod token;

use crate::definition::{Definition, Language, Mention, Names};
use crate::diagnostic::{Diagnostic, Fallible, File, Place};
use crate::limits::{Budget, Limit, Limits};
use token::{Token, Tokenizer};

impl Definition {
    /// Reads a grammar. Warnings are kept for [`Definition::lower`] to return.
    pub fn read(text: &str, limits: &Limits) -> Result<Self, Vec<Diagnostic>> {
        Self::default().with(text, File::Grammar, limits)
    }

    /// Adds declarations and alternatives, which `text` may mix without a `%%`. The places of the
    /// n-th text that was accepted (from 0) are in [`File::Extension`]`(n)`. An error leaves the
    /// definition as it was.
    pub fn extend(&mut self, text: &str, limits: &Limits) -> Result<(), Vec<Diagnostic>> {
        *self = self.with(text, File::Extension(self.extensions), limits)?;
        self.extensions += 1;
        Ok(())
    }

    /// A copy with `text` added.
    fn with(&self, text: &str, file: File, limits: &Limits) -> Result<Self, Vec<Diagnostic>> {
        let mut reader = Reader::new(self.clone(), text, file, limits);
        let mut outcome = reader.sections();
        // The patterns came late, and they change what braces mean.
        if reader.has_early_action && reader.has_patterns() {
            reader = Reader::new(self.clone(), text, file, limits);
            reader.awaits_patterns = true;
            outcome = reader.sections();
        }
        outcome.map_err(|error| vec![*error])?;
        reader.definition.switches.language = reader.tokens.language;
        Ok(reader.definition)
    }
}

/// Interns one symbol that was spelled in code.
pub(crate) fn symbol(spelling: &str, names: &mut Names) -> Fallible<Mention> {
    match Tokenizer::new(spelling, File::Grammar, Language::C).next() {
        Ok((Token::Name(name), _)) if name == spelling => {
            Ok(names.identifier(name, Place::default()))
        }
        Ok((Token::Literal(quoted), _)) if quoted == spelling => {
            literal::intern(quoted, Place::default(), names)
        }
        _ => {
            let message = format!("`{spelling}` is neither a name nor a quoted literal");
            Err(Diagnostic::error(None, message).into())
        }
    }
}

struct Reader<'t> {
    text: &'t str,
    file: File,
    tokens: Tokenizer<'t>,
    peeked: Option<(Token<'t>, Place)>,
    /// The last token that was taken.
    last: Place,
    definition: Definition,
    limits: &'t Limits,
    budget: Budget,
    /// Whether an action has come before any pattern.
    has_early_action: bool,
    /// Whether the text is known to have a pattern further on.
    awaits_patterns: bool,
}

impl<'t> Reader<'t> {
    fn new(definition: Definition, text: &'t str, file: File, limits: &'t Limits) -> Self {
        Self {
            text,
            file,
            tokens: Tokenizer::new(text, file, definition.switches.language),
            peeked: None,
            last: Place::new(file, 0..0),
            definition,
            limits,
            budget: Budget::new(limits),
            has_early_action: false,
            awaits_patterns: false,
        }
    }

    fn sections(&mut self) -> Fallible<()> {
        self.limits
            .check(Limit::GrammarSize, self.text.len())
            .map_err(|limit| Diagnostic::exceeded(None, limit))?;
        let mut in_rules = false;
        loop {
            match self.next()? {
                (Token::End, _) => return Ok(()),
                (Token::Separator, _) if in_rules => return Ok(()),
                (Token::Separator, _) => in_rules = true,
                (Token::Prologue | Token::Punctuation(b';' | b','), _) => {}
                (Token::Directive(directive), place) => self.declaration(directive, place)?,
                (Token::Head(name), place) if in_rules || self.file != File::Grammar => {
                    in_rules = true;
                    self.rule(name, place)?;
                }
                (Token::Head(name), place) => {
                    let message = format!("expected `%%` before the first rule, `{name}`");
                    return Err(Diagnostic::error(place, message).into());
                }
                (Token::Name(name), place) if in_rules => {
                    let message = format!("expected `:` after `{name}`, to start a rule");
                    return Err(Diagnostic::error(place, message).into());
                }
                found => {
                    return Err(self.expected(
                        if in_rules { "a rule" } else { "a declaration or `%%`" },
                        found,
                    ));
                }
            }
        }
    }

    fn peek(&mut self) -> Fallible<(Token<'t>, Place)> {
        match self.peeked {
            Some(peeked) => Ok(peeked),
            None => Ok(*self.peeked.insert(self.tokens.next()?)),
        }
    }

    fn next(&mut self) -> Fallible<(Token<'t>, Place)> {
        let next = self.peek()?;
        (self.peeked, self.last) = (None, next.1);
        Ok(next)
    }

    /// Takes the next token if `select` finds something in it.
    fn take<T>(&mut self, select: impl FnOnce(Token<'t>) -> Option<T>) -> Fallible<Option<T>> {
        let selected = select(self.peek()?.0);
        if selected.is_some() {
            self.next()?;
        }
        Ok(selected)
    }

    fn eat_if(&mut self, wanted: impl FnOnce(Token<'t>) -> bool) -> Fallible<bool> {
        Ok(self.take(|token| wanted(token).then_some(()))?.is_some())
    }

    fn eat(&mut self, mark: u8) -> Fallible<bool> {
        self.eat_if(|token| token == Token::Punctuation(mark))
    }

    /// Takes the next token, in which `select` must find `what`.
    fn require<T>(
        &mut self,
        what: &str,
        select: impl FnOnce(Token<'t>) -> Option<T>,
    ) -> Fallible<T> {
        let found = self.next()?;
        select(found.0).ok_or_else(|| self.expected(what, found))
    }

    fn require_number(&mut self) -> Fallible<usize> {
        self.require("a number", |token| if let Token::Number(n) = token { Some(n) } else { None })
    }

    fn require_code(&mut self) -> Fallible<()> {
        self.require("`{`", |token| matches!(token, Token::Code(_)).then_some(()))
    }

    fn require_literal(&mut self) -> Fallible<&'t str> {
        self.require("a string", |token| if let Token::Literal(s) = token { Some(s) } else { None })
    }

    fn require_name(&mut self, what: &str) -> Fallible<Mention> {
        let name =
            self.require(what, |token| if let Token::Name(s) = token { Some(s) } else { None })?;
        Ok(self.definition.names.identifier(name, self.last))
    }

    /// Takes a name or a literal, if one is next.
    fn symbol(&mut self) -> Fallible<Option<Mention>> {
        let mention = match self.peek()? {
            (Token::Name(name), place) => {
                if hints::is_range(name) && self.text[..self.last.end].ends_with(['\'', '"']) {
                    let message = format!("`{name}` is the name of a symbol here, not a range");
                    self.warn(Diagnostic::warning(place, message).with_note(hints::RANGE))?;
                }
                self.definition.names.identifier(name, place)
            }
            (Token::Literal(quoted), place) => {
                let mention = literal::intern(quoted, place, &mut self.definition.names)?;
                // Bison refuses several characters between single quotes.
                let length =
                    self.definition.names[mention.name].literal.as_ref().map(|bytes| bytes.len());
                self.definition.switches.grmtools |= quoted.starts_with('\'') && length > Some(1);
                mention
            }
            _ => return Ok(None),
        };
        self.next()?;
        self.spend(Budget::SYMBOL)?;
        Ok(Some(mention))
    }

    fn require_symbol(&mut self) -> Fallible<Mention> {
        match self.symbol()? {
            Some(mention) => Ok(mention),
            None => self.require("a symbol", |_| None),
        }
    }

    fn expected(&self, what: &str, (token, place): (Token<'t>, Place)) -> Box<Diagnostic> {
        let found = match token {
            Token::End => "the end of the grammar".to_owned(),
            Token::Code(_) | Token::Prologue => "a block of code".to_owned(),
            Token::Pattern { .. } => "a pattern".to_owned(),
            Token::Tag => "a type tag".to_owned(),
            Token::ResultType => "`->`".to_owned(),
            Token::Head(name) => format!("the start of the rule `{name}`"),
            _ => format!("`{}`", &self.text[place.range()]),
        };
        Diagnostic::error(place, format!("expected {what}, found {found}")).into()
    }

    fn warn(&mut self, warning: Diagnostic) -> Fallible<()> {
        self.definition.diagnostics.push(warning);
        self.spend(Budget::RULE)
    }

    fn spend(&mut self, amount: usize) -> Fallible<()> {
        self.budget.spend(amount).map_err(|limit| Diagnostic::exceeded(self.last, limit).into())
    }

    /// From the start of `first` to the end of the last token taken.
    fn since(&self, first: Place) -> Place {
        Place { end: self.last.end, ..first }
    }

    /// Notes syntax that only a grammar with Rust actions has.
    fn expect_rust(&mut self) {
        self.definition.switches.grmtools = true;
        self.tokens.language = Language::Rust;
    }
}
