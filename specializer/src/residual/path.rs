//! Emits the steps along one path through a function, and folds what the path already knows.
//!
//! It knows the cells that it has read or written near each head (so a pop after a push folds
//! away), and the values that a variable can still have after the switches that it has passed.
//! Moves are put off to the end of the path, so they cancel and every offset is a constant.

use std::sync::Arc;

use smallvec::SmallVec;

use super::code::{KnownCell, Operands, Step};
use crate::dictionary::Dictionary;
use crate::operand::{Constant, Operand, Var};
use crate::operator::Operator;
use crate::set::IntSet;
use crate::tape::{Declarations, Role, TapeId};

/// Keeps offsets far from overflow.
const MAX_PENDING: i32 = 1 << 24;
/// Keeps the search for a known cell short.
const MAX_KNOWN_CELLS: usize = 32;

pub struct Path<'a> {
    tapes: &'a Declarations,
    pub steps: Vec<Step>,
    /// The moves not yet made. No distance is 0.
    pending: SmallVec<[(TapeId, i32); 4]>,
    facts: Facts,
}

/// What a path knows.
#[derive(Debug)]
pub struct Facts {
    /// Whether to remember the cells of work tapes.
    tracks_work: bool,
    next: u32,
    /// Offsets here count from the heads without their pending moves.
    cells: SmallVec<[KnownCell; 4]>,
    /// The values that variables can have. Later entries are narrower.
    domains: SmallVec<[(Var, Arc<IntSet>); 4]>,
    /// Variables that are 1 if another is in a set, and 0 otherwise.
    tests: SmallVec<[(Var, Var, Arc<IntSet>); 1]>,
}

impl Clone for Path<'_> {
    fn clone(&self) -> Self {
        let (steps, pending) = (self.steps.clone(), SmallVec::from_slice(&self.pending));
        Self { steps, pending, facts: self.facts.clone(), ..*self }
    }
}

impl Clone for Facts {
    fn clone(&self) -> Self {
        let (mut domains, mut tests) = (SmallVec::new(), SmallVec::new());
        self.domains.iter().for_each(|domain| domains.push(domain.clone()));
        self.tests.iter().for_each(|test| tests.push(test.clone()));
        Self { cells: SmallVec::from_slice(&self.cells), domains, tests, ..*self }
    }
}

/// What is known of some values, which another function takes as its parameters.
#[derive(Clone, Debug)]
pub struct Premises {
    domains: Vec<Arc<IntSet>>,
    /// Parameters that are 1 if another is in a set, and 0 otherwise.
    tests: Vec<(Var, Var, Arc<IntSet>)>,
}

impl Premises {
    /// Gives up what `other` does not know, and says whether there was any such thing. With `widens`,
    /// a parameter that can have a new value can have any, so that this soon comes to rest.
    pub fn allow(&mut self, other: &Self, widens: bool) -> bool {
        let tests = self.tests.len();
        self.tests.retain(|test| other.tests.contains(test));
        let mut has_changed = self.tests.len() < tests;
        for (own, other) in self.domains.iter_mut().zip(&other.domains) {
            if !other.difference(own).is_empty() {
                let both = own.ranges().iter().chain(other.ranges()).copied();
                *own = Arc::new(if widens { IntSet::all() } else { IntSet::from_ranges(both) });
                has_changed = true;
            }
        }
        has_changed
    }

    /// The number of ranges that it holds.
    pub fn size(&self) -> usize {
        self.domains.iter().map(|domain| domain.ranges().len()).sum::<usize>() + self.tests.len()
    }
}

impl<'a> Path<'a> {
    pub fn new(
        tapes: &'a Declarations,
        tracks_work: bool,
        parameters: u32,
        assumes: Option<KnownCell>,
    ) -> Self {
        let (cells, domains, tests) =
            (assumes.into_iter().collect(), SmallVec::new(), SmallVec::new());
        Self::with_facts(tapes, Facts { tracks_work, next: parameters, cells, domains, tests })
    }

    /// A path that goes on from one that had no pending move.
    pub fn with_facts(tapes: &'a Declarations, facts: Facts) -> Self {
        Self { tapes, steps: Vec::new(), pending: SmallVec::new(), facts }
    }

    pub fn facts(&self) -> &Facts {
        &self.facts
    }

    /// What it knows of `arguments`.
    pub fn premises(&self, arguments: &[Operand]) -> Premises {
        let domain = |argument: &Operand| match *argument {
            Operand::Var(var) => self.domain(var),
            Operand::Const(constant) => Arc::new(IntSet::range(constant.value, constant.value)),
        };
        // The last copy of a value belongs to the innermost call, which is the one that tests it.
        let place = |var| {
            let index = arguments.iter().rposition(|&argument| argument == Operand::Var(var))?;
            Some(Var::from_u32(index as u32))
        };
        let tests = self.facts.tests.iter();
        let tests = tests.filter_map(|(result, var, set)| {
            Some((place(*result)?, place(*var)?, Arc::clone(set)))
        });
        Premises { domains: arguments.iter().map(domain).collect(), tests: tests.collect() }
    }

