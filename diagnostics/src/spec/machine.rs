//! Runs a program over a stack, all threads in step: the capturing derivative of the thesis (3.3).
//!
//! Invariant: threads are in order of priority, and of two that would go on alike only the first is
//! kept. So a step takes time in proportion to the program, and a match to the depth that it reads.

use std::ops::Range;

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::StateId;
use lrmix_grammars::model::Symbol;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Specification;
use super::program::{Address, BranchId, Instruction, Length, Program, Side, Variable};
use super::reductions::{Pending, Reductions, StepId};

/// A place in the program. Only a thread at a reduction has something `pending`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Continuation {
    address: Address,
    pending: Pending,
}

impl Continuation {
    pub fn at(address: Address) -> Self {
        Self { address, pending: Pending::START }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct SaveId(u32);
entity_impl!(SaveId, "save");

/// An entry in the list of what a thread has saved. Threads share the older part of their lists.
struct Save {
    variable: Variable,
    side: Side,
    height: usize,
    previous: Option<SaveId>,
}

#[derive(Clone, Copy)]
struct Thread {
    continuation: Continuation,
    saved: Option<SaveId>,
}

enum Task {
    /// Follow the thread until it consumes the current state.
    Follow(Thread),
    /// The thread has consumed it.
    Keep(Thread),
}

/// For each variable, the cells of the stack that it is bound to.
pub(super) type Captures = Vec<Option<Range<usize>>>;

pub(super) struct PatternMachine<'a> {
    program: &'a Program,
    pub reductions: Reductions<'a>,
    /// Whether a step of the reduction automaton matches the target at an address.
    reached: FxHashMap<(StepId, Address), bool>,
    saves: PrimaryMap<SaveId, Save>,
    tasks: Vec<Task>,
    seen: FxHashSet<Continuation>,
}

impl<'a> PatternMachine<'a> {
    pub fn new(specification: &'a Specification) -> Self {
        let Specification { table, nullable, limits, program, .. } = specification;
        let reductions = Reductions::new(table.automaton(), nullable, limits);
        let (reached, saves, tasks, seen) = Default::default();
        Self { program, reductions, reached, saves, tasks, seen }
    }

    /// The preferred match on a suffix of `stack` of the pattern at `start`.
    pub fn run(
        &mut self,
        start: Address,
        variables: usize,
        stack: &[StateId],
    ) -> Result<Option<Captures>, LimitExceeded> {
        self.saves.clear();
        let mut threads = vec![Thread { continuation: Continuation::at(start), saved: None }];
        let mut best = None;
        for (height, &state) in stack.iter().enumerate().rev() {
            // Threads that are still running outrank a match, and the rest are dropped.
            self.step(&mut threads, state, Some(height), |_, saved| {
                best = Some(saved);
                false
            })?;
            if threads.is_empty() {
                break;
            }
        }
        let Some(mut saved) = best else { return Ok(None) };
        self.reductions.budget.spend(variables)?;
        // The list starts with what was saved last, which is leftmost and so is what counts.
        let mut sides = vec![[None; 2]; variables];
        while let Some(save) = saved.map(|id| &self.saves[id]) {
            sides[save.variable.index()][save.side as usize].get_or_insert(save.height + 1);
            saved = save.previous;
        }
        Ok(Some(sides.into_iter().map(|[start, end]| Some(start?..end?)).collect()))
    }

    /// What is left of `continuations` after `state`, and the branches that match there, both
    /// sorted.
    pub fn derive(
        &mut self,
        continuations: &[Continuation],
        state: StateId,
    ) -> Result<(Vec<Continuation>, Vec<BranchId>), LimitExceeded> {
        let thread = |&continuation| Thread { continuation, saved: None };
        let mut threads = continuations.iter().map(thread).collect();
        let mut accepted = Vec::new();
        self.step(&mut threads, state, None, |branch, _| {
            accepted.push(branch);
            true
        })?;
        let mut left: Vec<_> = threads.iter().map(|thread| thread.continuation).collect();
        left.sort_unstable();
        left.dedup();
        accepted.sort_unstable();
        Ok((left, accepted))
    }

