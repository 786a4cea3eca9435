//! Parsing alone: from tokens in memory to a record of every reduction.
//!
//! Invariant: both sides have made the same reductions in the same order, for every input.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};
use lalrpop_peer::Style;
use lrmix::{Engine, Parser, Task, Tokens};
use lrmix_grammars::model::RuleId;

use super::Series;
use crate::markdown::grouped;
use crate::peers::bison;
use crate::row::{Against, Judge, Plan, Race, Row, Target, Unit};
use crate::timing::{Effort, Side};
use crate::workload::*;

pub(super) fn rows() -> Vec<Row> {
    let work = "tokens to reductions";
    let mut rows = Vec::new();

    let series = Series { key: "tokens/bison", work, against: Against::Peer("Bison") };
    let plan = |engine, workload| Plan::race(move |e, j| against_bison(engine, workload, e, j));
    for workload in [CANADA, CITM, TWITTER] {
        rows.push(series.row(workload, Target::Ratio(5.0), plan(Engine::Native, workload)));
    }
    for (workload, target) in [
        // It has few reductions to save: the same residual code is no faster under `gcc -O2`.
        (LUA, Target::None),
        (LUA53, Target::Ratio(5.0)),
        (JAVA, Target::Ratio(5.0)),
        (POSTGRES, Target::Ratio(1.5)),
    ] {
        rows.push(series.row(workload, target, plan(Engine::Native, workload)));
    }

    let series = Series { key: "tokens/lalrpop", work, against: Against::Peer("LALRPOP") };
    for (workload, peer) in
        [(JSON, lalrpop_peer::json::LANGUAGE), (CONFLICT_FREE_LUA, lalrpop_peer::lua::LANGUAGE)]
    {
        let plan = Plan::race(move |effort, judge| against_lalrpop(workload, peer, effort, judge));
        rows.push(series.row(workload, Target::Ratio(2.0), plan));
    }

    for (key, name, engine, least, lua) in [
        ("tokens/table", "engine `table`", Engine::Table, 3.0, LUA),
        ("tokens/general", "engine `general`", Engine::General, 100.0, LUA_SAMPLE),
    ] {
        let series = Series { key, work, against: Against::Yardstick(name) };
        for workload in [JSON, lua] {
            let plan = Plan::race(move |e, judge| against_engine(engine, workload, e, judge));
            rows.push(series.row(workload, Target::Ratio(least), plan));
        }
    }

    let (work, against) =
        ("tokens to reductions, engine `residual`", Against::Yardstick("engine `table`"));
    let series = Series { key: "residual/tokens", work, against };
    rows.push(series.row(LUA, Target::Ratio(1.0 / 3.0), Plan::race(residual)));

    // The table engine is no claim about lrmix's speed, so these stay out of the chart.
    let work = "tokens to reductions, engine `table`";
    let series = Series { key: "baseline/bison", work, against: Against::Yardstick("Bison") };
    for workload in [JSON, LUA] {
        rows.push(series.row(workload, Target::Ratio(1.0 / 1.3), plan(Engine::Table, workload)));
    }
    rows
}

/// The tokens of a workload, and what parsing them must record.
pub(crate) struct Expected<'a> {
    loaded: &'a Loaded,
    reference: Parser,
    pub tokens: Vec<Tokens<'a>>,
}

impl<'a> Expected<'a> {
    pub fn new(loaded: &'a Loaded) -> Result<Self> {
        let reference = loaded.reference()?;
        Ok(Self { tokens: loaded.tokens(&reference)?, loaded, reference })
    }

    fn count(&self) -> usize {
        self.tokens.iter().map(Tokens::len).sum()
    }

    /// Each input's terminals, numbered as in the model.
    fn terminals(&self) -> Result<Vec<Vec<u16>>> {
        let terminals = self.loaded.model.terminals.values().zip(0..);
        let numbers: HashMap<_, u16> = terminals.map(|(info, id)| (&*info.spelling, id)).collect();
        let number = |token: lrmix::Token| {
            let name = self.reference.name(token.kind);
            name.and_then(|name| numbers.get(name).copied()).context("an unknown terminal")
        };
        self.tokens.iter().map(|tokens| tokens.iter().map(number).collect()).collect()
    }

    /// Checks a peer's record of input `index`, which is `None` if it was rejected.
    fn check_peer(&self, index: usize, record: Option<&[u32]>) -> Result<()> {
        let record = record.with_context(|| format!("the peer rejects input {index}"))?;
        let model = &self.loaded.model;
        let theirs = record.iter().map(|&rule| &model.rules[RuleId::from_u32(rule)]);
        let theirs = theirs.map(|rule| (&*model.nonterminals[rule.lhs].name, rule.rhs.len()));
        let ours = self.reference.reductions(&self.tokens[index])?;
        let is_equal = ours.iter().map(|rule| (rule.name(), rule.length())).eq(theirs);
        ensure!(is_equal, "the peer reduces input {index} differently");
        Ok(())
    }

