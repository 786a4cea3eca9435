//! Finds functions that only move on and call themselves while a byte is in some set, and gives
//! them a [`Step::Skip`], which machine code does many bytes at a time.

use std::sync::Arc;

use crate::IntSet;
use crate::residual::*;
use crate::tape::{Declarations, Width};

/// Runs at least this long on average are skipped before the first test, which then rarely fails.
const LONG_RUN: f32 = 1.0;

/// `function`, with a skip if it is such a loop.
pub fn mark_loop(label: Label, mut function: Function, tapes: &Declarations) -> Function {
    let entry = function.entry();
    let Block { steps, end: End::Switch(switch), weight, .. } = &function.blocks[entry] else {
        return function;
    };
    let mut work = steps.iter().filter(|step| !matches!(step, Step::Checkpoint(_)));
    let (Some(&Step::Read { to, tape, offset: 0 }), None) = (work.next(), work.next()) else {
        return function;
    };
    if to != switch.value || tapes[tape].width != Width::U8 || !tapes[tape].is_input() {
        return function;
    }
    let step = Step::Move { tape, by: 1 };
    let again = End::Jump {
        target: label,
        arguments: (0..function.parameters)
            .map(|index| Operand::Var(Var::from_u32(index)))
            .collect(),
    };
    let is_loop = |block: &Block| block.end == again && *block.steps == [step.clone()];
    let Some((set, arm)) = switch
        .arms(&IntSet::range(0, 255))
        .into_iter()
        .find(|&(_, arm)| is_loop(&function.blocks[arm]))
    else {
        return function;
    };
    let (skip, repeats) = (Step::Skip { tape, set: Arc::new(set) }, function.blocks[arm].weight);
    if repeats > LONG_RUN * (weight - repeats) {
        function.blocks[entry].steps = [skip].into_iter().chain(steps.iter().cloned()).collect();
        function.blocks[arm].weight = 0.0;
    } else {
        function.blocks[arm].steps = [step, skip].into();
    }
    function
}
