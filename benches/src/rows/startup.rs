//! Fixed costs: from a grammar to its first parse, and of each parse of a tiny input.

use std::fs;

use anyhow::{Context, Result, ensure};
use lrmix::Task;

use super::Series;
use crate::language::{Language, Source};
use crate::peers::bison;
use crate::peers::grmtools::{Files, Grmtools};
use crate::row::{Against, Figures, Judge, Plan, Race, Row, Target, Unit};
use crate::timing::{Effort, Side};
use crate::workload::*;
use crate::{allocations, process};

const SMALL_JSON: &str = include_str!("../../samples/small.json");
pub(super) const SMALL_LUA: &str = include_str!("../../samples/small.lua");
pub(super) const SMALL_JAVA: &str = include_str!("../../samples/small.java");
const SMALL_POSTGRES: &str = include_str!("../../samples/small.postgres");

const TINY: &str = r#"{"a":[1,2],"b":true}"#;
const _: () = assert!(TINY.len() == 20);

/// Parses of [`TINY`] in one run, which is then long enough for the clock.
const REPEATS: usize = 1000;

pub(super) fn rows() -> Vec<Row> {
    let (json, lua, java) = ((JSON, SMALL_JSON), (LUA, SMALL_LUA), (JAVA, SMALL_JAVA));
    let mut rows = Vec::new();

    let against = Against::Peer("`bison` writing its C file");
    let plan = |workload: Workload, input, options| {
        Plan::race(move |_, judge| whole_process(workload.language, input, options, judge))
    };
    let series =
        Series { key: "cold/bison", work: "grammar to first parse, whole process", against };
    for (workload, input) in [json, lua, java] {
        rows.push(series.row(workload, Target::Ratio(4.0), plan(workload, input, &[][..])));
    }
    rows.push(series.row(
        POSTGRES,
        Target::Ratio(4.0),
        plan(POSTGRES, SMALL_POSTGRES, &["--tokens"]),
    ));

    let work = "grammar to first parse with `--eager`, whole process";
    let series = Series { key: "eager/bison", work, against };
    for (workload, input) in [json, lua, java] {
        rows.push(series.row(workload, Target::Ratio(1.0), plan(workload, input, &["--eager"])));
    }

    let against = Against::Peer("`lrlex` with `lrpar`");
    let series = Series { key: "cold/lrpar", work: "grammar to first parse, in process", against };
    for (workload, input) in [json, lua, (LUA53, SMALL_LUA), java] {
        let plan = Plan::race(move |_, judge| in_process(workload.language, input, judge));
        rows.push(series.row(workload, Target::Ratio(1.0), plan));
    }

    let (work, input) = ("text to tree, again and again", "JSON, 20 bytes");
    let series = Series { key: "tiny/lrpar", work, against };
    rows.push(series.row_for("json", input, Target::Ratio(10.0), Plan::race(tiny)));
    let series =
        Series { key: "tiny/allocations", work: "allocations in each such parse", against };
    rows.push(series.row_for("json", input, Target::AtMost(0.0), Plan::reading(tiny_allocations)));
    rows
}

/// lrmix reads files, parses and prints a tree. Bison only writes a C file for the same rules.
fn whole_process(language: Language, input: &str, options: &[&str], judge: Judge) -> Result<()> {
    let (source, folder) = (language.source()?, tempfile::tempdir()?);
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text);
    let model = source.model()?;
    write("parser.y", &bison::plain_file(&model))?;
    write("grammar.y", &source.grammar)?;
    write("input", input)?;
    let mut theirs = bison::command(folder.path());
    let mut ours = process::lrmix()?;
    ours.current_dir(folder.path()).args(["parse", "grammar.y", "input", "--format", "sexp"]);
    ours.args(options);
    if let Some(lexer) = &source.lexer {
        write("lexer.l", lexer)?;
        ours.args(["--lexer", "lexer.l"]);
    }
    ensure!(process::run(&mut ours)?.starts_with('('), "lrmix prints no tree");
    judge(Race {
        unit: Unit::Time,
        ours: Side::new("lrmix", 1, move || process::run(&mut ours)),
        theirs: vec![Side::new("bison", 1, move || process::run(&mut theirs))],
        checked: format!("{} rules, accepted", crate::markdown::grouped(model.rules.len() - 1)),
    })
}

/// Checks that both find the same tokens and reductions in `input`, and says how many.
fn compare(source: &Source, peer: &Grmtools, input: &str) -> Result<String> {
    let parser = source.parser(Task::Reductions)?;
    let ours = parser.tokenize(input)?.len() + parser.reductions(input)?.len();
    let theirs = peer.tree(input).context("lrpar rejects the input")?.size();
    ensure!(ours == theirs, "lrmix finds {ours} tokens and reductions, and lrpar {theirs}");
    Ok(format!("{ours} tokens and reductions"))
}

fn in_process(language: Language, input: &str, judge: Judge) -> Result<()> {
    let source = Source { bundled: None, ..language.source()? };
    let files = Files::of_source(&source)?;
    judge(Race {
        unit: Unit::Time,
        ours: Side::new("lrmix", 1, || Ok(source.parser(Task::Tree)?.parse(input)?)),
        theirs: vec![Side::new("lrpar", 1, || Ok(Grmtools::new(&files)?.tree(input)))],
        checked: compare(&source, &Grmtools::new(&files)?, input)?,
    })
}

/// Hands both sides' repeated parses of [`TINY`] to `finish`.
fn with_tiny_race<T>(finish: impl FnOnce(Race) -> Result<T>) -> Result<T> {
    let source = JSON.language.source()?;
    let (parser, peer) = (source.parser(Task::Tree)?, Grmtools::new(&Files::of_source(&source)?)?);
    let inputs = [TINY; REPEATS];
    let ours = Side::each("lrmix", REPEATS, &inputs, |&text| Ok(parser.parse(text)?));
    finish(Race {
        unit: Unit::Time,
        ours: ours.compiled_by(&parser),
        theirs: vec![Side::each("lrpar", REPEATS, &inputs, |text| Ok(peer.tree(text)))],
        checked: compare(&source, &peer, TINY)?,
    })
}

fn tiny(_: Effort, judge: Judge) -> Result<()> {
    with_tiny_race(judge)
}

fn tiny_allocations(effort: Effort) -> Result<Figures> {
    let count = |side: &mut Side| -> Result<f64> {
        side.warm_up(effort)?;
        let mut outcome = Ok(());
        let count = allocations::count(|| outcome = side.run());
        // Rounded up, so that a single allocation in all the parses shows.
        outcome.map(|()| count.div_ceil(REPEATS) as f64)
    };
    with_tiny_race(|mut race| {
        let (ours, theirs) = (count(&mut race.ours)?, count(&mut race.theirs[0])?);
        let unit = Unit::Count("allocations");
        Ok(Figures { unit, ours, theirs: Some(theirs), checked: race.checked })
    })
}
