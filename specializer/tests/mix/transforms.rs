//! What the transforms make of a residual program.

use lrmix_specializer::Options;
use lrmix_specializer::residual::Step;
use lrmix_specializer::transform::{Plan, improve};

use crate::observe::{link, specializer};
use crate::support::{copies, improved, interpret, specialised, steps};

#[test]
fn a_trivial_function_is_unfolded_at_every_call() {
    let program = "
        fn main(x) { if x < 0 { finish(x * x) } else { finish(x + 2) } }
        memo fn finish(y) { y - 1 }";
    assert_eq!(copies(&specialised(program), "finish"), 1);
    let residual = improved(program, Options::default());
    assert_eq!(residual.functions.len(), 1);
    assert_eq!([-3, 3].map(|x| interpret(&residual, &[x], b"")), [[8], [4]]);
}

#[test]
fn a_function_with_a_test_is_unfolded_only_if_it_is_used_once() {
    let sign = "memo fn sign(y) { if y < 0 { -1 } else { 1 } }";
    let left = |main| copies(&improved(&format!("{main} {sign}"), Options::default()), "sign");
    assert_eq!(left("fn main(x) { if x & 1 { sign(x * x) } else { 0 } }"), 0);
    assert_eq!(left("fn main(x) { if x & 1 { sign(x * x) } else { sign(x + 2) } }"), 1);
}

#[test]
fn a_plan_can_keep_memo_points() {
    let linked = link("fn main(x) { memo { finish(x) } } memo fn finish(y) { y - 1 }");
    let plan = Plan { keep_memo_points: true, ..Plan::default() };
    let residual = improve(&mut specializer(&linked, &[], Options::default()), &plan).unwrap();
    assert_eq!((copies(&residual, "finish"), copies(&residual, "main.memo")), (1, 0));
}

#[test]
fn a_cycle_of_trivial_functions_stays_a_loop() {
    let program = "fn main() { turn(0) } memo fn turn(static n) { yield(n); turn((n + 1) % 3) }";
    let residual = improved(program, Options::default());
    residual.verify(true).unwrap();
    assert!(residual.size() < 30, "{}", residual.listing(&()));
}

#[test]
fn equal_bodies_become_one_and_so_do_their_callers() {
    let program = "
        input text: u8;
        fn main(x) { trick n = x in range(0, 7) { yield(n); outer(n / 2) } }
        memo fn outer(static n) {
            text += 1;
            match text[0] { 'a' => inner(n), 'b' => { yield(); inner(n) } _ => 0 }
        }
        memo fn inner(static n) { text += 1; if text[0] == n / 10 { 1 } else { text[0] } }";
    let mut options = Options::default();
    let shared = improved(program, options);
    options.share = false;
    let apart = improved(program, options);
    for name in ["inner", "outer"] {
        assert_eq!((copies(&shared, name), copies(&apart, name)), (1, 4), "{name}");
    }
    assert_eq!(interpret(&shared, &[2], b".bz"), [i64::from(b'z')]);
}

#[test]
fn arms_that_differ_in_a_constant_become_a_table() {
    let program = "
        cell square;
        fn main(x) { trick n = x in range(3, 40) { square = n * n; memo { if x { square } } } else { -1 } }";
    let mut options = Options::default();
    options.chains = false;
    let residual = improved(program, options);
    assert_eq!(steps(&residual).filter(|step| matches!(step, Step::Lookup { .. })).count(), 1);
    for x in 0..45 {
        assert_eq!(
            interpret(&residual, &[x], b""),
            [if (3..=40).contains(&x) { x * x } else { -1 }]
        );
    }
}

#[test]
fn a_loop_over_a_set_of_bytes_becomes_a_skip() {
    let program = "
        input text: u8;
        fn main() { word() }
        memo fn word() { trick _ = text[0] in [range('a', 'z'), '_'] { text += 1; word() } else { tell(text) } }";
    let residual = improved(program, Options::default());
    assert!(residual.listing(&()).contains("skip text while 95 | 97..=122;"));
    assert_eq!(interpret(&residual, &[], b"snake_case!"), [10]);
}
