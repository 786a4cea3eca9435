//! The length of the shortest input that takes each transition, by Knuth's generalisation of
//! Dijkstra's algorithm (thesis, 5.5.2).
//!
//! Each transition and each prefix has a matrix. Its row is the class of the first terminal, in the
//! state where it starts; its column is the class of the terminal after it, in the state where it
//! ends. Invariant: a cell's cause names cells that had their final cost before it, so following
//! causes ends.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cranelift_entity::PrimaryMap;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::StateId;
use lrmix_grammars::model::Terminal;

use super::classes::{Class, Classes};
use super::moves::{Moves, PrefixId, TransitionId};
use super::{Budget, Phase, Progress};

const UNREACHABLE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Matrix {
    Transition(TransitionId),
    Prefix(PrefixId),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cell {
    pub matrix: Matrix,
    pub row: Class,
    pub column: Class,
}

/// How a cell gets its cost.
#[derive(Clone, Copy)]
enum Cause {
    /// It is the empty prefix, or unreachable.
    Nothing,
    Shift(Terminal),
    /// The prefix is reduced.
    Reduce(PrefixId),
    /// The shorter prefix and the last transition meet in this class.
    Join(Class),
}

/// Where the cells of a matrix are, row by row.
#[derive(Clone, Copy)]
struct Layout {
    start: u32,
    columns: Class,
}

pub(super) struct Costs {
    transitions: PrimaryMap<TransitionId, Layout>,
    prefixes: PrimaryMap<PrefixId, Layout>,
    costs: Vec<u32>,
    causes: Vec<Cause>,
}

type Queue = BinaryHeap<Reverse<(u32, Cell)>>;

impl Costs {
    pub fn new(
        moves: &Moves,
        classes: &Classes,
        budget: &mut Budget,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Self, LimitExceeded> {
        let mut costs = Self::unreachable(moves, classes, budget)?;
        let mut queue = Queue::new();
        for (id, transition) in moves.transitions.iter() {
            for &token in &transition.tokens {
                let row = classes.of(transition.source, token);
                let cell = Cell { matrix: Matrix::Transition(id), row, column: 0 };
                costs.lower(cell, 1, Cause::Shift(token), &mut queue);
            }
        }
        for (id, prefix) in moves.prefixes.iter().filter(|(_, prefix)| prefix.last.is_none()) {
            for class in classes.all(prefix.origin) {
                let cell = Cell { matrix: Matrix::Prefix(id), row: class, column: class };
                costs.lower(cell, 0, Cause::Nothing, &mut queue);
            }
        }

        let (mut done, total) = (0, costs.costs.len());
        while let Some(Reverse((cost, cell))) = queue.pop() {
            if costs.get(cell) != Some(cost) {
                continue;
            }
            if done % Progress::INTERVAL == 0 {
                progress(Progress { phase: Phase::Reachability, done, total });
            }
            done += 1;
            let steps = costs.propagate(moves, classes, cell, cost, &mut queue);
            budget.spend(2 + steps / 8)?;
        }
        progress(Progress { phase: Phase::Reachability, done: total, total });
        Ok(costs)
    }

    fn unreachable(
        moves: &Moves,
        classes: &Classes,
        budget: &mut Budget,
    ) -> Result<Self, LimitExceeded> {
        let mut total = 0;
        let mut lay_out = |from: StateId, to: StateId| {
            let size = classes.count(from) * classes.count(to);
            budget.spend(size.saturating_mul(3))?;
            let start = total as u32;
            total += size;
            Ok(Layout { start, columns: classes.count(to) as Class })
        };
        let transitions = moves.transitions.values().map(|it| lay_out(it.source, it.target));
        let transitions = transitions.collect::<Result<_, _>>()?;
        let prefixes = moves.prefixes.values().map(|it| lay_out(it.origin, it.end));
        let prefixes = prefixes.collect::<Result<_, _>>()?;
        let (costs, causes) = (vec![UNREACHABLE; total], vec![Cause::Nothing; total]);
        Ok(Self { transitions, prefixes, costs, causes })
    }

    /// The length of the shortest input for `cell`, if there is one.
    pub fn get(&self, cell: Cell) -> Option<u32> {
        Some(self.costs[self.index(cell)]).filter(|&cost| cost != UNREACHABLE)
    }

    /// Appends the shortest input for `cell`, which is reachable.
    pub fn expand(
        &self,
        moves: &Moves,
        classes: &Classes,
        cell: Cell,
        sentence: &mut Vec<Terminal>,
        budget: &mut Budget,
    ) -> Result<(), LimitExceeded> {
        // A short grammar can have exponentially long sentences: refuse those before writing them.
        budget.spend((self.costs[self.index(cell)] as usize).saturating_mul(64))?;
        let mut pending = vec![cell];
        while let Some(cell) = pending.pop() {
            budget.spend(1)?;
            match (self.causes[self.index(cell)], cell.matrix) {
                _ if self.get(cell) == Some(0) => {}
                (Cause::Shift(token), _) => sentence.push(token),
                (Cause::Reduce(prefix), Matrix::Transition(goto)) => {
                    let next = classes.representative(moves.transitions[goto].target, cell.column);
                    let column = classes.of(moves.prefixes[prefix].end, next);
                    pending.push(Cell { matrix: Matrix::Prefix(prefix), column, ..cell });
                }
                (Cause::Join(middle), Matrix::Prefix(prefix)) => {
                    let (shorter, last) = moves.prefixes[prefix].last.expect("it has two parts");
                    pending.push(Cell { matrix: Matrix::Transition(last), row: middle, ..cell });
                    pending.push(Cell { matrix: Matrix::Prefix(shorter), column: middle, ..cell });
                }
                _ => unreachable!("a cell with a cost has a cause of its kind"),
            }
        }
        Ok(())
    }

    fn index(&self, cell: Cell) -> usize {
        let Layout { start, columns } = match cell.matrix {
            Matrix::Transition(transition) => self.transitions[transition],
            Matrix::Prefix(prefix) => self.prefixes[prefix],
        };
        start as usize + usize::from(cell.row) * usize::from(columns) + usize::from(cell.column)
    }

    fn lower(&mut self, cell: Cell, cost: u32, cause: Cause, queue: &mut Queue) {
        let index = self.index(cell);
        if cost < self.costs[index] {
            (self.costs[index], self.causes[index]) = (cost, cause);
            queue.push(Reverse((cost, cell)));
        }
    }

    /// Offers `whole` the cost of one of its two parts, plus that of the `other`.
    fn join(&mut self, whole: Cell, middle: Class, cost: u32, other: Cell, queue: &mut Queue) {
        // A dearer part may not be final yet. It makes this offer itself once it is.
        if let Some(more) = self.get(other).filter(|&more| more <= cost) {
            let sum = cost.saturating_add(more).min(UNREACHABLE - 1);
            self.lower(whole, sum, Cause::Join(middle), queue);
        }
    }

    /// Passes on the final `cost` of `cell`, and returns the number of cells that it looked at.
    fn propagate(
        &mut self,
        moves: &Moves,
        classes: &Classes,
        cell: Cell,
        cost: u32,
        queue: &mut Queue,
    ) -> usize {
        let mut steps = 0;
        match cell.matrix {
            Matrix::Transition(transition) => {
                for &id in &moves.transitions[transition].prefixes {
                    let prefix = &moves.prefixes[id];
                    let Some((shorter, _)) = prefix.last else { continue };
                    steps += classes.count(prefix.origin);
                    for row in classes.all(prefix.origin) {
                        let other = Cell { matrix: Matrix::Prefix(shorter), row, column: cell.row };
                        let whole = Cell { matrix: Matrix::Prefix(id), row, ..cell };
                        self.join(whole, cell.row, cost, other, queue);
                    }
                }
            }
            Matrix::Prefix(id) => {
                let (prefix, middle) = (&moves.prefixes[id], cell.column);
                for &longer in &prefix.extensions {
                    let Some((_, last)) = moves.prefixes[longer].last else { continue };
                    steps += classes.count(moves.prefixes[longer].end);
                    for column in classes.all(moves.prefixes[longer].end) {
                        let other = Cell { matrix: Matrix::Transition(last), row: middle, column };
                        let whole = Cell { matrix: Matrix::Prefix(longer), column, ..cell };
                        self.join(whole, middle, cost, other, queue);
                    }
                }
                for &(reduction, goto) in &prefix.completions {
                    let target = moves.transitions[goto].target;
                    steps += classes.count(target);
                    for column in classes.all(target) {
                        let next = classes.representative(target, column);
                        if moves.reductions[reduction].lookaheads.contains(next)
                            && classes.of(prefix.end, next) == middle
                        {
                            let taken = Cell { matrix: Matrix::Transition(goto), column, ..cell };
                            self.lower(taken, cost, Cause::Reduce(id), queue);
                        }
                    }
                }
            }
        }
        steps
    }
}
