//! The online partial evaluator.
//!
//! It runs the program on values that may be dynamic. What it cannot do now, it emits. At a
//! dynamic test it forks, and each branch carries on with the rest of the computation, up to the
//! next memo point or collapsed continuation. Those name residual functions, which stay stubs until
//! someone asks for them.

mod budget;
mod cause;
mod collapse;
mod memo;
mod rows;
mod slots;
mod trick;
mod walk;

use std::sync::Arc;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

pub(crate) use cause::Cause;
pub use memo::Point;

use crate::residual::build::Builder;
use crate::residual::{Continuation, Function, Label, Operand, Residual, Selector};
use crate::transform::{self, Plan};
use crate::value::Repr;
use crate::{Error, Linked, Value};
use cause::{Causes, Reason};
use collapse::Continuations;
use memo::{Key, MemoTable};

/// What the specializer may spend, and which improvements it makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The most work in all. A call, an arm and a part of a new static value each count one.
    pub budget: u64,
    /// Whether functions with equal bodies become one.
    pub share: bool,
    /// Whether a cell that was just written is known, so that reading it folds away.
    pub known_cells: bool,
    /// Whether a function is unfolded where what its caller knows decides its tests.
    pub chains: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { budget: 50_000_000, share: true, known_cells: true, chains: true }
    }
}

/// A program being specialised, with every function made so far.
#[derive(Debug)]
pub struct Specializer {
    linked: Linked,
    options: Options,
    parameters: usize,
    memo: MemoTable,
    continuations: Continuations,
    causes: Causes,
    rows: Option<rows::Rows>,
    /// Empty. It is kept for its buffers.
    builder: Builder,
    /// What is left of the budget.
    fuel: u64,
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
        let key = Key::Main(arguments.collect());
        causes.keep();
        let mut memo = MemoTable::default();
        memo.label(key);
        Ok(Self {
            linked,
            options,
            parameters,
            memo,
            continuations: Continuations::default(),
            causes,
            rows: None,
            builder: Builder::default(),
            fuel: options.budget,
        })
    }

    /// The program and its primitives.
    pub fn linked(&self) -> &Linked {
        &self.linked
    }

    /// The number of `main`'s arguments that are dynamic.
    pub fn parameters(&self) -> usize {
        self.parameters
    }

    /// Its options.
    #[doc(hidden)]
    pub fn options(&self) -> Options {
        self.options
    }

    /// The number of functions that have been specialised.
    pub fn specialized(&self) -> usize {
        self.memo.functions().count()
    }

    /// The function at `label`, which is specialised now if it is still a stub.
    #[doc(hidden)]
    pub fn function(&mut self, label: Label) -> Result<Arc<Function>, Error> {
        if let Some(function) = self.memo.function(label) {
            return Ok(Arc::clone(function));
        }
        // After an error the builder holds blocks, so it is only kept on success.
        let mut builder = std::mem::take(&mut self.builder);
        let function = Arc::new(self.specialise(label, &mut builder)?);
        self.builder = builder;
        self.memo.define(label, Arc::clone(&function));
        Ok(function)
    }

    /// Specialises every function that the program might reach, and returns them as they are.
    pub fn complete(&mut self) -> Result<Residual, Error> {
        self.specialise_all()?;
        let functions =
            self.memo.functions().map(|(label, function)| (label, Arc::clone(function)));
        Ok(self.package(functions.collect(), FxHashMap::default(), false))
    }

    /// The whole residual program, with every improvement that the options allow.
    pub fn residual(&mut self) -> Result<Residual, Error> {
        transform::improve(self, &Plan::default())
    }

    pub(crate) fn specialise_all(&mut self) -> Result<(), Error> {
        let mut next = 0;
        loop {
            while next < self.memo.len() {
                self.function(Label::new(next))?;
                next += 1;
            }
            for (continuation, selector) in self.continuations.new_pairs(&self.linked) {
                self.label(Key::Resume(continuation, selector), false);
            }
            if next == self.memo.len() {
                return Ok(());
            }
        }
    }

    /// Gives `functions` what printing and interpreting them needs. A compiler only needs their names.
    pub(crate) fn package(
        &self,
        functions: indexmap::IndexMap<Label, Arc<Function>, rustc_hash::FxBuildHasher>,
        aliases: FxHashMap<Label, Label>,
        is_for_compiler: bool,
    ) -> Residual {
        let point = |label| (label, self.point(label));
        let (resumptions, points) = if is_for_compiler {
            (FxHashMap::default(), functions.keys().copied().map(point).collect())
        } else {
            (
                self.memo.resumptions().collect(),
                (0..self.memo.len()).map(Label::new).map(point).collect(),
            )
        };
        Residual { functions, aliases, resumptions, points, linked: self.linked.clone() }
    }

    /// For each selector, the continuations that it has been paired with, and their functions.
    pub(crate) fn targets(&self) -> FxHashMap<Selector, Vec<(Continuation, Label)>> {
        let mut targets: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for ((continuation, selector), label) in self.memo.resumptions() {
            targets.entry(selector).or_default().push((continuation, label));
        }
        targets
    }
}
