//! The rest of a computation as a static value: its frames, and the slots that they will still read.
//!
//! It is the key of a join point, and the continuation of a call to a memo point that returns.

use smallvec::SmallVec;

use super::slots::Slots;
use crate::ids::{Cause, FunctionId};
use crate::machine::{Environment, Frame, StaticMachine};
use crate::operand::Operand;
use crate::value::{Repr, Value};

pub type KeyValues = SmallVec<[Value; 2]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rest {
    /// The innermost is last.
    pub frames: Vec<Frame>,
    /// The live slots, and their values.
    pub slots: Vec<usize>,
    pub values: KeyValues,
    /// Whether a frame on the heap waits for the result.
    pub returns: bool,
}

impl Rest {
    pub fn function(&self) -> FunctionId {
        self.frames[self.frames.len() - 1].function
    }

    /// A machine that goes on with it. `operand` gives the dynamic parts, from left to right.
    pub fn reopen(&self, mut operand: impl FnMut() -> Operand) -> StaticMachine<Slots> {
        let mut environment = Slots::default();
        let mut restore = |_, cause: Cause| Value(Repr::Dynamic(operand(), cause));
        for (&slot, value) in self.slots.iter().zip(&self.values) {
            environment.set(slot, value.map_dynamic(&mut restore));
        }
        let (&frame, callers) = self.frames.split_last().expect("something is left to do");
        StaticMachine { environment, frame, callers: callers.into() }
    }
}
