//! The programs of `examples/mix`, which are not parsers.

use lrmix_jit::{Listing, Target, Tiering};
use lrmix_specializer::residual::{Residual, Step};
use lrmix_specializer::tape::{Input, Slice, Stop};
use lrmix_specializer::transform::{Plan, improve};
use lrmix_specializer::{Linked, Operator, Options, Value};

use super::engine;
use crate::observe::{link, specializer};
use crate::support::{run_native, started};

const POWER: &str = include_str!("../../../examples/mix/power.mix");
const MATCHER: &str = include_str!("../../../examples/mix/matcher.mix");
const BYTECODE: &str = include_str!("../../../examples/mix/bytecode.mix");

/// The program that an eager engine compiles.
fn compiled(linked: &Linked, known: Value) -> Residual {
    let plan = Plan { checkpoints: true, ..Plan::default() };
    improve(&mut specializer(linked, &[known], Options::default()), &plan).unwrap()
}

/// The steps that do something.
fn steps(residual: &Residual) -> impl Iterator<Item = &Step> {
    let blocks = residual.functions.values().flat_map(|function| function.blocks.values());
    let steps = blocks.flat_map(|block| &block.steps);
    steps.filter(|step| !matches!(step, Step::Checkpoint(_) | Step::Unfolded(_)))
}

#[test]
fn power_leaves_only_multiplications() {
    let linked = link(POWER);
    for n in [1_u32, 2, 13, 64, 1000] {
        let (residual, known) = (compiled(&linked, i64::from(n).into()), i64::from(n).into());
        let multiplications = (n.ilog2() + n.count_ones() - 1) as usize;
        assert_eq!(residual.functions.values().map(|f| f.blocks.len()).sum::<usize>(), 1);
        assert_eq!(steps(&residual).count(), multiplications);
        assert!(
            steps(&residual)
                .all(|step| matches!(step, Step::Compute { operator: Operator::Multiply, .. }))
        );
        let clif =
            Target::host().unwrap().listing(&residual, Listing::Clif, |label| label.to_string());
        assert_eq!(clif.unwrap().matches("= imul").count(), multiplications);

        let engine = engine(&linked, &[known], Tiering::Eager);
        for x in [0, 1, -1, 3, -7, i64::MAX] {
            let mut machine = started(&engine, &[x]);
            let stop = machine.run(&[], &mut 10).unwrap();
            assert_eq!(stop, Stop::Halted([x.wrapping_pow(n)].into_iter().collect()));
            assert_eq!(machine.fuel_used().0, 0, "the interpreter ran");
        }
    }
}

/// Every string of `a` and `b` up to this length.
fn strings(longest: u32) -> impl Iterator<Item = String> {
    let spell = |bits: u32| (0..bits.ilog2()).map(move |at| ['a', 'b'][(bits >> at & 1) as usize]);
    (1..2 << longest).map(move |bits| spell(bits).collect())
}

#[test]
fn the_matcher_never_moves_back() {
    let linked = link(MATCHER);
    let tape = linked.program().tape("text").unwrap();
    for pattern in strings(4).chain(["abaabab".into()]) {
        let residual = compiled(&linked, pattern.as_str().into());
        for step in steps(&residual) {
            let goes_back = match *step {
                Step::Read { offset: distance, .. } | Step::Move { by: distance, .. } => {
                    distance < 0
                }
                Step::Seek { .. } | Step::Load { .. } => true,
                _ => false,
            };
            assert!(!goes_back, "{}", residual.listing(&()));
        }
        let engine = engine(&linked, &[pattern.as_str().into()], Tiering::Eager);
        for text in strings(8) {
            let expected = text.find(&pattern).map_or(-1, |at| at as i64);
            assert_eq!(run_native(&engine, &[], text.as_bytes()).end, Ok(vec![expected]));

            // Each byte is shown once and alone, so a look back would be an error.
            let mut machine = started(&engine, &[]);
            let mut stops = (0..=text.len()).map(|at| {
                let cells = Slice::U8(text.as_bytes().get(at..=at).unwrap_or_default());
                let window = Input { tape, cells, origin: at as i64, closed: cells.is_empty() };
                machine.run(&[window], &mut 1000).unwrap()
            });
            let end = stops.find(|stop| *stop != Stop::Starved(tape));
            assert_eq!(end, Some(Stop::Halted([expected].into_iter().collect())));
        }
    }
}

#[test]
fn the_bytecode_interpreter_becomes_a_compiler() {
    let (linked, factorial) = (link(BYTECODE), "1s[so*s1-]x");
    // The machine's stack is in variables, and all that is left is the code's own arithmetic.
    let residual = compiled(&linked, factorial.into());
    for step in steps(&residual) {
        let Step::Compute { operator, .. } = step else { panic!("{step:?}") };
        assert!([Operator::Multiply, Operator::Subtract].contains(operator), "{step:?}");
    }
    let run = |code: &str, argument| {
        run_native(&engine(&linked, &[code.into()], Tiering::Eager), &[argument], b"")
    };
    assert_eq!(run(factorial, 20).end, Ok(vec![(1..=20).product()]));
    assert_eq!(run("0s[so+s1-]x", 1_000_000).end, Ok(vec![500_000_500_000]));
    assert_eq!(run("[d[p1-]x1-]", 3).yielded.concat(), [3, 2, 1, 2, 1, 1]);
}

#[test]
fn wrong_bytecode_is_refused_when_it_is_compiled() {
    let refusal = |code: &str| {
        let mut options = Options::default();
        options.budget = 200_000;
        specializer(&link(BYTECODE), &[code.into()], options).residual().unwrap_err().to_string()
    };
    assert!(refusal("+").contains("the stack is too short"));
    assert!(refusal("[d]").contains("the static value `stack` keeps growing"));
}
