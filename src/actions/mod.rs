//! Typed actions: Rust closures that build the caller's own values as the parser reduces.
//!
//! The parser records its shifts and reductions for each batch of tokens, and the closures run on
//! that record. So machine code never calls them, and a panic unwinds through Rust frames only.

mod bind;
mod evaluator;

use std::fmt;
use std::ops::Range;

pub use evaluator::Evaluator;

use crate::{Error, Parser};

/// The error of an action. Any error converts to it with `?`, and so does a string.
/// [`Error::into_source`] gives it back.
pub type ActionError = Box<dyn std::error::Error + Send + Sync>;

/// What an action knows besides its values.
pub struct Context<'a, S> {
    state: &'a mut S,
    span: Range<usize>,
}

impl<S> Context<'_, S> {
    /// The state that the run was given.
    pub fn state(&mut self) -> &mut S {
        self.state
    }

    /// The bytes of the rule or token. A rule without tokens lies just after the token before it.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// Makes an error of this action point at `span`, rather than at the whole rule.
    pub fn blame(&mut self, span: Range<usize>) {
        self.span = span;
    }
}

/// The values of a rule's children, in order.
#[derive(Debug)]
pub struct Values<'a, T>(std::vec::Drain<'a, T>);

impl<T> Iterator for Values<'_, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<T> DoubleEndedIterator for Values<'_, T> {
    fn next_back(&mut self) -> Option<T> {
        self.0.next_back()
    }
}

impl<T> ExactSizeIterator for Values<'_, T> {}

