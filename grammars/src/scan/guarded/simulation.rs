//! Finds the preferred match of one guarded pattern, with the text at hand.
//!
//! All threads move through the text together, in order of preference, as in Pike's machine. That
//! gives the match of a backtracking engine, in linear time unless there are back-references.
//!
//! Invariant: a [`Run`] changes only by whole rounds, so it can go on in a larger window.

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange, Look};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::program::{Around, Programs, Step, StepId, is_unicode};
use crate::model::PatternId;
use crate::scan::classes::{Unit, clip};
use crate::scan::look::{self, Behind};
use crate::scan::nfa::SetId;
use crate::scan::window::Window;

/// A long search is remembered once in so many bytes.
pub(super) const STRIDE: u64 = 32;
/// The threads of one round, which bounds the memory that groups can multiply.
const MOST_THREADS: usize = 1 << 18;
/// The most steps that a byte earns, however large the patterns are.
const MOST_PER_BYTE: u64 = 4096;
const UNSET: u64 = u64::MAX;

/// The starts and ends of the groups that are referred to.
type Slots = SmallVec<[u64; 2]>;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Thread {
    step: StepId,
    /// The offset at which it takes that step.
    wakes: u64,
    slots: Slots,
}

type Threads = SmallVec<[Thread; 2]>;

/// A search for a match.
pub(super) struct Run {
    threads: Threads,
    /// The offset of the last round.
    pub reached: u64,
    /// The best match so far.
    found: Option<(u64, Slots)>,
    /// What its threads were at each stride since that match.
    passed: Vec<Threads>,
}

impl Run {
    pub fn new(programs: &Programs, pattern: PatternId, start: u64) -> Self {
        let program = programs.of(pattern);
        Self::at(program.start, start, smallvec![UNSET; program.slots])
    }

    fn at(step: StepId, wakes: u64, slots: Slots) -> Self {
        let threads = smallvec![Thread { step, wakes, slots }];
        Self { threads, reached: wakes, found: None, passed: Vec::new() }
    }

    /// Whether its round at `at` is one to remember. Threads that hold groups seldom come again.
    fn is_at_stride(&self, at: u64) -> bool {
        at / STRIDE != self.reached / STRIDE && self.threads[0].slots.is_empty()
    }

    fn next_offset(&self) -> Option<u64> {
        self.threads.iter().map(|thread| thread.wakes).min()
    }
}

/// Why a run cannot go on.
pub(super) enum Halt {
    NeedInput,
    TooManySteps,
}

/// The steps that may still be taken. Each byte earns some, once when it is first read and once when
/// a token starts after it, so the time is linear in the input.
#[derive(Clone, Copy, Default)]
pub(super) struct Allowance {
    spent: u64,
    earned: u64,
    per_byte: u64,
    token_start: u64,
    furthest: u64,
}

impl Allowance {
    /// What earlier tokens have left over is kept up to `limit`, so that no token can take long.
    pub fn begin_token(&mut self, start: u64, limit: u64, programs: &Programs) {
        let debt = self.spent.saturating_sub(self.earned.saturating_sub(limit));
        // A search may start at each byte, and goes on until it joins one that is remembered.
        let far_steps = programs.far_steps as u64 + 1;
        let steps = 4 * programs.steps.len() as u64 + 2 * STRIDE * far_steps;
        self.per_byte = steps.min(MOST_PER_BYTE);
        self.spent = debt.saturating_sub(start.saturating_sub(self.token_start) * self.per_byte);
        (self.earned, self.token_start, self.furthest) = (limit, start, self.furthest.max(start));
    }

    /// Pays for `steps` that were taken at `offset`.
    pub fn spend(&mut self, steps: u64, offset: u64) -> Result<(), Halt> {
        if offset > self.furthest {
            self.earned = self.earned.saturating_add((offset - self.furthest) * self.per_byte);
            self.furthest = offset;
        }
        self.spent += steps;
        if self.spent > self.earned { Err(Halt::TooManySteps) } else { Ok(()) }
    }
}

/// What is kept from one token to the next.
#[derive(Default)]
pub(super) struct Memory {
    pub allowance: Allowance,
    /// Whether a search that has these threads goes on to match.
    outcomes: FxHashMap<Threads, bool>,
    /// The sets of plain patterns that match nothing more from these offsets.
    pub dead_ends: FxHashSet<(SetId, u64)>,
    /// Neither holds anything beyond this offset.
    pub horizon: u64,
    /// For each step, the round that last took it.
    rounds: Vec<u64>,
    round: u64,
}

impl Memory {
    fn remember(&mut self, passed: Vec<Threads>, is_found: bool, reached: u64) {
        self.horizon = self.horizon.max(reached);
        self.outcomes.extend(passed.into_iter().map(|threads| (threads, is_found)));
    }

    /// Forgets the searches, if all have ended before `offset`.
    pub fn tidy(&mut self, offset: u64) {
        if offset > self.horizon && !self.is_empty() {
            self.forget();
        }
    }

    pub fn forget(&mut self) {
        (self.outcomes, self.dead_ends) = Default::default();
    }

