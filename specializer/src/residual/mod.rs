//! The residual program: what is left of a mix program once its static work is done.
//!
//! It is first-order and works on integers and tapes. Functions only jump to each other, so it
//! needs no call stack. A function's body is a tree of [`Block`]s in which equal subtrees are one
//! block. Variables are numbered along each path from the entry, parameters first.

pub(crate) mod build;
pub(crate) mod code;
mod flat;
mod interpret;
mod operation;
pub(crate) mod path;
pub(crate) mod point;
mod print;
pub(crate) mod profile;
mod quick;
pub(crate) mod snapshot;
mod verify;
pub(crate) mod whole;

pub use crate::operand::{Operand, Var};
pub use code::{
    BYTES_PER_FUEL, Block, BlockId, Case, Checkpoint, Continuation, End, Function, KnownCell,
    Label, Operands, Position, Scan, Selector, Step, Switch, Table, Vars, passing,
};
pub use interpret::{Code, Interpreter, Outcome, Place};
pub use print::Names;
pub use profile::Profile;
pub use snapshot::{Choice, Origin, Snapshot, Target};
pub use whole::Residual;
