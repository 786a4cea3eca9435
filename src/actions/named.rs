//! Actions by the names of their rules and tokens, before they meet a grammar.

use std::fmt;

use super::closure::{ActionError, Context, RuleAction, TokenAction, Values};

pub(super) struct NamedRule<'text, T, S> {
    pub(super) name: String,
    /// The number of values that it takes, if that is fixed.
    pub(super) arity: Option<usize>,
    pub(super) action: RuleAction<'text, T, S>,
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
    pub(super) rules: Vec<NamedRule<'text, T, S>>,
    pub(super) tokens: Vec<(String, TokenAction<'text, T, S>)>,
    pub(super) spliced: Vec<String>,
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
    /// [`Evaluator::run_borrowing`](crate::Evaluator::run_borrowing) runs such an action.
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
}

impl<T, S> fmt::Debug for Actions<'_, T, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list()
            .entries(self.rules.iter().map(|rule| &rule.name))
            .entries(self.tokens.iter().map(|token| &token.0))
            .finish()
    }
}
