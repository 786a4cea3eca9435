//! Puts off the arms of a wide trick, so that each is specialised when it is first taken.
//!
//! Most inputs take few of the arms. The path ends in an [`End::Trick`], and its state is kept. An
//! arm is then a function of its own, whose parameters are all the variables of that path.

use cranelift_entity::EntityRef;

use super::Specializer;
use super::data::deferred::{Deferred, TrickId};
use super::data::memo_table::MemoKey;
use super::data::state::{Branch, State};
use super::trick::arm_for;
use crate::error::Error;
use crate::machine::StaticMachine;
use crate::operand::Var;
use crate::program::code::{Pc, Slot};
use crate::residual::code::{End, Selector};
use crate::residual::path::Path;
use crate::residual::snapshot::Target;
use crate::value::Value;

/// A trick with fewer arms is specialised at once, so that its equal arms merge.
const FEWEST_ARMS: u64 = 8;
/// So is one with more than this, since each arm that is put off takes a search through the others.
const MOST_ARMS: u64 = 1 << 10;
/// The interpreter looks the value up in a row, so it must be small.
const GREATEST_VALUE: i64 = u16::MAX as i64;

impl Specializer {
    /// From now on, the arms of wide tricks are specialised when they are first taken. The program
    /// can then only be run, and never be made whole.
    #[doc(hidden)]
    pub fn defer_arms(&mut self) {
        self.deferred.get_or_insert_default();
    }

    /// Ends the path at the trick on `value`, if its arms are worth putting off.
    pub(super) fn defer(
        &mut self,
        state: &State<'_>,
        value: Var,
        sets: &Value,
        to: Slot,
        otherwise: Option<Pc>,
    ) -> Option<End> {
        let deferred = self.deferred.as_mut()?;
        let arms =
            sets.as_list().map(|list| list.len() as u64).or(sets.as_set().map(|set| set.len()))?;
        // A run can pause before an arm, and the host must then see the heads where they belong.
        if !(FEWEST_ARMS..=MOST_ARMS).contains(&arms) || state.path.has_pending_moves() {
            return None;
        }
        let domain = state.path.domain(value);
        let is_small =
            domain.bounds().is_some_and(|(low, high)| low >= 0 && high <= GREATEST_VALUE);
        if !is_small || domain.len() < FEWEST_ARMS {
            return None;
        }
        let StaticMachine { environment, frame, callers } = &state.machine;
        let environment = environment.copy(frame.base + to.index(), 0);
        let machine = StaticMachine { environment, frame: *frame, callers: callers.clone() };
        self.fuel =
            self.fuel.saturating_sub((machine.callers.len() + machine.environment.len()) as u64);
        let (facts, sets) = (state.path.facts().clone(), sets.clone());
        let (returns, depth) = (state.returns, state.depth + 1);
        let id =
            deferred.push(Deferred { machine, facts, returns, depth, value, sets, to, otherwise });
        self.causes.keep();
        let selector = self.continuations.trick(id);
        Some(End::Trick { value, selector, variables: state.path.unused().as_u32() })
    }

    /// The arm of the trick `id` that `number` takes, which is specialised now if it is new.
    pub(super) fn arm(
        &mut self,
        id: TrickId,
        selector: Selector,
        number: i64,
    ) -> Result<Target, Error> {
        if let Some(known) = self.output.choices[selector].target(number) {
            return Ok(known.clone());
        }
        let linked = &self.output.linked.clone();
        let trick = &self.deferred.as_ref().expect("the trick was put off")[id];
        let path = Path::with_facts(linked.program.tapes(), trick.facts.clone());
        let (machine, returns, depth) = (trick.machine.clone(), trick.returns, trick.depth);
        let mut state = State { linked, machine, path, returns, depth };
        let (numbers, member) = arm_for(
            &trick.sets,
            &state.path.domain(trick.value),
            number,
            trick.otherwise.is_some(),
        )
        .map_err(|error| error.at(state.machine.location(linked)))?;
        let branch = member
            .map(|member| Branch::Bind(trick.to, member))
            .or(trick.otherwise.map(Branch::Jump));
        branch.expect("a value without a member has an `else`").take(&mut state);
        state.path.narrow(trick.value, numbers.clone());
        let parameters = state.path.unused().as_u32();
        let function = self.build(|this, builder| {
            this.charge_fork(&state, 1)?;
            let entry = this.walk(builder, state)?;
            Ok(builder.finish(entry, parameters, None))
        })?;
        let label = function.blocks[function.entry()].bare_jump().unwrap_or_else(|| {
            let label = self
                .label(MemoKey::Arm(selector, self.output.choices[selector].targets.len()), false);
            self.output.define(label, function);
            label
        });
        let target = Target { numbers, label };
        self.output.add_target(selector, target.clone());
        Ok(target)
    }
}
