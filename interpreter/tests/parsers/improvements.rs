//! Each improvement shows in the residual parser, and goes when its switch is off.

use lrmix_grammars::library;
use lrmix_specializer::residual::{Block, End, Label, Step};
use lrmix_specializer::transform::Plan;
use lrmix_specializer::{ErrorKind, Specializer};

use crate::support::{Made, Setup, readable};

/// The program as it is compiled.
fn optimized() -> Plan<'static> {
    Plan { trusted: true, ..Plan::default() }
}

/// What a parser does on its way through some tokens.
#[derive(Debug, Default, PartialEq, Eq)]
struct Way {
    reductions: usize,
    token_tests: usize,
    stack_reads: usize,
    jumps: usize,
}

/// Follows the code from the start as if every token were `spelling`, until it has written
/// `reductions` or cannot go on without the stack.
fn follow(made: &Made, spelling: &str, reductions: usize) -> Way {
    let mut terminals = made.automaton.grammar().terminals.iter();
    let (terminal, _) = terminals.find(|(_, info)| info.spelling == spelling).unwrap();
    let mut function = &made.residual.functions[&Label::MAIN];
    let (mut block, mut way) = (function.entry(), Way::default());
    loop {
        let Block { steps, end, .. } = &function.blocks[block];
        for step in steps {
            match (step, made.tape(step)) {
                (Step::Write { .. }, "out") => way.reductions += 1,
                (Step::Read { .. }, "stack") => way.stack_reads += 1,
                _ => {}
            }
            if way.reductions == reductions || way.stack_reads > 0 {
                return way;
            }
        }
        match end {
            End::Switch(switch) => {
                way.token_tests += 1;
                block = switch.target(terminal.as_u32().into());
            }
            End::Jump { target, .. } => {
                way.jumps += 1;
                function = &made.residual.functions[target];
                block = function.entry();
            }
            _ => return way,
        }
    }
}

fn blocks(made: &Made) -> impl Iterator<Item = &Block> {
    made.residual.functions.values().flat_map(|function| function.blocks.values())
}

#[test]
fn rejecting_arms_are_one_default() {
    let made = Setup::new(library::find("json").unwrap().text, None).make(&readable());
    let mut rejecting = 0;
    for function in made.residual.functions.values() {
        let End::Switch(switch) = &function.blocks[function.entry()].end else { continue };
        let rejects = |block| matches!(function.blocks[block].end, End::Halt(_));
        assert!(!switch.cases.iter().any(|case| rejects(case.block)));
        rejecting += usize::from(rejects(switch.default));
    }
    assert!(rejecting > 5);
}

/// Equal arms merge in any case, so what the switch undoes is the work that is saved.
#[test]
fn classes_save_an_arm_for_each_state_and_terminal() {
    let keywords: Vec<_> = (0..100).map(|number| format!("\"k{number}\"")).collect();
    let mut setup = Setup::new(&format!("%% s: {};", keywords.join(" ")), None);
    let with_classes = setup.make(&readable()).listing();
    let within_budget = |setup: &Setup| {
        let mut options = setup.options;
        options.budget = 100_000;
        let mut specializer = Specializer::new(setup.link(), &[], options).unwrap();
        specializer.complete().map(drop).map_err(|error| error.kind())
    };
    assert_eq!(within_budget(&setup), Ok(()));
    setup.improvements.merged_default = false;
    assert_eq!(within_budget(&setup), Err(ErrorKind::Budget));
    assert_eq!(setup.make(&readable()).listing(), with_classes);
}

#[test]
fn a_goto_drops_its_last_test() {
    let has_fallback = |plan| {
        let made = Setup::expressions().make(&plan);
        blocks(&made).any(|block| matches!(block.end, End::Resume { .. }))
    };
    assert!(!has_fallback(readable()));
    assert!(has_fallback(Plan { trusted: false, ..readable() }));
}

#[test]
fn only_a_state_with_a_goto_writes_its_cell() {
    let writes = |minimal_push| {
        let mut setup = Setup::expressions();
        setup.improvements.minimal_push = minimal_push;
        let made = setup.make(&readable());
        let steps = blocks(&made).flat_map(|block| &block.steps);
        steps
            .filter(|step| matches!(step, Step::Write { .. }) && made.tape(step) == "stack")
            .count()
    };
    // The paper's states 0, 4, 6 and 7, against all 13.
    assert_eq!((writes(true), writes(false)), (4, 13));
}

#[test]
fn a_shift_fuses_with_the_reduction_after_it() {
    let way = |plan| follow(&Setup::expressions().make(&plan), "int", 1);
    assert_eq!(way(optimized()), Way { reductions: 1, token_tests: 1, stack_reads: 0, jumps: 0 });
    assert_eq!(way(readable()).jumps, 2);
}

#[test]
fn a_goto_from_a_known_cell_is_direct() {
    let way = |known_cells| {
        let mut setup = Setup::expressions();
        setup.options.known_cells = known_cells;
        let Way { reductions, stack_reads, .. } = follow(&setup.make(&optimized()), "int", 2);
        (reductions, stack_reads)
    };
    // `F: int` leads on to `T: F` only through a goto.
    assert_eq!((way(true), way(false)), ((2, 0), (1, 1)));
}

#[test]
fn a_chain_of_unit_rules_tests_its_lookahead_once() {
    let grammar = "%% s: a 'x' 'x'; a: a '+' b | b; b: b '*' c | c; c: c '^' d | d; d: 'x';";
    let way = |chains| {
        let mut setup = Setup::new(grammar, None);
        setup.options.chains = chains;
        follow(&setup.make(&optimized()), "'x'", 4)
    };
    // One test for the shift, and one for all three reductions that have a choice.
    let (collapsed, apart) = (way(true), way(false));
    assert_eq!((collapsed.reductions, collapsed.token_tests), (4, 2), "{collapsed:?}");
    // Otherwise the chain breaks after the first of them, whose goto must read the stack.
    assert_eq!((apart.reductions, apart.stack_reads), (3, 1), "{apart:?}");
}

#[test]
fn equal_functions_are_shared() {
    let duplicates = |share| {
        let mut setup = Setup::expressions();
        (setup.options.share, setup.options.chains) = (share, false);
        let functions = setup.make(&optimized()).residual.functions;
        functions.len() - functions.values().collect::<std::collections::HashSet<_>>().len()
    };
    assert_eq!(duplicates(true), 0);
    assert!(duplicates(false) > 0);
}

#[test]
fn a_second_token_is_read_only_where_the_first_does_not_decide() {
    let made = Setup::new(library::find("lr2").unwrap().text, None).make(&readable());
    let looks_twice = |block: &&Block| {
        let is_second = |step: &Step| matches!(step, Step::Read { offset: 1, .. });
        block.steps.iter().any(|step| is_second(step) && made.tape(step) == "tokens")
    };
    assert_eq!(blocks(&made).filter(looks_twice).count(), 1, "{}", made.listing());
}
