//! Finds functions that only move on and call themselves while a byte is in some set, and gives
//! them a [`Step::Skip`], which machine code does many bytes at a time.

use std::sync::Arc;

use crate::residual::code::{Function, Label, Scan, Step};
use crate::tape::Declarations;

/// Runs at least this long on average are skipped before the first test, which then rarely fails.
const LONG_RUN: f32 = 1.0;

/// Whether a scan that `repeats` so often, of all the times that it is `entered`, skips before its
/// first test. Otherwise it skips once that test has passed.
pub fn skips_first(repeats: f32, entered: f32) -> bool {
    repeats > LONG_RUN * (entered - repeats)
}

/// `function`, with a skip if it is such a loop.
pub fn mark_loop(label: Label, mut function: Function, tapes: &Declarations) -> Function {
    let Some(Scan { tape, set, arm }) = function.scan(label, tapes) else { return function };
    let (skip, entry) = (Step::Skip { tape, set: Arc::new(set) }, function.entry());
    if skips_first(function.blocks[arm].weight, function.blocks[entry].weight) {
        let steps = function.blocks[entry].steps.iter().cloned();
        function.blocks[entry].steps = [skip].into_iter().chain(steps).collect();
        function.blocks[arm].weight = 0.0;
    } else {
        function.blocks[arm].steps = [Step::Move { tape, by: 1 }, skip].into();
    }
    function
}
