//! The DFA as a dense table over classes of bytes, whose rows are filled when first used.
//!
//! Invariant: a cell is a plain move unless the scanner has something to do there, so the inner
//! loop makes one test for each byte.

use std::sync::Arc;

use cranelift_entity::{EntityRef, SecondaryMap};

use super::context::Context;
use super::look::Behind;
use super::nfa::{END_OF_INPUT, Edge, Nfa, Part, SetId};
use crate::limits::{Limit, LimitExceeded};
use crate::model::{LexerMode, Outcome, PatternId};

/// The kind of a skipped match, which no terminal has. See [`report_skipped`](super::Scanner::report_skipped).
pub const SKIPPED: u16 = u16::MAX;

/// A row, as the index of its first cell.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct State(u32);

/// A [`Step`] in 32 bits: a tag above a payload.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Cell(u32);

const PAYLOAD_BITS: u32 = 29;

impl Cell {
    const MOVE: u32 = 0;
    /// The payload is a terminal, or [`SKIPPED`], and the match needs no other action.
    const PLAIN: u32 = 1;
    const ACCEPT: u32 = 2;
    /// The payload is an index into [`Table::detours`].
    const DETOUR: u32 = 3;
    const FAIL: Self = Self::new(4, 0);
    const UNFILLED: Self = Self::new(5, 0);
    const UNDECIDED: Self = Self::new(6, 0);

    const fn new(tag: u32, payload: usize) -> Self {
        Self(tag << PAYLOAD_BITS | payload as u32)
    }

    fn tag(self) -> u32 {
        self.0 >> PAYLOAD_BITS
    }

    fn payload(self) -> usize {
        (self.0 & ((1 << PAYLOAD_BITS) - 1)) as usize
    }

    /// The kind of the token that ends here, if there is nothing to do but report it.
    pub fn plain_kind(self) -> Option<u16> {
        (self.tag() == Self::PLAIN).then_some(self.0 as u16)
    }
}

/// A match, as much as the scanner needs to know of it.
#[derive(Clone, Copy)]
pub(super) enum Winner {
    /// There is nothing to do but report a token of this kind.
    Plain(u16),
    Pattern(PatternId),
}

/// What a state does on a byte.
#[derive(Clone, Copy)]
pub(super) struct Step {
    /// The match that ends before the byte, unless a longer one is certain.
    pub accept: Option<Winner>,
    pub next: Option<State>,
    pub is_undecided: bool,
}

pub(super) struct Table {
    pub nfa: Arc<Nfa>,
    /// The patterns that compete for the next match.
    pub context: Context,
    columns: [u8; 256],
    /// Cells in a row. The last is for the end of the input.
    width: usize,
    cells: Vec<Cell>,
    /// Steps that both accept and go on.
    detours: Vec<Step>,
    sets: Vec<SetId>,
    states: SecondaryMap<SetId, Option<State>>,
    starts: SecondaryMap<LexerMode, [Option<State>; Behind::ALL.len()]>,
}

impl Table {
    pub fn new(nfa: Arc<Nfa>) -> Self {
        let mut columns = [0; 256];
        for byte in 1..256 {
            columns[byte] = columns[byte - 1] + u8::from(nfa.boundaries()[byte] || byte == 0x80);
        }
        Self {
            nfa,
            context: Context::default(),
            columns,
            width: usize::from(columns[255]) + 2,
            cells: Vec::new(),
            detours: Vec::new(),
            sets: Vec::new(),
            states: SecondaryMap::new(),
            starts: SecondaryMap::new(),
        }
    }

    pub fn set(&self, state: State) -> SetId {
        self.sets[state.0 as usize / self.width]
    }

    pub fn start(&mut self, mode: LexerMode, behind: Behind) -> Result<State, LimitExceeded> {
        let view = self.context.view(&self.nfa, mode);
        if let Some(state) = self.starts[view][behind as usize] {
            return Ok(state);
        }
        let state = self.state(match self.context.number() {
            0 => self.nfa.start(mode, behind),
            _ => self.nfa.starts_of(&self.context.patterns(&self.nfa, mode))[behind as usize],
        })?;
        self.starts[view][behind as usize] = Some(state);
        Ok(state)
    }

