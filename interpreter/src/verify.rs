//! Checks a residual parser against the stack invariant of Pottier and Régis-Gianas.
//!
//! The invariant gives, for each state, the sets of states that the top cells can hold. Each state's
//! function is followed on every path, assuming the invariant at its entry. No path may reach below
//! the known cells, read a cell that its state does not write, or jump to a state whose own shape
//! does not allow what is then on the stack. By induction the invariant always holds, so pops and
//! gotos need no checks at run time.

use std::fmt;

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use lrmix_grammars::lr::{Automaton, Invariant, StateId};
use lrmix_specializer::Specializer;
use lrmix_specializer::residual::{BlockId, End, Function, Label, Operand, Residual, Step, Var};
use lrmix_specializer::tape::TapeId;

use crate::sorts::Sorted;
use crate::state_of;

/// The most functions between two states.
const MAX_HOPS: usize = 8;

/// A way in which a residual parser breaks the invariant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Violation {
    /// The state whose function does it.
    pub state: StateId,
    /// What it does.
    pub problem: String,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "state {} {}", self.state.index(), self.problem)
    }
}

impl std::error::Error for Violation {}

struct Verifier<'a> {
    residual: &'a Residual,
    automaton: &'a Automaton,
    invariant: &'a Invariant,
    stack: TapeId,
    /// The tape of the tree's builder, which has a cell for each symbol too.
    firsts: Option<TapeId>,
    /// The number of each state's continuation.
    continuations: SecondaryMap<StateId, Option<i64>>,
}

/// What is known on a path through one state's function. Positions count from that state's cell.
#[derive(Clone)]
struct Path<'a> {
    state: StateId,
    /// The states that each known cell below can hold, the top one last.
    cells: &'a [Vec<StateId>],
    is_written: bool,
    head: i64,
    firsts_head: i64,
    /// The variable that holds a cell, and that cell's position.
    read: Option<(Var, i64)>,
    /// The states that a switch on that cell has left.
    narrowed: Option<(i64, Vec<StateId>)>,
    hops: usize,
}

impl Path<'_> {
    /// The states that the cell at `position` can belong to.
    fn states(&self, position: i64) -> Result<&[StateId], String> {
        match &self.narrowed {
            Some((known, states)) if *known == position => Ok(states),
            _ if position == 0 => Ok(std::slice::from_ref(&self.state)),
            _ if position > 0 => Err("leaves a gap on the stack".into()),
            _ => {
                let cell = self.cells.iter().rev().nth((-position - 1) as usize);
                cell.map(|cell| &**cell).ok_or_else(|| {
                    format!(
                        "pops {} cells, but only {} are known to be there",
                        -position,
                        self.cells.len()
                    )
                })
            }
        }
    }
}

/// Checks `residual`, which `specializer` made from `cps.mix` and in which each state is a function.
pub fn verify(
    residual: &Residual,
    specializer: &Specializer,
    automaton: &Automaton,
    invariant: &Invariant,
) -> Result<(), Violation> {
    let program = specializer.linked().program();
    let at_root = |problem: &str| Violation { state: StateId::ROOT, problem: problem.into() };
    let mut continuations = SecondaryMap::new();
    for (number, continuation) in
        (1..).map_while(|number| Some((number, specializer.continuation(number)?)))
    {
        state_of(continuation).into_iter().for_each(|state| continuations[state] = Some(number));
    }
    let stack = program.tape("stack").ok_or_else(|| at_root("has no tape `stack`"))?;
    let verifier = Verifier {
        residual,
        automaton,
        invariant,
        stack,
        firsts: program.tape("firsts"),
        continuations,
    };
    let main = &residual.functions[&Label::MAIN];
    let starts_well = match main.blocks.values().as_slice() {
        [block]
            if block.steps.iter().all(|step| {
                step.tape().is_none_or(|tape| tape != stack && Some(tape) != verifier.firsts)
            }) =>
        {
            main.targets().filter_map(|target| verifier.state(target)).any(|state| {
                automaton
                    .grammar()
                    .entries
                    .iter()
                    .any(|entry| automaton.initial(entry) == Ok(state))
            })
        }
        _ => false,
    };
    if !starts_well {
        return Err(at_root("is not where the parser starts"));
    }
    // A state that only `error` leads to has no function, so it is never on the stack.
    let mut made = EntitySet::new();
    made.extend(residual.functions.keys().filter_map(|&label| verifier.state(label)));
    for (&label, function) in &residual.functions {
        // A state without a shape is one that precedence has cut off. No verified jump goes there.
        if let Some((state, shape)) =
            verifier.state(label).and_then(|state| Some((state, invariant.shape(state)?)))
        {
            let cells = shape.cells.iter().map(|cell| {
                cell.states.iter().copied().filter(|&state| made.contains(state)).collect()
            });
            let path = Path {
                state,
                cells: &cells.collect::<Vec<_>>(),
                is_written: false,
                head: 0,
                firsts_head: 0,
                read: None,
                narrowed: None,
                hops: 0,
            };
            verifier
                .block(function, function.entry(), path)
                .map_err(|problem| Violation { state, problem })?;
        }
    }
    Ok(())
}

