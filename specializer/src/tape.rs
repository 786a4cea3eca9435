//! Tapes: the only dynamic memory that a program has.
//!
//! A tape is a row of integers with a head. An *input* belongs to the host and is read-only; the
//! host may show it through a moving window. A *work tape* belongs to a [`Memory`] and grows as it
//! is written. A head may stand anywhere: only an access out of bounds is an error.

use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};
use smallvec::SmallVec;

use crate::error::{Error, ErrorKind};

/// A tape of a program.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TapeId(u32);
entity_impl!(TapeId, "tape");

impl TapeId {
    /// The work tape that holds the frames of calls to memo points that return.
    pub const FRAMES: Self = Self(0);
}

/// The type of a tape's cells. A write keeps the low bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    /// `u8`
    U8,
    /// `u16`
    U16,
    /// `u32`
    U32,
    /// `i64`
    I64,
}

impl Width {
    /// The size of a cell.
    #[inline]
    pub fn bytes(self) -> usize {
        match self {
            Self::U8 => 1,
            Self::U16 => 2,
            Self::U32 => 4,
            Self::I64 => 8,
        }
    }

    /// The least and the greatest value of a cell.
    pub fn bounds(self) -> (i64, i64) {
        match self {
            Self::I64 => (i64::MIN, i64::MAX),
            _ => (0, self.mask()),
        }
    }

    /// The bits that a write keeps.
    pub fn mask(self) -> i64 {
        (u64::MAX >> (64 - 8 * self.bytes())) as i64
    }
}

/// Who owns a tape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The host. Before its start and after its end, the tape reads as `beyond`.
    Input {
        /// The value outside the tape.
        beyond: i64,
    },
    /// The program.
    Work,
}

/// How a program declares and uses a tape.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Declaration {
    /// Its name.
    pub name: String,
    /// The type of its cells.
    pub width: Width,
    /// Who owns it.
    pub role: Role,
    /// Whether some code reads cells near its head.
    #[doc(hidden)]
    pub is_read: bool,
    /// Whether some code seeks on it, or loads or stores at an absolute position.
    pub is_random_access: bool,
}

impl Declaration {
    /// Whether it is an input.
    #[inline]
    pub fn is_input(&self) -> bool {
        self.role != Role::Work
    }

    pub(crate) fn is_byte_input(&self) -> bool {
        self.is_input() && self.width == Width::U8
    }
}

/// All tapes of a program.
pub type Declarations = Arc<PrimaryMap<TapeId, Declaration>>;

/// Borrowed cells.
#[derive(Clone, Copy, Debug)]
pub enum Slice<'a> {
    /// Cells of type `u8`.
    U8(&'a [u8]),
    /// Cells of type `u16`.
    U16(&'a [u16]),
    /// Cells of type `u32`.
    U32(&'a [u32]),
    /// Cells of type `i64`.
    I64(&'a [i64]),
}

/// Owned cells.
#[derive(Clone, Debug)]
pub enum Cells {
    /// Cells of type `u8`.
    U8(Vec<u8>),
    /// Cells of type `u16`.
    U16(Vec<u16>),
    /// Cells of type `u32`.
    U32(Vec<u32>),
    /// Cells of type `i64`.
    I64(Vec<i64>),
}

/// Evaluates `$body` with `$cells` bound to the contents of whichever variant `$value` is.
macro_rules! each_width {
    ($kind:ident, $value:expr, $cells:ident => $body:expr) => {
        match $value {
            $kind::U8($cells) => $body,
            $kind::U16($cells) => $body,
            $kind::U32($cells) => $body,
            $kind::I64($cells) => $body,
        }
    };
}

impl Slice<'_> {
    /// The type of the cells.
    #[inline]
    pub fn width(self) -> Width {
        match self {
            Self::U8(_) => Width::U8,
            Self::U16(_) => Width::U16,
            Self::U32(_) => Width::U32,
            Self::I64(_) => Width::I64,
        }
    }

    /// The number of cells.
    #[inline]
    pub fn len(self) -> usize {
        each_width!(Slice, self, cells => cells.len())
    }

    /// Whether there is no cell.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// The address of the first cell.
    #[doc(hidden)]
    #[inline]
    pub fn as_ptr(self) -> *const u8 {
        each_width!(Slice, self, cells => cells.as_ptr().cast())
    }

    /// The cell at `index`.
    #[inline]
    pub fn get(self, index: usize) -> Option<i64> {
        fn widen(cell: Option<&(impl Into<i64> + Copy)>) -> Option<i64> {
            cell.map(|&cell| cell.into())
        }
        each_width!(Slice, self, cells => widen(cells.get(index)))
    }
}

impl Cells {
    /// No cells, of the given type.
    pub fn new(width: Width) -> Self {
        match width {
            Width::U8 => Self::U8(Vec::new()),
            Width::U16 => Self::U16(Vec::new()),
            Width::U32 => Self::U32(Vec::new()),
            Width::I64 => Self::I64(Vec::new()),
        }
    }

    /// The cells, borrowed.
    #[inline]
    pub fn as_slice(&self) -> Slice<'_> {
        match self {
            Self::U8(cells) => Slice::U8(cells),
            Self::U16(cells) => Slice::U16(cells),
            Self::U32(cells) => Slice::U32(cells),
            Self::I64(cells) => Slice::I64(cells),
        }
    }

    /// The address of the first cell.
    #[doc(hidden)]
    #[inline]
    pub fn as_mut_ptr(&mut self) -> *mut u8 {
        each_width!(Cells, self, cells => cells.as_mut_ptr().cast())
    }

    /// Makes the number of cells `len`. New cells hold 0.
    pub fn resize(&mut self, len: usize) {
        each_width!(Cells, self, cells => cells.resize(len, 0));
    }

    /// Sets the cell at `index`, and says whether there is one.
    #[inline]
    pub fn set(&mut self, index: usize, value: i64) -> bool {
        each_width!(Cells, self, cells => cells.get_mut(index).map(|cell| *cell = value as _).is_some())
    }
}

/// The part of an input that the host shows to one run.
#[derive(Clone, Copy, Debug)]
pub struct Input<'a> {
    /// The tape.
    pub tape: TapeId,
    /// The visible cells.
    pub cells: Slice<'a>,
    /// The position of the first visible cell.
    pub origin: i64,
    /// Whether the input ends with these cells. If not, a read past them stops the run.
    pub closed: bool,
}