    /// Follows plain moves from `text[*at]` on. Returns the first other cell, unless `text` ends.
    #[inline(always)]
    pub fn run(&self, state: &mut State, text: &[u8], at: &mut usize) -> Option<Cell> {
        while let Some(&byte) = text.get(*at) {
            let cell = self.cells[state.0 as usize + usize::from(self.columns[usize::from(byte)])];
            if cell.tag() != Cell::MOVE {
                return Some(cell);
            }
            *state = State(cell.0);
            *at += 1;
        }
        None
    }

    /// What `state` does on `byte`, which is `None` at the end of the input.
    #[inline]
    pub fn step(&mut self, state: State, byte: Option<u8>) -> Result<Step, LimitExceeded> {
        let index = state.0 as usize + self.column(byte.map_or(END_OF_INPUT, u16::from));
        if self.cells[index] == Cell::UNFILLED {
            self.fill(state, if byte >= Some(0x80) { Part::Other } else { Part::Ascii })?;
        }
        let cell = self.cells[index];
        let stop = |accept| Step { accept, next: None, is_undecided: cell == Cell::UNDECIDED };
        Ok(match cell.tag() {
            Cell::MOVE => Step { accept: None, next: Some(State(cell.0)), is_undecided: false },
            Cell::PLAIN => stop(cell.plain_kind().map(Winner::Plain)),
            Cell::ACCEPT => stop(Some(Winner::Pattern(PatternId::new(cell.payload())))),
            Cell::DETOUR => self.detours[cell.payload()],
            _ => stop(None),
        })
    }

    fn column(&self, byte: u16) -> usize {
        self.columns.get(usize::from(byte)).map_or(self.width - 1, |&column| column.into())
    }

    fn state(&mut self, set: SetId) -> Result<State, LimitExceeded> {
        if let Some(state) = self.states[set] {
            return Ok(state);
        }
        if (self.cells.len() + self.width) >> PAYLOAD_BITS != 0 {
            return Err(LimitExceeded { limit: Limit::ScannerStates, bound: self.sets.len() });
        }
        let state = State(self.cells.len() as u32);
        self.cells.resize(self.cells.len() + self.width, Cell::UNFILLED);
        self.sets.push(set);
        self.states[set] = Some(state);
        Ok(state)
    }

    /// A class such as `\w` has hundreds of states outside ASCII, which most texts never need.
    #[cold]
    fn fill(&mut self, state: State, part: Part) -> Result<(), LimitExceeded> {
        for edge in self.nfa.edges_of(self.set(state), part)?.iter() {
            let cell = self.cell(edge)?;
            for bytes in &edge.bytes {
                let columns = self.column(*bytes.start())..=self.column(*bytes.end());
                self.cells[state.0 as usize..][columns].fill(cell);
            }
        }
        Ok(())
    }

    fn cell(&mut self, edge: &Edge) -> Result<Cell, LimitExceeded> {
        let accept = edge.accept.map(|pattern| self.winner(pattern));
        let Some(set) = edge.next else {
            return Ok(match accept {
                Some(Winner::Plain(kind)) => Cell::new(Cell::PLAIN, kind.into()),
                Some(Winner::Pattern(pattern)) => Cell::new(Cell::ACCEPT, pattern.index()),
                None if edge.is_undecided => Cell::UNDECIDED,
                None => Cell::FAIL,
            });
        };
        let next = self.state(set)?;
        if accept.is_none() || self.nfa.always_accepts(set).is_some() {
            return Ok(Cell(next.0));
        }
        self.detours.push(Step { accept, next: Some(next), is_undecided: false });
        Ok(Cell::new(Cell::DETOUR, self.detours.len() - 1))
    }

    fn winner(&self, pattern: PatternId) -> Winner {
        let action = self.nfa.action(pattern);
        let is_plain = action.is_plain();
        match action.outcome {
            Outcome::Token(terminal) if is_plain => Winner::Plain(terminal.index() as u16),
            Outcome::Skip if is_plain => Winner::Plain(SKIPPED),
            _ => Winner::Pattern(pattern),
        }
    }
}
