//! The parser's decisions, made in Rust and remembered row by row.
//!
//! The general parser makes the same decisions in the mix language, and the two must agree:
//!
//! 1. Look at position 0, 1, ... of the lookahead, and stop as soon as one action is left.
//! 2. A terminal that no action allows stands for its fallback, if an action allows that.
//! 3. With no action left, take the default reduction at position 0, else report an error.
//! 4. With several left at the last position, [`resolve`] them by the first terminal.

use std::fmt;
use std::sync::{Arc, OnceLock};

use cranelift_entity::EntityRef;

use super::budget::Budget;
use super::{Automaton, Choice, StateId, resolve};
use crate::limits::LimitExceeded;
use crate::model::{DefaultReductions, Grammar, Nonterminal, RuleId, Symbol, Terminal};

/// A step of the parser.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    /// Consume a token as this terminal, which is its own or its fallback, and enter the state.
    Shift(StateId, Terminal),
    /// Reduce the rule.
    Reduce(RuleId),
    /// Stop with success. `$end` has been shifted.
    Accept,
    /// Report a syntax error.
    Error {
        /// The position in the lookahead of the offending token.
        depth: usize,
    },
}

/// What one terminal at one position of the lookahead leads to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Cell {
    /// No action allows it.
    Vacant,
    /// Take the transition with this position in the state.
    Shift(u32),
    Reduce(RuleId),
    /// `%nonassoc` forbids the first terminal.
    Forbidden,
    /// Consult the row with this position in [`Row::deeper`].
    Look(u32),
}

/// With more terminals than this, a cell for each would take too much memory.
const WIDEST_ROW: usize = 1 << 11;

/// What each terminal leads to.
enum RowCells {
    Each(Box<[Cell]>),
    /// Each with the first of the terminals in a row that have it.
    Runs(Box<[(usize, Cell)]>),
}

impl RowCells {
    fn new(cells: Vec<Cell>) -> Self {
        if cells.len() <= WIDEST_ROW {
            return Self::Each(cells.into());
        }
        let starts = |&(at, cell): &(usize, Cell)| at == 0 || cells[at - 1] != cell;
        Self::Runs(cells.iter().copied().enumerate().filter(starts).collect())
    }

    #[inline]
    fn of(&self, terminal: Terminal) -> Cell {
        match self {
            Self::Each(cells) => cells[terminal.index()],
            Self::Runs(runs) => runs[runs.partition_point(|run| run.0 <= terminal.index()) - 1].1,
        }
    }
}

/// The cells of a state after some lookahead.
struct Row {
    seen: Box<[Terminal]>,
    cells: RowCells,
    deeper: Box<[(Terminal, OnceLock<Row>)]>,
}

/// What is known of a state's decisions.
#[derive(Default)]
struct Decisions {
    row: OnceLock<Row>,
    most_frequent: OnceLock<Option<RuleId>>,
}

/// An automaton with its conflicts resolved.
pub struct Table {
    automaton: Arc<Automaton>,
    default_reductions: DefaultReductions,
    decisions: boxcar::Vec<Decisions>,
    budget: Budget,
}

impl Table {
    /// The table of `automaton`. Nothing is computed until it is asked for.
    pub fn new(automaton: Arc<Automaton>) -> Self {
        Self {
            default_reductions: automaton.default_reductions(),
            decisions: boxcar::Vec::new(),
            budget: Budget::new(automaton.limits()),
            automaton,
        }
    }

    /// The automaton.
    pub fn automaton(&self) -> &Arc<Automaton> {
        &self.automaton
    }

    /// The grammar.
    pub fn grammar(&self) -> &Arc<Grammar> {
        self.automaton.grammar()
    }

    /// What the parser does in `state`. `lookahead(n)` is the terminal n places ahead, or `$end`
    /// past the input; it is called for 0, 1, ... only as far as the decision needs.
    #[inline]
    pub fn action(
        &self,
        state: StateId,
        lookahead: impl FnMut(usize) -> Terminal,
    ) -> Result<Action, LimitExceeded> {
        self.action_under(self.default_reductions, state, lookahead)
    }

