//! The subset construction for a guarded pattern.
//!
//! A thread that meets a look-ahead goes on at once, and takes the look-ahead along as a condition
//! that reads the same bytes. A look-behind is looked for from every position of the token, so that
//! its verdict is ready wherever a thread asks.
//!
//! Invariant: threads are in order of preference, and a match is announced only when no preferred
//! one that ends earlier is still in doubt.

use std::ops::Range;
use std::sync::Arc;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use regex_syntax::hir::Look;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::program::{Around, Programs, Step, StepId, is_unicode};
use crate::model::PatternId;
use crate::scan::classes::{ClassId, Classes};
use crate::scan::look::{self, Behind};

/// Bytes that are read for a match in doubt. The referee remembers longer look-aheads, so that the
/// next token need not read them again.
const PATIENCE: u8 = 16;
/// The work on one state beyond which the referee is cheaper. Conditions can multiply threads.
const MOST_WORK: usize = 1 << 14;
/// The states that are made for bytes outside ASCII, after which the referee gets what would need
/// more. A class such as `\w` has hundreds, and each byte of doubt and each look-behind multiplies them.
const MOST_OTHER_STATES: usize = 1 << 9;

/// What a guarded pattern has come to, after some bytes of a token.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(in crate::scan) struct StateId(u32);
entity_impl!(StateId, "guarded");

/// One way in which the body of a look-around may still match.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Strand {
    /// It reads the class and goes on to the step.
    Reading(ClassId, StepId),
    /// It waits at an assertion on the next byte.
    Pending(StepId, Behind),
    /// It has reached this [`Step::Match`].
    Done(StepId),
}

/// What must turn out true for a thread to count.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Condition {
    Assertion(StepId, Behind),
    Ahead {
        is_negated: bool,
        strands: Vec<Strand>,
    },
    /// Only the referee can tell.
    Unknown,
}

/// Sorted, each once.
type Conditions = Vec<Condition>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stage {
    Reading(ClassId, StepId),
    /// Its match is empty, and so is no token, but still rules out those that come after it.
    MatchedNothing,
    MatchedHere,
    MatchedEarlier,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Thread {
    stage: Stage,
    conditions: Conditions,
}

impl Thread {
    fn has_matched(&self) -> bool {
        !matches!(self.stage, Stage::Reading(..))
    }
}

#[derive(PartialEq, Eq, Hash)]
struct State {
    pattern: PatternId,
    threads: Vec<Thread>,
    /// Whether a match ends here whatever comes next.
    has_matched: bool,
    /// The strands of all look-behinds.
    behind: Vec<Strand>,
    /// The characters so far, as far as a look-behind cares.
    read: usize,
    /// For how many bytes there has been doubt.
    waited: u8,
}

impl State {
    /// The state in which every byte is left to the referee.
    fn unknown(pattern: PatternId) -> Self {
        let threads =
            vec![Thread { stage: Stage::MatchedHere, conditions: vec![Condition::Unknown] }];
        Self { pattern, threads, has_matched: false, behind: Vec::new(), read: 0, waited: 1 }
    }
}

/// What a byte shows about the matches that end before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::scan) enum Ending {
    /// One ends just before the byte.
    Here,
    /// One has ended further back.
    Earlier,
    Unknown,
}

/// What a state does on a byte.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::scan) struct Move {
    pub pattern: PatternId,
    pub ending: Option<Ending>,
    pub next: Option<StateId>,
}

/// What each of several states does on some bytes.
type Moves = SmallVec<[Move; 2]>;

/// The states that have been asked for so far.
pub(in crate::scan) struct Automaton {
    programs: Arc<Programs>,
    classes: Classes,
    class_of: SecondaryMap<StepId, Option<ClassId>>,
    states: PrimaryMap<StateId, Arc<State>>,
    ids: FxHashMap<Arc<State>, StateId>,
    /// How many of them a byte outside ASCII has first led to.
    other_states: usize,
    /// Steps taken since the automaton was created.
    pub work: usize,
    /// Threads and strands that the states hold.
    pub size: usize,
}

/// A state under construction.
struct Draft {
    state: State,
    before: Behind,
    /// The stage of a thread that matches here.
    matched: Stage,
    /// The conditions under which each step has been reached.
    visited: FxHashMap<StepId, Vec<Conditions>>,
    /// The automaton's `work` at which it is given up.
    deadline: usize,
}

impl Automaton {
    pub fn new(programs: Arc<Programs>) -> Self {
        let classes = Classes::new(programs.raw_bytes);
        let (class_of, states, ids) = Default::default();
        Self { programs, classes, class_of, states, ids, other_states: 0, work: 0, size: 0 }
    }

