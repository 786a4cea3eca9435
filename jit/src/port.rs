//! Shows a tape to machine code, as words of the context, and reads its head back.
//!
//! Every entry does this for each tape, so all that is known beforehand is worked out once.

use lrmix_specializer::tape::{Declaration, Input, Memory, Tape, TapeId, Width};

use crate::context::Field;
use crate::room::Use;

/// The most cells that are set aside on a work tape, which still fit in the cache.
pub const MOST_ROOM: usize = 1 << 14;
/// Bounds how far a head can drift from its tape in one run, so that its address cannot wrap.
pub const MAX_DRIFT: usize = 1 << 40;

/// The words that describe one tape.
pub type Fields = [u64; Field::COUNT];

/// A tape that a region uses.
pub struct Port {
    pub tape: TapeId,
    pub is_input: bool,
    width: Width,
    /// From cells to bytes.
    shift: u32,
    stride: usize,
    /// The cells that a unit of fuel can move the head by. That is none if it never moves.
    pace: usize,
    /// 2³² / `pace`, rounded down, which spares each entry a division.
    fuel_per_cell: u64,
}

impl Port {
    pub fn new(Use { tape, stride, moves }: Use, declaration: &Declaration) -> Self {
        let (width, is_input) = (declaration.width, declaration.is_input());
        let (shift, pace) = (width.bytes().trailing_zeros(), if moves { stride } else { 0 });
        let fuel_per_cell = (1_u64 << 32).checked_div(pace as u64).unwrap_or(0);
        Self { tape, is_input, width, shift, stride, pace, fuel_per_cell }
    }

    /// The most fuel with which the head cannot drift too far.
    pub fn most_fuel(&self) -> u64 {
        (MAX_DRIFT / self.pace.max(1)) as u64
    }

    /// The fuel for which a tape that has grown as far as it will always has room.
    pub fn ample_fuel(&self) -> usize {
        if self.is_input { MOST_ROOM } else { (MOST_ROOM / self.pace.max(1)).max(2) - 1 }
    }

    /// Describes `input` in `fields`, and says whether the code may read it from `head`.
    #[inline(always)]
    pub fn show_input(&self, input: &Input<'_>, head: i64, fields: &mut Fields) -> bool {
        let Input { cells, origin, .. } = *input;
        self.describe(cells.as_ptr(), origin, cells.len(), head, fields);
        (origin..=input.end()).contains(&head) && (cells.width() == self.width || cells.is_empty())
    }

    /// Describes the work tape `state` in `fields`, and gives the fuel that it has room for.
    #[inline(always)]
    pub fn show_work(&self, state: &mut Tape, fields: &mut Fields) -> u64 {
        let (len, width) = (state.cells.as_slice().len(), state.cells.as_slice().width());
        self.describe(state.cells.as_mut_ptr().cast_const(), 0, len, state.head, fields);
        let room = (len as u64).checked_sub(state.head as u64);
        match room.filter(|&room| room >= self.stride as u64 && width == self.width) {
            None => 0,
            Some(_) if self.pace == 0 => u64::MAX,
            Some(room) => ((room.min(u32::MAX.into()) * self.fuel_per_cell) >> 32).max(1),
        }
    }

    /// Grows a work tape until it has room for `fuel`, as far as the limits allow.
    pub fn make_room(&self, memory: &mut Memory, fuel: usize) {
        let state = &memory[self.tape];
        let Ok(head) = usize::try_from(state.head) else { return };
        // Room that may never be written must not use up a small limit on memory.
        let most = MOST_ROOM.min(memory.max_bytes / 512);
        let wanted = head.saturating_add((self.pace * (fuel + 1)).min(most).max(self.stride));
        // A head far beyond the cells is no reason to make them, unless something is written there.
        let short = head.saturating_sub(MOST_ROOM)..wanted.min(state.limit);
        if short.contains(&state.cells.as_slice().len()) {
            memory.grow(self.tape, wanted);
        }
    }

    #[inline(always)]
    fn describe(&self, start: *const u8, origin: i64, len: usize, head: i64, fields: &mut Fields) {
        let start = start.expose_provenance() as u64;
        let zero = start.wrapping_sub((origin as u64) << self.shift);
        fields[Field::Head as usize] = zero.wrapping_add((head as u64) << self.shift);
        fields[Field::Start as usize] = start;
        fields[Field::End as usize] = start + ((len as u64) << self.shift);
        fields[Field::Zero as usize] = zero;
        fields[Field::Origin as usize] = origin as u64;
        fields[Field::Len as usize] = len as u64;
    }

    /// Where the code has left the head.
    #[inline(always)]
    pub fn head(&self, fields: &Fields) -> i64 {
        fields[Field::Head as usize].wrapping_sub(fields[Field::Zero as usize]) as i64 >> self.shift
    }
}
