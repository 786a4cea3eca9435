//! Scanning and parsing together: recognising text, and building its tree.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use lalrpop_peer::Style;
use lrmix::{Builder, Engine, Parser, Task};
use serde::de::{DeserializeOwned, IgnoredAny};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Series;
use crate::language::{Language, Source};
use crate::markdown::grouped;
use crate::peers::grmtools::{Files, Grmtools};
use crate::peers::pest::Pest;
use crate::peers::{bison, grammar_lang, tree_sitter};
use crate::row::{Against, Judge, Plan, Race, Row, Target, Unit};
use crate::timing::{Effort, Side};
use crate::workload::*;
use crate::{inputs, process};

const JSON_PEST: &str = include_str!("../../grammars/json.pest");
const LUA_PEST: &str = include_str!("../../grammars/lua.pest");

const FLEX: Against = Against::Peer("flex with Bison");

pub(super) fn rows() -> Vec<Row> {
    let mut rows = recognition_rows();
    rows.extend(tree_rows());
    rows
}

fn recognition_rows() -> Vec<Row> {
    let (work, mut rows) = ("recognising text", Vec::new());

    let series = Series { key: "recognize/flex", work, against: FLEX };
    let documents = [CANADA, CITM, TWITTER].map(|workload| (workload, bison::JSON_PATTERNS, 4.0));
    for (workload, patterns, least) in
        documents.into_iter().chain([(LUA, bison::LUA_PATTERNS, 2.5)])
    {
        let plan = plan(workload, Task::Recognize, move |loaded| flex(loaded, patterns));
        rows.push(series.row(workload, Target::Ratio(least), plan));
    }

    let against = Against::Peer("`serde_json`, `IgnoredAny`");
    let series = Series { key: "recognize/serde", work, against };
    for workload in [CANADA, CITM, TWITTER] {
        let plan = plan(workload, Task::Recognize, serde::<IgnoredAny>);
        rows.push(series.row(workload, Target::Ratio(1.0), plan));
    }

    let series =
        Series { key: "process/flex", work: "recognising a file, whole process", against: FLEX };
    rows.push(series.row_for("json", "JSON, 140 MB", Target::Ratio(5.0), Plan::race(large_file)));

    let against = Against::Peer("Logos with LALRPOP");
    let series = Series { key: "reductions/lalrpop", work: "text to reductions", against };
    for (workload, peer) in
        [(JSON, lalrpop_peer::json::LANGUAGE), (CONFLICT_FREE_LUA, lalrpop_peer::lua::LANGUAGE)]
    {
        let plan = plan(workload, Task::Reductions, move |loaded| logos(loaded, peer));
        rows.push(series.row(workload, Target::None, plan));
    }
    rows
}

