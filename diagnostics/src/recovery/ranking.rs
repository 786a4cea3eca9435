//! Finds out which of several repairs lets the parser get furthest.
//!
//! They run side by side, and those that reach the same configuration are merged. Few stay apart
//! for long, so the race can afford to run to the bracket that tells them apart.

use lrmix_grammars::limits::LimitExceeded;
use rustc_hash::FxHashSet;

use super::branch::{Branch, Fate, Trial};
use super::input::{Cursor, Input};

/// A repair that has no rival is followed for this many tokens.
const NEAR: usize = 250;
/// The parser's moves that one race may take.
const STEPS: usize = 200_000;
/// Runners are compared with each other at every so many tokens.
const MERGE_INTERVAL: usize = 4;

/// The parser after a repair.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Runner {
    branch: Branch,
    /// The next piece that it takes.
    position: Cursor,
}

impl Runner {
    pub fn new(branch: &Branch, position: Cursor) -> Self {
        Self { branch: branch.clone(), position }
    }
}

/// The index of the first runner that gets furthest, and the position of the error that stops it,
/// if one is in sight. The race goes on at least up to the position `beyond`.
pub(super) fn race(
    trial: Trial<'_>,
    runners: impl Iterator<Item = Runner>,
    input: &mut Input<'_>,
    beyond: usize,
) -> Result<Option<(usize, Option<usize>)>, LimitExceeded> {
    let mut trial = trial.with_steps(STEPS);
    let mut runners: Vec<(usize, Runner)> = runners.enumerate().collect();
    let mut survivors = Vec::new();
    for position in 0.. {
        let Some(&(leader, _)) = runners.first() else { break };
        if runners.len() == 1 && position >= NEAR.max(beyond) {
            return Ok(Some((leader, None)));
        }
        for (index, mut runner) in runners.drain(..) {
            if trial.budget.is_spent() {
                let first = survivors.first().map_or(index, |&(first, _)| first);
                return Ok(Some((first, (position < beyond).then_some(position))));
            }
            if runner.position.distance == position {
                // Beyond unrecognised text there is no telling.
                let (Some(terminal), after) = trial.peek(&runner.branch, input, runner.position)?
                else {
                    return Ok(Some((survivors.first().map_or(index, |&(first, _)| first), None)));
                };
                runner.position = after;
                match trial.feed(&mut runner.branch, terminal)? {
                    Fate::Alive => {}
                    Fate::Accepted => return Ok(Some((index, None))),
                    Fate::Dead => continue,
                }
            }
            survivors.push((index, runner));
        }
        if survivors.is_empty() {
            return Ok(Some((leader, Some(position))));
        }
        std::mem::swap(&mut runners, &mut survivors);
        if runners.len() > 1 && position % MERGE_INTERVAL == 1 {
            let mut seen = FxHashSet::default();
            let is_new: Vec<bool> = runners.iter().map(|(_, runner)| seen.insert(runner)).collect();
            trial
                .budget
                .spend(runners.iter().map(|(_, r)| r.branch.overlay.pushed.len() / 8).sum());
            let mut is_new = is_new.into_iter();
            runners.retain(|_| is_new.next() == Some(true));
        }
    }
    Ok(None)
}
