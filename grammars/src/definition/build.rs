//! Adds to a definition from code rather than from text.
//!
//! Invariant: no method fails. A mistake is kept and reported by [`Definition::lower`], without a
//! place.

use super::{Clauses, Declaration, Definition, Item, LexerRule, Matcher, Mention, Regex, Yield};
use crate::diagnostic::Place;
use crate::model::Associativity;
use crate::read;

/// Symbols are spelled as in a grammar: `NAME`, `'+'` or `"while"`. Patterns have no slashes around
/// them and take their flags inline, as in `(?i)let`.
impl Definition {
    /// Declares a token. One without a `pattern` is for a lexer of the caller's own.
    pub fn token(&mut self, token: &str, pattern: Option<&str>) {
        let token = self.symbol(token);
        self.declarations.push(Declaration::Token { token, alias: None, number: None });
        pattern.into_iter().for_each(|pattern| self.lexer_rule(pattern, Yield::Token(token)));
    }

    /// Skips what `pattern` matches.
    pub fn skip(&mut self, pattern: &str) {
        self.lexer_rule(pattern, Yield::Skip)
    }

    /// Adds a level of precedence that binds tighter than all before it.
    pub fn precedence(&mut self, associativity: Associativity, tokens: &[String]) {
        let tokens = tokens.iter().map(|token| self.symbol(token)).collect();
        self.declarations.push(Declaration::Precedence { associativity, tokens });
    }

    /// Adds an alternative to the rule `name`.
    pub fn rule(&mut self, name: &str, spelled: &Alternative) {
        let mut alternative = super::Alternative::new(self.symbol(name), Place::default());
        for (field, symbol) in &spelled.symbols {
            let item = Item::symbol(self.symbol(symbol));
            let field = field.as_ref().map(|it| self.names.identifier(it, Place::default()).name);
            alternative.items.push(Item { field, ..item });
        }
        let label = spelled.label.as_ref().map(|it| self.names.identifier(it, Place::default()));
        alternative.label = label.map(|it| it.name);
        alternative.prec = spelled.precedence.as_ref().map(|token| self.symbol(token));
        self.alternatives.push(alternative);
    }

    fn lexer_rule(&mut self, pattern: &str, yields: Yield) {
        let matcher = Matcher::Regex(Regex { source: pattern.to_owned(), ..Regex::default() });
        self.lexer_rules.push(LexerRule { matcher, yields, clauses: Clauses::default() });
    }

    fn symbol(&mut self, spelling: &str) -> Mention {
        read::symbol(spelling, &mut self.names).unwrap_or_else(|error| {
            self.diagnostics.push(*error);
            self.names.identifier(spelling, Place::default())
        })
    }
}

/// One alternative of a rule that is built in code. Symbols are spelled as in a grammar file:
/// `name`, `'+'` or `"while"`.
#[derive(Clone, Debug, Default)]
pub struct Alternative {
    symbols: Vec<(Option<String>, String)>,
    label: Option<String>,
    precedence: Option<String>,
}

impl Alternative {
    /// An alternative with no symbol yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Appends a symbol.
    #[must_use]
    pub fn symbol(mut self, symbol: &str) -> Self {
        self.symbols.push((None, symbol.into()));
        self
    }

    /// Appends a symbol as the field `name`.
    #[must_use]
    pub fn field(mut self, name: &str, symbol: &str) -> Self {
        self.symbols.push((Some(name.into()), symbol.into()));
        self
    }

    /// Labels it, as `#label` does.
    #[must_use]
    pub fn label(self, label: &str) -> Self {
        Self { label: Some(label.into()), ..self }
    }

    /// Gives it the precedence of `token`, as `%prec` does.
    #[must_use]
    pub fn precedence_of(self, token: &str) -> Self {
        Self { precedence: Some(token.into()), ..self }
    }
}

impl<const N: usize> From<[&str; N]> for Alternative {
    fn from(symbols: [&str; N]) -> Self {
        symbols.into_iter().fold(Self::new(), Self::symbol)
    }
}
