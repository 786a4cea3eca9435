//! A value that is dynamic where it must be static.

use lrmix_specializer::{ErrorKind, Options};

use crate::observe::{link, specializer};
use crate::support::{culprit, refusal};

fn explain(program: &str) -> String {
    let error = refusal(program, Options::default());
    assert_eq!(error.kind(), ErrorKind::BindingTime, "{error}");
    error.to_string()
}

#[test]
fn the_causes_lead_back_to_an_argument() {
    let program = "\
fn main(x) { step(x + 1) }
memo fn step(n) { power(n * 2, 3) }
fn power(static n, x) { if n == 0 { 1 } else { x * power(n - 1, x) } }";
    insta::assert_snapshot!(explain(program), @r"
    test.mix:3:17: the parameter `n` of `power` is declared static, but it is dynamic here
      test.mix:2:25: `*` computes it from a dynamic value
      test.mix:1:14: it is passed to the memo point `step`
      test.mix:1:19: `+` computes it from a dynamic value
      test.mix:1:4: the argument `x` of `main` is dynamic
    ");
    let with_static_argument =
        specializer(&link(program), &[1.into()], Options::default()).residual();
    assert_eq!(crate::support::interpret(&with_static_argument.unwrap(), &[], b""), [81]);
}

#[test]
fn the_causes_lead_through_data_and_continuations_to_a_tape() {
    let program = "\
input text: u8;
fn main() {
    let k = collapse fn(pair) { state(pair) };
    k(Pair(1, text[0]))
}
memo fn state(static pair) { 0 }";
    insta::assert_snapshot!(explain(program), @r"
    test.mix:6:22: the parameter `pair` of `state` is declared static, but it is dynamic here
      test.mix:3:33: it is passed to the memo point `state`
      test.mix:4:5: it is passed to a collapsed function
      test.mix:4:15: it comes from `text`, which is only known at run time
    ");
}

#[test]
fn the_result_of_a_memo_point_is_dynamic() {
    insta::assert_snapshot!(explain("memo fn one() { 1 }\nfn main() { static one() }"), @r"
    test.mix:2:20: this value is declared static, but it is dynamic here
      test.mix:1:17: it is returned from a memo point, and that is always dynamic
    ");
}

#[test]
fn a_long_chain_keeps_both_its_ends() {
    let program = format!("fn main(x) {{ {} static x }}", "let x = x + 1;\n".repeat(50));
    let error = refusal(&program, Options::default());
    let [(last, _), .., (_, source)] = error.causes() else { panic!("{error}") };
    assert_eq!(last.to_string(), "test.mix:50:9");
    assert_eq!(source, "the argument `x` of `main` is dynamic");
    assert!(error.causes().len() <= 10);
}

#[test]
fn each_rule_is_enforced_at_its_place() {
    let cases = [
        ("[1, 2][x]", "[1, 2][x]", "an index or a bound must be static"),
        ("range(0, x)", "range(0, x)", "an index or a bound must be static"),
        ("t[x]", "t[x]", "a distance from a tape's head must be static"),
        ("t += x;", "t += x", "a distance from a tape's head must be static"),
        ("trick y = 1 in [x] { y }", "y = 1 in [x]", "the trick's sets must be static"),
        ("collapse fn() { x }", "collapse fn() { x }", "what a collapsed function captures must"),
        ("static (dynamic 1)", "(dynamic 1)", "this value is declared static"),
        ("dynamic [1]", "dynamic [1]", "only an integer can be made dynamic"),
        ("t[0] = fn() { 1 };", "t[0]", "`collapse` turns a function into an integer"),
        ("[x] == [1]", "[x] == [1]", "this must be an integer, but this is a list"),
        ("len(memo { [1] })", "{ [1] }", "must return an integer, but this is a list"),
        ("A", "A", "a program must end with an integer or a list of them"),
    ];
    for (body, place, message) in cases {
        let error = refusal(&format!("tape t: u8; fn main(x) {{ {body} }}"), Options::default());
        assert_eq!(error.kind(), ErrorKind::BindingTime, "{body}: {error}");
        assert!(error.message().contains(message), "{body}: {error}");
        assert!(place.contains(culprit(&error)), "{body}: {}", culprit(&error));
    }
}

#[test]
fn a_static_fault_on_any_path_stops_specialisation() {
    let error = refusal("fn main(x) { if x { [][0] } else { 1 } }", Options::default());
    assert_eq!((error.kind(), culprit(&error)), (ErrorKind::Fault, "[][0]"));
}
