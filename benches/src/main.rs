//! The command: prints the table, draws its chart, and reproduces the papers' figures.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use clap::{Parser, Subcommand};
use lrmix_benches::probe::Probe;
use lrmix_benches::{Effort, Missing, chart, markdown, papers, rows};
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
        /// Also draw the chart, into this file.
        #[arg(long, value_name = "PATH")]
        svg: Option<PathBuf>,
    },
    /// Print the names of the rows.
    List,
    /// Print the papers' measurements for G1 to G3, and what each improvement is worth.
    Papers,
    /// Measure memory in a process that has done nothing else.
    #[command(subcommand, hide = true)]
    Probe(Probe),
}

fn main() -> Result<()> {
    let Arguments { command, quick } = Arguments::parse();
    let effort = if quick { Effort::Quick } else { Effort::Full };
    if cfg!(debug_assertions) && matches!(command, Command::Table { .. } | Command::Papers) {
        eprintln!("warning: the figures mean nothing without `--release`");
    }
    match command {
        Command::Table { filter, svg } => table(filter.as_ref(), svg.as_deref(), effort)?,
        Command::List => rows::all().iter().for_each(|row| println!("{}", row.id)),
        Command::Papers => papers::print(effort)?,
        Command::Probe(probe) => probe.run()?,
    }
    Ok(())
}

/// A row that fails is an error at the end. One that lacks something or misses its target is not.
fn table(filter: Option<&Regex>, svg: Option<&Path>, effort: Effort) -> Result<()> {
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
    eprintln!(
        "targets met: {} of {}; rows missing: {missing}; time: {} s",
        verdicts.iter().filter(|&&met| met).count(),
        verdicts.len(),
        start.elapsed().as_secs()
    );
    if let Some(path) = svg {
        fs::write(path, chart::draw(&results)).with_context(|| path.display().to_string())?;
    }
    ensure!(failed == 0, "rows failed: {failed}");
    Ok(())
}