fn tree_rows() -> Vec<Row> {
    let (work, mut rows) = ("text to tree", Vec::new());

    let series = Series { key: "tree/serde", work, against: Against::Peer("`serde_json::Value`") };
    for workload in [CANADA, CITM, TWITTER] {
        let plan = plan(workload, Task::Tree, serde::<serde_json::Value>);
        rows.push(series.row(workload, Target::Ratio(2.0), plan));
    }

    // The target is set against the fastest of these three, so it must hold against each.
    let target = Target::Ratio(3.0);
    let series =
        Series { key: "tree/grammar-lang", work, against: Against::Peer("`grammar-lang`") };
    rows.extend(
        [JSON, REGULAR_LUA].map(|w| series.row(w, target, plan(w, Task::Tree, grammar_lang))),
    );
    let series = Series { key: "tree/lrpar", work, against: Against::Peer("`lrlex` with `lrpar`") };
    rows.extend([JSON, LUA_SAMPLE].map(|w| series.row(w, target, plan(w, Task::Tree, lrpar))));
    let series = Series { key: "tree/pest", work, against: Against::Peer("`pest_vm`") };
    for (workload, grammar) in [(JSON, JSON_PEST), (LUA_SAMPLE, LUA_PEST)] {
        rows.push(series.row(workload, target, plan(workload, Task::Tree, |l| pest(l, grammar))));
    }

    let series = Series { key: "tree/tree-sitter", work, against: Against::Peer("tree-sitter") };
    rows.push(series.row(PYTHON, Target::Ratio(10.0), plan(PYTHON, Task::Tree, tree_sitter)));

    let series = Series { key: "tree/toml", work, against: Against::Peer("the `toml` crate") };
    rows.push(series.row(TOML, Target::Ratio(2.0), plan(TOML, Task::Tree, toml)));

    let work = "text to tree, a grammar that is not bundled";
    let series =
        Series { key: "tree/bundled", work, against: Against::Yardstick("the bundled one") };
    for workload in [JSON, LUA] {
        // The same speed, but for the noise between two compilations of one program.
        // With a token and a comment more, nothing could recognise it by its text or its rules.
        let plan = Plan::race(move |e, j| altered(workload, "%token UNUSED // A copy.", e, j));
        rows.push(series.row(workload, Target::Ratio(0.9), plan));
    }

    let (work, against) = ("text to tree with `%contextual`", Against::Yardstick("without it"));
    let series = Series { key: "tree/contextual", work, against };
    for workload in [JSON, LUA] {
        let plan = Plan::race(move |e, j| altered(workload, "%contextual", e, j));
        rows.push(series.row(workload, Target::Ratio(1.0 / 1.1), plan));
    }

    let against = Against::Yardstick("engine `table`");
    let plan = |workload, choose: fn(Builder) -> Builder| {
        Plan::race(move |e, j| against_table(workload, choose, e, j))
    };
    let series = Series { key: "eager/table", work: "text to tree with `--eager`", against };
    for workload in [LUA, JAVA] {
        rows.push(series.row(workload, Target::Ratio(2.0), plan(workload, |b| b.eager(true))));
    }
    let series = Series { key: "residual/tree", work: "text to tree, engine `residual`", against };
    rows.push(series.row(LUA, Target::Ratio(1.0 / 3.0), plan(LUA, |b| b.engine(Engine::Residual))));
    rows
}

/// The other side of a row, once it has been checked.
struct Checked<'a> {
    sides: Vec<Side<'a>>,
    remark: String,
}

fn plan(
    workload: Workload,
    task: Task,
    peer: impl Fn(&Loaded) -> Result<Checked> + 'static,
) -> Plan {
    Plan::race(move |effort, judge| {
        let loaded = workload.load(effort)?;
        let Checked { sides, remark } = peer(&loaded)?;
        let parser = loaded.source.parser(task)?;
        let (ours, checked) =
            (ours(&loaded, &parser, task), format!("{}, {remark}", loaded.describe()));
        judge(Race { unit: Unit::PerByte, ours, theirs: sides, checked })
    })
}

/// lrmix's side, which fails if an input is rejected.
fn ours<'a>(loaded: &'a Loaded, parser: &'a Parser, task: Task) -> Side<'a> {
    let (name, bytes, texts) = ("lrmix", loaded.bytes(), &loaded.texts);
    let side = match task {
        Task::Recognize => Side::each(name, bytes, texts, |text| Ok(parser.recognize(text)?)),
        Task::Reductions => Side::each(name, bytes, texts, |text| Ok(parser.reductions(text)?)),
        _ => Side::each(name, bytes, texts, |text| Ok(parser.parse(text)?)),
    };
    side.compiled_by(parser)
}

/// Checks that a peer counts as many `things` in each input as lrmix does, and says how many.
fn compare(
    loaded: &Loaded,
    things: &str,
    ours: fn(&Parser, &str) -> Result<usize>,
    mut theirs: impl FnMut(&str) -> Result<usize>,
) -> Result<String> {
    let (reference, mut total) = (loaded.reference()?, 0);
    for (index, text) in loaded.texts.iter().enumerate() {
        let ours = ours(&reference, text)?;
        let theirs = theirs(text).with_context(|| format!("input {index}"))?;
        ensure!(ours == theirs, "input {index} has {ours} {things}, but the peer finds {theirs}");
        total += ours;
    }
    Ok(format!("{} {things}", grouped(total)))
}

fn tokens(parser: &Parser, text: &str) -> Result<usize> {
    Ok(parser.tokenize(text)?.len())
}