    /// Takes `premises` to hold of the parameters.
    pub fn assume(&mut self, premises: &Premises) {
        self.facts.domains.extend((0..).map(Var::from_u32).zip(premises.domains.iter().cloned()));
        self.facts.tests.extend(premises.tests.iter().cloned());
    }

    pub fn has_pending_moves(&self) -> bool {
        !self.pending.is_empty()
    }

    /// The first variable that is neither a parameter nor assigned so far.
    pub fn unused(&self) -> Var {
        Var::from_u32(self.facts.next)
    }

    /// Emits a step that assigns a new variable.
    pub fn define(&mut self, step: impl FnOnce(Var) -> Step) -> Operand {
        let var = Var::from_u32(self.facts.next);
        self.facts.next += 1;
        self.steps.push(step(var));
        Operand::Var(var)
    }

    fn known_domain(&self, var: Var) -> Option<&Arc<IntSet>> {
        self.facts.domains.iter().rev().find(|(known, _)| *known == var).map(|(_, domain)| domain)
    }

    /// The values that `var` can have here.
    pub fn domain(&self, var: Var) -> Arc<IntSet> {
        self.known_domain(var).cloned().unwrap_or_else(|| Arc::new(IntSet::all()))
    }

    /// Notes that `var` is in `domain`, which is within what was known.
    pub fn narrow(&mut self, var: Var, domain: IntSet) {
        self.facts.domains.push((var, Arc::new(domain)));
    }

    /// The variable to switch on to test `condition`, and the values for which it holds.
    pub fn condition(&self, condition: Var) -> (Var, IntSet) {
        match self.facts.tests.iter().rfind(|test| test.0 == condition) {
            Some((_, var, set)) => (*var, IntSet::clone(set)),
            None => (condition, IntSet::range(0, 0).complement()),
        }
    }

    pub fn compute(&mut self, operator: Operator, operands: [Operand; 2]) -> Operand {
        use Operator::{
            Add, And, Divide, Equal, Multiply, NotEqual, Or, ShiftLeft, ShiftRight, Subtract, Xor,
        };
        match (operator, operands.map(Operand::as_const)) {
            (_, [Some(a), Some(b)]) => {
                if let Ok(result) = operator.apply(a, b) {
                    return result.into();
                }
            }
            (Add | Subtract | Or | Xor | ShiftLeft | ShiftRight, [_, Some(0)])
            | (Multiply | Divide, [_, Some(1)])
            | (And, [_, Some(-1)]) => {
                return operands[0];
            }
            (Add | Or | Xor, [Some(0), _]) | (Multiply, [Some(1), _]) => return operands[1],
            _ => {}
        }
        let result = self.define(|to| Step::Compute { to, operator, operands });
        let test = match operands {
            [Operand::Var(var), Operand::Const(Constant { value, .. })] => {
                satisfying(operator, value).map(|set| (var, set))
            }
            [Operand::Const(Constant { value, .. }), Operand::Var(var)]
                if matches!(operator, Equal | NotEqual) =>
            {
                satisfying(operator, value).map(|set| (var, set))
            }
            _ => None,
        };
        if let (Operand::Var(result), Some((var, set))) = (result, test) {
            self.facts.tests.push((result, var, Arc::new(set)));
        }
        result
    }

    /// How far `tape` is still to move.
    pub fn pending(&self, tape: TapeId) -> i32 {
        self.pending.iter().find(|(moved, _)| *moved == tape).map_or(0, |&(_, by)| by)
    }

    /// Whether it has no step to emit and no move to make.
    pub fn is_settled(&self) -> bool {
        self.steps.is_empty() && self.pending.is_empty()
    }

    /// All moves that are still to be made.
    pub fn all_pending(&self) -> SmallVec<[(TapeId, i32); 4]> {
        SmallVec::from_slice(&self.pending)
    }

    pub fn known_cell(&self, tape: TapeId, offset: i32) -> Option<Operand> {
        let offset = offset + self.pending(tape);
        self.facts
            .cells
            .iter()
            .find(|cell| (cell.tape, cell.offset) == (tape, offset))
            .map(|cell| cell.value)
    }

    /// A cell of a work tape that holds `value`, with its offset once the moves are made.
    pub fn cell_holding(&self, value: Operand) -> Option<(TapeId, i32)> {
        let cell = self
            .facts
            .cells
            .iter()
            .rfind(|cell| cell.value == value && !self.tapes[cell.tape].is_input())?;
        Some((cell.tape, cell.offset - self.pending(cell.tape)))
    }

    /// Whether it has read an input cell that the head has not passed.
    pub fn has_looked_ahead(&self) -> bool {
        self.facts.cells.iter().any(|cell| {
            let was_tested = || {
                cell.value.as_var().is_some_and(|var| {
                    self.facts.domains.iter().filter(|known| known.0 == var).count() > 1
                })
            };
            self.tapes[cell.tape].is_input()
                && cell.offset >= self.pending(cell.tape)
                && was_tested()
        })
    }

    fn remember(&mut self, tape: TapeId, offset: i32, value: Operand) {
        if self.facts.tracks_work || self.tapes[tape].is_input() {
            if self.facts.cells.len() == MAX_KNOWN_CELLS {
                self.facts.cells.remove(0);
            }
            self.facts.cells.push(KnownCell { tape, offset, value });
        }
    }

