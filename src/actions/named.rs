//! Actions by the names of their rules and tokens, before they meet a grammar.

use std::fmt;

use super::bind::bind;
use super::call::{Call, Outcome};
use super::closure::{ActionError, Context, Values};
use super::evaluator::{Closure, Evaluator};
use super::fields::Fields;
use super::plan::{Names, Role};
use crate::{Error, Parser};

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
    names: Names,
    closures: Vec<Box<Closure<'text, T, S>>>,
    borrows: bool,
}

impl<T, S> Default for Actions<'_, T, S> {
    fn default() -> Self {
        Self { names: Names::default(), closures: Vec::new(), borrows: false }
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
        self,
        name: &str,
        action: impl Fn(&mut Context<'_, S>, [T; N]) -> Result<T, ActionError> + Send + Sync + 'text,
    ) -> Self {
        self.with(name, Role::Fixed(N), move |call| {
            call.fixed(|context, values| action(context, values))
        })
    }

    /// The same for any number of values, as from `?`, `*` and `+`.
    pub fn list(
        self,
        name: &str,
        action: impl Fn(&mut Context<'_, S>, Values<'_, T>) -> Result<T, ActionError>
        + Send
        + Sync
        + 'text,
    ) -> Self {
        self.with(name, Role::List, move |call| {
            call.list(|context, values| action(context, values))
        })
    }

    /// The same for an action that asks for its values by their fields.
    ///
    /// ```
    /// let parser = lrmix::Parser::new("%token N /[0-9]+/ %% range: N[low]? ':' N[high]?;")?;
    /// let width = lrmix::Actions::<i32>::new()
    ///     .token("N", |_, digits| Ok(digits.parse()?))
    ///     .fields("range", |_, mut range| {
    ///         Ok(range.optional("high")?.unwrap_or(100) - range.optional("low")?.unwrap_or(0))
    ///     })
    ///     .build(&parser)?;
    /// assert_eq!((width.run("1:")?, width.run(":1")?), (99, 1));
    /// # Ok::<(), lrmix::Error>(())
    /// ```
    pub fn fields(
        self,
        name: &str,
        action: impl Fn(&mut Context<'_, S>, Fields<'_, T>) -> Result<T, ActionError>
        + Send
        + Sync
        + 'text,
    ) -> Self {
        self.with(name, Role::Fields, move |call| call.by_field(|context, it| action(context, it)))
    }

    /// Makes the rule `name` pass all its values on to its parent, as a rule called `_name` does.
    /// So a `T` needs no variant for a part, such as a key with its value. The start symbol must
    /// still give one value.
    pub fn splice(mut self, name: &str) -> Self {
        self.names.spliced.push(name.into());
        self
    }

    /// Sets the action of the token that the grammar spells `name`. It gets the token's text.
    pub fn token(
        self,
        name: &str,
        action: impl Fn(&mut Context<'_, S>, &str) -> Result<T, ActionError> + Send + Sync + 'text,
    ) -> Self {
        self.with(name, Role::Token, move |call| {
            let own = call.text()?;
            let value = action(&mut call.context, own);
            call.give(value)
        })
    }

    /// The same for a grammar of raw bytes.
    pub fn token_bytes(
        self,
        name: &str,
        action: impl Fn(&mut Context<'_, S>, &[u8]) -> Result<T, ActionError> + Send + Sync + 'text,
    ) -> Self {
        self.with(name, Role::Token, move |call| {
            let own = call.bytes();
            let value = action(&mut call.context, own);
            call.give(value)
        })
    }

    /// The same for a value that borrows from the input. Only
    /// [`Evaluator::run_borrowing`](crate::Evaluator::run_borrowing) runs such an action, on inputs
    /// that outlive the evaluator. For others, see [`BorrowingActions`](crate::BorrowingActions).
    pub fn borrow_token(
        self,
        name: &str,
        action: impl Fn(&mut Context<'_, S>, &'text str) -> Result<T, ActionError> + Send + Sync + 'text,
    ) -> Self {
        Self { borrows: true, ..self }.with(name, Role::Token, move |call| {
            let own = call.context.text()?;
            let value = action(&mut call.context, own);
            call.give(value)
        })
    }

    fn with(
        mut self,
        name: &str,
        role: Role,
        closure: impl Fn(&mut Call<'_, 'text, T, S>) -> Outcome + Send + Sync + 'text,
    ) -> Self {
        self.names.actions.push((name.into(), role));
        self.closures.push(Box::new(closure));
        self
    }

    /// Checks the actions against the grammar of `parser`. It is an error if a name is unknown, if a
    /// rule needs an action and has none, or if an action takes the wrong number of values.
    pub fn build(self, parser: &Parser) -> Result<Evaluator<'text, T, S>, Error> {
        Ok(Evaluator {
            plan: bind(&self.names, parser)?,
            closures: self.closures,
            borrows: self.borrows,
        })
    }
}

impl<T, S> fmt::Debug for Actions<'_, T, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.names.actions.iter().map(|action| &action.0)).finish()
    }
}
