//! The small operations that the interpreter runs, and which of them run as one.

use cranelift_entity::EntityRef;

use super::code::{Label, Selector, Step};
use crate::operand::{Operand, Var};
use crate::operator::Operator;
use crate::tape::{Declarations, TapeId, Width};

/// An operation names a variable in a byte, so with this many there, it needs no check.
pub const NEAR_VARIABLES: usize = 1 << 8;

/// A cell near a head.
#[derive(Clone, Copy, Debug)]
pub struct Near {
    tape: u8,
    pub offset: i8,
}

impl Near {
    fn new(tape: TapeId, offset: i32) -> Option<Self> {
        Some(Self { tape: tape.index().try_into().ok()?, offset: offset.try_into().ok()? })
    }

    #[inline(always)]
    pub fn tape(self) -> TapeId {
        TapeId::new(self.tape.into())
    }
}

/// A cell, and the variable that is read from it or written to it.
#[derive(Clone, Copy, Debug)]
pub struct Access {
    pub cell: Near,
    pub var: u8,
}

/// Moves of heads, each to its cell. Those that only fill the array have no distance.
pub type Moves<const N: usize> = [Near; N];

/// The frequent steps are spelled out, with the width of their cells. An index is into the vector of
/// `Flat` with that name.
///
/// Choosing the next operation costs more than most do, so neighbours run as one. Such an operation
/// leaves those for its later steps in place, and passes over them.
#[derive(Clone, Copy, Debug)]
pub enum Operation {
    Input8(Access),
    Input16(Access),
    Input64(Access),
    Read32(Access),
    Read64(Access),
    Write16(Access),
    Write32(Access),
    Write64(Access),
    Literal16(Near, u32),
    Literal32(Near, u32),
    Move(Near),
    Tell(Access),
    Add { to: u8, left: u8, right: i32 },
    And { to: u8, left: u8, right: u32 },
    Compute { to: u8, operator: Operator, operands: [u8; 2] },
    Step(u32),
    Copy { to: Var, from: Var },
    Set { to: Var, value: i64 },
    Skip(u32),
    Table { value: Var, table: u32 },
    Search(u32),
    Choose { value: Var, selector: Selector },
    Jump(Label),
    Halt(u32),
    Leave,
    Input8Table(Access, u32),
    Input16Table(Access, u32),
    Input8Choose(Access, Selector),
    Input16Choose(Access, Selector),
    TwoInputs64(Access, Access),
    TellWrite32(Access, Access),
    TellWrite64(Access, Access),
    TwoWrites32(Access, Access),
    LiteralWrites32(Near, u32, [Access; 2]),
    MoveJump(Near, Label),
    TwoMovesJump(Moves<2>, Label),
    ManyMovesJump(Moves<5>, Label),
    MovesChoose(Moves<4>, u8, Selector),
}

fn near(var: Var) -> Option<u8> {
    var.index().try_into().ok()
}

impl Operation {
    /// The operation for `step`, if it has one of its own.
    pub fn of(step: &Step, tapes: &Declarations) -> Option<Self> {
        let access =
            |tape, offset, var| Some(Access { cell: Near::new(tape, offset)?, var: near(var)? });
        Some(match *step {
            Step::Read { to, tape, offset } => {
                let access = access(tape, offset, to)?;
                match (tapes[tape].is_input(), tapes[tape].width) {
                    (true, Width::U8) => Self::Input8(access),
                    (true, Width::U16) => Self::Input16(access),
                    (true, Width::I64) => Self::Input64(access),
                    (false, Width::U32) => Self::Read32(access),
                    (false, Width::I64) => Self::Read64(access),
                    _ => return None,
                }
            }
            Step::Write { tape, offset, value } => match (tapes[tape].width, value) {
                (Width::U16, Operand::Var(var)) => Self::Write16(access(tape, offset, var)?),
                (Width::U32, Operand::Var(var)) => Self::Write32(access(tape, offset, var)?),
                (Width::I64, Operand::Var(var)) => Self::Write64(access(tape, offset, var)?),
                (Width::U16, Operand::Const(it)) => {
                    Self::Literal16(Near::new(tape, offset)?, it.value as u32)
                }
                (Width::U32, Operand::Const(it)) => {
                    Self::Literal32(Near::new(tape, offset)?, it.value as u32)
                }
                _ => return None,
            },
            Step::Move { tape, by } => Self::Move(Near::new(tape, by)?),
            Step::Tell { to, tape, offset } => Self::Tell(access(tape, offset, to)?),
            Step::Compute { to, operator, operands: [Operand::Var(left), right] } => {
                let (to, left) = (near(to)?, near(left)?);
                match (operator, right) {
                    (_, Operand::Var(right)) => {
                        Self::Compute { to, operator, operands: [left, near(right)?] }
                    }
                    (Operator::Add, Operand::Const(it)) => {
                        Self::Add { to, left, right: it.value.try_into().ok()? }
                    }
                    (Operator::And, Operand::Const(it)) => {
                        Self::And { to, left, right: it.value.try_into().ok()? }
                    }
                    _ => return None,
                }
            }
            _ => return None,
        })
    }

    /// The operation that does the first few of `row`, which goes on to the end of a block.
    #[inline]
    pub fn fused(row: &[Self]) -> Option<Self> {
        let tests = |access: Access, value| near(value) == Some(access.var);
        Some(match *row {
            [Self::Input8(it), Self::Table { value, table }] if tests(it, value) => {
                Self::Input8Table(it, table)
            }
            [Self::Input16(it), Self::Table { value, table }] if tests(it, value) => {
                Self::Input16Table(it, table)
            }
            [Self::Input8(it), Self::Choose { value, selector }] if tests(it, value) => {
                Self::Input8Choose(it, selector)
            }
            [Self::Input16(it), Self::Choose { value, selector }] if tests(it, value) => {
                Self::Input16Choose(it, selector)
            }
            [Self::Input64(first), Self::Input64(second), ..] => Self::TwoInputs64(first, second),
            [Self::Tell(tell), Self::Write32(write), ..] => Self::TellWrite32(tell, write),
            [Self::Tell(tell), Self::Write64(write), ..] => Self::TellWrite64(tell, write),
            [Self::Write32(first), Self::Write32(second), ..] => Self::TwoWrites32(first, second),
            [Self::Literal32(cell, value), Self::Write32(first), Self::Write32(second), ..] => {
                Self::LiteralWrites32(cell, value, [first, second])
            }
            [Self::Move(only), Self::Jump(target)] => Self::MoveJump(only, target),
            [Self::Move(a), Self::Move(b), Self::Jump(target)] => {
                Self::TwoMovesJump([a, b], target)
            }
            [Self::Move(_), .., Self::Jump(target)] => Self::ManyMovesJump(moves(row)?, target),
            [Self::Move(_), .., Self::Choose { value, selector }] => {
                Self::MovesChoose(moves(row)?, near(value)?, selector)
            }
            _ => return None,
        })
    }
}

/// All but the last of `row`, if they are moves and few enough.
fn moves<const N: usize>(row: &[Operation]) -> Option<Moves<N>> {
    let mut moves = [Near { tape: 0, offset: 0 }; N];
    for (index, operation) in row[..row.len() - 1].iter().enumerate() {
        let Operation::Move(to) = *operation else { return None };
        *moves.get_mut(index)? = to;
    }
    Some(moves)
}