    /// The most reductions of any input, and those of all.
    fn reductions(&self) -> Result<(usize, usize)> {
        self.tokens.iter().try_fold((0, 0), |(most, all), tokens| {
            let count = self.reference.reductions(tokens)?.len();
            Ok((most.max(count), all + count))
        })
    }

    /// lrmix's side, which is checked as a peer is.
    pub fn side<'s>(&'s self, name: &'static str, parser: &'s Parser) -> Result<Side<'s>> {
        for (index, tokens) in self.tokens.iter().enumerate() {
            let [found, expected] = [parser, &self.reference].map(|p| p.reductions(tokens));
            let shape = |rule: lrmix::Reduction| (rule.kind(), rule.length());
            let is_equal = found?.iter().map(shape).eq(expected?.iter().map(shape));
            ensure!(is_equal, "`{name}` reduces input {index} differently");
        }
        let step = |tokens| Ok(parser.reductions(tokens)?);
        Ok(Side::each(name, self.count(), &self.tokens, step).compiled_by(parser))
    }

    /// Bison's side.
    pub fn bison(&self) -> Result<Side<'static>> {
        let parser = bison::Recorder::new(&self.loaded.model)?;
        let inputs: Vec<_> = self.terminals()?.iter().map(|t| bison::Tokens::new(t)).collect();
        let mut buffer = vec![0; self.reductions()?.0];
        for (index, tokens) in inputs.iter().enumerate() {
            self.check_peer(index, parser.record(tokens, &mut buffer))?;
        }
        Ok(Side::new("Bison", self.count(), move || {
            let all = inputs.iter().all(|tokens| parser.record(tokens, &mut buffer).is_some());
            ensure!(all, "Bison rejects an input");
            Ok(())
        }))
    }

    fn race<'s>(&'s self, parser: &'s Parser, theirs: Vec<Side<'s>>) -> Result<Race<'s>> {
        let (tokens, reductions) = (grouped(self.count()), grouped(self.reductions()?.1));
        let checked =
            format!("{}, {tokens} tokens, {reductions} reductions", self.loaded.describe());
        Ok(Race { unit: Unit::PerToken, ours: self.side("lrmix", parser)?, theirs, checked })
    }
}

fn against_bison(engine: Engine, workload: Workload, effort: Effort, judge: Judge) -> Result<()> {
    let loaded = workload.load(effort)?;
    let expected = Expected::new(&loaded)?;
    let parser = loaded.source.builder(Task::Reductions)?.engine(engine).build()?;
    judge(expected.race(&parser, vec![expected.bison()?])?)
}

fn against_lalrpop(
    workload: Workload,
    peer: lalrpop_peer::Language,
    effort: Effort,
    judge: Judge,
) -> Result<()> {
    let loaded = workload.load(effort)?;
    let expected = Expected::new(&loaded)?;
    let inputs: Vec<_> = expected.terminals()?.iter().map(|t| (peer.recorder)(t)).collect();
    let mut theirs = Vec::new();
    for (style, name) in Style::ALL {
        let mut record = Vec::new();
        for (index, parse) in inputs.iter().enumerate() {
            record.clear();
            expected.check_peer(index, parse(style, &mut record).then_some(&record))?;
        }
        theirs.push(Side::each(name, expected.count(), &inputs, move |parse| {
            record.clear();
            Ok(parse(style, &mut record))
        }));
    }
    let parser = loaded.source.parser(Task::Reductions)?;
    judge(expected.race(&parser, theirs)?)
}

fn residual(effort: Effort, judge: Judge) -> Result<()> {
    let loaded = LUA.load(effort)?;
    let expected = Expected::new(&loaded)?;
    let parser = loaded.source.builder(Task::Reductions)?.engine(Engine::Residual).build()?;
    let table = loaded.reference()?;
    let race = expected.race(&parser, vec![expected.side("table", &table)?.interpreted()])?;
    judge(Race { ours: race.ours.interpreted(), ..race })
}

fn against_engine(engine: Engine, workload: Workload, effort: Effort, judge: Judge) -> Result<()> {
    let loaded = workload.load(effort)?;
    let expected = Expected::new(&loaded)?;
    let native = loaded.source.parser(Task::Reductions)?;
    let other = loaded.source.builder(Task::Reductions)?.engine(engine).build()?;
    judge(expected.race(&native, vec![expected.side("other engine", &other)?])?)
}
