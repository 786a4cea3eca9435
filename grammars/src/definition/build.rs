//! Adds to a definition from code rather than from text.
//!
//! Invariant: no method fails. A mistake is kept and reported by [`Definition::lower`], without a
//! place.

use super::{
    Alternative, Clauses, Declaration, Definition, Item, LexerRule, Matcher, Mention, Regex, Yield,
};
use crate::diagnostic::Place;
use crate::model::{Associativity, MixText};
use crate::read;

/// Symbols are spelled as in a grammar: `NAME`, `'+'` or `"while"`. Patterns have no slashes around
/// them and take their flags inline, as in `(?i)let`.
impl Definition {
    /// Declares a token without a pattern, for a lexer of the caller's own.
    pub fn declare_token(&mut self, token: &str) -> &mut Self {
        self.declare(token);
        self
    }

    /// Declares a token that `pattern` matches.
    pub fn token(&mut self, token: &str, pattern: &str) -> &mut Self {
        let token = self.declare(token);
        self.lexer_rule(pattern, Yield::Token(token))
    }

    /// Skips what `pattern` matches.
    pub fn skip(&mut self, pattern: &str) -> &mut Self {
        self.lexer_rule(pattern, Yield::Skip)
    }

    /// Adds a level of precedence that binds tighter than all before it.
    pub fn precedence(&mut self, associativity: Associativity, tokens: &[&str]) -> &mut Self {
        let tokens = tokens.iter().map(|token| self.symbol(token)).collect();
        self.declarations.push(Declaration::Precedence { associativity, tokens });
        self
    }

    /// Adds a start symbol.
    pub fn start(&mut self, rule: &str) -> &mut Self {
        let rule = self.symbol(rule);
        self.declarations.push(Declaration::Start(rule));
        self
    }

    /// Adds an empty alternative to the rule `name`, for the result to fill.
    pub fn rule(&mut self, name: &str) -> AlternativeBuilder<'_> {
        let lhs = self.symbol(name);
        self.alternatives.push(Alternative::new(lhs, Place::default()));
        AlternativeBuilder { index: self.alternatives.len() - 1, definition: self }
    }

    fn declare(&mut self, token: &str) -> Mention {
        let token = self.symbol(token);
        self.declarations.push(Declaration::Token { token, alias: None, number: None });
        token
    }

    fn lexer_rule(&mut self, pattern: &str, yields: Yield) -> &mut Self {
        let matcher = Matcher::Regex(Regex { source: pattern.to_owned(), ..Regex::default() });
        self.lexer_rules.push(LexerRule { matcher, yields, clauses: Clauses::default() });
        self
    }

    fn symbol(&mut self, spelling: &str) -> Mention {
        read::symbol(spelling, &mut self.names).unwrap_or_else(|error| {
            self.diagnostics.push(*error);
            self.names.identifier(spelling, Place::default())
        })
    }
}

/// Fills the alternative that [`Definition::rule`] added.
#[derive(Debug)]
pub struct AlternativeBuilder<'a> {
    definition: &'a mut Definition,
    index: usize,
}

impl AlternativeBuilder<'_> {
    /// Appends a symbol.
    pub fn symbol(&mut self, symbol: &str) -> &mut Self {
        let item = Item::symbol(self.definition.symbol(symbol));
        self.alternative().items.push(item);
        self
    }

    /// Appends a symbol as the field `name`.
    pub fn field(&mut self, name: &str, symbol: &str) -> &mut Self {
        let field = Some(self.definition.names.identifier(name, Place::default()).name);
        let item = Item { field, ..Item::symbol(self.definition.symbol(symbol)) };
        self.alternative().items.push(item);
        self
    }

    /// Labels the alternative, as `#label` does.
    pub fn label(&mut self, label: &str) -> &mut Self {
        self.alternative().label =
            Some(self.definition.names.identifier(label, Place::default()).name);
        self
    }

    /// Gives the alternative the precedence of `token`, as `%prec` does.
    pub fn prec(&mut self, token: &str) -> &mut Self {
        self.alternative().prec = Some(self.definition.symbol(token));
        self
    }

    /// Gives the alternative an attribute, as `=> { expression }` does.
    pub fn attribute(&mut self, expression: &str) -> &mut Self {
        self.alternative().extras.get_or_insert_default().attribute =
            Some(MixText { text: expression.to_owned(), place: Place::default() });
        self
    }

    fn alternative(&mut self) -> &mut Alternative {
        &mut self.definition.alternatives[self.index]
    }
}