    pub fn is_empty(&self) -> bool {
        self.outcomes.is_empty() && self.dead_ends.is_empty()
    }
}

pub(super) struct Simulation<'a> {
    pub programs: &'a Programs,
    pub window: Window<'a>,
    pub memory: &'a mut Memory,
}

impl Simulation<'_> {
    /// Takes `run` to its end, and gives the end of its match.
    pub fn finish(&mut self, run: &mut Run) -> Result<Option<u64>, Halt> {
        self.memory.rounds.resize(self.programs.steps.len(), 0);
        while let Some(at) = run.next_offset() {
            if run.is_at_stride(at) {
                if self.memory.outcomes.get(&run.threads) == Some(&false) {
                    break;
                }
                if run.passed.last() != Some(&run.threads) {
                    run.passed.push(run.threads.clone());
                }
            }
            let before = self.memory.allowance;
            self.round(run, at, None).inspect_err(|halt| {
                // The round will be gone through again, and the windows must not change the count.
                if let Halt::NeedInput = halt {
                    self.memory.allowance = before;
                }
            })?;
        }
        self.memory.remember(std::mem::take(&mut run.passed), false, run.reached);
        Ok(run.found.as_ref().map(|&(end, _)| end))
    }

    /// Moves the threads that wake at `at`. If there is a `goal`, only a match that ends there counts.
    fn round(&mut self, run: &mut Run, at: u64, goal: Option<u64>) -> Result<(), Halt> {
        self.memory.round += 1;
        let (round, mut later, mut seen) =
            (self.memory.round, Threads::new(), FxHashSet::default());
        let mut stack: SmallVec<[Thread; 4]> = run.threads.iter().rev().cloned().collect();
        while let Some(mut thread) = stack.pop() {
            self.memory.allowance.spend(1 + thread.slots.len() as u64 / 4, at)?;
            if thread.wakes > at {
                later.push(thread);
                continue;
            }
            let is_new = if thread.slots.is_empty() {
                std::mem::replace(&mut self.memory.rounds[thread.step.as_u32() as usize], round)
                    != round
            } else {
                seen.insert(thread.clone())
            };
            if seen.len() > MOST_THREADS {
                return Err(Halt::TooManySteps);
            }
            match self.programs.steps[thread.step] {
                _ if !is_new => {}
                Step::Match if goal.is_some_and(|goal| goal != at) => {}
                Step::Match => {
                    run.found = Some((at, thread.slots));
                    run.passed.clear();
                    break;
                }
                Step::Split(first, second) => {
                    stack.push(Thread { step: second, ..thread.clone() });
                    stack.push(Thread { step: first, ..thread });
                }
                _ => {
                    if let Some((step, wakes)) = self.take(thread.step, at, &mut thread.slots)? {
                        stack.push(Thread { step, wakes, ..thread });
                    }
                }
            }
        }
        (run.threads, run.reached) = (later, at);
        Ok(())
    }

    /// Takes a step that has one successor. Unless it fails, gives that and its offset.
    fn take(
        &mut self,
        step: StepId,
        at: u64,
        slots: &mut Slots,
    ) -> Result<Option<(StepId, u64)>, Halt> {
        let after = |holds: bool, length: usize| holds.then_some(at + length as u64);
        let (end, next) = match self.programs.steps[step] {
            Step::Byte(byte, next) => (after(self.byte(at)? == Some(byte), 1), next),
            Step::Class(unit, ref ranges, next) => {
                let found = match unit {
                    Unit::Byte => self.byte(at)?.map(|byte| (byte.into(), 1)),
                    _ => self.character(at)?.map(|it| (it.into(), it.len_utf8())),
                };
                let is_member = |code| clip(ranges, code, code).next().is_some();
                (found.and_then(|(code, length)| after(is_member(code), length)), next)
            }
            Step::Assert(look, next) => (after(self.holds(look, at)?, 0), next),
            Step::Around(around, next) => (after(self.look_around(around, at, slots)?, 0), next),
            Step::Atomic(body, next) => (self.search(body, at, None, slots)?, next),
            Step::Save(slot, next) => {
                slots[slot] = at;
                (Some(at), next)
            }
            Step::Reference { slot, ignores_case, next } => {
                (self.repeat(slots[slot], slots[slot + 1], at, ignores_case)?, next)
            }
            Step::Split(..) | Step::Match => return Ok(None),
        };
        Ok(end.map(|end| (next, end)))
    }

    /// The end of the preferred match from `step` at `start`, whose groups go into `slots`.
    fn search(
        &mut self,
        step: StepId,
        start: u64,
        goal: Option<u64>,
        slots: &mut Slots,
    ) -> Result<Option<u64>, Halt> {
        let mut run = Run::at(step, start, slots.clone());
        while let Some(at) = run.next_offset().filter(|&at| goal.is_none_or(|goal| at <= goal)) {
            self.round(&mut run, at, goal)?;
        }
        let Some((end, found)) = run.found else { return Ok(None) };
        *slots = found;
        Ok(Some(end))
    }

    fn look_around(&mut self, around: Around, at: u64, slots: &mut Slots) -> Result<bool, Halt> {
        let is_found = match around.behind {
            Some(widths) => self.look_behind(around.start, widths, at, slots)?,
            None if slots.is_empty() => self.look_ahead(around.start, at)?,
            None => self.search(around.start, at, None, slots)?.is_some(),
        };
        Ok(is_found != around.is_negated)
    }

    /// Whether there is any match from `step` at `start`. It stops where it joins an earlier search.
    fn look_ahead(&mut self, step: StepId, start: u64) -> Result<bool, Halt> {
        let (mut run, mut passed) = (Run::at(step, start, Slots::new()), Vec::new());
        let is_found = loop {
            let Some(at) = run.next_offset().filter(|_| run.found.is_none()) else {
                break run.found.is_some();
            };
            if run.is_at_stride(at) && at - start >= STRIDE / 4 {
                if let Some(&is_found) = self.memory.outcomes.get(&run.threads) {
                    break is_found;
                }
                passed.push(run.threads.clone());
            }
            self.round(&mut run, at, None)?;
        };
        self.memory.remember(passed, is_found, run.reached);
        Ok(is_found)
    }

    fn look_behind(
        &mut self,
        step: StepId,
        (least, most): (usize, usize),
        end: u64,
        slots: &mut Slots,
    ) -> Result<bool, Halt> {
        let mut start = Some(end);
        for width in 0..=most {
            let Some(at) = start else { break };
            self.memory.allowance.spend(1, end)?;
            if width >= least && self.search(step, at, Some(end), slots)?.is_some() {
                return Ok(true);
            }
            start = self.previous(at, self.programs.raw_bytes);
        }
        Ok(false)
    }

    /// Where the text from `start` to `end` ends if it comes again at `at`.
    fn repeat(
        &mut self,
        start: u64,
        end: u64,
        mut at: u64,
        folds: bool,
    ) -> Result<Option<u64>, Halt> {
        if end == UNSET {
            return Ok(None);
        }
        let mut from = start;
        while from < end {
            self.memory.allowance.spend(1, at)?;
            let lengths = if folds && !self.programs.raw_bytes {
                let pair = self.character(from)?.zip(self.character(at)?);
                pair.filter(|&(a, b)| are_alike(a, b)).map(|(a, b)| (a.len_utf8(), b.len_utf8()))
            } else {
                let pair = self.byte(from)?.zip(self.byte(at)?);
                pair.filter(|(a, b)| a == b || folds && a.eq_ignore_ascii_case(b)).map(|_| (1, 1))
            };
            let Some((old, new)) = lengths else { return Ok(None) };
            (from, at) = (from + old as u64, at + new as u64);
        }
        Ok(Some(at))
    }

    fn holds(&self, look: Look, at: u64) -> Result<bool, Halt> {
        if is_unicode(look) {
            let is_word = |it: Option<char>| it.is_some_and(regex_syntax::is_word_character);
            let before = self.previous(at, false).map(|at| self.character(at)).transpose()?;
            let stand_in = |character| Some(if is_word(character) { b'a' } else { b' ' });
            let behind = Behind::of(stand_in(before.flatten()));
            return Ok(look::holds(look, behind, stand_in(self.character(at)?)));
        }
        let behind = Behind::of(self.previous(at, true).and_then(|at| self.window.byte(at)));
        look::decided(look, behind)
            .map_or_else(|| Ok(look::holds(look, behind, self.byte(at)?)), Ok)
    }

    /// The start of the character before `at`, or of the byte.
    fn previous(&self, at: u64, is_byte: bool) -> Option<u64> {
        let mut earlier = (self.window.origin..at).rev().take(char::MAX_LEN_UTF8);
        earlier.find(|&at| is_byte || !matches!(self.window.byte(at), Some(0x80..=0xBF)))
    }

    fn byte(&self, at: u64) -> Result<Option<u8>, Halt> {
        let byte = self.window.byte(at);
        if byte.is_none() && !self.window.closed { Err(Halt::NeedInput) } else { Ok(byte) }
    }

    fn character(&self, at: u64) -> Result<Option<char>, Halt> {
        let length = match self.byte(at)? {
            Some(lead @ 0xC2..=0xF4) => lead.leading_ones() as usize,
            byte => return Ok(byte.filter(u8::is_ascii).map(char::from)),
        };
        self.byte(at + length as u64 - 1)?;
        let bytes = self.window.bytes[self.window.index(at)..].get(..length);
        Ok(bytes.and_then(|bytes| str::from_utf8(bytes).ok()?.chars().next()))
    }
}

/// Whether two characters differ at most in case.
fn are_alike(first: char, second: char) -> bool {
    if first.is_ascii() && second.is_ascii() {
        return first.eq_ignore_ascii_case(&second);
    }
    let mut cases = ClassUnicode::new([ClassUnicodeRange::new(first, first)]);
    cases.case_fold_simple();
    cases.iter().any(|range| (range.start()..=range.end()).contains(&second))
}