impl<'a> Input<'a> {
    /// A complete input.
    #[inline]
    pub fn whole(tape: TapeId, cells: Slice<'a>) -> Self {
        Self { tape, cells, origin: 0, closed: true }
    }

    /// What `inputs` show of `tape`. An input that the host does not mention is empty.
    #[inline]
    #[doc(hidden)]
    pub fn find(inputs: &[Input<'a>], tape: TapeId) -> Self {
        inputs
            .iter()
            .find(|input| input.tape == tape)
            .copied()
            .unwrap_or_else(|| Self::whole(tape, Slice::U8(&[])))
    }

    /// The position after the last visible cell.
    #[inline]
    pub fn end(&self) -> i64 {
        self.origin + self.cells.len() as i64
    }

    #[inline]
    fn get(&self, position: i64) -> Option<i64> {
        self.cells.get(position.wrapping_sub(self.origin) as usize)
    }
}

/// The state of one tape.
#[derive(Clone, Debug)]
pub struct Tape {
    /// The position of the head.
    pub head: i64,
    /// The cells of a work tape. Those past the end read as 0.
    pub cells: Cells,
    /// The most cells that a work tape may have.
    pub limit: usize,
    role: Role,
}

/// Why a run stopped. After any stop but `Halted`, the next run goes on from there.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The program ended with these values.
    Halted(Values),
    /// The program handed these values to the host.
    Yielded(Values),
    /// The program needs cells of this input that the host has not shown yet.
    Starved(TapeId),
    /// The run used up its steps.
    Paused,
}

/// The integers that a program hands to the host.
pub type Values = SmallVec<[i64; 4]>;

/// The tapes of one running program.
#[derive(Clone, Debug)]
pub struct Memory {
    /// The most bytes that all work tapes may take together. At first there is no such bound.
    pub max_bytes: usize,
    declarations: Declarations,
    tapes: PrimaryMap<TapeId, Tape>,
}

impl Memory {
    /// The most cells that a work tape may have, until the host sets [`Tape::limit`].
    pub const DEFAULT_LIMIT: usize = 1 << 27;

    /// Empty tapes, with every head at 0.
    pub fn new(declarations: &Declarations) -> Self {
        let tapes = declarations.values().map(|declaration| Tape {
            head: 0,
            cells: Cells::new(declaration.width),
            limit: Self::DEFAULT_LIMIT,
            role: declaration.role,
        });
        Self {
            max_bytes: usize::MAX,
            declarations: Arc::clone(declarations),
            tapes: tapes.collect(),
        }
    }

    /// How the tapes are declared.
    #[doc(hidden)]
    pub fn declarations(&self) -> &Declarations {
        &self.declarations
    }

    /// The tapes, in the order of their numbers.
    #[doc(hidden)]
    #[inline]
    pub fn tapes_mut(&mut self) -> &mut [Tape] {
        self.tapes.values_mut().into_slice()
    }

    /// The number of cells in all work tapes.
    #[inline]
    pub fn cells(&self) -> usize {
        self.tapes.values().map(|tape| tape.cells.as_slice().len()).sum()
    }

    /// The number of bytes in all work tapes.
    pub fn bytes(&self) -> usize {
        let bytes = |cells: Slice<'_>| cells.len() * cells.width().bytes();
        self.tapes.values().map(|tape| bytes(tape.cells.as_slice())).sum()
    }

