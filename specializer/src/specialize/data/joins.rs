//! The join points, and the counts that decide when paths join.

use rustc_hash::FxHashMap;

use super::rest::Rest;
use crate::residual::path::Premises;

/// Paths join once a function has this many tests.
const FEW_TESTS: u32 = 8;
/// A program with more long paths to end is taken to unfold for ever, and left to be refused for it.
const MOST_CUTS: u32 = 200;
/// A join point is made this many times for just the values that have come, and then for any.
const EXACT_VERSIONS: usize = 4;

/// What is known of the paths through the function that is being specialised.
#[derive(Debug, Default)]
pub struct Joins {
    tests: u32,
    /// The states whose tests have been begun, and whether they have been specialised to the end.
    pub met: FxHashMap<Rest, bool>,
    /// The long paths that have been ended, in all functions.
    cuts: u32,
    /// What each version of a join point knows. Each knows less than the one before it.
    pub points: FxHashMap<Rest, Vec<Premises>>,
}

impl Joins {
    /// Starts on a new function, in which paths join at once if it is itself a join point.
    pub fn reset(&mut self, is_join: bool) {
        self.tests = if is_join { FEW_TESTS } else { 0 };
        self.met.clear();
    }

    /// The version of the join point at `rest` for paths of which `premises` hold.
    pub fn version(&mut self, rest: &Rest, mut premises: Premises) -> usize {
        let versions = self.points.entry(rest.clone()).or_default();
        if let Some(mut last) = versions.last().cloned() {
            if !last.allow(&premises, versions.len() >= EXACT_VERSIONS) {
                return versions.len() - 1;
            }
            premises = last;
        }
        versions.push(premises);
        versions.len() - 1
    }

    pub fn cut(&mut self) -> bool {
        self.cuts += 1;
        self.cuts <= MOST_CUTS
    }

    /// Counts a test, and says whether its branches may join.
    pub fn note_test(&mut self) -> bool {
        self.tests += 1;
        self.tests > FEW_TESTS
    }
}
