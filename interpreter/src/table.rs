//! The table-driven parser, which is the baseline for every ratio.
//!
//! A state is the offset of its row in one dense array. A row has a cell for each terminal and each
//! nonterminal, and a reduction's cell holds its length and its goto column, so a step takes no
//! other lookup. Cells are filled when they are first used.
//!
//! That is why it has a loop of its own. The stepper asks the shared, lazy table at every step, and
//! a slower baseline would flatter every ratio.

use std::sync::Arc;

use cranelift_entity::{EntitySet, SecondaryMap};
use lrmix_grammars::limits::{Limit, LimitExceeded};
use lrmix_grammars::lr::{Action, Outcome, StateId, Table};
use lrmix_grammars::model::{Entry, RuleId, Terminal};

use crate::batch::Batch;
use crate::programs::Output;
use crate::tree::{LEAF, TreeWriter, rules_with_nodes};

/// The array ends here, so that its memory is bounded. In a row beyond it, each step asks the table.
const MOST_CELLS: usize = 1 << 24;

/// A step writes at most a node, its position and a state.
const MOST_BYTES_PER_STEP: usize = 20;

#[derive(Clone, Copy, Default)]
enum Cell {
    /// Not yet known, or dependent on more than one token, or the end of the parse.
    #[default]
    Other,
    Shift {
        row: u32,
        terminal: u16,
    },
    Reduce {
        rule: RuleId,
        length: u16,
        column: u32,
        has_node: bool,
    },
    Goto {
        row: u32,
    },
}

/// What a [`TableParser`] has outgrown.
pub enum Overflow {
    /// The limit on states.
    States(LimitExceeded),
    /// The depth of its stack.
    Stack,
    /// Its memory.
    Memory,
}

/// A parse on the table, which stops and goes on as a mix program does.
pub struct TableParser {
    table: Arc<Table>,
    output: Output,
    with_nodes: EntitySet<RuleId>,
    width: usize,
    cells: Vec<Cell>,
    rows: SecondaryMap<StateId, Option<u32>>,
    states: Vec<StateId>,
    /// Rows. The first is that of the initial state.
    stack: Vec<u32>,
    most_depth: usize,
    position: usize,
    /// Its cells hold any kind of output, and `written` of them are in use.
    out: TreeWriter,
    written: i64,
}

impl TableParser {
    /// A parser of `entry` that writes `output`, with at most `most_depth` states on its stack.
    pub fn new(
        table: Arc<Table>,
        entry: &Entry,
        output: Output,
        most_depth: usize,
    ) -> Result<Self, LimitExceeded> {
        let (grammar, initial) = (Arc::clone(table.grammar()), table.automaton().initial(entry)?);
        let mut parser = Self {
            table,
            output,
            with_nodes: if output == Output::Tree {
                rules_with_nodes(&grammar)
            } else {
                EntitySet::new()
            },
            width: grammar.terminals.len() + grammar.nonterminals.len(),
            cells: Vec::new(),
            rows: SecondaryMap::new(),
            states: Vec::new(),
            stack: Vec::new(),
            most_depth,
            position: 0,
            out: TreeWriter::default(),
            written: 0,
        };
        parser.row(initial).map(|_| parser)
    }

    /// Goes to the start of an input.
    pub fn start(&mut self) {
        self.stack.clear();
        self.stack.push(0);
        self.out.firsts.clear();
        (self.position, self.written) = (0, 0);
    }

    /// The number of tokens that it has shifted.
    pub fn position(&self) -> usize {
        self.position
    }

    /// The states on its stack, bottom first.
    pub fn states(&self) -> impl ExactSizeIterator<Item = StateId> {
        self.stack.iter().map(|&row| self.state(row))
    }

    /// The last of them.
    pub fn top(&self) -> StateId {
        self.state(self.stack[self.stack.len() - 1])
    }

    /// The buffer of the output, and the number of its cells that are in use.
    pub fn output(&mut self) -> (&mut Vec<u32>, &mut i64) {
        (&mut self.out.cells, &mut self.written)
    }

    fn state(&self, row: u32) -> StateId {
        self.states[row as usize / self.width]
    }

    fn row(&mut self, state: StateId) -> Result<u32, LimitExceeded> {
        if let Some(row) = self.rows[state] {
            return Ok(row);
        }
        let (row, end) = (self.states.len() * self.width, (self.states.len() + 1) * self.width);
        if u32::try_from(end).is_err() {
            return Err(LimitExceeded { limit: Limit::ParserStates, bound: self.states.len() });
        }
        if end <= MOST_CELLS {
            self.cells.resize(end, Cell::Other);
        }
        self.states.push(state);
        Ok(*self.rows[state].insert(row as u32))
    }

    fn fill(&mut self, index: u32, cell: Cell) {
        if let Some(place) = self.cells.get_mut(index as usize) {
            *place = cell;
        }
    }

    /// Parses `batch` within `memory` bytes. There is no outcome if `fuel` steps do not reach one.
    pub fn run(
        &mut self,
        batch: &Batch,
        fuel: u64,
        memory: usize,
    ) -> Result<Option<Outcome>, Overflow> {
        self.out.cells.truncate(self.written as usize);
        let outcome = match self.output {
            Output::Tree => self.parse::<{ Output::Tree as u8 }>(batch, fuel, memory),
            Output::Reductions => self.parse::<{ Output::Reductions as u8 }>(batch, fuel, memory),
            Output::Events => self.parse::<{ Output::Events as u8 }>(batch, fuel, memory),
            Output::None | Output::Value => {
                self.parse::<{ Output::None as u8 }>(batch, fuel, memory)
            }
        };
        self.written = self.out.cells.len() as i64;
        outcome
    }