impl<'a> Verifier<'a> {
    fn state(&self, label: Label) -> Option<StateId> {
        self.residual
            .point(label)
            .filter(|point| point.is_memo())?
            .arguments()
            .iter()
            .find_map(|(_, value)| StateId::of(value))
    }

    fn block(
        &self,
        function: &'a Function,
        block: BlockId,
        mut path: Path<'a>,
    ) -> Result<(), String> {
        let block = &function.blocks[block];
        block.steps.iter().try_for_each(|step| self.step(step, &mut path))?;
        match (&block.end, path.read) {
            (End::Switch(switch), Some((var, position))) if var == switch.value => {
                let mut states = path.states(position)?.to_vec();
                let arm = |state: &StateId| {
                    self.continuations[*state].map(|number| switch.target(number))
                };
                states.sort_by_key(arm);
                states.chunk_by(|a, b| arm(a) == arm(b)).try_for_each(|group| {
                    let target =
                        arm(&group[0]).ok_or("switches on a cell without a continuation")?;
                    self.block(
                        function,
                        target,
                        Path { narrowed: Some((position, group.to_vec())), ..path.clone() },
                    )
                })
            }
            (End::Switch(_), _) => {
                let mut arms: Vec<_> = block.end.successors().collect();
                arms.sort_unstable();
                arms.dedup();
                arms.into_iter().try_for_each(|arm| self.block(function, arm, path.clone()))
            }
            (End::Jump { target, arguments }, _) => self.jump(*target, arguments, path),
            (End::Halt(_), _) => Ok(()),
            (End::Resume { .. } | End::Trick { .. } | End::Leave, _) => {
                match path.states(path.head)? {
                    [] => Ok(()),
                    [state, ..] => Err(format!("has no goto for state {}", state.index())),
                }
            }
        }
    }

    fn step(&self, step: &Step, path: &mut Path<'a>) -> Result<(), String> {
        match *step {
            Step::Move { tape, by } if tape == self.stack => path.head += i64::from(by),
            Step::Move { tape, by } if Some(tape) == self.firsts => {
                path.firsts_head += i64::from(by)
            }
            Step::Write { tape, offset, value } if tape == self.stack => {
                if path.head + i64::from(offset) != 0
                    || value.as_const().is_none()
                    || value.as_const() != self.continuations[path.state]
                {
                    return Err(
                        "writes something other than its continuation to its own cell".into()
                    );
                }
                path.is_written = true;
            }
            Step::Read { to, tape, offset } if tape == self.stack => {
                let position = path.head + i64::from(offset);
                // A state with a goto writes its cell before it leaves, as `jump` checks.
                let is_unwritten = |state: &&StateId| {
                    if position == 0 {
                        !path.is_written
                    } else {
                        self.automaton.gotos(**state).is_empty()
                    }
                };
                if let Some(state) = path.states(position)?.iter().find(is_unwritten) {
                    return Err(format!(
                        "reads the cell of state {}, which is not written",
                        state.index()
                    ));
                }
                path.read = Some((to, position));
            }
            Step::Read { tape, offset, .. } | Step::Write { tape, offset, .. }
                if Some(tape) == self.firsts =>
            {
                path.states((path.firsts_head + i64::from(offset)).min(0))?;
            }
            Step::Move { tape, by: offset }
            | Step::Read { tape, offset, .. }
            | Step::Write { tape, offset, .. }
                if offset < 0 && self.is_work(tape) =>
            {
                return Err(format!("goes backwards on `{}`", self.residual.tapes()[tape].name));
            }
            Step::Seek { tape, .. } | Step::Store { tape, .. } if self.is_work(tape) => {
                return Err("uses an absolute position".into());
            }
            _ => {}
        }
        Ok(())
    }

    fn is_work(&self, tape: TapeId) -> bool {
        !self.residual.tapes()[tape].is_input()
    }

    fn jump(&self, target: Label, arguments: &[Operand], mut path: Path<'a>) -> Result<(), String> {
        let Some(next) = self.state(target) else {
            let function = self
                .residual
                .functions
                .get(&target)
                .filter(|_| path.hops < MAX_HOPS)
                .ok_or("jumps to no state")?;
            let passed = |(var, position)| {
                Some((
                    Var::new(arguments.iter().position(|&argument| argument == Operand::Var(var))?),
                    position,
                ))
            };
            (path.read, path.hops) = (path.read.and_then(passed), path.hops + 1);
            return self.block(function, function.entry(), path);
        };
        let allowed = self
            .invariant
            .shape(next)
            .and_then(|shape| shape.cells.last())
            .map_or(&[][..], |cell| &cell.states);
        if let Some(below) =
            path.states(path.head - 1)?.iter().find(|state| allowed.binary_search(state).is_err())
        {
            return Err(format!(
                "goes to state {} with state {} below it, which has no transition there",
                next.index(),
                below.index()
            ));
        }
        if path.head == 1 && !path.is_written && !self.automaton.gotos(path.state).is_empty() {
            return Err("does not write its cell, which a goto will read".into());
        }
        if self.firsts.is_some() && path.firsts_head != path.head {
            return Err("moves the stack and `firsts` apart".into());
        }
        Ok(())
    }
}
