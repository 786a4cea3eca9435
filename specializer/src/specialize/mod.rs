//! The online partial evaluator.
//!
//! It runs the program on values that may be dynamic. What it cannot do now, it emits. At a
//! dynamic test it forks, and each branch carries on with the rest of the computation, up to the
//! next memo point or collapsed continuation. Those name residual functions, which stay stubs until
//! someone asks for them.
//!
//! The types in `data` know nothing of the [`Specializer`]. Each other file adds one job to it.

mod budget;
mod collapse;
mod data;
mod defer;
mod join;
mod memo;
mod rows;
mod trick;
mod walk;

use std::sync::Arc;
use std::time::{Duration, Instant};

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};

use crate::dictionary::Dictionaries;
use crate::error::Error;
use crate::host::Linked;
use crate::operand::Operand;
use crate::options::Options;
use crate::residual::build::Builder;
use crate::residual::code::{Function, Label};
use crate::residual::snapshot::Snapshot;
use crate::residual::whole::Residual;
use crate::value::{Repr, Value};
use data::cause::{Causes, Reason};
use data::continuations::Continuations;
use data::deferred::{Deferred, TrickId};
use data::joins::Joins;
use data::memo_table::{MemoKey, MemoTable};
use data::rows::Rows;

/// A program being specialised, with every function made so far.
#[derive(Debug)]
pub struct Specializer {
    output: Snapshot,
    parameters: usize,
    memo: MemoTable,
    continuations: Continuations,
    causes: Causes,
    dictionaries: Dictionaries,
    joins: Joins,
    rows: Option<Rows>,
    deferred: Option<PrimaryMap<TrickId, Deferred>>,
    /// Empty. It is kept for its buffers.
    builder: Builder,
    /// What is left of the budget.
    fuel: u64,
    /// The time spent on earlier functions, and when the current one was begun.
    spent: Duration,
    begun: Instant,
    /// The fuel at which the clock is next read inside a function.
    next_look: u64,
}

impl Specializer {
    /// Prepares to specialise `main`. An argument that is `None` is dynamic, and becomes a
    /// parameter of the residual program.
    pub fn new(
        linked: Linked,
        arguments: &[Option<Value>],
        options: Options,
    ) -> Result<Self, Error> {
        let main = linked.program.0.main;
        linked.program.check_arity(main, arguments.len())?;
        let parameters = arguments.iter().filter(|argument| argument.is_none()).count();
        let mut causes = Causes::default();
        let span = linked.program.0.functions[main].span;
        let arguments = arguments.iter().enumerate().map(|(index, argument)| {
            let dynamic = || {
                Value(Repr::Dynamic(
                    Operand::from(0),
                    causes.add(Reason::Argument(index as u32), span, None),
                ))
            };
            argument.clone().unwrap_or_else(dynamic)
        });
        let key = MemoKey::Main(arguments.collect());
        let (functions, choices) = (PrimaryMap::new(), SecondaryMap::new());
        let mut specializer = Self {
            output: Snapshot {
                linked,
                options,
                functions,
                choices,
                specialized: 0,
                blocks: 0,
                growth: 0,
            },
            parameters,
            memo: MemoTable::default(),
            continuations: Continuations::default(),
            causes,
            dictionaries: Dictionaries::default(),
            joins: Joins::default(),
            rows: None,
            deferred: None,
            builder: Builder::default(),
            fuel: options.budget,
            spent: Duration::ZERO,
            begun: Instant::now(),
            next_look: u64::MAX,
        };
        specializer.label(key, true);
        specializer.fuel = options.budget;
        Ok(specializer)
    }

    /// The program and its primitives.
    pub fn linked(&self) -> &Linked {
        &self.output.linked
    }

    /// The number of `main`'s arguments that are dynamic.
    pub fn parameters(&self) -> usize {
        self.parameters
    }

    /// The number of functions that have been specialised.
    pub fn specialized(&self) -> usize {
        self.output.specialized
    }

    /// The time that specialising has taken.
    #[doc(hidden)]
    pub fn time(&self) -> Duration {
        self.spent
    }

    /// All that it has made so far.
    #[doc(hidden)]
    pub fn snapshot(&self) -> &Snapshot {
        &self.output
    }

    /// The function at `label`, which is specialised now if it is still a stub.
    #[doc(hidden)]
    pub fn function(&mut self, label: Label) -> Result<Arc<Function>, Error> {
        if let Some(function) = self.output.function(label) {
            return Ok(Arc::clone(function));
        }
        let function = self.build(|this, builder| this.specialise(label, builder))?;
        Ok(Arc::clone(self.output.define(label, function)))
    }

    /// Specialises every function that the program might reach, and returns them as they are.
    pub fn complete(&mut self) -> Result<Residual, Error> {
        self.specialise_all()?;
        let functions = self.output.iter().map(|(label, function)| (label, Arc::clone(function)));
        let mut residual = Residual::bare(self.linked(), functions.collect());
        self.describe(&mut residual);
        Ok(residual)
    }

    /// Specialises every function that the program might reach.
    #[doc(hidden)]
    pub fn specialise_all(&mut self) -> Result<(), Error> {
        let mut next = 0;
        loop {
            while next < self.memo.len() {
                self.function(Label::new(next))?;
                next += 1;
            }
            for (continuation, selector) in self.continuations.new_pairs(&self.output.linked) {
                self.pair(continuation, selector);
            }
            if next == self.memo.len() {
                return Ok(());
            }
        }
    }

    /// Gives `residual` what printing and interpreting it needs, and a compiler does not.
    pub(crate) fn describe(&self, residual: &mut Residual) {
        residual.resumptions = self.memo.resumptions().collect();
        residual.points = self.output.functions.keys().map(|it| (it, self.point(it))).collect();
    }
}
