//! The words that machine code shares with the Rust code around it.
//!
//! The layout is the fuel, then [`Field::COUNT`] words for each tape, then the values that are
//! passed in or out.

use cranelift_entity::EntityRef;
use lrmix_specializer::tape::TapeId;

/// A word that describes a tape.
#[derive(Clone, Copy)]
pub enum Field {
    /// The address of the cell under the head.
    Head,
    /// The address of the first cell that is there.
    Start,
    /// The address after the last cell that is there.
    End,
    /// The address that position 0 would have.
    Zero,
    /// The position of the first cell that is there.
    Origin,
    /// The number of cells that are there.
    Len,
}

impl Field {
    pub const COUNT: usize = 6;
}

pub const FUEL: usize = 0;

pub fn field(tape: TapeId, field: Field) -> usize {
    1 + tape.index() * Field::COUNT + field as usize
}

/// The first passed value, for a program with this many tapes.
pub fn values(tapes: usize) -> usize {
    1 + tapes * Field::COUNT
}
