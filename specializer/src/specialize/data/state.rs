//! Where one path through the source program stands, and where it can go on.

use super::slots::Slots;
use crate::host::Linked;
use crate::machine::StaticMachine;
use crate::operand::Var;
use crate::program::code::{Pc, Slot};
use crate::residual::code::BlockId;
use crate::residual::path::Path;
use crate::set::IntSet;
use crate::value::Value;

/// One path, on the source side and on the residual side.
#[derive(Clone)]
pub struct State<'a> {
    pub linked: &'a Linked,
    pub machine: StaticMachine<Slots>,
    pub path: Path<'a>,
    /// Whether a frame waits for the result. Otherwise the result ends the program.
    pub returns: bool,
    /// The number of dynamic tests passed.
    pub depth: u32,
}

/// Where an arm goes on.
#[derive(Clone)]
pub enum Branch {
    Next,
    Bind(Slot, Value),
    Jump(Pc),
}

/// The values for which each arm is taken.
pub type Branches = Vec<(IntSet, Branch)>;

impl Branch {
    pub fn take(self, state: &mut State<'_>) {
        match self {
            Self::Next => state.machine.advance(),
            Self::Bind(to, member) => state.machine.finish(to, member),
            Self::Jump(pc) => state.machine.frame.pc = pc,
        }
    }
}

/// Where a path has got to.
pub enum Reached {
    /// Its end, with the block of its steps since the last test.
    End(BlockId),
    Test(Var, Branches),
}
