//! Decides a token that the DFA leaves undecided: each guarded pattern finds its preferred match,
//! the DFA finds that of the others, and the longest wins.
//!
//! Invariant: a contest goes on where it stopped, so small windows do not make a long token dear.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::simulation::{Halt, Memory, Run, STRIDE, Simulation};
use crate::limits::LimitExceeded;
use crate::model::PatternId;
use crate::scan::nfa::{END_OF_INPUT, Nfa, Part, SetId};
use crate::scan::window::Window;

/// A look-ahead starts again in each larger window. One that is longer than this waits for the
/// window to grow in proportion.
const LONG_LOOK: u64 = 1 << 10;

/// What a [`Referee`] has found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ruling {
    /// This pattern wins, with a match that ends at this offset.
    Match(PatternId, u64),
    /// No pattern matches.
    NoMatch {
        /// The offset at which the last pattern failed.
        reached: u64,
        /// That pattern, if it is a guarded one.
        pattern: Option<PatternId>,
    },
    /// Ask again with a larger window.
    NeedInput,
    /// The limit on the steps of patterns has ended the search, during this pattern.
    TooManySteps(PatternId),
}

/// The patterns that a [`Referee`] decides between.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contestants {
    /// Those of a set in which tokens start.
    From(SetId),
    /// One guarded pattern.
    Only(PatternId),
}

impl Contestants {
    /// Whether `nfa` has them.
    pub fn are_in(self, nfa: &Nfa) -> bool {
        match self {
            Self::From(set) => (set.as_u32() as usize) < nfa.set_count(),
            Self::Only(pattern) => nfa.programs().has(pattern),
        }
    }
}

/// The search for one token.
struct Contest {
    key: (Contestants, u64),
    /// The set of the plain patterns until they have all ended, and its offset.
    plain: Option<(SetId, u64)>,
    /// What that was at each stride since their last match.
    passed: Vec<(SetId, u64)>,
    guarded: Arc<[PatternId]>,
    /// How many of those have ended, and the run of the next.
    done: usize,
    run: Option<Run>,
    /// The end of the window that is worth another try.
    awaited: u64,
    best: Option<(PatternId, u64)>,
    furthest: (u64, Option<PatternId>),
    /// Whether earlier searches may cut this one short of the offset at which it would fail.
    has_shortcuts: bool,
}

/// Decides the tokens of one input at which a scanner meets an [undecided](crate::scan::Edge) edge.
#[derive(Default)]
pub struct Referee {
    /// The plain and the guarded patterns of each starting set.
    sides: FxHashMap<SetId, (SetId, Arc<[PatternId]>)>,
    memory: Memory,
    contest: Option<Box<Contest>>,
    /// The start of the last token that took too many steps, and the pattern to blame.
    exhausted: Option<(u64, PatternId)>,
}

impl Referee {
    /// Goes to a new input.
    pub fn reset(&mut self) {
        (self.memory, self.contest, self.exhausted) = (Memory::default(), None, None);
    }

    /// Goes on with the steps that `other` has left in the same input.
    pub(in crate::scan) fn inherit(&mut self, other: &Self) {
        (self.memory.allowance, self.exhausted) = (other.memory.allowance, other.exhausted);
    }

    /// The best match of `contestants` at the offset `start`. The window must hold the
    /// [`Nfa::reach_behind`] bytes before it.
    pub fn decide(
        &mut self,
        nfa: &Nfa,
        contestants: Contestants,
        window: Window<'_>,
        start: u64,
    ) -> Result<Ruling, LimitExceeded> {
        if let Some((_, pattern)) = self.exhausted.filter(|&(at, _)| at == start) {
            return Ok(Ruling::TooManySteps(pattern));
        }
        let resumed = self.contest.take().filter(|contest| contest.key == (contestants, start));
        let mut contest =
            resumed.map_or_else(|| self.begin(nfa, contestants, start), |contest| *contest);
        let outcome = match contest.run_plain(nfa, window, &mut self.memory)? {
            Ok(()) => contest.run_guarded(nfa, window, &mut self.memory),
            halted => halted,
        };
        Ok(match (outcome, contest.best, contest.furthest) {
            (Ok(()), Some((pattern, end)), _) => {
                let text = &window.bytes[window.index(start)..window.index(end)];
                let guest = match contestants {
                    Contestants::From(set) => nfa.guest(set, pattern, text),
                    Contestants::Only(_) => None,
                };
                Ruling::Match(guest.unwrap_or(pattern), end)
            }
            (Ok(()), None, _) if contest.has_shortcuts => {
                self.memory.forget();
                return self.decide(nfa, contestants, window, start);
            }
            (Ok(()), None, (reached, pattern)) => Ruling::NoMatch { reached, pattern },
            (Err(Halt::TooManySteps), ..) => {
                // Only a program of the user's own asks about a set that has no guarded pattern.
                let pattern =
                    contest.guarded.get(contest.done).copied().unwrap_or(PatternId::from_u32(0));
                self.exhausted = Some((start, pattern));
                Ruling::TooManySteps(pattern)
            }
            (Err(Halt::NeedInput), ..) => {
                self.contest = Some(Box::new(contest));
                Ruling::NeedInput
            }
        })
    }

