//! Attributes in the grammar, which are compiled into the parser.

use std::ops::Range;

use fastrand::Rng;
use lrmix::{ErrorKind, Node, Parser, Task};

use crate::support::*;

fn expression(random: &mut Rng, depth: usize) -> String {
    let large = ["9223372036854775807", "9223372036854775808", "4611686018427387904", "3037000500"];
    match random.usize(..if depth == 0 { 2 } else { 8 }) {
        0 if random.usize(..4) == 0 => pick(random, &large).into(),
        0 | 1 => random.u32(..20).to_string(),
        2 => format!("-{}", expression(random, depth - 1)),
        3 => format!("( {} )", expression(random, depth - 1)),
        _ => {
            let operator = pick(random, &["+", "-", "*", "/", "%"]);
            format!(
                "{} {operator} {}",
                expression(random, depth - 1),
                expression(random, depth - 1)
            )
        }
    }
}

/// The value of a tree of `calc`, or the first fault and its span.
fn reference(node: Node<'_>) -> Result<i64, (&'static str, Range<usize>)> {
    let operands = node.children().filter(|child| !child.is_token());
    let values = operands.map(|child| reference(child).map(i128::from));
    let value = match (node.label_name().unwrap(), &values.collect::<Result<Vec<_>, _>>()?[..]) {
        ("number", []) => node.text().parse().unwrap(),
        ("group", &[a]) => a,
        ("negate", &[a]) => -a,
        ("add", &[a, b]) => a + b,
        ("subtract", &[a, b]) => a - b,
        ("multiply", &[a, b]) => a * b,
        ("divide" | "remainder", [_, 0]) => return Err(("division by zero", node.span())),
        ("divide", &[a, b]) => a / b,
        ("remainder", &[a, b]) => a % b,
        other => panic!("{other:?}"),
    };
    value.try_into().map_err(|_| ("overflow", node.span()))
}

#[test]
fn calc_agrees_with_a_reference_evaluator() {
    let (random, trees) = (&mut Rng::with_seed(1), bundled("calc").build().unwrap());
    let least = "(-9223372036854775807 - 1)";
    let mut texts: Vec<_> = (0..150).map(|_| expression(random, 4)).collect();
    texts
        .extend(["", " / -1", " % -1", " * -1", " - 1", " * 1"].map(|end| format!("{least}{end}")));
    texts.extend([format!("-{least}"), "1 + ".repeat(1000) + "7 % (2 - 2)"]);
    let mut wanted: Vec<_> = texts[..texts.len() - 1]
        .iter()
        .map(|text| reference(trees.parse(text).unwrap().root()))
        .collect();
    wanted.push(Err(("division by zero", 4000..4011)));
    let faults = wanted.iter().filter(|value| value.is_err()).count();
    assert!((15..100).contains(&faults), "{faults}");
    for (name, parser) in on_every_program(&bundled("calc").task(Task::Value)) {
        for (text, wanted) in texts.iter().zip(&wanted) {
            match (parser.evaluate(text), wanted) {
                (Ok(found), Ok(wanted)) if found == *wanted => {}
                (Err(error), Err((fault, span)))
                    if error.kind() == ErrorKind::Action
                        && error.diagnostic().message().starts_with(fault)
                        && error.span().as_ref() == Some(span) => {}
                (found, _) => panic!("{name}: `{text}` gives {found:?}, not {wanted:?}"),
            }
        }
        assert_eq!(parser.evaluate("1 + * 2").unwrap_err().token_index(), Some(2), "{name}");
    }
}

#[test]
fn calc_runs_as_machine_code() {
    let parser = build(&bundled("calc").task(Task::Value), Tier::Eager);
    assert_eq!(parser.evaluate(&("2 * 3 + ".repeat(10_000) + "1")).unwrap(), 60_001);
    assert_ran_natively(&parser);
}

