//! What a long-lived program meets: pauses among short parses, and the cost of many grammars.
//!
//! Invariant: each run is a new process, so nothing in it is warm, and both engines make as many nodes.

use std::fs;

use anyhow::{Result, ensure};
use tempfile::NamedTempFile;

use super::Series;
use crate::inputs;
use crate::markdown::grouped;
use crate::probe::{Probe, Usage};
use crate::row::{Against, Figures, Plan, Row, Target, Unit};
use crate::timing::Effort;

pub(super) fn rows() -> Vec<Row> {
    let series = |key, work| Series { key, work, against: Against::Yardstick("engine `table`") };
    let input = "1,000 small grammars with `\\w+`";
    vec![
        series("pause/table", "the longest parse, from a new parser").row_for(
            "sql",
            "SQL, 100,000 short inputs",
            Target::AtMost(2e-3),
            Plan::reading(pause),
        ),
        series("grammars/time", "loading each, and five parses").row_for(
            "small",
            input,
            Target::Ratio(0.5),
            Plan::reading(|effort| grammars(Unit::Time, effort)),
        ),
        series("grammars/memory", "resident memory with all of them kept").row_for(
            "small",
            input,
            Target::AtMost(100e6),
            Plan::reading(|effort| grammars(Unit::Memory, effort)),
        ),
    ]
}

fn pause(effort: Effort) -> Result<Figures> {
    let file = NamedTempFile::new()?;
    fs::write(&file, serde_json::to_string(&inputs::sql(effort.choose(10_000, 100_000))?)?)?;
    // The system also pauses a process, but not in every run as lrmix would.
    let runs = effort.choose(1, 5);
    compare(Unit::Time, runs, |table| Probe::Pause { file: file.path().to_owned(), table })
}

fn grammars(unit: Unit, effort: Effort) -> Result<Figures> {
    let runs = if unit == Unit::Time { effort.choose(1, 3) } else { 1 };
    compare(unit, runs, |table| Probe::Grammars { count: 1000, table })
}

/// The least time or memory in `runs` of each engine. `probe` is told whether to use `table`.
fn compare(unit: Unit, runs: usize, probe: impl Fn(bool) -> Probe) -> Result<Figures> {
    let cost = |usage: &Usage| match unit {
        Unit::Memory => usage.peak as f64,
        _ => usage.time.as_secs_f64(),
    };
    let (mut ours, mut theirs, mut nodes) = (f64::INFINITY, f64::INFINITY, 0);
    for _ in 0..runs {
        let (native, table) = (probe(false).spawn()?, probe(true).spawn()?);
        ensure!(native.amount == table.amount, "the engines make different numbers of nodes");
        (ours, theirs, nodes) = (ours.min(cost(&native)), theirs.min(cost(&table)), table.amount);
    }
    Ok(Figures { unit, ours, theirs: Some(theirs), checked: format!("{} nodes", grouped(nodes)) })
}
