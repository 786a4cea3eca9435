//! Results stay the same while a parser changes from interpreting to machine code.

use std::sync::Barrier;
use std::thread;

use fastrand::Rng;
use lrmix::{Builder, Improvement};

use crate::random_grammar::{METHODS, RandomGrammar};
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

#[test]
fn eight_threads_share_a_cold_parser() {
    for patience in [0, 1, 7] {
        race(bundled("json").patience(patience), json_text);
    }
    race(bundled("lua").patience(1), lua_text);
    race(bundled("json").eager(true), json_text);
}

#[test]
fn random_grammars_change_tier_on_several_threads() {
    let mut native_steps = 0;
    for (seed, method) in (0..24).zip(METHODS.into_iter().cycle()) {
        let random = &mut Rng::with_seed(seed);
        let grammar = RandomGrammar::without_conflicts(random, method);
        let (table, barrier) = (build(&grammar.builder(), Tier::Table), Barrier::new(4));
        let parser = grammar.builder().patience(random.u32(..3)).build().unwrap();
        let work = |inputs: &[String]| {
            barrier.wait();
            for input in inputs {
                let context = format_args!("on `{input}` with\n{}", grammar.text);
                assert_same(&tree_verdict(&parser, input), &tree_verdict(&table, input), context);
            }
        };
        let inputs = grammar.inputs(random, 80);
        thread::scope(|scope| inputs.chunks(20).for_each(|own| _ = scope.spawn(|| work(own))));
        native_steps += parser.fallback_reason().map_or(parser.statistics().native_steps, |_| 100);
    }
    assert!(native_steps > 1000, "{native_steps}");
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

#[test]
fn a_parser_that_is_used_comes_to_its_best_code_with_or_without_a_thread() {
    let text = json_text(&mut Rng::with_seed(3), 50_000);
    let wanted = tree_verdict(&build(&bundled("json"), Tier::Table), &text);
    for background in [true, false] {
        let parser = bundled("json").patience(10).background(background).build().unwrap();
        loop {
            assert_same(&tree_verdict(&parser, &text), &wanted, background);
            if !parser.statistics().is_warming {
                break;
            }
        }
        assert_ran_natively(&parser);
    }
}

#[test]
fn parsers_are_dropped_while_they_are_compiled() {
    let text = lua_text(&mut Rng::with_seed(4), 20_000);
    let wanted = tree_verdict(&build(&bundled("lua"), Tier::Table), &text);
    for patience in 1..6 {
        let parser = bundled("lua").patience(patience).build().unwrap();
        let tree = parser.parse(&text).unwrap();
        assert_same(&tree_verdict(&parser, &text), &wanted, patience);
        drop(parser);
        assert_eq!(tree.root().span().end, text.trim_end().len());
    }
}