    fn begin(&mut self, nfa: &Nfa, contestants: Contestants, start: u64) -> Contest {
        let (plain, guarded) = match contestants {
            Contestants::From(set) => {
                let (plain, guarded) = self.sides.entry(set).or_insert_with(|| nfa.sides(set));
                (Some((*plain, start)), Arc::clone(guarded))
            }
            Contestants::Only(pattern) => (None, [pattern].into()),
        };
        self.memory.tidy(start);
        self.memory.allowance.begin_token(start, nfa.limits().pattern_steps, nfa.programs());
        Contest {
            key: (contestants, start),
            plain,
            passed: Vec::new(),
            guarded,
            done: 0,
            run: None,
            awaited: 0,
            best: None,
            furthest: (start, None),
            has_shortcuts: plain.is_some() && !self.memory.is_empty(),
        }
    }
}

impl Contest {
    /// An opener beats any other match, then the first in rank wins if patterns have ranks, then
    /// the longer match, then the earlier pattern.
    fn enter(&mut self, nfa: &Nfa, pattern: PatternId, end: u64) {
        let rank = |(pattern, end)| {
            (nfa.action(pattern).is_opener, Reverse(nfa.rank(pattern)), end, Reverse(pattern))
        };
        if end > self.key.1 && self.best.is_none_or(|best| rank((pattern, end)) > rank(best)) {
            self.best = Some((pattern, end));
        }
    }

    fn run_plain(
        &mut self,
        nfa: &Nfa,
        window: Window<'_>,
        memory: &mut Memory,
    ) -> Result<Result<(), Halt>, LimitExceeded> {
        while let Some((set, at)) = self.plain {
            let byte = window.byte(at);
            if byte.is_none() && !window.closed && !nfa.is_final(set) {
                return Ok(Err(Halt::NeedInput));
            }
            if let Err(halt) = memory.allowance.spend(1, at) {
                return Ok(Err(halt));
            }
            if at % STRIDE == 0 {
                if memory.dead_ends.contains(&(set, at)) {
                    self.plain = None;
                    break;
                }
                self.passed.push((set, at));
            }
            let part =
                if byte.is_some_and(|it| !it.is_ascii()) { Part::Other } else { Part::Ascii };
            let (edges, byte) = (nfa.edges_of(set, part)?, byte.map_or(END_OF_INPUT, u16::from));
            let mut edge = edges.iter().find(|edge| edge.bytes.iter().any(|it| it.contains(&byte)));
            let decided;
            if edge.is_some_and(|edge| edge.is_undecided) {
                let rest = &window.bytes[window.index(at)..];
                let bytes = &rest[..rest.len().min(char::MAX_LEN_UTF8)];
                let first = bytes.utf8_chunks().next().and_then(|it| it.valid().chars().next());
                if first.is_none() && bytes.len() < char::MAX_LEN_UTF8 && !window.closed {
                    return Ok(Err(Halt::NeedInput));
                }
                decided = nfa.edge_into(set, byte as u8, first)?;
                edge = decided.as_ref();
            }
            if let Some(pattern) = edge.and_then(|edge| edge.accept) {
                self.enter(nfa, pattern, at);
                self.passed.clear();
            }
            self.plain = edge.and_then(|edge| edge.next).map(|next| (next, at + 1));
            self.furthest.0 = at;
        }
        memory.horizon = memory.horizon.max(self.furthest.0);
        memory.dead_ends.extend(self.passed.drain(..));
        Ok(Ok(()))
    }

    fn run_guarded(
        &mut self,
        nfa: &Nfa,
        window: Window<'_>,
        memory: &mut Memory,
    ) -> Result<(), Halt> {
        if window.end() < self.awaited && !window.closed {
            return Err(Halt::NeedInput);
        }
        let programs = nfa.programs();
        let mut simulation = Simulation { programs, window, memory };
        while let Some(&pattern) = self.guarded.get(self.done) {
            let run = self.run.get_or_insert_with(|| Run::new(programs, pattern, self.key.1));
            let end = simulation.finish(run).inspect_err(|_| {
                let looked = window.end().saturating_sub(run.reached);
                self.awaited = window.end() + if looked > LONG_LOOK { looked / 2 } else { 0 };
            })?;
            if run.reached > self.furthest.0 {
                self.furthest = (run.reached, Some(pattern));
            }
            if let Some(end) = end {
                self.enter(nfa, pattern, end);
            }
            (self.done, self.run) = (self.done + 1, None);
        }
        Ok(())
    }
}
