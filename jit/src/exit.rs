//! The ways out of machine code, which both compilers share.

use lrmix_specializer::residual::{Label, Operand, Position, Selector, Var};
use lrmix_specializer::tape::TapeId;

/// A way out of machine code. Counts are of the words for arguments in the context.
pub enum Exit {
    /// The run is about to enter a function.
    Jump {
        target: Label,
        arguments: u32,
    },
    /// The run is at a step of a function as the specializer made it, whose variables are passed as arguments.
    Step {
        position: Position,
        variables: u32,
    },
    /// The run is about to choose among continuations, by the word of the first variable.
    Choice {
        selector: Selector,
        arguments: u32,
    },
    /// The run is in transformed code.
    Checkpoint(Box<Restart>),
    /// The program has ended with this many results.
    Halt(u32),
    OutOfBounds(TapeId),
    Fault(lrmix_specializer::Error),
}

/// How the interpreter goes on from a checkpoint.
pub struct Restart {
    pub position: Position,
    /// The variables that the operands name are in the context.
    pub variables: Vec<(Var, Operand)>,
    pub moves: Vec<(TapeId, i64)>,
}