    /// Grows a work tape to at least `len` cells, or as far as the limits allow. Growth goes by small
    /// steps once the tape is large, so that cells are cleared shortly before they are written, while
    /// they are in the cache.
    #[doc(hidden)]
    pub fn grow(&mut self, id: TapeId, len: usize) {
        const LARGEST_STEP: usize = 1 << 14;
        let spare = self.max_bytes.saturating_sub(self.bytes());
        let tape = &mut self.tapes[id];
        let (old, width) = (tape.cells.as_slice().len(), tape.cells.as_slice().width());
        let spare = spare / width.bytes();
        let needed = len.min(tape.limit);
        if needed > old && needed - old <= spare {
            // What is only ahead of need leaves most of the room to the other tapes.
            let ahead = len.clamp(16, LARGEST_STEP).min((spare - (needed - old)) / 8);
            tape.cells.resize(needed.saturating_add(ahead).min(tape.limit));
        }
    }

    /// Prepares for another run: moves each head to 0 and clears the cell there. Other cells keep
    /// what the last run left in them.
    #[inline]
    pub fn rewind(&mut self) {
        for tape in self.tapes.values_mut() {
            tape.head = 0;
            if !tape.cells.as_slice().is_empty() {
                tape.cells.set(0, 0);
            }
        }
    }

    /// The cell at `offset` from the head, or `None` if the host has not shown it yet.
    #[inline(never)]
    pub(crate) fn read(
        &self,
        inputs: &[Input<'_>],
        id: TapeId,
        offset: i64,
    ) -> Result<Option<i64>, Error> {
        let position = self.tapes[id].head.wrapping_add(offset);
        let Role::Input { beyond } = self.tapes[id].role else {
            return self.load(inputs, id, position).map(Some);
        };
        let input = Input::find(inputs, id);
        match input.get(position) {
            Some(value) => Ok(Some(value)),
            None if position >= input.end() => Ok(input.closed.then_some(beyond)),
            None if position < 0 => Ok(Some(beyond)),
            None => Err(self.out_of_bounds(id)),
        }
    }

    #[inline]
    pub(crate) fn load(
        &self,
        inputs: &[Input<'_>],
        id: TapeId,
        position: i64,
    ) -> Result<i64, Error> {
        match self.tapes[id].role {
            Role::Work => self.load_work(id, position),
            Role::Input { .. } => {
                Input::find(inputs, id).get(position).ok_or_else(|| self.out_of_bounds(id))
            }
        }
    }

    #[inline]
    fn load_work(&self, id: TapeId, position: i64) -> Result<i64, Error> {
        let index = usize::try_from(position).map_err(|_| self.out_of_bounds(id))?;
        Ok(self.tapes[id].cells.as_slice().get(index).unwrap_or(0))
    }

    /// The bytes of `input` from `from` on, and how many of them lie before `offset` from its head.
    #[inline]
    pub(crate) fn word<'a>(
        &self,
        input: &Input<'a>,
        from: i64,
        offset: i64,
    ) -> Result<(&'a [u8], usize), Error> {
        let len = self.tapes[input.tape].head.wrapping_add(offset).wrapping_sub(from) as usize;
        let Slice::U8(bytes) = input.cells else { return Err(self.out_of_bounds(input.tape)) };
        let text = bytes.get(from.wrapping_sub(input.origin) as usize..);
        Ok((
            text.filter(|text| len <= text.len()).ok_or_else(|| self.out_of_bounds(input.tape))?,
            len,
        ))
    }

    #[inline(never)]
    pub(crate) fn write(&mut self, id: TapeId, offset: i64, value: i64) -> Result<(), Error> {
        self.store(id, self.tapes[id].head.wrapping_add(offset), value)
    }

    #[inline]
    pub(crate) fn store(&mut self, id: TapeId, position: i64, value: i64) -> Result<(), Error> {
        if self.tapes[id].cells.set(position as usize, value) {
            Ok(())
        } else {
            self.store_after_growing(id, position, value)
        }
    }

    #[cold]
    fn store_after_growing(&mut self, id: TapeId, position: i64, value: i64) -> Result<(), Error> {
        let index = usize::try_from(position).map_err(|_| self.out_of_bounds(id))?;
        let tape = &mut self.tapes[id];
        if index >= tape.limit {
            let message = format!(
                "the tape `{}` is longer than its limit of {} cells",
                self.declarations[id].name, tape.limit
            );
            return Err(Error::new(ErrorKind::Overflow, message));
        }
        self.grow(id, index + 1);
        if self.tapes[id].cells.set(index, value) {
            return Ok(());
        }
        let message = format!(
            "the tape `{}` takes the tapes past their limit of {} bytes",
            self.declarations[id].name, self.max_bytes
        );
        Err(Error::new(ErrorKind::Memory, message))
    }

    /// The error for an access outside `tape`.
    #[cold]
    #[doc(hidden)]
    pub fn out_of_bounds(&self, tape: TapeId) -> Error {
        Error::fault(format!("an access is outside the tape `{}`", self.declarations[tape].name))
    }
}

impl std::ops::Index<TapeId> for Memory {
    type Output = Tape;

    #[inline]
    fn index(&self, tape: TapeId) -> &Tape {
        &self.tapes[tape]
    }
}

impl std::ops::IndexMut<TapeId> for Memory {
    #[inline]
    fn index_mut(&mut self, tape: TapeId) -> &mut Tape {
        &mut self.tapes[tape]
    }
}
