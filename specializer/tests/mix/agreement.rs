//! A residual program does what the evaluator does, however it is made.

use std::cell::RefCell;
use std::sync::Arc;

use lrmix_specializer::residual::{Code, Function, Label, Selector, Target};
use lrmix_specializer::transform::{Plan, improve};
use lrmix_specializer::{Error, Linked, Specializer, Value};

use crate::observe::{Pace, evaluator, link, observe, specializer, switch_settings};
use crate::random_program::{random_input, random_program};
use crate::seeds::for_each_seed;
use crate::support::Interpreted;

/// Specialises each function when the interpreter asks for it.
struct OnDemand(RefCell<Specializer>, Linked);

impl Code for OnDemand {
    fn function(&self, label: Label) -> Result<Arc<Function>, Error> {
        self.0.borrow_mut().function(label)
    }

    fn choose(&self, number: i64, selector: Selector) -> Result<Target, Error> {
        self.0.borrow_mut().choose(number, selector)
    }

    fn linked(&self) -> &Linked {
        &self.1
    }
}

/// Compares the evaluator with every kind of residual program, and gives the evaluator's results.
pub fn agree(
    program: &str,
    known: &[Value],
    runs: &[(&[i64], &[u8])],
) -> Vec<Result<Vec<i64>, String>> {
    let linked = link(program);
    let expected = runs.iter().map(|&(arguments, text)| {
        observe(&mut evaluator(&linked, known, arguments), text, Pace::AtOnce)
    });
    let expected: Vec<_> = expected.collect();
    let plans = [Plan::default(), Plan { keep_memo_points: true, ..Plan::default() }];
    for options in switch_settings() {
        let lazy = OnDemand(specializer(&linked, known, options).into(), linked.clone());
        lazy.0.borrow_mut().defer_arms();
        let mut whole = specializer(&linked, known, options);
        let mut residuals = vec![whole.complete().unwrap()];
        residuals.extend(plans.iter().map(|plan| improve(&mut whole, plan).unwrap()));
        residuals.iter().for_each(|residual| residual.verify(true).unwrap());
        for (&(arguments, text), expected) in runs.iter().zip(&expected) {
            for pace in [Pace::AtOnce, Pace::Haltingly] {
                let mut found = vec![observe(&mut Interpreted::new(&lazy, arguments), text, pace)];
                found.extend(
                    (residuals.iter())
                        .map(|code| observe(&mut Interpreted::new(code, arguments), text, pace)),
                );
                for (way, found) in found.iter().enumerate() {
                    assert_eq!(
                        found, expected,
                        "way {way}, {pace:?}, {options:?}, on {arguments:?} and {text:?}:\n{program}"
                    );
                }
            }
        }
    }
    expected.into_iter().map(|observed| observed.end).collect()
}

fn results(ends: Vec<Result<Vec<i64>, String>>) -> Vec<i64> {
    ends.into_iter().flat_map(Result::unwrap).collect()
}

#[test]
fn on_random_programs() {
    for_each_seed(60, |rng| {
        let (program, inputs) = (random_program(rng), [(); 4].map(|()| random_input(rng)));
        let runs = inputs.each_ref().map(|(arguments, text)| (&arguments[..], &text[..]));
        let ends = agree(&program, &[], &runs);
        assert!(ends.iter().all(Result::is_ok), "{ends:?}:\n{program}");
    });
}

#[test]
fn on_the_examples() {
    let power = include_str!("../../../examples/mix/power.mix");
    assert_eq!(results(agree(power, &[13.into()], &[(&[2], b""), (&[-1], b"")])), [8192, -1]);

    let matcher = include_str!("../../../examples/mix/matcher.mix");
    let texts = [&b"abaabab"[..], b"ababb", b"aba", b""].map(|text| (&[][..], text));
    assert_eq!(results(agree(matcher, &["abab".into()], &texts)), [3, 0, -1, -1]);

    let bytecode = include_str!("../../../examples/mix/bytecode.mix");
    let runs = [(&[0][..], &b""[..]), (&[10], b"")];
    assert_eq!(results(agree(bytecode, &["1s[so*s1-]x".into()], &runs)), [1, 3_628_800]);
}

#[test]
fn on_calls_that_return() {
    let ackermann = "
        fn main(static m, n) { ackermann(m, n) }
        memo fn ackermann(static m, dynamic n) {
            if m == 0 { n + 1 }
            else if n == 0 { ackermann(m - 1, 1) }
            else { ackermann(m - 1, ackermann(m, n - 1)) }
        }";
    assert_eq!(results(agree(ackermann, &[3.into()], &[(&[0], b""), (&[3], b"")])), [5, 61]);

    let with_data_waiting = "
        fn main(n) { let pair = Pair(n, [7, n * 2]); outer(pair) }
        fn outer(pair) { let f = fibonacci(10); let Pair(a, [b, c]) = pair; [f, a, b, c] }
        memo fn fibonacci(dynamic n) { if n < 2 { n } else { fibonacci(n - 1) + fibonacci(n - 2) } }";
    assert_eq!(results(agree(with_data_waiting, &[], &[(&[4], b"")])), [55, 4, 7, 8]);
}

