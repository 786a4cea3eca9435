//! The stack verifier accepts the bundled parsers, and no damaged one.

use std::sync::Arc;

use lrmix_grammars::library;
use lrmix_grammars::model::Mode;
use lrmix_interpreter::{GeneralParser, Output, bundled_source};
use lrmix_specializer::Source;
use lrmix_specializer::residual::{Block, End, Step};

use crate::support::{EXPRESSIONS, Made, Setup, readable};

#[test]
fn it_accepts_every_bundled_grammar_with_every_output_that_runs_unchecked() {
    for bundled in library::ALL {
        let mut setup = Setup::new(bundled.text, None);
        // A stream's parser writes every cell.
        let outputs = [Output::None, Output::Reductions, Output::Events, Output::Tree];
        for variant in
            outputs.map(|output| (output, true)).into_iter().chain([(Output::Tree, false)])
        {
            (setup.output, setup.improvements.minimal_push) = variant;
            assert_eq!(setup.make(&readable()).verify(), Ok(()), "{}, {variant:?}", bundled.name);
        }
    }
}

#[test]
fn it_accepts_every_mode_with_each_switch_off() {
    for mode in [Mode::Lr0, Mode::Slr, Mode::Lalr, Mode::Ielr, Mode::Canonical] {
        for off in 0..4 {
            let mut setup = Setup::new(library::find("calc").unwrap().text, Some(mode));
            let Setup { improvements, options, .. } = &mut setup;
            let switches = [
                &mut improvements.merged_default,
                &mut options.share,
                &mut options.known_cells,
                &mut options.chains,
            ];
            *switches[off] = false;
            assert_eq!(setup.make(&readable()).verify(), Ok(()), "{mode:?}, switch {off}");
        }
    }
}

#[test]
fn it_accepts_states_that_only_error_leads_to() {
    for rules in ["s: a 'x' | error a 'y' | 'b' a 'z'; a: 'a';", "s: a 'x' | error a 'y'; a: 'a';"]
    {
        assert_eq!(Setup::new(&format!("%% {rules}"), None).make(&readable()).verify(), Ok(()));
    }
}

/// They have no stack of continuations, and so they keep their checks at run time.
#[test]
fn the_other_programs_are_well_formed_and_it_does_not_vouch_for_them() {
    for bundled in library::ALL {
        let mut setup = Setup::new(bundled.text, None);
        for program in [GeneralParser::Direct, GeneralParser::Stack, GeneralParser::Backtrack] {
            setup.program = program;
            let made = setup.make(&readable());
            made.residual.verify(true).unwrap();
            assert!(made.verify().is_err(), "{}, {:?}", bundled.name, setup.program);
        }
    }
}

/// The verdict on the parser of expressions, once `damage` is done to each block of `function`.
fn damaged(function: &str, damage: impl Fn(&Made, &mut Block)) -> String {
    let mut made = Setup::expressions().make(&readable());
    assert_eq!(made.verify(), Ok(()));
    let label = made.label(function);
    let mut function = made.residual.functions[&label].as_ref().clone();
    function.blocks.values_mut().for_each(|block| damage(&made, block));
    made.residual.functions[&label] = Arc::new(function);
    made.verify().unwrap_err().to_string()
}

#[test]
fn a_wrong_pop_count_is_rejected() {
    // State 8 reduces `T: T '*' F`.
    let popping = |count: i32| {
        damaged("state_8", |made, block| {
            for step in block.steps.iter_mut().filter(|step| made.tape(step) == "stack") {
                if let Step::Read { offset: distance, .. } | Step::Move { by: distance, .. } = step
                {
                    *distance = -count;
                }
            }
        })
    };
    assert_eq!(popping(4), "state 8 pops 4 cells, but only 3 are known to be there");
    assert_eq!(popping(2), "state 8 reads the cell of state 4, which is not written");
    assert!(popping(1).starts_with("state 8 goes to state 4 with state 5 below it"));
}

#[test]
fn a_dropped_push_is_rejected() {
    let without = |is_dropped: fn(&Step) -> bool| {
        damaged("state_10", |made, block| {
            let kept = |step: &&Step| made.tape(step) != "stack" || !is_dropped(step);
            block.steps = block.steps.iter().filter(kept).cloned().collect();
        })
    };
    assert_eq!(
        without(|step| matches!(step, Step::Write { .. })),
        "state 10 does not write its cell, which a goto will read"
    );
    assert!(without(|step| matches!(step, Step::Move { .. })).contains("has no transition there"));
}

#[test]
fn a_missing_goto_arm_is_rejected() {
    let verdict = damaged("goto_T", |_, block| {
        if let End::Switch(switch) = &mut block.end {
            switch.cases = [].into();
        }
    });
    assert!(
        verdict.ends_with("goes to state 4 with state 10 below it, which has no transition there")
    );
}

#[test]
fn a_mistake_in_an_edited_general_parser_is_rejected() {
    let verdict = |right: &str, wrong: &str| {
        let text = bundled_source("cps").unwrap();
        assert!(text.contains(right));
        let mut setup = Setup::new(EXPRESSIONS, None);
        setup.program =
            GeneralParser::Custom(Source::new("edited.mix", text.replace(right, wrong)).into());
        setup.make(&readable()).verify().map_err(|violation| violation.problem)
    };
    assert_eq!(verdict("halt(1, depth)", "halt(1, depth + 1)"), Ok(()));
    assert!(verdict("stack -= length(rule);", "stack -= length(rule) + 1;").is_err());
    assert_eq!(verdict("stack += 1;", "stack += 2;"), Err("leaves a gap on the stack".into()));
}
