//! Text to a value, on the calculator.
//!
//! Invariant: every side checks for overflow, and every run must give the value that the input's
//! generator worked out.

use anyhow::{Result, ensure};
use lalrpop_peer::{Style, calc};
use lrmix::{ActionError, Actions, Parser, Task};

use super::Series;
use crate::inputs;
use crate::language::Language;
use crate::markdown::grouped;
use crate::row::{Against, Judge, Plan, Race, Row, Target, Unit};
use crate::timing::{Effort, Side};

pub(super) fn rows() -> Vec<Row> {
    let against = Against::Peer("Logos with LALRPOP");
    let series = Series { key: "value/lalrpop", work: "text to value", against };
    vec![
        series.row_for("actions", "`calc`, typed actions", Target::Ratio(1.0), Plan::race(actions)),
        series.row_for(
            "attributes",
            "`calc`, attributes",
            Target::Ratio(2.0),
            Plan::race(attributes),
        ),
    ]
}

fn actions(effort: Effort, judge: Judge) -> Result<()> {
    let parser = Language::Bundled("calc").source()?.parser(Task::Actions)?;
    let (text, value) = expression(effort);
    let checked = |value: Option<i64>| value.ok_or_else(|| ActionError::from("no value"));
    let calculator = Actions::<i64>::new()
        .token("NUMBER", |_, digits| Ok(digits.parse()?))
        .rule("#add", move |_, [a, b]| checked(a.checked_add(b)))
        .rule("#subtract", move |_, [a, b]| checked(a.checked_sub(b)))
        .rule("#multiply", move |_, [a, b]| checked(a.checked_mul(b)))
        .rule("#divide", move |_, [a, b]| checked(a.checked_div(b)))
        .rule("#remainder", move |_, [a, b]| checked(a.checked_rem(b)))
        .rule("#negate", move |_, [a]| checked(a.checked_neg()))
        .build(&parser)?;
    judge(race(&text, value, &parser, || Ok(calculator.run(&text)?)))
}

fn attributes(effort: Effort, judge: Judge) -> Result<()> {
    let parser = Language::Bundled("calc").source()?.parser(Task::Value)?;
    let (text, value) = expression(effort);
    judge(race(&text, value, &parser, || Ok(parser.evaluate(&text)?)))
}

fn expression(effort: Effort) -> (String, i64) {
    inputs::arithmetic(effort.choose(500_000, 2_000_000))
}

fn race<'a>(
    text: &'a str,
    value: i64,
    parser: &'a Parser,
    evaluate: impl Fn() -> Result<i64> + 'a,
) -> Race<'a> {
    let check = move |found: Option<i64>| {
        ensure!(found == Some(value), "the value is {value}, but a side gives {found:?}");
        Ok(())
    };
    let ours = Side::new("lrmix", text.len(), move || check(Some(evaluate()?))).compiled_by(parser);
    let peer =
        |(style, name)| Side::new(name, text.len(), move || check(calc::evaluate(style, text)));
    let checked = format!("{} bytes, equal values", grouped(text.len()));
    Race { unit: Unit::PerByte, ours, theirs: Style::ALL.map(peer).into(), checked }
}