/// Replaces the values from an index on by one.
type RuleAction<'text, T, S> = Box<
    dyn Fn(&mut Context<'_, S>, &mut Vec<T>, usize) -> Result<(), ActionError>
        + Send
        + Sync
        + 'text,
>;

type Reading<'text, T, S> = Box<
    dyn Fn(&mut Context<'_, S>, &[u8], Option<&str>) -> Result<T, ActionError>
        + Send
        + Sync
        + 'text,
>;
type Borrowing<'text, T, S> =
    Box<dyn Fn(&mut Context<'_, S>, &'text str) -> Result<T, ActionError> + Send + Sync + 'text>;

enum TokenAction<'text, T, S> {
    /// It takes the token's bytes, and its text if that is at hand.
    Reading(Reading<'text, T, S>),
    Borrowing(Borrowing<'text, T, S>),
}

struct NamedRule<'text, T, S> {
    name: String,
    /// The number of values that it takes, if that is fixed.
    arity: Option<usize>,
    action: RuleAction<'text, T, S>,
}

/// Closures that turn an input into a `T`, with a mutable state `S`.
///
/// A token with an action gives a value, and any other token gives none. A rule's action takes the
/// values of its children and gives one. A spliced rule without an action passes all its values on.
/// Any other rule needs an action, unless it always has exactly one value, which it then passes on.
///
/// ```
/// use lrmix::{Actions, Grammar, Parser};
///
/// let parser = Parser::new(Grammar::bundled("calc")?)?;
/// let calculator = Actions::<f64>::new()
///     .token("NUMBER", |_, text| Ok(text.parse()?))
///     .rule("#add", |_, [a, b]| Ok(a + b))
///     .rule("#subtract", |_, [a, b]| Ok(a - b))
///     .rule("#multiply", |_, [a, b]| Ok(a * b))
///     .rule("#divide", |_, [a, b]| Ok(a / b))
///     .rule("#remainder", |_, [a, b]| Ok(a % b))
///     .rule("#negate", |_, [a]| Ok(-a))
///     .build(&parser)?;
/// assert_eq!(calculator.run("(1 + 2) / -4")?, -0.75);
/// # Ok::<(), lrmix::Error>(())
/// ```
#[must_use]
pub struct Actions<'text, T, S = ()> {
    rules: Vec<NamedRule<'text, T, S>>,
    tokens: Vec<(String, TokenAction<'text, T, S>)>,
    spliced: Vec<String>,
}

impl<T, S> Default for Actions<'_, T, S> {
    fn default() -> Self {
        Self { rules: Vec::new(), tokens: Vec::new(), spliced: Vec::new() }
    }
}

impl<'text, T, S> Actions<'text, T, S> {
    /// No actions yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the action of the rule `name`, or of the alternatives labelled `#name`, which have `N`
    /// values. The action of a label comes before that of its rule.
    pub fn rule<const N: usize>(
        mut self,
        name: &str,
        action: impl Fn(&mut Context<'_, S>, [T; N]) -> Result<T, ActionError> + Send + Sync + 'text,
    ) -> Self {
        let action: RuleAction<'text, T, S> = Box::new(move |context, values, first| {
            if values.len() - first != N {
                return Err(format!(
                    "the action takes {N} values, but there are {}",
                    values.len() - first
                )
                .into());
            }
            let mut taken: [T; N] =
                std::array::from_fn(|_| values.pop().expect("the length has been checked"));
            taken.reverse();
            values.push(action(context, taken)?);
            Ok(())
        });
        self.rules.push(NamedRule { name: name.into(), arity: Some(N), action });
        self
    }

    /// The same for any number of values, as from `?`, `*` and `+`.
    pub fn list(
        mut self,
        name: &str,
        action: impl Fn(&mut Context<'_, S>, Values<'_, T>) -> Result<T, ActionError>
        + Send
        + Sync
        + 'text,
    ) -> Self {
        let action: RuleAction<'text, T, S> = Box::new(move |context, values, first| {
            let value = action(context, Values(values.drain(first..)))?;
            values.push(value);
            Ok(())
        });
        self.rules.push(NamedRule { name: name.into(), arity: None, action });
        self
    }

    /// Makes the rule `name` pass all its values on to its parent, as a rule called `_name` does.
    /// So a `T` needs no variant for a part, such as a key with its value. The start symbol must
    /// still give one value.
    pub fn splice(mut self, name: &str) -> Self {
        self.spliced.push(name.into());
        self
    }

    /// Sets the action of the token that the grammar spells `name`. It gets the token's text.
    pub fn token(
        self,
        name: &str,
        action: impl Fn(&mut Context<'_, S>, &str) -> Result<T, ActionError> + Send + Sync + 'text,
    ) -> Self {
        self.with_token(
            name,
            TokenAction::Reading(Box::new(move |context, bytes, text| {
                action(context, text.map_or_else(|| str::from_utf8(bytes), Ok)?)
            })),
        )
    }

    /// The same for a grammar of raw bytes.
    pub fn token_bytes(
        self,
        name: &str,
        action: impl Fn(&mut Context<'_, S>, &[u8]) -> Result<T, ActionError> + Send + Sync + 'text,
    ) -> Self {
        self.with_token(
            name,
            TokenAction::Reading(Box::new(move |context, bytes, _| action(context, bytes))),
        )
    }

    /// The same for a value that borrows from the input. Only
    /// [`Evaluator::run_borrowing`] runs such an action.
    pub fn borrow_token(
        self,
        name: &str,
        action: impl Fn(&mut Context<'_, S>, &'text str) -> Result<T, ActionError> + Send + Sync + 'text,
    ) -> Self {
        self.with_token(name, TokenAction::Borrowing(Box::new(action)))
    }

    fn with_token(mut self, name: &str, action: TokenAction<'text, T, S>) -> Self {
        self.tokens.push((name.into(), action));
        self
    }

    /// Checks the actions against the grammar of `parser`. It is an error if a name is unknown, if a
    /// rule needs an action and has none, or if an action takes the wrong number of values.
    pub fn build(self, parser: &Parser) -> Result<Evaluator<'text, T, S>, Error> {
        bind::bind(self, parser)
    }
}

impl<T, S> fmt::Debug for Actions<'_, T, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list()
            .entries(self.rules.iter().map(|rule| &rule.name))
            .entries(self.tokens.iter().map(|token| &token.0))
            .finish()
    }
}

impl<S> fmt::Debug for Context<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context").field("span", &self.span).finish_non_exhaustive()
    }
}