    /// The state in which a token of `pattern` starts after `before`, unless it cannot.
    pub fn start(&mut self, pattern: PatternId, before: Behind) -> Option<StateId> {
        let mut draft = self.draft(pattern, Vec::new(), 0, before);
        draft.matched = Stage::MatchedNothing;
        self.follow(&mut draft, self.programs.of(pattern).start, Vec::new());
        self.intern(draft, 0, false)
    }

    /// The pattern of `state`, whether it has matched there, and whether it can go on.
    pub fn describe(&self, state: StateId) -> (PatternId, bool, bool) {
        let state = &self.states[state];
        (state.pattern, state.has_matched, !state.threads.is_empty())
    }

    /// Divides `bytes` by what `states` do on them, which changes only at `boundaries`.
    pub fn divide(
        &mut self,
        states: &[StateId],
        bytes: Range<u16>,
        boundaries: &[bool],
    ) -> SmallVec<[(Range<u16>, Moves); 1]> {
        if states.is_empty() {
            return smallvec![(bytes, Moves::new())];
        }
        let mut parts = SmallVec::<[(Range<u16>, Moves); 1]>::new();
        for first in bytes.clone().filter(|&it| it == bytes.start || boundaries[usize::from(it)]) {
            let moves = states.iter().map(|&it| self.step(it, first.try_into().ok())).collect();
            match parts.last_mut() {
                Some((_, last)) if *last == moves => continue,
                Some((range, _)) => range.end = first,
                None => {}
            }
            parts.push((first..bytes.end, moves));
        }
        parts
    }

    /// What `state` does on `byte`, which is `None` at the end of the input.
    fn step(&mut self, state: StateId, byte: Option<u8>) -> Move {
        let state = Arc::clone(&self.states[state]);
        let (mut survivors, mut ending, mut is_in_doubt) = (Vec::new(), None, false);
        for thread in &state.threads {
            self.work += 1;
            let taken = match thread.stage {
                Stage::Reading(class, _) => self.read(class, byte),
                _ => Some(None),
            };
            let Some(rest) = taken else { continue };
            let Some(conditions) = self.advance_all(&thread.conditions, byte) else { continue };
            if thread.has_matched() && conditions == [Condition::Unknown] {
                ending = Some(Ending::Unknown);
            }
            let is_certain = thread.has_matched() && conditions.is_empty();
            if is_certain && !is_in_doubt {
                ending = match thread.stage {
                    Stage::MatchedHere => Some(Ending::Here),
                    Stage::MatchedEarlier => Some(Ending::Earlier),
                    _ => None,
                };
                break;
            }
            is_in_doubt |= thread.has_matched();
            survivors.push((thread.stage, rest, conditions));
            if is_certain {
                break;
            }
        }
        if state.waited == PATIENCE {
            ending = Some(Ending::Unknown);
        }
        let goes_on = !survivors.is_empty() && ending != Some(Ending::Unknown);
        let next =
            byte.filter(|_| goes_on).and_then(|byte| self.successor(&state, survivors, byte));
        Move { pattern: state.pattern, ending, next }
    }

    /// The state after `byte`. Each survivor comes with what remains of its class.
    fn successor(
        &mut self,
        state: &State,
        survivors: Vec<(Stage, Option<ClassId>, Conditions)>,
        byte: u8,
    ) -> Option<StateId> {
        let behind = self.advance(&state.behind, byte);
        let starts_character = self.programs.raw_bytes || byte & 0xC0 != 0x80;
        let read = state.read + usize::from(starts_character);
        let mut draft = self.draft(state.pattern, behind, read, Behind::of(Some(byte)));
        for (stage, rest, conditions) in survivors {
            let stage = match (stage, rest) {
                (Stage::Reading(_, next), Some(rest)) => Stage::Reading(rest, next),
                (Stage::Reading(_, next), None) => {
                    self.follow(&mut draft, next, conditions);
                    continue;
                }
                (Stage::MatchedNothing, _) => Stage::MatchedNothing,
                (Stage::MatchedHere | Stage::MatchedEarlier, _) => Stage::MatchedEarlier,
            };
            draft.state.threads.push(Thread { stage, conditions });
        }
        self.intern(draft, state.waited, !byte.is_ascii())
    }

    fn draft(
        &mut self,
        pattern: PatternId,
        mut behind: Vec<Strand>,
        read: usize,
        before: Behind,
    ) -> Draft {
        let programs = Arc::clone(&self.programs);
        let program = programs.of(pattern);
        behind.extend(self.spread(program.behind.0.clone(), before, |_| None));
        behind.sort_unstable();
        behind.dedup();
        let read = read.min(program.behind.1);
        Draft {
            state: State {
                pattern,
                threads: Vec::new(),
                has_matched: false,
                behind,
                read,
                waited: 0,
            },
            before: before.seen_by(program.looks),
            matched: Stage::MatchedHere,
            visited: FxHashMap::default(),
            deadline: self.work + MOST_WORK,
        }
    }

