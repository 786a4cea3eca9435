//! The rest of a computation as a static value: its frames, and the slots that they will still read.
//!
//! It is the key of a join point, and the continuation of a call to a memo point that returns.

use cranelift_entity::EntityRef;

use super::Specializer;
use super::cause::{Cause, Reason};
use super::memo::KeyValues;
use super::slots::Slots;
use super::walk::State;
use crate::machine::{Environment, Frame, Machine};
use crate::program::{FunctionId, live_slots};
use crate::residual::Operand;
use crate::value::{Repr, Value};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rest {
    /// The innermost is last.
    frames: Vec<Frame>,
    /// The live slots, and their values.
    slots: Vec<usize>,
    pub values: KeyValues,
    /// Whether a frame on the heap waits for the result.
    pub returns: bool,
}

impl Rest {
    pub fn function(&self) -> FunctionId {
        self.frames[self.frames.len() - 1].function
    }

    /// A machine that goes on with it. `operand` gives the dynamic parts, from left to right.
    pub fn reopen(&self, mut operand: impl FnMut() -> Operand) -> Machine<Slots> {
        let mut environment = Slots::default();
        let mut restore = |_, cause: Cause| Value(Repr::Dynamic(operand(), cause));
        for (&slot, value) in self.slots.iter().zip(&self.values) {
            environment.set(slot, value.map_dynamic(&mut restore));
        }
        let (&frame, callers) = self.frames.split_last().expect("something is left to do");
        Machine { environment, frame, callers: callers.into() }
    }
}

impl Specializer {
    /// What `frames` still have to do with the slots of `state` below `top`, and its dynamic parts.
    pub(super) fn capture(
        &mut self,
        state: &State<'_>,
        frames: Vec<Frame>,
        top: usize,
        reason: Reason,
    ) -> (Rest, Vec<Operand>) {
        let (machine, functions) = (&state.machine, &state.linked.program.0.functions);
        let tops = frames.iter().skip(1).map(|frame| frame.base).chain([top]);
        let live = |(frame, top): (&Frame, usize)| {
            let base = frame.base;
            live_slots(&functions[frame.function], frame.pc, top.saturating_sub(base))
                .into_iter()
                .map(move |slot| base + slot.index())
        };
        let slots: Vec<usize> = frames.iter().zip(tops).flat_map(live).collect();
        let values = slots.iter().map(|&slot| machine.environment.get(slot).clone());
        let (values, operands) = self.split(values, reason, machine.span(state.linked));
        self.fuel = self.fuel.saturating_sub(4 * (frames.len() + slots.len()) as u64);
        (Rest { frames, slots, values, returns: state.returns }, operands)
    }
}