#[test]
fn on_closures_with_dynamic_parts() {
    let program = "
        fn main(a, b) { repeat(3, compose(fn(x) { x + a }, fn(x) { x * b }), 1) }
        fn compose(f, g) { fn(x) { g(f(x)) } }
        memo fn repeat(dynamic n, f, dynamic x) { if n == 0 { x } else { repeat(n - 1, f, f(x)) } }";
    assert_eq!(results(agree(program, &[], &[(&[1, 2], b""), (&[0, -3], b"")])), [22, -27]);
}

#[test]
fn on_arguments_that_change_places() {
    let program = "
        fn main(a, b) { rotate(5, a, b, 0) }
        memo fn rotate(dynamic n, a, b, dynamic c) { if n == 0 { [a, b, c] } else { rotate(n - 1, b, c, a) } }";
    assert_eq!(results(agree(program, &[], &[(&[1, 2], b"")])), [0, 1, 2]);
}

#[test]
fn on_cells_that_are_narrower_than_their_values() {
    let program = "
        tape small: u8; tape middle: u16; tape large: u32;
        fn main(x) {
            small[0] = x; middle[0] = x; large[0] = x; small[1] = 257;
            [small[0], middle[0], large[0], small[1]]
        }";
    assert_eq!(results(agree(program, &[], &[(&[-1], b"")])), [255, 65535, u32::MAX.into(), 1]);
}

#[test]
fn on_a_store_into_a_known_cell() {
    let program = "tape t: i64; fn main(at) { t[1] = 5; store(t, at, 6); t[1] }";
    assert_eq!(results(agree(program, &[], &[(&[0], b""), (&[1], b"")])), [5, 6]);
}

#[test]
fn on_faults_at_run_time() {
    let fails = |program, good: i64, bad: i64| {
        let ends = agree(program, &[], &[(&[good], b"a"), (&[bad], b"a")]);
        assert!(ends[0].is_ok(), "{program}");
        ends[1].clone().unwrap_err()
    };
    assert_eq!(fails("fn main(x) { let unused = 1 / x; 0 }", 1, 0), "division by zero");
    assert_eq!(fails("fn main(x) { if x { x % 0 } }", 0, 1), "division by zero");
    let outside = "an access is outside the tape `t`";
    assert_eq!(fails("tape t: u8; fn main(x) { seek(t, x); t[-1] }", 1, 0), outside);
    assert_eq!(fails("tape t: u8; fn main(x) { store(t, x, 1) }", 0, -1), outside);
    assert_eq!(
        fails("fn main(x) { let k = collapse fn() { 1 }; (k * x)() }", 1, 9),
        "9 is called, but it is not a collapsed function"
    );
}

#[test]
fn on_tricks_whose_members_overlap_or_miss() {
    let members = "['a', range('a', 'c'), 'b', range('x', 300), 1, 2, 3, 4, range(3, 9)]";
    let texts: Vec<_> = (0..=255).map(|byte| [byte]).collect();
    let runs: Vec<_> = texts.iter().map(|text| (&[][..], &text[..])).collect();
    for sets in [members, "range('a', 'z')"] {
        let program = format!(
            "input text: u8; fn main() {{
                 trick it = text[0] in {sets} {{ [it == 'a', it == 3, it == range(3, 9)] }} else {{ 7 }}
             }}"
        );
        let ends = agree(&program, &[], &runs);
        assert_eq!([&ends[usize::from(b'a')], &ends[50]], [&Ok(vec![1, 0, 0]), &Ok(vec![7])]);
    }
}

#[test]
fn on_words_that_are_looked_up() {
    let program = r#"
        input text: u8 else ' ';
        fn main(from) { word(from) }
        memo fn word(from) {
            if text[0] == ' ' { find(text, from, [["if", 1, false], ["Else", 2, true]], -1) }
            else { text += 1; word(from) }
        }"#;
    let texts = [&b"if "[..], b"If ", b"eLSE", b"elsewhere, far beyond sixteen bytes", b""];
    assert_eq!(
        results(agree(program, &[], &texts.map(|text| (&[0][..], text)))),
        [1, -1, 2, -1, -1]
    );
    let ends = agree(program, &[], &[(&[2], b"elif "), (&[5], b"elif "), (&[-1], b"if")]);
    let outside = Err("an access is outside the tape `text`".into());
    assert_eq!(ends, [Ok(vec![1]), outside.clone(), outside]);
}
