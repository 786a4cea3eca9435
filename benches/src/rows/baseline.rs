//! The command against an earlier build of it, so that a release loses nothing unnoticed.
//!
//! Invariant: both commands get the same arguments and files.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::Series;
use super::startup::{SMALL_JAVA, SMALL_LUA};
use crate::markdown::grouped;
use crate::process;
use crate::row::{Against, Figures, Judge, Plan, Race, Row, Target, Unit};
use crate::timing::{Effort, Side};
use crate::workload::{JAVA, JSON, LUA, Workload};

pub(super) fn rows() -> Vec<Row> {
    let (against, mut rows) = (Against::Baseline, Vec::new());
    let series = Series { key: "release/tree", work: "text to tree", against };
    for (workload, least, milliseconds) in [(JSON, 1.0, "500"), (LUA, 1.3, "2500")] {
        let plan = Plan::reading(move |effort| warm(workload, milliseconds, effort));
        rows.push(series.row(workload, Target::Ratio(least), plan));
    }
    let work = "grammar to first parse with `--eager`, whole process";
    let series = Series { key: "release/eager", work, against };
    for (workload, input) in [(LUA, SMALL_LUA), (JAVA, SMALL_JAVA)] {
        let plan = Plan::race(move |_, judge| eager(workload, input, judge));
        rows.push(series.row(workload, Target::Ratio(1.0), plan));
    }
    rows
}

/// The baseline cannot be linked into this program, so each command times itself.
fn warm(workload: Workload, milliseconds: &str, effort: Effort) -> Result<Figures> {
    let mut commands = [process::baseline()?, process::lrmix()?];
    let (loaded, folder) = (workload.load(effort)?, tempfile::tempdir()?);
    let mut arguments = loaded.source.portable_arguments(folder.path())?;
    for (index, text) in loaded.texts.iter().enumerate() {
        let path = folder.path().join(index.to_string());
        fs::write(&path, text)?;
        arguments.push(path);
    }
    for command in &mut commands {
        // It reports its best round, so the time must be long enough to reach the last tier.
        command.args(["bench", "--json", "--engine", "native", "--milliseconds"]);
        command.arg(effort.choose("100", milliseconds)).args(&arguments);
    }
    let mut best = [f64::INFINITY; 2];
    for _ in 0..effort.choose(1, 2) {
        for (command, best) in commands.iter_mut().zip(&mut best) {
            *best = best.min(time_per_byte(command, loaded.bytes())?);
        }
    }
    let checked = format!("{}, {} bytes, accepted", loaded.describe(), grouped(loaded.bytes()));
    Ok(Figures { unit: Unit::PerByte, ours: best[1], theirs: Some(best[0]), checked })
}

fn time_per_byte(bench: &mut Command, bytes: usize) -> Result<f64> {
    let report: Value = serde_json::from_str(&process::run(bench)?)?;
    let native = &report["engines"]["native"];
    ensure!(native["from_text"]["sample_bytes"] == bytes, "`bench` left out part of the input");
    Ok(1e-6 / native["mb_per_s"].as_f64().context("`bench` gives no speed")?)
}

fn eager(workload: Workload, input: &str, judge: Judge) -> Result<()> {
    let (mut theirs, mut ours) = (process::baseline()?, process::lrmix()?);
    let folder = tempfile::tempdir()?;
    let grammar = workload.language.source()?.portable_arguments(folder.path())?;
    let path = folder.path().join("input");
    fs::write(&path, input)?;
    for command in [&mut ours, &mut theirs] {
        command.arg("parse").args(&grammar).arg(&path).args(["--eager", "--format", "sexp"]);
    }
    ensure!(process::run(&mut ours)? == process::run(&mut theirs)?, "the trees differ");
    judge(Race {
        unit: Unit::Time,
        ours: Side::new("lrmix", 1, move || process::run(&mut ours)),
        theirs: vec![Side::new("baseline", 1, move || process::run(&mut theirs))],
        checked: "equal trees".to_owned(),
    })
}