#[test]
fn attributes_use_fields_operators_and_functions_of_their_own() {
    let grammar = r#"
        %token NUMBER /[0-9]+/ %token WORD /[a-z]+/ %skip " "
        %mix { memo fn factorial(dynamic n) { if n <= 1 { 1 } else { n * factorial(n - 1) } } }
        %%
        sum : %empty => { 100 } | sum[before] term[last] => { before + last } ;
        term : NUMBER '!' => { factorial(number($1)) } | WORD => { size($1) * byte($1, 0) } | '(' sum ')' ;"#;
    for (name, parser) in on_every_engine(&Parser::builder(grammar).task(Task::Value)) {
        assert_eq!(parser.evaluate("5! (abc)").unwrap(), 100 + 120 + 100 + 3 * 97, "{name}");
        let error = parser.evaluate("a 21! b").unwrap_err();
        assert_eq!((error.kind(), error.span()), (ErrorKind::Action, Some(2..5)), "{name}");
    }
}

#[test]
fn a_wrong_attribute_is_an_error_in_the_grammar() {
    for (attribute, part) in
        [("1 + nothing", "nothing"), ("1 + * 2", "*"), ("$3", "$3"), ("sqrt($1)", "sqrt")]
    {
        let grammar = format!("%token N /[0-9]/\n%%\ns: N N => {{ {attribute} }};");
        for tier in Tier::ALL {
            let error =
                tier.apply(Parser::builder(&grammar)).task(Task::Value).build().unwrap_err();
            let place = error.diagnostic().location().unwrap();
            assert_eq!(
                (error.kind(), place.file(), place.line()),
                (ErrorKind::Grammar, "grammar", 3)
            );
            assert!(blamed(&error, &grammar).starts_with(part), "{error:?}");
        }
    }
}

#[test]
fn an_attribute_that_misuses_a_value_or_never_ends_is_an_error() {
    let functions = "%mix { memo fn spin(dynamic n) { spin(n + 1) } fn grow(n) { grow(n + 1) } }";
    let limits = limits(|limits| limits.specialization_work = 200_000);
    for attribute in ["$1 + 1", "$1", "byte($1, 1 << 40)", "spin(0)", "grow(0)", "values[-99]"] {
        let grammar = format!("%token N /[0-9]/ {functions} %% s: N => {{ {attribute} }};");
        for tier in Tier::ALL {
            let parser =
                tier.apply(Parser::builder(&grammar).limits(limits)).task(Task::Value).build();
            let value = parser.and_then(|parser| parser.evaluate("1"));
            assert!(value.is_err(), "{tier:?}: `{attribute}` gives {value:?}");
        }
    }
}

#[test]
fn number_reads_digits_of_any_length() {
    let grammar = "%token WORD /[!-~]+/ %% start: WORD => { number($1) };";
    let greatest = i64::MAX.to_string();
    let mut words: Vec<String> = (1..=19).map(|length| greatest[..length].into()).collect();
    words.extend(
        ["9223372036854775808", "9223372036854780000", "18446744073709551617"].map(Into::into),
    );
    words.push(format!("{}7", "0".repeat(30)));
    for (place, wrong) in (0..9).flat_map(|place| [(place, "/"), (place, ":")]) {
        words.push(format!("{}{wrong}{}", "1".repeat(place), "2".repeat(8 - place)));
    }
    for (name, parser) in on_every_engine(&Parser::builder(grammar)) {
        for word in &words {
            assert_eq!(parser.evaluate(word).ok(), word.parse().ok(), "{name}: {word}");
        }
    }
}

#[test]
fn an_attribute_may_loop_over_a_long_token() {
    let grammar = "%token W /[a-z]+/
        %mix { memo fn sum(t, dynamic i, dynamic all) { if i == size(t) { all } else { sum(t, i + 1, all + byte(t, i)) } } }
        %% s: W => { sum($1, 0, 0) };";
    let text = "a".repeat(2_500_000);
    for tier in [Tier::Residual, Tier::OnDemand, Tier::Eager] {
        let parser = build(&lrmix::Parser::builder(grammar), tier);
        assert_eq!(parser.evaluate(&text).unwrap(), 97 * 2_500_000, "{tier:?}");
    }
}