fn reductions(parser: &Parser, text: &str) -> Result<usize> {
    Ok(parser.reductions(text)?.len())
}

fn nodes(parser: &Parser, text: &str) -> Result<usize> {
    Ok(parser.parse(text)?.node_count())
}

fn compare_trees(loaded: &Loaded, size: impl FnMut(&str) -> Result<usize>) -> Result<String> {
    let ours = |parser: &Parser, text: &str| Ok(tokens(parser, text)? + reductions(parser, text)?);
    compare(loaded, "tokens and reductions", ours, size)
}

fn flex<'a>(loaded: &'a Loaded, patterns: &str) -> Result<Checked<'a>> {
    let peer = bison::Recognizer::new(&loaded.model, patterns)?;
    let count = |text: &str| Ok(peer.count_tokens(&mut bison::Text::new(text)?));
    let remark = compare(loaded, "tokens", tokens, count)?;
    let mut texts = loaded.texts.iter().map(|t| bison::Text::new(t)).collect::<Result<Vec<_>>>()?;
    let side = Side::new("flex with Bison", loaded.bytes(), move || {
        ensure!(texts.iter_mut().all(|text| peer.accepts(text)), "Bison rejects an input");
        Ok(())
    });
    Ok(Checked { sides: vec![side], remark: format!("{remark}, accepted") })
}

fn serde<T: DeserializeOwned>(loaded: &Loaded) -> Result<Checked<'_>> {
    let step = |text: &String| Ok(serde_json::from_str::<T>(text)?);
    let side = Side::each("serde_json", loaded.bytes(), &loaded.texts, step);
    Ok(Checked { sides: vec![side], remark: "accepted".to_owned() })
}

fn logos(loaded: &Loaded, peer: lalrpop_peer::Language) -> Result<Checked<'_>> {
    let mut checked = Checked { sides: Vec::new(), remark: String::new() };
    for (style, name) in Style::ALL {
        let mut record = Vec::new();
        let mut parse = move |text: &str| {
            record.clear();
            ensure!((peer.parse_text)(style, text, &mut record), "LALRPOP rejects it");
            Ok(record.len())
        };
        checked.remark = compare(loaded, "reductions", reductions, &mut parse)?;
        checked.sides.push(Side::each(name, loaded.bytes(), &loaded.texts, move |t| parse(t)));
    }
    Ok(checked)
}

fn grammar_lang(loaded: &Loaded) -> Result<Checked<'_>> {
    let peer = grammar_lang::parser(&loaded.model)?;
    let remark = compare_trees(loaded, |text| Ok(grammar_lang::size(&peer.parse(text)?)))?;
    let step = move |text: &String| Ok(std::hint::black_box(peer.parse(text)?).root().span());
    let side = Side::each("grammar-lang", loaded.bytes(), &loaded.texts, step);
    Ok(Checked { sides: vec![side], remark })
}

fn lrpar(loaded: &Loaded) -> Result<Checked<'_>> {
    let peer = Grmtools::new(&Files::of(&loaded.model))?;
    let tree = move |text: &str| peer.tree(text).context("lrpar rejects it");
    let remark = compare_trees(loaded, |text| Ok(tree(text)?.size()))?;
    let side = Side::each("lrpar", loaded.bytes(), &loaded.texts, move |text| tree(text));
    Ok(Checked { sides: vec![side], remark })
}

fn pest<'a>(loaded: &'a Loaded, grammar: &str) -> Result<Checked<'a>> {
    let peer = Pest::new(grammar)?;
    let side = Side::each("pest_vm", loaded.bytes(), &loaded.texts, move |text| peer.parse(text));
    Ok(Checked { sides: vec![side], remark: "accepted".to_owned() })
}

fn tree_sitter(loaded: &Loaded) -> Result<Checked<'_>> {
    let mut peer = tree_sitter::Python::new()?;
    let ours = |parser: &Parser, text: &str| {
        let tree = parser.parse(text)?;
        Ok(tree.root().descendants().filter(|it| matches!(it.name(), "function" | "class")).count())
    };
    let theirs = |text: &str| Ok(tree_sitter::definitions(&peer.parse(text)?));
    let remark = compare(loaded, "definitions", ours, theirs)?;
    let side =
        Side::each("tree-sitter", loaded.bytes(), &loaded.texts, move |text| peer.parse(text));
    Ok(Checked { sides: vec![side], remark })
}