    fn parse<const OUTPUT: u8>(
        &mut self,
        batch: &Batch,
        mut fuel: u64,
        memory: usize,
    ) -> Result<Option<Outcome>, Overflow> {
        while fuel > 0 {
            let used = self.out.bytes() + size_of_val(&self.stack[..]);
            let room = memory.checked_sub(used).ok_or(Overflow::Memory)?;
            let steps = (fuel - 1).min((room / MOST_BYTES_PER_STEP) as u64);
            fuel -= 1 + steps - self.run_known::<OUTPUT>(batch, steps);
            if self.stack.len() > self.most_depth {
                return Err(Overflow::Stack);
            }
            if let Some(outcome) = self.step::<OUTPUT>(batch).map_err(Overflow::States)? {
                return Ok(Some(outcome));
            }
        }
        Ok(None)
    }

    /// The hot loop. It returns at the first step that the cells do not settle, with the steps `left`.
    #[inline(never)]
    fn run_known<const OUTPUT: u8>(&mut self, batch: &Batch, mut left: u64) -> u64 {
        let (cells, kinds, limit) = (&self.cells[..], batch.kinds(), self.most_depth);
        let (mut out, mut stack) = (std::mem::take(&mut self.out), std::mem::take(&mut self.stack));
        let (mut at, mut row) = (self.position - batch.origin, stack[stack.len() - 1]);
        while let (Some(&kind), true) = (kinds.get(at), left > 0 && stack.len() <= limit) {
            match cells.get(row as usize + usize::from(kind)) {
                Some(&Cell::Shift { row: next, terminal }) => {
                    shifted::<OUTPUT>(&mut out, terminal.into(), batch, batch.origin + at);
                    (row, at) = (next, at + 1);
                }
                Some(&Cell::Reduce { rule, length, column, has_node }) => {
                    let height = stack.len() - usize::from(length);
                    let Some(&Cell::Goto { row: next }) =
                        cells.get((stack[height - 1] + column) as usize)
                    else {
                        break;
                    };
                    stack.truncate(height);
                    let position = batch.origin + at;
                    reduced::<OUTPUT>(&mut out, rule, length.into(), has_node, batch, position);
                    row = next;
                }
                _ => break,
            }
            stack.push(row);
            left -= 1;
        }
        (self.out, self.stack, self.position) = (out, stack, batch.origin + at);
        left
    }

    /// Makes one step of any kind, and fills the cells for it.
    #[cold]
    fn step<const OUTPUT: u8>(&mut self, batch: &Batch) -> Result<Option<Outcome>, LimitExceeded> {
        let (row, position) = (self.stack[self.stack.len() - 1], self.position);
        let kind = |depth: usize| batch.kinds().get(position - batch.origin + depth).copied();
        let mut deepest = None;
        let action = self.table.action(self.state(row), |depth| {
            deepest = Some(depth);
            Terminal::from_u32(kind(depth).unwrap_or(0).into())
        });
        if deepest.is_some_and(|depth| kind(depth).is_none()) && !batch.is_closed {
            return Ok(Some(Outcome::Undecided));
        }
        let (cell, next) = match action? {
            Action::Accept => return Ok(Some(Outcome::Accepted)),
            Action::Error { depth } => return Ok(Some(Outcome::Rejected(depth))),
            Action::Shift(state, terminal) => {
                let row = self.row(state)?;
                shifted::<OUTPUT>(&mut self.out, terminal.as_u32(), batch, position);
                self.position += 1;
                (Some(Cell::Shift { row, terminal: terminal.as_u32() as u16 }), row)
            }
            Action::Reduce(rule) => {
                let (grammar, has_node) = (self.table.grammar(), self.with_nodes.contains(rule));
                let (lhs, length) = (grammar.rules[rule].lhs, grammar.rules[rule].rhs.len());
                let column = grammar.terminals.len() as u32 + lhs.as_u32();
                self.stack.truncate(self.stack.len() - length);
                let below = self.stack[self.stack.len() - 1];
                let Some(state) = self.table.goto(self.state(below), lhs)? else {
                    return Ok(Some(Outcome::Rejected(0)));
                };
                let row = self.row(state)?;
                self.fill(below + column, Cell::Goto { row });
                reduced::<OUTPUT>(&mut self.out, rule, length, has_node, batch, position);
                let cell = |length| Cell::Reduce { rule, length, column, has_node };
                (u16::try_from(length).ok().map(cell), row)
            }
        };
        if let (Some(cell), Some(kind), None | Some(0)) = (cell, kind(0), deepest) {
            self.fill(row + u32::from(kind), cell);
        }
        self.stack.push(next);
        Ok(None)
    }
}

/// Writes what `shifted` does in the bundled output programs, for the token at `position`.
#[inline(always)]
fn shifted<const OUTPUT: u8>(out: &mut TreeWriter, terminal: u32, batch: &Batch, position: usize) {
    if OUTPUT == Output::Events as u8 {
        out.cells.push(terminal | LEAF);
    } else if OUTPUT == Output::Tree as u8 {
        out.join(0);
        out.leaf(terminal, batch.span(position));
    }
}

/// Likewise for `reduced`, before the token at `position`.
#[inline(always)]
fn reduced<const OUTPUT: u8>(
    out: &mut TreeWriter,
    rule: RuleId,
    length: usize,
    has_node: bool,
    batch: &Batch,
    position: usize,
) {
    if OUTPUT == Output::Events as u8 || OUTPUT == Output::Reductions as u8 {
        out.cells.push(rule.as_u32());
    } else if OUTPUT == Output::Tree as u8 {
        out.join(length);
        if has_node {
            out.parent(rule, position.checked_sub(1).map_or(0, |last| batch.span(last).end));
        }
    }
}
