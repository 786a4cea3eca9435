//! The verifier rejects residual code that is damaged.

use std::sync::Arc;

use lrmix_specializer::residual::{End, Function, Label, Operand, Residual, Step, Var};
use lrmix_specializer::tape::TapeId;
use lrmix_specializer::{ErrorKind, IntSet};

use crate::support::specialised;

fn sound() -> Residual {
    specialised(
        "input text: u8; tape out: u8;
         fn main(x) {
             out[0] = text[0] + x;
             match x { 1 => main_loop(x), 5 => 5, _ => 0 }
         }
         memo fn main_loop(x) { main_loop(x + 1) }",
    )
}

/// What the verifier says once `damage` is done to `main`.
fn verdict(damage: impl FnOnce(&mut Function)) -> String {
    let mut residual = sound();
    damage(Arc::make_mut(&mut residual.functions[&Label::MAIN]));
    let error = residual.verify(true).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Invalid);
    error.message().strip_prefix("in f0, ").unwrap().to_owned()
}

fn with_steps(edit: impl FnOnce(&mut Vec<Step>)) -> String {
    verdict(|function| {
        let entry = function.entry();
        let mut steps = function.blocks[entry].steps.to_vec();
        edit(&mut steps);
        function.blocks[entry].steps = steps.into();
    })
}

fn with_ends(edit: impl Fn(&mut End)) -> String {
    verdict(|function| function.blocks.values_mut().for_each(|block| edit(&mut block.end)))
}

#[test]
fn sound_code_passes() {
    sound().verify(true).unwrap();
}

#[test]
fn variables_are_assigned_before_use_and_within_bounds() {
    assert_eq!(with_steps(|steps| drop(steps.remove(0))), "v1 is used before it is assigned");
    assert_eq!(with_steps(|steps| steps.swap(0, 1)), "v1 is used before it is assigned");
    for var in [0, 99].map(Var::from_u32) {
        let step = Step::Tell { to: var, tape: TapeId::FRAMES, offset: 0 };
        assert_eq!(with_steps(|steps| steps.push(step)), format!("{var} cannot be assigned"));
    }
    let message = with_ends(|end| {
        if let End::Halt(values) = end {
            *values = [Operand::Var(Var::from_u32(99))].into();
        }
    });
    assert_eq!(message, "v99 is used before it is assigned");
}

#[test]
fn tapes_are_used_as_declared() {
    let [text, out, unknown] = [1, 2, 3].map(TapeId::from_u32);
    let with = |step| with_steps(|steps| steps.push(step));
    let (value, set) = (Operand::from(0), Arc::new(IntSet::range(0, 9)));
    assert_eq!(with(Step::Write { tape: text, offset: 0, value }), "the input tape1 is written");
    assert_eq!(
        with(Step::Store { tape: text, position: value, value }),
        "the input tape1 is written"
    );
    assert_eq!(with(Step::Move { tape: unknown, by: 1 }), "tape3 is not declared");
    assert_eq!(with(Step::Write { tape: unknown, offset: 0, value }), "tape3 is not declared");
    assert_eq!(
        with(Step::Skip { tape: out, set }),
        "tape2 is skipped over, but it is not an input of bytes"
    );
}

#[test]
fn blocks_form_no_cycle_and_cases_are_in_order() {
    let message = verdict(|function| {
        let entry = function.entry();
        let End::Switch(switch) = &mut function.blocks[entry].end else { panic!("no switch") };
        switch.default = entry;
    });
    assert!(message.ends_with("does not come after its successors"), "{message}");
    let message = with_ends(|end| {
        if let End::Switch(switch) = end {
            switch.cases = [switch.cases[0]; 2].into();
        }
    });
    assert!(message.ends_with("are out of order"), "{message}");
    assert_eq!(verdict(|function| function.blocks.clear()), "there is no block");
}

#[test]
fn jumps_fit_their_targets() {
    let message = with_ends(|end| {
        if let End::Jump { arguments, .. } = end {
            *arguments = [].into();
        }
    });
    assert_eq!(message, "f1 takes 1 arguments and is given 0");

    let mut part = sound();
    part.functions.pop();
    assert_eq!(part.verify(true).unwrap_err().message(), "in f0, f1 is missing");
    part.verify(false).unwrap();
}