    /// The state that `draft` has become. `is_other` says that a byte outside ASCII leads to it.
    fn intern(&mut self, draft: Draft, waited: u8, is_other: bool) -> Option<StateId> {
        let Draft { mut state, deadline, .. } = draft;
        if self.work > deadline {
            return Some(self.add(State::unknown(state.pattern)));
        }
        let threads = &mut state.threads;
        if let Some(at) = threads.iter().position(|it| it.has_matched() && it.conditions.is_empty())
        {
            let is_first = !threads[..at].iter().any(Thread::has_matched);
            let is_settled = is_first && threads[at].stage != Stage::MatchedEarlier;
            state.has_matched = is_settled && threads[at].stage == Stage::MatchedHere;
            threads.truncate(if is_settled { at } else { at + 1 });
        }
        if threads.is_empty() && !state.has_matched {
            return None;
        }
        let is_doubtful = |thread: &Thread| match thread.stage {
            Stage::MatchedNothing | Stage::MatchedEarlier => true,
            Stage::Reading(..) | Stage::MatchedHere => {
                thread.conditions.contains(&Condition::Unknown)
            }
        };
        state.waited = if threads.iter().any(is_doubtful) { waited + 1 } else { 0 };
        state.behind.retain(|strand| matches!(strand, Strand::Reading(..)));
        if is_other && !self.ids.contains_key(&state) {
            if self.other_states == MOST_OTHER_STATES {
                return Some(self.add(State::unknown(state.pattern)));
            }
            self.other_states += 1;
        }
        Some(self.add(state))
    }

    fn add(&mut self, state: State) -> StateId {
        if let Some(&id) = self.ids.get(&state) {
            return id;
        }
        let conditions = state.threads.iter().flat_map(|thread| &thread.conditions);
        let sizes = conditions.map(|condition| match condition {
            Condition::Ahead { strands, .. } => 4 + strands.len(),
            _ => 4,
        });
        self.size += 4 * state.threads.len() + state.behind.len() + sizes.sum::<usize>();
        let state = Arc::new(state);
        let id = self.states.push(Arc::clone(&state));
        self.ids.insert(state, id);
        id
    }

    /// Adds the threads that `step` leads to.
    fn follow(&mut self, draft: &mut Draft, step: StepId, conditions: Conditions) {
        let (programs, mut stack) = (Arc::clone(&self.programs), vec![(step, conditions)]);
        while let Some((step, mut conditions)) = stack.pop().filter(|_| self.work <= draft.deadline)
        {
            // Whenever this thread counts, so does an earlier one with no other conditions.
            let earlier = draft.visited.entry(step).or_default();
            self.work += (1 + earlier.len()) * (1 + conditions.len());
            if earlier.iter().any(|earlier| earlier.iter().all(|it| conditions.contains(it))) {
                continue;
            }
            earlier.push(conditions.clone());
            if let Some((class, next)) = self.class(step) {
                draft.state.threads.push(Thread { stage: Stage::Reading(class, next), conditions });
                continue;
            }
            let (verdict, next) = match programs.steps[step] {
                Step::Split(first, second) => {
                    stack.push((second, conditions.clone()));
                    (Ok(true), Some(first))
                }
                Step::Save(_, next) => (Ok(true), Some(next)),
                Step::Assert(look, next) if is_unicode(look) => {
                    (Err(Condition::Unknown), Some(next))
                }
                Step::Assert(look, next) => {
                    let waiting = Condition::Assertion(step, draft.before);
                    (look::decided(look, draft.before).ok_or(waiting), Some(next))
                }
                Step::Around(around, next) => (self.look_around(draft, around), Some(next)),
                // The body is followed only to see whether the referee is worth asking.
                Step::Atomic(body, _) => (Err(Condition::Unknown), Some(body)),
                Step::Reference { .. } => (Err(Condition::Unknown), None),
                Step::Match | Step::Byte(..) | Step::Class(..) => (Ok(true), None),
            };
            match verdict {
                Ok(true) => {}
                Ok(false) => continue,
                Err(condition) => insert(&mut conditions, condition),
            }
            match next {
                Some(next) => stack.push((next, conditions)),
                None => draft.state.threads.push(Thread { stage: draft.matched, conditions }),
            }
        }
    }

