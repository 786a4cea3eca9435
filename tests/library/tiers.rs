//! Results stay the same while a parser changes from interpreting to machine code.

use std::sync::Barrier;
use std::thread;

use fastrand::Rng;
use lrmix::{Builder, Improvement, Parser};

use crate::support::*;

const THREADS: usize = 8;

/// Parses valid and damaged texts on eight threads that start together on one cold parser.
fn race(builder: Builder, text: fn(&mut Rng, usize) -> String) {
    let (table, parser) = (build(&builder, Tier::Table), builder.build().unwrap());
    let barrier = Barrier::new(THREADS);
    let work = |seed| {
        let random = &mut Rng::with_seed(seed as u64);
        let mut inputs = [200, 30_000, 2000, 2000].map(|size| text(random, size).into_bytes());
        inputs[2] = damage(random, &inputs[2], &[b"(", b"]", b",", b"="]);
        inputs.rotate_left(seed % 4);
        barrier.wait();
        for input in &inputs {
            assert_same(&tree_verdict(&parser, input), &tree_verdict(&table, input), seed);
            assert_same(
                &verdict(parser.reductions(input)),
                &verdict(table.reductions(input)),
                seed,
            );
        }
    };
    thread::scope(|scope| (0..THREADS).for_each(|seed| _ = scope.spawn(move || work(seed))));
    assert_ran_natively(&parser);
}

#[track_caller]
pub fn assert_ran_natively(parser: &Parser) {
    let statistics = parser.statistics();
    let has_run = statistics.native_steps > 0 && statistics.code_size > 0;
    assert!(has_run || parser.fallback_reason().is_some(), "{statistics:?}");
}

#[test]
fn eight_threads_share_a_cold_parser() {
    for patience in [0, 1, 7] {
        race(bundled("json").patience(patience), json_text);
    }
    race(bundled("lua").patience(1), lua_text);
    race(bundled("json").eager(true), json_text);
}

#[test]
fn one_input_starts_in_the_interpreter_and_ends_in_machine_code() {
    let text = lua_text(&mut Rng::with_seed(1), 100_000);
    let parser = bundled("lua").patience(2).build().unwrap();
    let wanted = tree_verdict(&build(&bundled("lua"), Tier::Table), &text);
    assert!(wanted.is_ok());
    assert_same(&tree_verdict(&parser, &text), &wanted, "lua");
    assert!(parser.statistics().interpreted_steps > 0);
    assert_ran_natively(&parser);
}

#[test]
fn a_short_input_compiles_nothing_and_an_eager_parser_nothing_more() {
    let lazy = bundled("json").build().unwrap();
    lazy.parse("[1, 2]").unwrap();
    assert_eq!(lazy.statistics().compilations, 0);

    let eager = build(&bundled("json"), Tier::Eager);
    let compilations = eager.statistics().compilations;
    eager.parse(&json_text(&mut Rng::with_seed(1), 10_000)).unwrap();
    assert_ran_natively(&eager);
    assert_eq!(eager.statistics().compilations, compilations);
}

#[test]
fn a_real_grammar_needs_no_improvement() {
    use Improvement::*;
    let text = lua_text(&mut Rng::with_seed(2), 20_000);
    let wanted = tree_verdict(&build(&bundled("lua"), Tier::Table), &text);
    for improvement in [MergedDefault, Sharing, MinimalPush, DirectGoto, ChainCollapsing] {
        let parser = bundled("lua").disable(improvement).patience(20).build().unwrap();
        assert_same(&tree_verdict(&parser, &text), &wanted, format_args!("{improvement:?}"));
        assert_ran_natively(&parser);
    }
}