    fn forget(&mut self, tape: TapeId) {
        self.facts.cells.retain(|cell| cell.tape != tape);
    }

    pub fn read(&mut self, tape: TapeId, offset: i32) -> Operand {
        if let Some(known) = self.known_cell(tape, offset) {
            return known;
        }
        let (offset, declaration) = (offset + self.pending(tape), &self.tapes[tape]);
        let beyond = if let Role::Input { beyond } = declaration.role { beyond } else { 0 };
        self.narrow(
            Var::from_u32(self.facts.next),
            IntSet::from_ranges([declaration.width.bounds(), (beyond, beyond)]),
        );
        let value = self.define(|to| Step::Read { to, tape, offset });
        self.remember(tape, offset, value);
        value
    }

    pub fn write(&mut self, tape: TapeId, offset: i32, value: Operand) {
        let (offset, declaration) = (offset + self.pending(tape), &self.tapes[tape]);
        let mask = declaration.width.mask();
        let value = match value {
            Operand::Const(constant) => {
                Operand::Const(Constant { value: constant.value & mask, ..constant })
            }
            Operand::Var(_) => value,
        };
        if self.facts.cells.contains(&KnownCell { tape, offset, value }) {
            return;
        }
        self.steps.push(Step::Write { tape, offset, value });
        if declaration.is_read {
            self.facts.cells.retain(|cell| (cell.tape, cell.offset) != (tape, offset));
            let fits = |var| {
                self.known_domain(var)
                    .and_then(|domain| domain.bounds())
                    .is_some_and(|(low, high)| low >= 0 && high <= mask)
            };
            let kept = if value.as_var().is_none_or(fits) {
                value
            } else {
                self.compute(Operator::And, [value, mask.into()])
            };
            self.remember(tape, offset, kept);
        }
    }

    pub fn shift(&mut self, tape: TapeId, by: i32) {
        let total = self.pending(tape) + by;
        self.pending.retain(|(moved, _)| *moved != tape);
        if total != 0 {
            self.pending
                .insert(self.pending.partition_point(|&(moved, _)| moved < tape), (tape, total));
        }
        if total.abs() > MAX_PENDING {
            self.settle();
        }
    }

    /// Makes the pending moves.
    pub fn settle(&mut self) {
        for (tape, by) in std::mem::take(&mut self.pending) {
            self.steps.push(Step::Move { tape, by });
            self.forget(tape);
        }
    }

    /// Makes the pending moves of the work tapes. A host that finds the run waiting for input may
    /// take what lies before a head, and move it.
    pub fn settle_work(&mut self) {
        for (tape, by) in std::mem::take(&mut self.pending) {
            if self.tapes[tape].is_input() {
                self.pending.push((tape, by));
            } else {
                self.steps.push(Step::Move { tape, by });
                let cells = self.facts.cells.iter_mut().filter(|cell| cell.tape == tape);
                cells.for_each(|cell| cell.offset -= by);
            }
        }
    }

    /// `find`, for the word that ends at `offset` from the head.
    pub fn find(
        &mut self,
        tape: TapeId,
        from: Operand,
        offset: i32,
        dictionary: Arc<Dictionary>,
        otherwise: Constant,
    ) -> Operand {
        let values = dictionary.words.iter().map(|(_, value)| value.value);
        self.narrow(self.unused(), values.chain([otherwise.value]).collect());
        let (offset, otherwise) = (offset + self.pending(tape), Box::new(otherwise));
        self.define(|to| Step::Find { to, tape, from, offset, otherwise, dictionary })
    }

    pub fn tell(&mut self, tape: TapeId, offset: i32) -> Operand {
        let offset = offset + self.pending(tape);
        self.define(|to| Step::Tell { to, tape, offset })
    }

    pub fn seek(&mut self, tape: TapeId, position: Operand) {
        self.pending.retain(|(moved, _)| *moved != tape);
        self.forget(tape);
        self.steps.push(Step::Seek { tape, position });
    }

    pub fn store(&mut self, tape: TapeId, position: Operand, value: Operand) {
        self.forget(tape);
        self.steps.push(Step::Store { tape, position, value });
    }

    /// The host may look at the heads and change anything while the program waits.
    pub fn yield_values(&mut self, values: Operands) {
        self.settle();
        self.facts.cells.clear();
        self.steps.push(Step::Yield(values));
    }
}

/// The values `x` for which `x operator constant` holds, if `operator` compares.
fn satisfying(operator: Operator, constant: i64) -> Option<IntSet> {
    Some(match operator {
        Operator::Equal => IntSet::range(constant, constant),
        Operator::NotEqual => IntSet::range(constant, constant).complement(),
        Operator::LessOrEqual => IntSet::range(i64::MIN, constant),
        Operator::Greater => IntSet::range(i64::MIN, constant).complement(),
        Operator::GreaterOrEqual => IntSet::range(constant, i64::MAX),
        Operator::Less => IntSet::range(constant, i64::MAX).complement(),
        _ => return None,
    })
}