    /// Like [`action`](Self::action), but reduces only on a lookahead of the reduction.
    #[inline]
    pub fn exact_action(
        &self,
        state: StateId,
        lookahead: impl FnMut(usize) -> Terminal,
    ) -> Result<Action, LimitExceeded> {
        self.action_under(DefaultReductions::Accepting, state, lookahead)
    }

    /// Like [`action`](Self::action), but with the default reductions of Bison's parser.
    pub fn bison_action(
        &self,
        state: StateId,
        lookahead: impl FnMut(usize) -> Terminal,
    ) -> Result<Action, LimitExceeded> {
        self.action_under(self.automaton.bison_default_reductions(), state, lookahead)
    }

    /// The rule that `state` reduces where no action allows the first terminal.
    pub fn default_reduction(&self, state: StateId) -> Result<Option<RuleId>, LimitExceeded> {
        match self.default_reductions {
            DefaultReductions::Most if self.immediate_reduction(state).is_none() => {
                self.most_frequent(state)
            }
            _ => Ok(self.immediate_reduction(state)),
        }
    }

    /// The rule that `state` reduces without looking at the input.
    pub fn immediate_reduction(&self, state: StateId) -> Option<RuleId> {
        self.immediate_under(self.default_reductions, state)
    }

    /// The state after reducing to `nonterminal` with `state` uncovered.
    #[inline]
    pub fn goto(
        &self,
        state: StateId,
        nonterminal: Nonterminal,
    ) -> Result<Option<StateId>, LimitExceeded> {
        self.automaton.goto(state, Symbol::Nonterminal(nonterminal))
    }

    #[inline]
    fn immediate_under(&self, defaults: DefaultReductions, state: StateId) -> Option<RuleId> {
        let core = &self.automaton.state(state).core;
        let ([rule], []) = (&core.reductions[..], &core.shifts[..]) else { return None };
        (defaults != DefaultReductions::Accepting || self.reduce(*rule) == Action::Accept)
            .then_some(*rule)
    }

    #[inline]
    fn reduce(&self, rule: RuleId) -> Action {
        // The rules of `$accept` come first, one for each entry.
        if rule.index() < self.grammar().entries.len() {
            Action::Accept
        } else {
            Action::Reduce(rule)
        }
    }

    #[inline]
    fn action_under(
        &self,
        defaults: DefaultReductions,
        state: StateId,
        mut lookahead: impl FnMut(usize) -> Terminal,
    ) -> Result<Action, LimitExceeded> {
        if let Some(rule) = self.immediate_under(defaults, state) {
            return Ok(self.reduce(rule));
        }
        let mut row = self.first_row(state)?;
        loop {
            let depth = row.seen.len();
            return Ok(match row.cells.of(lookahead(depth)) {
                Cell::Shift(position) => Action::Shift(
                    self.automaton.successor(state, position as usize)?,
                    self.automaton.shifts(state)[position as usize],
                ),
                Cell::Reduce(rule) => self.reduce(rule),
                Cell::Forbidden => Action::Error { depth: 0 },
                Cell::Vacant if defaults == DefaultReductions::Most => {
                    self.most_frequent(state)?.map_or(Action::Error { depth }, |r| self.reduce(r))
                }
                Cell::Vacant => Action::Error { depth },
                Cell::Look(position) => {
                    let (terminal, slot) = &row.deeper[position as usize];
                    row = self.row(slot, state, || [&row.seen[..], &[*terminal]].concat())?;
                    continue;
                }
            });
        }
    }

    #[inline]
    fn decisions(&self, state: StateId) -> &Decisions {
        loop {
            match self.decisions.get(state.index()) {
                Some(decisions) => return decisions,
                None if self.decisions.count() <= state.index() => {
                    self.decisions.push(Decisions::default());
                }
                // Another thread is storing this very entry.
                None => std::thread::yield_now(),
            }
        }
    }

