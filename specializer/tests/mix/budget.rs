//! Specialisation that would not end.

use lrmix_specializer::{ErrorKind, Options};

use crate::support::{culprit, improved, interpret, refusal};

fn budget(budget: u64) -> Options {
    let mut options = Options::default();
    options.budget = budget;
    options
}

/// Checks that `program` is stopped in `function`, with this `advice`.
fn assert_stopped(program: &str, function: &str, advice: &str) {
    let error = refusal(program, budget(300_000));
    assert_eq!(error.kind(), ErrorKind::Budget, "{error}");
    assert!(error.message().contains(&format!("in `{function}`, {advice}")), "{error}");
    assert!(function.ends_with(".fn") || culprit(&error) == function, "{error}");
}

#[test]
fn a_counter_at_a_memo_point_is_named() {
    let program = |annotation| {
        format!(
            "fn main(n) {{ count(7, 0, n) }}
             memo fn count(step, {annotation} total, n) {{
                 if n == 0 {{ total }} else {{ count(step, total + step, n - 1) }}
             }}"
        )
    };
    assert_stopped(&program(""), "count", "the static value `total` keeps growing");
    assert_eq!(interpret(&improved(&program("dynamic"), budget(1000)), &[6], b""), [42]);
}

#[test]
fn a_stack_under_dynamic_control_is_named() {
    let program = "
        input text: u8;
        fn main() { nest(0, Empty) }
        memo fn nest(parity, stack) {
            text += 1;
            if text[0] == '(' { nest(1 - parity, Open(stack)) } else { stack == Empty }
        }";
    assert_stopped(program, "nest", "the static value `stack` keeps growing (it has reached Open(");
}

#[test]
fn a_value_that_doubles_is_named() {
    let program = "fn main() { grow(1, []) } fn grow(same, tree) { grow(same, [tree, tree]) }";
    assert_stopped(program, "grow", "the static value `tree` keeps growing");
}

#[test]
fn a_static_loop_is_named() {
    let program = "fn main() { up(5, 0) } fn up(same, n) { up(same, n + 1) }";
    assert_stopped(program, "up", "the static value `n` keeps growing");
}

#[test]
fn a_capture_of_a_collapsed_function_is_named() {
    let program = "
        tape stack: u32;
        fn main() { push(0) }
        fn push(depth) { stack[0] = collapse fn() { push(depth + 1) }; memo { stack[0]() } }";
    assert_stopped(program, "push.fn", "the static value `depth` keeps growing");
}

#[test]
fn a_dynamic_loop_is_told_to_be_a_memo_point() {
    let advice = "it is unfolded again and again; make it a memo point";
    let tail = "fn main(n) { down(n) } fn down(n) { if n == 0 { 0 } else { down(n - 1) } }";
    assert_stopped(tail, "down", advice);
    let tree = "fn main(n) { f(n) } fn f(n) { if n < 2 { n } else { f(n - 1) + f(n - 2) } }";
    assert_stopped(tree, "f", advice);
    assert_stopped("tape t: u8; fn main() { t[0] = 1; t += 1; main() }", "main", advice);
}

#[test]
fn a_larger_budget_lets_finite_work_end() {
    let program = "fn main() { up(0) } fn up(n) { if n == 10_000 { n } else { up(n + 1) } }";
    assert_eq!(refusal(program, budget(5_000)).kind(), ErrorKind::Budget);
    assert_eq!(interpret(&improved(program, budget(20_000)), &[], b""), [10_000]);
}