    /// Whether `around` holds, or else the condition that it does.
    fn look_around(&mut self, draft: &Draft, around: Around) -> Result<bool, Condition> {
        match around.behind {
            _ if !around.is_plain => Err(Condition::Unknown),
            Some((_, most)) if most > draft.state.read => Err(Condition::Unknown),
            Some(_) => {
                Ok(draft.state.behind.contains(&Strand::Done(around.end)) != around.is_negated)
            }
            None => {
                let decided = |look| look::decided(look, draft.before);
                judge(self.spread(vec![around.start], draft.before, decided), around.is_negated)
            }
        }
    }

    /// What remains of `conditions` after `byte`, unless one of them fails.
    fn advance_all(&mut self, conditions: &[Condition], byte: Option<u8>) -> Option<Conditions> {
        let mut remaining = Vec::new();
        for condition in conditions {
            let verdict = match condition {
                Condition::Unknown => Err(Condition::Unknown),
                &Condition::Assertion(step, before) => Ok(matches!(
                    self.programs.steps[step],
                    Step::Assert(look, _) if look::holds(look, before, byte)
                )),
                Condition::Ahead { is_negated, strands } => {
                    let mut strands = strands.clone();
                    for index in 0..strands.len() {
                        let Strand::Pending(step, before) = strands[index] else { continue };
                        let holds = |look| Some(look::holds(look, before, byte));
                        strands.extend(self.spread(vec![step], before, holds));
                    }
                    if !strands.iter().any(|strand| matches!(strand, Strand::Done(_))) {
                        strands = byte.map(|byte| self.advance(&strands, byte)).unwrap_or_default();
                    }
                    judge(strands, *is_negated)
                }
            };
            match verdict {
                Ok(true) => {}
                Ok(false) => return None,
                Err(condition) => insert(&mut remaining, condition),
            }
        }
        Some(remaining)
    }

    /// What becomes of those of `strands` that read `byte`.
    fn advance(&mut self, strands: &[Strand], byte: u8) -> Vec<Strand> {
        let (mut inside, mut steps, before) = (Vec::new(), Vec::new(), Behind::of(Some(byte)));
        for &strand in strands {
            let Strand::Reading(class, next) = strand else { continue };
            match self.read(class, Some(byte)) {
                Some(Some(rest)) => inside.push(Strand::Reading(rest, next)),
                Some(None) => steps.push(next),
                None => {}
            }
        }
        self.work += strands.len();
        inside.extend(self.spread(steps, before, |look| look::decided(look, before)));
        inside
    }

    /// The strands that `steps` of a plain look-around lead to.
    fn spread(
        &mut self,
        mut steps: Vec<StepId>,
        before: Behind,
        verdict: impl Fn(Look) -> Option<bool>,
    ) -> Vec<Strand> {
        let (mut strands, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some(step) = steps.pop() {
            self.work += 4;
            if !seen.insert(step) {
                continue;
            }
            strands.extend(self.class(step).map(|(class, next)| Strand::Reading(class, next)));
            match self.programs.steps[step] {
                Step::Split(first, second) => steps.extend([first, second]),
                Step::Save(_, next) => steps.push(next),
                Step::Assert(look, next) => match verdict(look) {
                    Some(holds) => steps.extend(holds.then_some(next)),
                    None => strands.push(Strand::Pending(step, before)),
                },
                Step::Match => strands.push(Strand::Done(step)),
                _ => {}
            }
        }
        strands
    }

    /// What `step` reads, if anything, and the step after it.
    fn class(&mut self, step: StepId) -> Option<(ClassId, StepId)> {
        match self.programs.steps[step] {
            Step::Byte(byte, next) => Some((ClassId::byte(byte), next)),
            Step::Class(unit, ref ranges, next) => {
                let intern = || self.classes.intern(unit, Arc::clone(ranges));
                Some((*self.class_of[step].get_or_insert_with(intern), next))
            }
            _ => None,
        }
    }

    /// If `class` takes `byte`, what then remains of it.
    fn read(&mut self, class: ClassId, byte: Option<u8>) -> Option<Option<ClassId>> {
        let (byte, mut rest) = (byte?, None);
        self.classes.for_each_move(class, !byte.is_ascii(), |step| {
            if (step.first..=step.last).contains(&byte) {
                rest = Some(step.rest);
            }
        });
        rest
    }
}

fn insert(conditions: &mut Conditions, condition: Condition) {
    if let Err(at) = conditions.binary_search(&condition) {
        conditions.insert(at, condition);
    }
}

/// Whether a look-ahead with these `strands` holds, or else the condition that it does.
fn judge(mut strands: Vec<Strand>, is_negated: bool) -> Result<bool, Condition> {
    strands.sort_unstable();
    strands.dedup();
    match strands.last() {
        Some(Strand::Done(_)) => Ok(!is_negated),
        Some(_) => Err(Condition::Ahead { is_negated, strands }),
        None => Ok(is_negated),
    }
}