    #[inline]
    fn first_row(&self, state: StateId) -> Result<&Row, LimitExceeded> {
        self.row(&self.decisions(state).row, state, Vec::new)
    }

    #[inline]
    fn row<'a>(
        &self,
        slot: &'a OnceLock<Row>,
        state: StateId,
        seen: impl FnOnce() -> Vec<Terminal>,
    ) -> Result<&'a Row, LimitExceeded> {
        match slot.get() {
            Some(row) => Ok(row),
            None => self.make_row(state, seen()).map(|row| slot.get_or_init(|| row)),
        }
    }

    #[cold]
    fn make_row(&self, state: StateId, seen: Vec<Terminal>) -> Result<Row, LimitExceeded> {
        let (grammar, automaton) = (&**self.grammar(), &*self.automaton);
        let candidates = automaton.candidates(state, &seen)?;
        self.budget.spend(grammar.terminals.len() * (2 + candidates.reductions.len() / 8))?;
        let shifts = automaton.shifts(state);
        let shift = |first: Terminal| Cell::Shift(shifts.partition_point(|&t| t < first) as u32);
        let mut cells = vec![Cell::Vacant; grammar.terminals.len()];
        match seen.first() {
            Some(&first) => candidates.shift.iter().for_each(|t| cells[t.index()] = shift(first)),
            None => (0..).zip(shifts).for_each(|(at, t)| cells[t.index()] = Cell::Shift(at)),
        }
        for (rule, terminals) in &candidates.reductions {
            terminals.iter().for_each(|terminal| cells[terminal.index()] = Cell::Reduce(*rule));
        }
        let mut deeper = Vec::new();
        for terminal in candidates.contested().iter() {
            cells[terminal.index()] = if seen.len() + 1 < automaton.k() {
                deeper.push((terminal, OnceLock::new()));
                Cell::Look(deeper.len() as u32 - 1)
            } else {
                let first = seen.first().copied().unwrap_or(terminal);
                let can_shift = candidates.shift.contains(terminal);
                match resolve(grammar, first, can_shift, &candidates.rules_on(terminal)).choice() {
                    Some(Choice::Shift) => shift(first),
                    Some(Choice::Reduce(rule)) => Cell::Reduce(rule),
                    Some(Choice::Error) | None => Cell::Forbidden,
                }
            };
        }
        self.budget.spend(deeper.len() * size_of::<Row>() / 4)?;
        for (terminal, info) in grammar.terminals.iter() {
            if let (Some(fallback), Cell::Vacant) = (info.fallback, cells[terminal.index()]) {
                cells[terminal.index()] = cells[fallback.index()];
            }
        }
        let cells = RowCells::new(cells);
        if let RowCells::Runs(runs) = &cells {
            self.budget.spend(size_of_val(&runs[..]))?;
        }
        Ok(Row { seen: seen.into(), cells, deeper: deeper.into() })
    }

    /// The default of [`DefaultReductions::Most`]. Terminals that only fall back do not count.
    fn most_frequent(&self, state: StateId) -> Result<Option<RuleId>, LimitExceeded> {
        let slot = &self.decisions(state).most_frequent;
        if let Some(&known) = slot.get() {
            return Ok(known);
        }
        let cells = &self.first_row(state)?.cells;
        let mut best = (0, None);
        if !matches!(cells.of(Terminal::ERROR), Cell::Shift(_)) {
            for &rule in self.automaton.reductions(state) {
                let terminals = self.automaton.lookaheads(state, rule).iter();
                let wins = terminals.filter(|&t| cells.of(t) == Cell::Reduce(rule)).count();
                if wins > best.0 {
                    best = (wins, Some(rule));
                }
            }
        }
        Ok(*slot.get_or_init(|| best.1))
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table").field("automaton", &self.automaton).finish_non_exhaustive()
    }
}
