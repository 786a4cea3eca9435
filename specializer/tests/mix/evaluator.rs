//! What programs mean.

use lrmix_specializer::tape::{Input, Slice, Stop, TapeId};
use lrmix_specializer::{ErrorKind, Evaluator};

use crate::observe::{Run, evaluator, link};
use crate::support::{culprit, evaluate};

fn value(body: &str) -> Vec<i64> {
    evaluate(&format!("fn main() {{ {body} }}"), b"").end.unwrap()
}

fn assert_values(cases: &[(&str, i64)]) {
    for &(body, expected) in cases {
        assert_eq!(value(body), [expected], "{body}");
    }
}

#[test]
fn literals() {
    assert_eq!(value("[1_000, 0xff, 0xffffffffffffffff, true, false]"), [1000, 255, -1, 1, 0]);
    assert_eq!(value(r"['a', '\n', '\'', 'é']"), [97, 10, 39, 233]);
    assert_eq!(value(r#""é\0\"""#), [0xC3, 0xA9, 0, 34]);
}

#[test]
fn operators_bind_as_in_rust() {
    assert_values(&[
        ("1 + 2 * 3", 7),
        ("10 - 3 - 2", 5),
        ("1 << 2 + 1", 8),
        ("6 & 3 << 1", 6),
        ("1 | 6 ^ 3 & 1", 7),
        ("3 & 1 == 1", 1),
        ("1 || 0 && 0", 1),
        ("!0 + 1", 2),
        ("-2 * -3", 6),
    ]);
}

#[test]
fn arithmetic_wraps_and_rounds_towards_zero() {
    assert_values(&[
        ("0x7fffffffffffffff + 1", i64::MIN),
        ("(1 << 63) / -1", i64::MIN),
        ("(1 << 63) % -1", 0),
        ("-7 / 2", -3),
        ("-7 % 2", -1),
        ("-8 >> 1", -4),
        ("1 << 65", 2),
        ("multiply_high(1 << 62, -8)", -2),
    ]);
}

#[test]
fn operands_run_from_the_left_and_only_where_needed() {
    let program = "
        fn say(x) { yield(x); x }
        fn main() { [say(1) + say(2), say(0) && say(3), say(4) || say(5), say(6) && say(7)] }";
    let observed = evaluate(program, b"");
    assert_eq!(observed.yielded.concat(), [1, 2, 0, 4, 6, 7]);
    assert_eq!(observed.end.unwrap(), [3, 0, 1, 7]);
}

#[test]
fn blocks_have_scopes_and_values() {
    assert_values(&[
        ("let x = 1; let x = x + 1; x", 2),
        ("let x = 1; { let x = 5; x }; x", 1),
        ("1;", 0),
        ("if 0 { 5 }", 0),
        ("if 0 { 1 } else if -3 { 2 } else { 3 }", 2),
    ]);
}

#[test]
fn data_is_compared_and_matched_by_structure() {
    assert_values(&[
        ("[1, A(2)] == [1, A(2)]", 1),
        ("A(1) == B(1)", 0),
        ("\"ab\" == ['a', 'b']", 1),
        ("len(append([1, 2], [3, 4]))", 3),
        ("len(range(3, 7)) + len(range(1, 0))", 5),
        ("[4, 5, 6][2]", 6),
        ("let [first, ..rest] = [7, 8, 9]; first * len(rest)", 14),
        ("match A(1, [2]) { A(0, _) => 1, A(_) => 2, A(x, [y]) => x + y, _ => 4 }", 3),
        ("match -1 { [] => 1, -1 => 2, _ => 3 }", 2),
    ]);
}

#[test]
fn functions_are_values_that_capture() {
    let program = "
        fn main() { let n = 2; let add = adder(n); let n = 100; [twice(add, n), twice(square, 3)] }
        fn adder(n) { fn(x) { x + n } }
        fn square(x) { x * x }
        fn twice(f, x) { f(f(x)) }";
    assert_eq!(evaluate(program, b"").end.unwrap(), [104, 81]);
}

#[test]
fn the_trick_takes_the_first_member_that_has_the_value() {
    let choose = |x| {
        let sets = "[[2, 10], [range(0, 5), 20], [3, 30]]";
        value(&format!("trick [_, result] = {x} in {sets} {{ result }} else {{ -1 }}"))[0]
    };
    assert_eq!([2, 3, 6].map(choose), [10, 20, -1]);
    assert_values(&[("trick x = 4 in range(0, 9) { x * x }", 16)]);
}

#[test]
fn annotations_memo_points_and_collapse_change_no_value() {
    assert_values(&[
        ("static (dynamic 3 + 1)", 4),
        ("let x = 2; 1 + memo { x * 3 }", 7),
        ("let x = 2; let k = collapse fn(y) { x * y }; k(4) + k(5)", 18),
        ("let f = fn() { 1 }; collapse f == collapse f", 1),
    ]);
}

#[test]
fn tapes_have_heads_and_start_as_zeros() {
    let program = "
        tape t: u16; cell c;
        fn main() {
            t[2] = 7; t += 3; t[0] = 65536 + 9; t[0] += 1; c -= 4; store(t, 0, 5);
            let near = [t[-1], t[100], tell(t)];
            seek(t, 1);
            [near[0], near[1], near[2], t[-1], load(t, 3), c]
        }";
    let observed = evaluate(program, b"");
    assert_eq!(observed.end.unwrap(), [7, 0, 3, 5, 10, -4]);
    assert_eq!(observed.tapes, [("t".into(), 1, vec![5, 0, 7, 10]), ("c".into(), 0, vec![-4])]);
}

#[test]
fn an_input_has_a_value_beyond_both_ends() {
    let program = "input text: u8 else -5; fn main() { [text[-1], text[0], text[1], text[2]] }";
    assert_eq!(evaluate(program, b"ab").end.unwrap(), [-5, 97, 98, -5]);
}

#[test]
fn a_run_goes_on_after_it_is_starved_or_paused() {
    let linked = link(
        "input text: u8; fn main() { sum(0) }
         fn sum(total) { if text[0] == 0 { total } else { text += 1; sum(total + text[-1]) } }",
    );
    let (tape, mut run) = (linked.program().tape("text").unwrap(), evaluator(&linked, &[], &[]));
    let window = |cells, origin, closed| [Input { tape, cells: Slice::U8(cells), origin, closed }];
    assert_eq!(run.run(&window(&[1, 2], 0, false), &mut 1).unwrap(), Stop::Paused);
    let mut fuel = 10;
    assert_eq!(run.run(&window(&[1, 2], 0, false), &mut fuel).unwrap(), Stop::Starved(tape));
    assert_eq!(fuel, 8);
    let last = run.run(&window(&[4], 2, true), &mut fuel).unwrap();
    assert_eq!(last, Stop::Halted([7].into_iter().collect()));
}

#[test]
fn recursion_uses_the_heap_and_tail_calls_use_nothing() {
    let linked = link(
        "fn main(is_tail) { if is_tail { down(300_000) } else { sum(300_000) } }
         fn down(n) { if n == 0 { 0 } else { down(n - 1) } }
         fn sum(n) { if n == 0 { 0 } else { n + sum(n - 1) } }",
    );
    let run = |is_tail, limit| {
        let mut run = evaluator(&linked, &[], &[is_tail]);
        run.1[TapeId::FRAMES].limit = limit;
        loop {
            if let Stop::Halted(values) = run.run(&[], &mut 1000).map_err(|error| error.kind())? {
                return Ok(values[0]);
            }
        }
    };
    assert_eq!(run(0, usize::MAX), Ok(45_000_150_000));
    assert_eq!(run(1, 10), Ok(0));
    assert_eq!(run(0, 10), Err(ErrorKind::Overflow));
}

#[test]
fn a_fault_says_what_and_where() {
    let cases = [
        ("2 + 1 / 0", "1 / 0", "division by zero"),
        ("[1, 2][2]", "[1, 2][2]", "the index 2 is outside a list of 2"),
        ("1 + [2]", "1 + [2]", "expected an integer, found a list"),
        ("if A { 1 }", "A", "expected an integer, found a constructor"),
        ("len(3)", "len(3)", "expected a list, found an integer"),
        ("let [x] = A(1); x", "[x]", "no pattern matches A(1)"),
        ("match 1 + 2 { 0 => 0 }", "1 + 2", "no pattern matches 3"),
        ("trick x = 3 in [1] { x }", "x = 3 in [1]", "the trick has no arm for 3"),
        ("let f = fn(x) { x }; f()", "f()", "`main.fn` takes 1 argument, not 0"),
        ("let f = 3; f()", "f()", "3 is called, but it is not a collapsed function"),
        ("collapse 3", "collapse 3", "expected a function, found an integer"),
        (
            "let k = collapse fn(x) { x } over [1]; k(2)",
            "k(2)",
            "a collapsed function is called with a value that its `over` does not list",
        ),
        ("error(\"my own\")", "error(\"my own\")", "my own"),
        ("t[-1] = 0;", "t[-1]", "an access is outside the tape `t`"),
        ("t[1 << 21]", "t[1 << 21]", "2097152 is too far from the head: the most is 1048576"),
    ];
    for (body, place, message) in cases {
        let linked = link(&format!("tape t: u8; fn main() {{ {body} }}"));
        let error = evaluator(&linked, &[], &[]).run(&[], &mut 100).expect_err(body);
        assert_eq!(
            (error.kind(), culprit(&error), error.message()),
            (ErrorKind::Fault, place, message)
        );
    }
}

#[test]
fn a_tape_stops_at_its_limit() {
    let linked = link("tape t: u8; fn main() { t[0] = 1; t += 1; main() }");
    let (tape, mut run) = (linked.program().tape("t").unwrap(), evaluator(&linked, &[], &[]));
    run.1[tape].limit = 100;
    let error = run.run(&[], &mut 1000).unwrap_err();
    assert_eq!((error.kind(), run.1[tape].head), (ErrorKind::Overflow, 100));
    assert_eq!(error.message(), "the tape `t` is longer than its limit of 100 cells");
}

#[test]
fn main_needs_all_its_arguments() {
    let error = Evaluator::new(link("fn main(a, b) { a }"), &[1.into()]).unwrap_err();
    assert_eq!(error.message(), "`main` takes 2 arguments, not 1");
}
