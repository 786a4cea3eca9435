//! The table-driven parser, which is the baseline for every ratio.
//!
//! A state is the offset of its row in one dense array. A row has a cell for each terminal and each
//! nonterminal, and a reduction's cell holds its length and its goto column, so a step takes no
//! other lookup. Cells are filled when they are first used.

use cranelift_entity::{EntitySet, SecondaryMap};
use lrmix_grammars::lr::{Action, StateId};
use lrmix_grammars::model::{Nonterminal, RuleId, Terminal};
use lrmix_interpreter::{LEAF, Output, rules_with_nodes};

use super::batch::Batch;
use super::runner::SLICE;
use super::syntax::Parsed;
use crate::input::Watch;
use crate::limits::{Limit, exceeded};
use crate::parser::Shared;
use crate::{Error, ErrorKind};

/// The most cells for each state that the limit allows.
const CELLS_PER_STATE: usize = 1000;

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

pub struct TableParser {
    output: Output,
    with_nodes: EntitySet<RuleId>,
    terminals: usize,
    width: usize,
    cells: Vec<Cell>,
    rows: SecondaryMap<StateId, Option<u32>>,
    states: Vec<StateId>,
    /// Rows. The first is that of the initial state.
    stack: Vec<u32>,
    /// For each symbol on the stack, the position of its first node.
    firsts: Vec<u32>,
    pub position: usize,
    pub out: Vec<u32>,
    pub written: i64,
}

impl TableParser {
    pub fn new(shared: &Shared, output: Output) -> Result<Self, Error> {
        let (language, grammar) = (&shared.language, &shared.language.grammar);
        let mut parser = Self {
            output,
            with_nodes: if output == Output::Tree {
                rules_with_nodes(grammar)
            } else {
                EntitySet::new()
            },
            terminals: grammar.terminals.len(),
            width: grammar.terminals.len() + grammar.nonterminals.len(),
            cells: Vec::new(),
            rows: SecondaryMap::new(),
            states: Vec::new(),
            stack: Vec::new(),
            firsts: Vec::new(),
            position: 0,
            out: Vec::new(),
            written: 0,
        };
        parser.row(shared, language.automaton().initial(&language.entry).map_err(exceeded)?)?;
        Ok(parser)
    }

    pub fn start(&mut self) {
        self.stack.clear();
        self.stack.push(0);
        self.firsts.clear();
        (self.position, self.written) = (0, 0);
    }

    pub fn depth(&self) -> usize {
        self.stack.len()
    }

    pub fn states(&self) -> Vec<StateId> {
        self.stack.iter().map(|&row| self.state(row)).collect()
    }

    fn state(&self, row: u32) -> StateId {
        self.states[row as usize / self.width]
    }

    fn row(&mut self, shared: &Shared, state: StateId) -> Result<u32, Error> {
        if let Some(row) = self.rows[state] {
            return Ok(row);
        }
        let (row, bound) = (self.cells.len(), shared.options.limits.parser_states);
        if row + self.width > bound.saturating_mul(CELLS_PER_STATE).min(u32::MAX as usize) {
            return Err(Limit::ParserStates.exceeded(bound));
        }
        self.cells.resize(row + self.width, Cell::Other);
        self.states.push(state);
        Ok(*self.rows[state].insert(row as u32))
    }

    pub fn run(
        &mut self,
        shared: &Shared,
        batch: &Batch,
        memory: usize,
        watch: Watch<'_>,
    ) -> Result<Parsed, Error> {
        self.out.truncate(self.written as usize);
        let parsed = match self.output {
            Output::Tree => self.parse::<{ Output::Tree as u8 }>(shared, batch, memory, watch),
            Output::Reductions => {
                self.parse::<{ Output::Reductions as u8 }>(shared, batch, memory, watch)
            }
            Output::Events => self.parse::<{ Output::Events as u8 }>(shared, batch, memory, watch),
            Output::None | Output::Value => {
                self.parse::<{ Output::None as u8 }>(shared, batch, memory, watch)
            }
        };
        self.written = self.out.len() as i64;
        parsed
    }

    fn parse<const OUTPUT: u8>(
        &mut self,
        shared: &Shared,
        batch: &Batch,
        memory: usize,
        watch: Watch<'_>,
    ) -> Result<Parsed, Error> {
        let (limit, mut progress, mut fuel) = (shared.options.limits.stack_depth, None, SLICE);
        loop {
            let used = size_of::<u32>() * (self.out.len() + self.firsts.len() + self.stack.len());
            let room = memory.checked_sub(used).ok_or_else(|| Limit::Memory.exceeded(memory))?;
            let steps = fuel.min((room / MOST_BYTES_PER_STEP) as u64);
            fuel -= steps - self.run_known::<OUTPUT>(batch, steps, limit);
            if self.stack.len() > limit {
                return Err(Limit::StackDepth.exceeded(limit));
            }
            if fuel == 0 {
                watch.check()?;
                let position = self.position.min(batch.count());
                let now = Some((position, std::cmp::Reverse(self.stack.len())));
                if now <= std::mem::replace(&mut progress, now) {
                    return Ok(Parsed::Stalled(position));
                }
                fuel = SLICE;
            }
            fuel -= 1;
            if let Some(parsed) = self.step::<OUTPUT>(shared, batch)? {
                return Ok(parsed);
            }
        }
    }

