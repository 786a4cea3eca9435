//! The counts that decide when paths join.

use rustc_hash::FxHashMap;

use super::rest::Rest;

/// Paths join once a function has this many tests.
const FEW_TESTS: u32 = 8;
/// A program with more long paths to end is taken to unfold for ever, and left to be refused for it.
const MOST_CUTS: u32 = 200;

/// What is known of the paths through the function that is being specialised.
#[derive(Debug, Default)]
pub struct Joins {
    tests: u32,
    /// The states whose tests have been begun, and whether they have been specialised to the end.
    pub met: FxHashMap<Rest, bool>,
    /// The long paths that have been ended, in all functions.
    cuts: u32,
}

impl Joins {
    /// Starts on a new function, in which paths join at once if it is itself a join point.
    pub fn reset(&mut self, is_join: bool) {
        self.tests = if is_join { FEW_TESTS } else { 0 };
        self.met.clear();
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
