//! Chooses a pattern for each terminal, with the skipped matches that lead from mode to mode.
//!
//! The search is greedy, and goes back only where a terminal cannot be reached from a mode.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Samples;
use super::random::Random;
use crate::model::{LexerMode, ModeChange, Outcome, PatternId, Terminal};

/// Skipped matches that may change the mode between two tokens.
const MAX_DETOUR: usize = 4;
const BASE_BUDGET: usize = 20_000;
const BUDGET_PER_TERMINAL: usize = 64;

/// One match of the text to be written.
#[derive(Clone, Copy)]
pub(super) struct Leg {
    pub pattern: PatternId,
    pub mode: LexerMode,
    /// The mode after the match.
    pub next_mode: LexerMode,
    /// The number of terminals before it.
    pub index: usize,
}

/// A stack of modes: the current one, and the index of the stack under it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Stack {
    mode: LexerMode,
    under: Option<usize>,
}

const BOTTOM: Stack = Stack { mode: LexerMode::INITIAL, under: None };

/// Stacks that have been pushed on, each once, so that equal stacks compare equal.
#[derive(Default)]
struct Stacks {
    all: Vec<Stack>,
    indices: FxHashMap<Stack, usize>,
}

impl Stacks {
    fn apply(&mut self, stack: Stack, change: Option<ModeChange>) -> Stack {
        match change {
            None => stack,
            Some(ModeChange::Begin(mode)) => Stack { mode, ..stack },
            Some(ModeChange::Reset(mode)) => Stack { mode, under: None },
            Some(ModeChange::Pop) => stack.under.map_or(BOTTOM, |under| self.all[under]),
            Some(ModeChange::Push(mode)) => {
                let under = *self.indices.entry(stack).or_insert_with(|| {
                    self.all.push(stack);
                    self.all.len() - 1
                });
                Stack { mode, under: Some(under) }
            }
        }
    }
}

pub(super) fn find(
    samples: &Samples<'_>,
    terminals: &[Terminal],
    mut random: Option<&mut Random>,
) -> Option<Vec<Leg>> {
    let (mut stacks, mut seen) = (Stacks::default(), FxHashSet::from_iter([(0, BOTTOM)]));
    // Each point has its stack, and the point and leg that lead to it.
    let mut points: Vec<(Stack, Option<(usize, Leg)>)> = vec![(BOTTOM, None)];
    let mut queue = BinaryHeap::from([(0, Reverse(0), Reverse(0))]);
    while points.len() < BASE_BUDGET + BUDGET_PER_TERMINAL * terminals.len() {
        let (done, Reverse(detour), Reverse(point)) = queue.pop()?;
        let ((stack, way), index) = (points[point], done);
        let Some(&terminal) = terminals.get(done) else {
            let back = std::iter::successors(way, |&(before, _)| points[before].1);
            let mut route: Vec<Leg> = back.map(|(_, leg)| leg).collect();
            route.reverse();
            return Some(route);
        };
        let mut tokens = samples.patterns(stack.mode, Outcome::Token(terminal)).to_vec();
        match &mut random {
            Some(random) if !tokens.is_empty() => {
                let first = random.below(tokens.len());
                tokens.rotate_left(first);
            }
            // A pattern that needs no context is the easiest to place.
            _ => tokens.sort_by_key(|&id| {
                let pattern = &samples.lexer.patterns[id];
                let needs_context = pattern.trailing > 0
                    || pattern.guarded().is_some()
                    || !pattern.hir.properties().look_set().is_empty();
                (needs_context, samples.witness(stack.mode, id).len())
            }),
        }
        let skips = samples.patterns(stack.mode, Outcome::Skip).iter();
        let skips = skips.filter(|_| detour < MAX_DETOUR).map(|&id| (id, done, detour + 1));
        for (pattern, done, detour) in tokens.into_iter().map(|id| (id, done + 1, 0)).chain(skips) {
            let changes = samples.lexer.patterns[pattern].changes();
            let next = changes.fold(stack, |stack, change| stacks.apply(stack, Some(change)));
            if seen.insert((done, next)) {
                let leg = Leg { pattern, mode: stack.mode, next_mode: next.mode, index };
                queue.push((done, Reverse(detour), Reverse(points.len())));
                points.push((next, Some((point, leg))));
            }
        }
    }
    None
}