    /// The hot loop. It returns at the first step that the cells do not settle, with the steps `left`.
    #[inline(never)]
    fn run_known<const OUTPUT: u8>(&mut self, batch: &Batch, mut left: u64, limit: usize) -> u64 {
        let (cells, kinds) = (&self.cells[..], batch.kinds());
        let mut sink = Writer::<OUTPUT> {
            out: std::mem::take(&mut self.out),
            firsts: std::mem::take(&mut self.firsts),
            batch,
        };
        let (mut stack, mut at) = (std::mem::take(&mut self.stack), self.position - batch.origin);
        let mut row = stack[stack.len() - 1];
        while let (Some(&kind), true) = (kinds.get(at), left > 0 && stack.len() <= limit) {
            match cells[row as usize + usize::from(kind)] {
                Cell::Shift { row: next, terminal } => {
                    sink.shift(terminal.into(), batch.origin + at);
                    (row, at) = (next, at + 1);
                }
                Cell::Reduce { rule, length, column, has_node } => {
                    let height = stack.len() - usize::from(length);
                    let Cell::Goto { row: next } = cells[(stack[height - 1] + column) as usize]
                    else {
                        break;
                    };
                    stack.truncate(height);
                    sink.reduce(rule, length.into(), has_node, batch.origin + at);
                    row = next;
                }
                _ => break,
            }
            stack.push(row);
            left -= 1;
        }
        (self.out, self.firsts, self.stack, self.position) =
            (sink.out, sink.firsts, stack, batch.origin + at);
        left
    }

    /// Makes one step of any kind, and fills the cells for it.
    #[cold]
    fn step<const OUTPUT: u8>(
        &mut self,
        shared: &Shared,
        batch: &Batch,
    ) -> Result<Option<Parsed>, Error> {
        let (language, row, position) =
            (&shared.language, self.stack[self.stack.len() - 1], self.position);
        let kind = |depth: usize| batch.kinds().get(position - batch.origin + depth).copied();
        let mut deepest = None;
        let action = language.table.action(self.state(row), |depth| {
            deepest = Some(depth);
            Terminal::from_u32(kind(depth).unwrap_or(0).into())
        });
        if deepest.is_some_and(|depth| kind(depth).is_none()) && !batch.is_closed {
            return Ok(Some(Parsed::Starved));
        }
        let (cell, next, step) = match action.map_err(exceeded)? {
            Action::Accept => return Ok(Some(Parsed::Accepted(0))),
            Action::Error { depth } => {
                return Ok(Some(Parsed::Rejected((position + depth).min(batch.count()))));
            }
            Action::Shift(state, terminal) => {
                let row = self.row(shared, state)?;
                self.position += 1;
                (Some(Cell::Shift { row, terminal: terminal.as_u32() as u16 }), row, Err(terminal))
            }
            Action::Reduce(rule) => {
                let (lhs, length) =
                    (language.grammar.rules[rule].lhs, language.grammar.rules[rule].rhs.len());
                self.stack.truncate(self.stack.len() - length);
                let (column, has_node) =
                    (self.terminals as u32 + lhs.as_u32(), self.with_nodes.contains(rule));
                let cell = u16::try_from(length).ok().map(|length| Cell::Reduce {
                    rule,
                    length,
                    column,
                    has_node,
                });
                (cell, self.goto(shared, lhs, column)?, Ok((rule, length, has_node)))
            }
        };
        if let (Some(cell), Some(kind), None | Some(0)) = (cell, kind(0), deepest) {
            self.cells[row as usize + usize::from(kind)] = cell;
        }
        self.stack.push(next);
        let mut sink = Writer::<OUTPUT> {
            out: std::mem::take(&mut self.out),
            firsts: std::mem::take(&mut self.firsts),
            batch,
        };
        match step {
            Ok((rule, length, has_node)) => sink.reduce(rule, length, has_node, position),
            Err(terminal) => sink.shift(terminal.as_u32(), position),
        }
        (self.out, self.firsts) = (sink.out, sink.firsts);
        Ok(None)
    }

    fn goto(&mut self, shared: &Shared, symbol: Nonterminal, column: u32) -> Result<u32, Error> {
        let below = self.stack[self.stack.len() - 1];
        let state = shared.language.table.goto(self.state(below), symbol).map_err(exceeded)?;
        let row = self.row(
            shared,
            state.ok_or_else(|| Error::new(ErrorKind::Program, "the table lacks a goto"))?,
        )?;
        self.cells[(below + column) as usize] = Cell::Goto { row };
        Ok(row)
    }
}

/// Writes what the bundled output programs write.
struct Writer<'a, const OUTPUT: u8> {
    out: Vec<u32>,
    firsts: Vec<u32>,
    batch: &'a Batch,
}

impl<const OUTPUT: u8> Writer<'_, OUTPUT> {
    #[inline(always)]
    fn shift(&mut self, terminal: u32, position: usize) {
        if OUTPUT == Output::Events as u8 {
            self.out.push(terminal | LEAF);
        } else if OUTPUT == Output::Tree as u8 {
            let span = self.batch.span(position);
            self.firsts.push(self.out.len() as u32);
            self.out.extend_from_slice(&[terminal | LEAF, span.start as u32, span.end as u32]);
        }
    }

    #[inline(always)]
    fn reduce(&mut self, rule: RuleId, length: usize, has_node: bool, position: usize) {
        if OUTPUT == Output::Events as u8 || OUTPUT == Output::Reductions as u8 {
            self.out.push(rule.as_u32());
        } else if OUTPUT == Output::Tree as u8 {
            match length {
                0 => self.firsts.push(self.out.len() as u32),
                _ => self.firsts.truncate(self.firsts.len() + 1 - length),
            }
            if has_node {
                let end = position.checked_sub(1).map_or(0, |last| self.batch.span(last).end);
                self.out.extend_from_slice(&[
                    rule.as_u32(),
                    self.firsts[self.firsts.len() - 1],
                    end as u32,
                ]);
            }
        }
    }
}
