//! Join points: paths that come to a dynamic test in the same static state go on as one.
//!
//! Each branch of a test carries on with the rest of the computation, so tests in a row would
//! multiply. A join point is a memo point that the specializer puts in by itself, with the whole
//! machine for its key. It knows the values that each variable can have on any of the paths, which
//! keeps the specializer out of branches that none can take. It forgets their cells, so a function
//! with only a few tests has none.

use rustc_hash::FxHashMap;

use super::Specializer;
use super::data::cause::Reason;
use super::data::memo_table::MemoKey;
use super::data::rest::Rest;
use super::data::state::{Branches, State};
use crate::error::Error;
use crate::operand::Var;
use crate::residual::build::{Arms, Builder};
use crate::residual::code::End;
use crate::residual::path::Premises;
use crate::set::IntSet;

/// A path with this many tests ends at a join point, even if no other has come there yet.
const LONG_PATH: u32 = 64;
/// What it costs to remember a state, so that the budget bounds that memory too.
const COST_OF_STATE: u64 = 100;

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
        // For each state, how many of the branches are in it, and what holds of them all.
        let mut groups: FxHashMap<Rest, (usize, Premises)> = FxHashMap::default();
        for (Waiting { state, .. }, (rest, operands)) in waiting.iter().zip(&rests) {
            let own = state.path.premises(operands);
            self.fuel = self.fuel.saturating_sub(COST_OF_STATE + own.size() as u64);
            let (count, common) = groups.entry(rest.clone()).or_insert_with(|| (0, own.clone()));
            *count += 1;
            common.allow(&own, false);
        }
        for (Waiting { set, mut state, value, branches, .. }, (rest, operands)) in
            waiting.into_iter().zip(rests)
        {
            // A state that is met again on its own path is a loop, which needs a memo point.
            let is_shared = match self.joins.met.get(&rest) {
                Some(&is_finished) => is_finished,
                None => state.depth >= LONG_PATH && self.joins.cut(),
            };
            let (count, premises) = &groups[&rest];
            let block = if is_shared || *count > 1 || self.joins.points.contains_key(&rest) {
                let version = self.joins.version(&rest, premises.clone());
                let key = MemoKey::Join(Box::new(rest), version);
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