fn toml(loaded: &Loaded) -> Result<Checked<'_>> {
    fn values(value: &Spanned<DeValue<'_>>) -> usize {
        match value.get_ref() {
            DeValue::Array(array) => array.iter().map(values).sum(),
            DeValue::Table(table) => table.values().map(values).sum(),
            _ => 1,
        }
    }
    let ours = |parser: &Parser, text: &str| {
        let tree = parser.parse(text)?;
        let labels =
            tree.root().descendants().filter(|it| it.name() == "value").map(|it| it.label_name());
        Ok(labels.filter(|label| !matches!(label, Some("array" | "inline_table"))).count())
    };
    let theirs = |text: &str| Ok(DeTable::parse(text)?.get_ref().values().map(values).sum());
    let remark = compare(loaded, "simple values", ours, theirs)?;
    let side = Side::each("toml", loaded.bytes(), &loaded.texts, |text| Ok(DeTable::parse(text)?));
    Ok(Checked { sides: vec![side], remark })
}

/// Sets a copy of a bundled grammar, with one `line` more, against the original.
fn altered(workload: Workload, line: &str, effort: Effort, judge: Judge) -> Result<()> {
    let loaded = workload.load(effort)?;
    let copy = Source::new(format!("{line}\n{}", loaded.source.grammar));
    let (copy, bundled) = (copy.parser(Task::Tree)?, loaded.source.parser(Task::Tree)?);
    compare(&loaded, "nodes", nodes, |text| nodes(&bundled, text))?;
    let remark = compare(&loaded, "nodes", nodes, |text| nodes(&copy, text))?;
    judge(Race {
        unit: Unit::PerByte,
        ours: ours(&loaded, &copy, Task::Tree),
        theirs: vec![ours(&loaded, &bundled, Task::Tree).named("bundled")],
        checked: format!("{}, {remark}", loaded.describe()),
    })
}

/// `choose` must give a parser that compiles nothing once it is built.
fn against_table(
    workload: Workload,
    choose: fn(Builder) -> Builder,
    effort: Effort,
    judge: Judge,
) -> Result<()> {
    let loaded = workload.load(effort)?;
    let builder = loaded.source.builder(Task::Tree)?;
    let (parser, table) =
        (choose(builder.clone()).build()?, builder.engine(Engine::Table).build()?);
    let remark = compare(&loaded, "nodes", nodes, |text| nodes(&parser, text))?;
    judge(Race {
        unit: Unit::PerByte,
        ours: ours(&loaded, &parser, Task::Tree).interpreted(),
        theirs: vec![ours(&loaded, &table, Task::Tree).interpreted().named("table")],
        checked: format!("{}, {remark}", loaded.describe()),
    })
}

/// lrmix's time includes loading the grammar, and the peer's includes neither Bison nor `gcc`.
fn large_file(effort: Effort, judge: Judge) -> Result<()> {
    let source = Language::Bundled("json").source()?;
    let peer = bison::Recognizer::new(&source.model()?, bison::JSON_PATTERNS)?;
    let folder = tempfile::tempdir()?;
    let [grammar, input] = ["json.y", "large.json"].map(|name| folder.path().join(name));
    fs::write(&grammar, &source.grammar)?;
    fs::write(&input, inputs::json_array(effort.choose(3, 31))?)?;
    let mut ours = process::lrmix()?;
    ours.arg("parse").arg(grammar).args(["--format", "none"]).arg(&input);
    let mut theirs = Command::new(peer.executable()?);
    theirs.arg(&input);
    judge(Race {
        unit: Unit::Time,
        ours: Side::new("lrmix", 1, move || process::run(&mut ours)),
        theirs: vec![Side::new("flex with Bison", 1, move || process::run(&mut theirs))],
        checked: format!("{} bytes, accepted", grouped(fs::metadata(&input)?.len() as usize)),
    })
}