    /// Moves `threads` past `state`. Nothing is saved without its `height`. `accept` is told of
    /// each match, and says whether threads of lower priority go on.
    fn step(
        &mut self,
        threads: &mut Vec<Thread>,
        state: StateId,
        height: Option<usize>,
        mut accept: impl FnMut(BranchId, Option<SaveId>) -> bool,
    ) -> Result<(), LimitExceeded> {
        let automaton = self.reductions.automaton;
        self.seen.clear();
        self.tasks.clear();
        self.tasks.extend(threads.drain(..).rev().map(Task::Follow));
        while let Some(task) = self.tasks.pop() {
            let Thread { continuation, saved } = match task {
                Task::Follow(thread) if self.seen.insert(thread.continuation) => thread,
                Task::Follow(_) => continue,
                Task::Keep(thread) => {
                    threads.push(thread);
                    continue;
                }
            };
            self.reductions.budget.spend(2)?;
            let at = |address| Thread { continuation: Continuation::at(address), saved };
            match self.program.instructions[continuation.address] {
                Instruction::Symbol(symbol, next) => {
                    if symbol.is_none() || symbol == automaton.accessing_symbol(state) {
                        threads.push(at(next));
                    }
                }
                Instruction::Filter(filter, next) => {
                    if self.program.filters[filter].allows(automaton, state) {
                        self.tasks.push(Task::Follow(at(next)));
                    }
                }
                Instruction::Fork(first, second) => {
                    self.tasks.extend([Task::Follow(at(second)), Task::Follow(at(first))]);
                }
                Instruction::Save(variable, side, next) => {
                    self.reductions.budget.spend(size_of::<Save>() / 2)?;
                    let save = |height| Save { variable, side, height, previous: saved };
                    let saved = height.map(|height| self.saves.push(save(height)));
                    self.tasks.push(Task::Follow(Thread { saved, ..at(next) }));
                }
                Instruction::Reduce { target, length, next } => {
                    let step = self.reductions.step(continuation.pending, state)?;
                    let stop = self.reaches(step, target)?.then(|| Task::Follow(at(next)));
                    let go_on = self.reductions.steps[step].next.map(|pending| {
                        let continuation = Continuation { pending, ..continuation };
                        Task::Keep(Thread { continuation, saved })
                    });
                    let preferred_last = match length {
                        Length::Shortest => [go_on, stop],
                        Length::Longest => [stop, go_on],
                    };
                    self.tasks.extend(preferred_last.into_iter().flatten());
                }
                Instruction::Accept(branch) if accept(branch, saved) => {}
                Instruction::Accept(_) => break,
            }
        }
        Ok(())
    }

    /// Whether something that the consumed symbols reduce to at `step` matches `target`.
    fn reaches(&mut self, step: StepId, target: Address) -> Result<bool, LimitExceeded> {
        if let Some(&known) = self.reached.get(&(step, target)) {
            return Ok(known);
        }
        let (automaton, base) = (self.reductions.automaton, &self.reductions.steps[step]);
        // An instruction, the state on top, and whether the head is yet to come.
        let mut pending = vec![(target, base.state, base.heads.is_some())];
        let mut seen = FxHashSet::default();
        let mut found = false;
        while let Some(place @ (address, state, needs_head)) = pending.pop().filter(|_| !found) {
            self.reductions.budget.spend(4)?;
            if !seen.insert(place) {
                continue;
            }
            match self.program.instructions[address] {
                Instruction::Symbol(symbol, next) => {
                    let gotos = match &self.reductions.steps[step].heads {
                        Some(heads) if needs_head => heads.clone(),
                        _ => self.reductions.empty_gotos(state)?,
                    };
                    let fitting = gotos.into_iter().filter(|&(lhs, _)| {
                        symbol.is_none_or(|symbol| symbol == Symbol::Nonterminal(lhs))
                    });
                    pending.extend(fitting.map(|(_, goto)| (next, goto, false)));
                }
                Instruction::Filter(filter, next) => {
                    if self.program.filters[filter].allows(automaton, state) {
                        pending.push((next, state, needs_head));
                    }
                }
                Instruction::Fork(first, second) => {
                    pending.extend([(first, state, needs_head), (second, state, needs_head)]);
                }
                Instruction::Accept(_) => found = !needs_head,
                Instruction::Save(..) | Instruction::Reduce { .. } => {
                    unreachable!("the reader refuses these inside a reduction")
                }
            }
        }
        self.reached.insert((step, target), found);
        Ok(found)
    }
}
