//! Join points: paths that come to a dynamic test in the same static state go on as one.
//!
//! Each branch of a test carries on with the rest of the computation, so tests in a row would
//! multiply. A join point is a memo point that the specializer puts in by itself, with the whole
//! machine for its key. It costs what the paths knew of their variables and cells, so a function
//! with only a few tests has none.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Specializer;
use super::cause::Reason;
use super::memo::Key;
use super::rest::Rest;
use super::trick::Branches;
use super::walk::State;
use crate::error::Error;
use crate::residual::build::{Arms, Builder};
use crate::residual::{End, Var};
use crate::set::IntSet;

/// Paths join once a function has this many tests.
const FEW_TESTS: u32 = 8;
/// A path with this many tests ends at a join point, even if no other has come there yet.
const LONG_PATH: u32 = 64;
/// A program that needs more such ends is taken to unfold for ever, and left to be refused for it.
const MOST_CUTS: u32 = 200;

/// What is known of the paths through the function that is being specialised.
#[derive(Debug, Default)]
pub struct Joins {
    tests: u32,
    /// The states whose tests have been begun, and whether they have been specialised to the end.
    met: FxHashMap<Rest, bool>,
    /// The long paths that have been ended, in all functions.
    cuts: u32,
}

impl Joins {
    /// Starts on a new function, in which paths join at once if it is itself a join point.
    pub fn reset(&mut self, is_join: bool) {
        self.tests = if is_join { FEW_TESTS } else { 0 };
        self.met.clear();
    }

    fn cut(&mut self) -> bool {
        self.cuts += 1;
        self.cuts <= MOST_CUTS
    }

    /// Counts a test, and says whether its branches may join.
    pub fn note_test(&mut self) -> bool {
        self.tests += 1;
        self.tests > FEW_TESTS
    }
}

/// A branch that has come to another test.
pub struct Waiting<'a> {
    /// The values for which the branch is taken.
    pub set: IntSet,
    pub state: State<'a>,
    pub value: Var,
    pub branches: Branches,
    /// The static work that it took to get there.
    pub work: u64,
}

impl Specializer {
    /// Specialises the `waiting` branches of one test, and adds them to its `arms`.
    pub(super) fn join(
        &mut self,
        builder: &mut Builder,
        mut waiting: Vec<Waiting<'_>>,
        arms: &mut Arms,
    ) -> Result<(), Error> {
        // A branch that has done little is likely to be still inside the statement that the others
        // have left. If it goes first, they find its join point and need not go deep themselves.
        waiting.sort_by_key(|branch| branch.work);
        let rests: Vec<_> = waiting
            .iter()
            .map(|Waiting { state, .. }| {
                let mut frames = state.machine.callers.to_vec();
                frames.push(state.machine.frame);
                self.capture(state, frames, state.machine.environment.len(), Reason::Joined)
            })
            .collect();
        let mut met = FxHashSet::default();
        let repeated: FxHashSet<Rest> = rests
            .iter()
            .filter(|(rest, _)| !met.insert(rest))
            .map(|(rest, _)| rest.clone())
            .collect();
        for (Waiting { set, mut state, value, branches, .. }, (rest, operands)) in
            waiting.into_iter().zip(rests)
        {
            // A state that is met again on its own path is a loop, which needs a memo point.
            let is_shared = match self.joins.met.get(&rest) {
                Some(&is_finished) => is_finished,
                None => state.depth >= LONG_PATH && self.joins.cut(),
            };
            let key = Key::Join(Box::new(rest.clone()));
            let block = if is_shared || repeated.contains(&rest) || self.memo.contains(&key) {
                let end = End::Jump { target: self.label(key, true), arguments: operands.into() };
                state.path.settle();
                builder.block(state.path.steps, end, 0.0)
            } else {
                self.joins.met.insert(rest.clone(), false);
                let block = self.fork(builder, state, value, branches)?;
                self.joins.met.insert(rest, true);
                block
            };
            arms.push((set, block));
        }
        Ok(())
    }
}
