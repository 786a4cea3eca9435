//! Actions whose values borrow from whichever input they are run on.

use std::fmt;

use super::bind::bind;
use super::call::{Call, Outcome};
use super::closure::{ActionError, TextContext, Values};
use super::fields::Fields;
use super::plan::{Names, Plan, Role};
use super::run::Run;
use crate::{Error, Input, Parser};

/// Names a type of values for every lifetime of an input. See [`BorrowingActions`].
pub trait Borrowing {
    /// The type, for an input that lives for `'text`.
    type Value<'text>;
}

type Closure<B, S> = dyn for<'text> Fn(&mut Call<'_, 'text, <B as Borrowing>::Value<'text>, S>) -> Outcome
    + Send
    + Sync;

/// Like [`Actions`](crate::Actions), for values that borrow from inputs which come and go.
///
/// ```
/// use lrmix::{Borrowing, BorrowingActions, Parser};
///
/// struct Words;
///
/// impl Borrowing for Words {
///     type Value<'text> = Vec<&'text str>;
/// }
///
/// let parser = Parser::new("%token WORD /[a-z]+/ %skip ' ' %% line: WORD*;")?;
/// let splitter = BorrowingActions::<Words>::new()
///     .token("WORD", |_, word| Ok(vec![word]))
///     .list("line", |_, words| Ok(words.flatten().collect()))
///     .build(&parser)?;
/// for count in 1..3 {
///     let line = "la ".repeat(count);
///     assert_eq!(splitter.run(&line)?, vec!["la"; count]);
/// }
/// # Ok::<(), lrmix::Error>(())
/// ```
#[must_use]
pub struct BorrowingActions<B: Borrowing, S = ()> {
    names: Names,
    closures: Vec<Box<Closure<B, S>>>,
}

impl<B: Borrowing, S> Default for BorrowingActions<B, S> {
    fn default() -> Self {
        Self { names: Names::default(), closures: Vec::new() }
    }
}

impl<B: Borrowing, S> BorrowingActions<B, S> {
    /// No actions yet.
    pub fn new() -> Self {
        Self::default()
    }

    fn with(mut self, name: &str, role: Role, closure: Box<Closure<B, S>>) -> Self {
        self.names.actions.push((name.into(), role));
        self.closures.push(closure);
        self
    }

    /// As [`Actions::rule`](crate::Actions::rule).
    pub fn rule<const N: usize>(
        self,
        name: &str,
        action: impl for<'t> Fn(
            &mut TextContext<'_, 't, S>,
            [B::Value<'t>; N],
        ) -> Result<B::Value<'t>, ActionError>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.with(name, Role::Fixed(N), Box::new(move |call| call.fixed(&action)))
    }

    /// As [`Actions::list`](crate::Actions::list).
    pub fn list(
        self,
        name: &str,
        action: impl for<'t> Fn(
            &mut TextContext<'_, 't, S>,
            Values<'_, B::Value<'t>>,
        ) -> Result<B::Value<'t>, ActionError>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.with(name, Role::List, Box::new(move |call| call.list(&action)))
    }

    /// As [`Actions::fields`](crate::Actions::fields).
    pub fn fields(
        self,
        name: &str,
        action: impl for<'t> Fn(
            &mut TextContext<'_, 't, S>,
            Fields<'_, B::Value<'t>>,
        ) -> Result<B::Value<'t>, ActionError>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.with(name, Role::Fields, Box::new(move |call| call.by_field(&action)))
    }

    /// As [`Actions::splice`](crate::Actions::splice).
    pub fn splice(mut self, name: &str) -> Self {
        self.names.spliced.push(name.into());
        self
    }

    /// As [`Actions::token`](crate::Actions::token), but the value may keep the text.
    pub fn token(
        self,
        name: &str,
        action: impl for<'t> Fn(
            &mut TextContext<'_, 't, S>,
            &'t str,
        ) -> Result<B::Value<'t>, ActionError>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.token_bytes(name, move |context, _| action(context, context.text()?))
    }

    /// The same for a grammar of raw bytes.
    pub fn token_bytes(
        self,
        name: &str,
        action: impl for<'t> Fn(
            &mut TextContext<'_, 't, S>,
            &'t [u8],
        ) -> Result<B::Value<'t>, ActionError>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        let closure: Box<Closure<B, S>> = Box::new(move |call| {
            let bytes = call.context.bytes();
            let value = action(&mut call.context, bytes);
            call.give(value)
        });
        self.with(name, Role::Token, closure)
    }

    /// As [`Actions::build`](crate::Actions::build).
    pub fn build(self, parser: &Parser) -> Result<BorrowingEvaluator<B, S>, Error> {
        Ok(BorrowingEvaluator { plan: bind(&self.names, parser)?, closures: self.closures })
    }
}

/// A parser with its [`BorrowingActions`]. Threads can share it.
pub struct BorrowingEvaluator<B: Borrowing, S = ()> {
    plan: Plan,
    closures: Vec<Box<Closure<B, S>>>,
}

impl<B: Borrowing> BorrowingEvaluator<B> {
    /// Parses `input` and gives the value of its start symbol.
    pub fn run<'text: 'a, 'a>(
        &self,
        input: impl Into<Input<'text, 'a>>,
    ) -> Result<B::Value<'text>, Error> {
        self.run_with(input, &mut ())
    }
}

impl<B: Borrowing, S> BorrowingEvaluator<B, S> {
    /// The same with a `state` for the actions.
    pub fn run_with<'text: 'a, 'a>(
        &self,
        input: impl Into<Input<'text, 'a>>,
        state: &mut S,
    ) -> Result<B::Value<'text>, Error> {
        let mut input = input.into();
        self.plan.parser.language().valid_prefix(&mut input);
        let mut run =
            Run::<B::Value<'text>, S, _>::new(&self.plan, &self.closures, input.text, state);
        run.lent = (input.bytes, input.text);
        run.complete(input)
    }
}

impl<B: Borrowing, S> fmt::Debug for BorrowingActions<B, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.names.fmt(f)
    }
}

impl<B: Borrowing, S> fmt::Debug for BorrowingEvaluator<B, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BorrowingEvaluator")
            .field("parser", &self.plan.parser)
            .finish_non_exhaustive()
    }
}
