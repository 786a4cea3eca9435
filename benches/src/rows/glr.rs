//! The general parser `glr`: what it costs without conflicts, with a split in every statement, and
//! where every split survives.

use std::time::Instant;

use anyhow::{Result, ensure};
use lrmix::{Ambiguity, Parser, Program, Task};

use super::Series;
use crate::language::Source;
use crate::markdown::grouped;
use crate::peers::bison;
use crate::row::{Against, Figures, Judge, Plan, Race, Row, Target, Unit};
use crate::timing::{Effort, Side};
use crate::workload::{CONFLICT_FREE_LUA, JSON, Workload};

const STATEMENTS: &str = include_str!("../../grammars/statements.y");
const PATTERNS: &str = include_str!("../../grammars/statements.l");

/// The 199th Catalan number.
const TREES: &str = "129013158064429114001222907669676675134349530552728882499810\
    851598901419013348319045534580850847735528275750122188940";

pub(super) fn rows() -> Vec<Row> {
    let work = "text to tree with `glr`, no conflicts";
    let series = Series { key: "glr/cps", work, against: Against::Yardstick("`cps`") };
    let plan =
        |workload| Plan::race(move |effort, judge| without_conflicts(workload, effort, judge));
    let mut rows = Vec::from(
        [JSON, CONFLICT_FREE_LUA].map(|w| series.row(w, Target::Ratio(1.0 / 1.15), plan(w))),
    );

    let against = Against::Peer("flex with Bison's GLR");
    let series = Series { key: "glr/flex", work: "recognising text with `glr`", against };
    let input = "a split in every statement";
    rows.push(series.row_for("statements", input, Target::Ratio(3.0), Plan::race(statements)));

    let series =
        Series { key: "glr/count", work: "grammar to count of trees", against: Against::Nothing };
    rows.push(series.row_for("sum", "200 operands", Target::AtMost(1.0), Plan::reading(count)));
    rows
}

fn without_conflicts(workload: Workload, effort: Effort, judge: Judge) -> Result<()> {
    let loaded = workload.load(effort)?;
    let builder = loaded.source.builder(Task::Tree)?;
    let (glr, cps) = (builder.clone().program(Program::Glr).build()?, builder.build()?);
    for text in &loaded.texts {
        ensure!(glr.parse(text)?.to_string() == cps.parse(text)?.to_string(), "the trees differ");
    }
    let [ours, theirs] = [("lrmix", &glr), ("cps", &cps)].map(|(name, parser)| {
        Side::each(name, loaded.bytes(), &loaded.texts, |text| Ok(parser.parse(text)?))
            .compiled_by(parser)
    });
    let checked = format!("{}, equal trees", loaded.describe());
    judge(Race { unit: Unit::PerByte, ours, theirs: vec![theirs], checked })
}

/// Declarations and expressions, in which `*` or `(` follows the first name.
fn statement_text(count: usize) -> String {
    const FORMS: [&str; 8] = [
        "$ * $;",
        "$ *$ = $ + 1;",
        "$ **$;",
        "$ * $ + $;",
        "$($);",
        "$($ + 1);",
        "$ (*$) = $($) * 2;",
        "$ * 10;",
    ];
    const NAMES: [&str; 8] = ["i", "node", "size_t", "buffer", "x1", "count", "list", "next_item"];
    let (mut random, mut text) = (fastrand::Rng::with_seed(1), String::new());
    for _ in 0..count {
        for (index, piece) in FORMS[random.usize(..FORMS.len())].split('$').enumerate() {
            text += if index == 0 { "" } else { NAMES[random.usize(..NAMES.len())] };
            text += piece;
        }
        text.push('\n');
    }
    text
}

/// Neither side has actions, and both reject an ambiguity that `%dprec` leaves.
fn statements(effort: Effort, judge: Judge) -> Result<()> {
    let (source, count) = (Source::new(STATEMENTS.to_owned()), effort.choose(50_000, 200_000));
    let text = statement_text(count);
    let parser = source.builder(Task::Recognize)?.ambiguity(Ambiguity::Error).build()?;
    let (peer, mut copy) =
        (bison::Recognizer::new(&source.model()?, PATTERNS)?, bison::Text::new(&text)?);
    let tokens = parser.tokenize(&text)?.len();
    ensure!(peer.count_tokens(&mut copy) == tokens, "flex finds other tokens");
    let ours = Side::new("lrmix", text.len(), || Ok(parser.recognize(&text)?)).compiled_by(&parser);
    let theirs = Side::new("flex with Bison", text.len(), move || {
        ensure!(peer.accepts(&mut copy), "Bison rejects the input");
        Ok(())
    });
    let checked = format!("{} statements, {} tokens, accepted", grouped(count), grouped(tokens));
    judge(Race { unit: Unit::PerByte, ours, theirs: vec![theirs], checked })
}

/// One run from a cold start.
fn count(_: Effort) -> Result<Figures> {
    let (text, begun) = (["x"; 200].join("+"), Instant::now());
    let trees = Parser::new("%glr-parser %% e: e '+' e | 'x';")?.parse_forest(&text)?.count();
    let ours = begun.elapsed().as_secs_f64();
    ensure!(trees.to_string() == TREES, "the count is {trees}");
    Ok(Figures { unit: Unit::Time, ours, theirs: None, checked: "the 199th Catalan number".into() })
}
