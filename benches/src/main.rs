//! The command: prints the table and the cold curve, draws their charts, and reproduces the papers' figures.

use std::fs;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use clap::{Args, Parser, Subcommand};
use lrmix_benches::cold::{CURVES, Cores, report};
use lrmix_benches::probe::Probe;
use lrmix_benches::{Effort, Missing, chart, markdown, page, papers, rows};
use regex::Regex;

/// Measures lrmix beside other parsers. `LRMIX_CORPUS` names the folder of the corpus.
#[derive(Parser)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Use small inputs and few rounds, which gives only rough figures.
    #[arg(long, global = true)]
    quick: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Print the table as Markdown.
    Table {
        /// Measure only the rows whose names this regular expression matches.
        filter: Option<Regex>,
        #[command(flatten)]
        outputs: Outputs,
    },
    /// Print the cold curve as Markdown: the time of a whole process against the size of its input.
    Cold {
        /// Measure only the languages that this regular expression matches, such as `json|lua`.
        #[arg(conflicts_with = "page")]
        filter: Option<Regex>,
        #[command(flatten)]
        outputs: Outputs,
    },
    /// Print the names of the rows.
    List,
    /// Print the papers' measurements for G1 to G3, and what each improvement is worth.
    Papers,
    /// Measure in a process that has done nothing else.
    #[command(subcommand, hide = true)]
    Probe(Probe),
}

#[derive(Args)]
struct Outputs {
    /// Also draw the chart, into this file.
    #[arg(long, value_name = "PATH")]
    svg: Option<PathBuf>,
    /// Also write the figures, without targets, between the markers of this Markdown file.
    #[arg(long, value_name = "PATH")]
    page: Option<PathBuf>,
}

impl Outputs {
    fn draw(&self, chart: impl FnOnce() -> String) -> Result<()> {
        let Some(path) = &self.svg else { return Ok(()) };
        fs::write(path, chart()).with_context(|| path.display().to_string())
    }
}

fn main() -> Result<()> {
    let Arguments { command, quick } = Arguments::parse();
    let effort = if quick { Effort::Quick } else { Effort::Full };
    if cfg!(debug_assertions) && !matches!(command, Command::List | Command::Probe(_)) {
        eprintln!("warning: the figures mean nothing without `--release`");
    }
    match command {
        Command::Table { filter, outputs } => table(filter.as_ref(), &outputs, effort)?,
        Command::Cold { filter, outputs } => cold(filter.as_ref(), &outputs, effort)?,
        Command::List => rows::all().iter().for_each(|row| println!("{}", row.id)),
        Command::Papers => papers::print(effort)?,
        Command::Probe(probe) => probe.run()?,
    }
    Ok(())
}

/// A row that fails is an error at the end. One that lacks something or misses its target is not.
fn table(filter: Option<&Regex>, outputs: &Outputs, effort: Effort) -> Result<()> {
    let mut rows = rows::all();
    rows.retain(|row| filter.is_none_or(|filter| filter.is_match(&row.id)));
    ensure!(!rows.is_empty(), "no row matches the filter; `list` prints their names");
    println!("{}", markdown::header(markdown::COLUMNS));
    let (mut results, mut missing, mut failed, start) = (Vec::new(), 0, 0, Instant::now());
    for row in rows {
        let outcome = row.plan.measure(effort);
        println!("{}", markdown::line(&row, &outcome));
        match outcome {
            Ok(figures) => results.push((row, figures)),
            Err(error) if error.is::<Missing>() => missing += 1,
            Err(error) => {
                eprintln!("error: {}: {error:#}", row.id);
                failed += 1;
            }
        }
    }
    let verdicts: Vec<_> = results.iter().filter_map(|(row, f)| f.meet(row.target)).collect();
    summarise(&verdicts, missing, start);
    outputs.draw(|| chart::bars::draw(&results))?;
    if let Some(path) = &outputs.page {
        page::write_rows(path, &results)?;
    }
    ensure!(failed == 0, "rows failed: {failed}");
    Ok(())
}

fn cold(filter: Option<&Regex>, outputs: &Outputs, effort: Effort) -> Result<()> {
    let curves = CURVES.iter().filter(|curve| filter.is_none_or(|f| f.is_match(curve.key)));
    let (mut points, mut missing, start) = (Vec::new(), 0, Instant::now());
    for curve in curves {
        match curve.measure(effort) {
            Err(error) if error.is::<Missing>() => {
                eprintln!("{}: {error}", curve.key);
                missing += 1;
            }
            outcome => points.extend(outcome.context(curve.key)?),
        }
    }
    ensure!(!points.is_empty(), "no language that matches the filter can be measured");
    for cores in [Cores::All, Cores::One] {
        println!("{}\n", report::with_targets(&points, cores));
    }
    summarise(&report::verdicts(&points), missing, start);
    outputs.draw(|| chart::curve::draw(&points))?;
    outputs.page.as_ref().map_or(Ok(()), |path| page::write_curve(path, &points))
}

fn summarise(verdicts: &[bool], missing: usize, start: Instant) {
    eprintln!(
        "targets met: {} of {}; missing: {missing}; time: {} s",
        verdicts.iter().filter(|&&met| met).count(),
        verdicts.len(),
        start.elapsed().as_secs()
    );
}
