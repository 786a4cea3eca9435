//! Measures in a new process, so that no other row's memory counts and nothing is warm.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::Result;
use lrmix::{Engine, Task, Tokens};

use crate::language::{Language, Source, spelled_tokens};
use crate::timing::{Effort, Side};
use crate::workload::{JSON, POSTGRES};
use crate::{inputs, process, threads};

/// What the new process does.
#[derive(clap::Subcommand)]
pub enum Probe {
    /// Builds trees for PostgreSQL until the parser has stopped compiling.
    Postgres {
        /// A sentence a line.
        file: PathBuf,
        /// Whether to stop early.
        #[arg(long)]
        brief: bool,
    },
    /// Builds one tree with a parser that is already compiled.
    Tree {
        /// JSON.
        file: PathBuf,
    },
    /// Recognises a JSON array as a stream.
    Stream {
        /// The element, which is read again and again.
        file: PathBuf,
        /// The least length of the array.
        bytes: usize,
    },
    /// Builds trees for SQL with a new parser, and times the slowest parse.
    Pause {
        /// The inputs, as a JSON array of strings.
        file: PathBuf,
        /// Whether to use the engine `table`.
        #[arg(long)]
        table: bool,
    },
    /// Loads small grammars, uses each five times, and keeps them all.
    Grammars {
        /// How many.
        count: usize,
        /// Whether to use the engine `table`.
        #[arg(long)]
        table: bool,
    },
}

/// What a probe reports.
pub(crate) struct Usage {
    /// Resident bytes before the work.
    pub before: usize,
    /// The most resident bytes.
    pub peak: usize,
    /// Tokens, nodes or bytes.
    pub amount: usize,
    /// What the probe has timed, if anything.
    pub time: Duration,
}

impl Probe {
    /// Runs it in a new process of this program.
    pub(crate) fn spawn(self) -> Result<Usage> {
        status("VmHWM:")?;
        let mut command = Command::new(std::env::current_exe()?);
        command.arg("probe");
        match self {
            Self::Postgres { file, brief } => {
                command.arg("postgres").arg(file).args(brief.then_some("--brief"))
            }
            Self::Tree { file } => command.arg("tree").arg(file),
            Self::Stream { file, bytes } => command.arg("stream").arg(file).arg(bytes.to_string()),
            Self::Pause { file, table } => {
                command.arg("pause").arg(file).args(table.then_some("--table"))
            }
            Self::Grammars { count, table } => {
                command.arg("grammars").arg(count.to_string()).args(table.then_some("--table"))
            }
        };
        let (before, peak, amount, time) = serde_json::from_str(&process::run(&mut command)?)?;
        Ok(Usage { before, peak, amount, time })
    }

    /// Runs it in this process, and prints its report.
    pub fn run(self) -> Result<()> {
        let mut time = Duration::ZERO;
        let engine = |table| if table { Engine::Table } else { Engine::default() };
        let (before, amount) = match self {
            Self::Postgres { file, brief } => postgres(&file, brief)?,
            Self::Tree { file } => tree(&file)?,
            Self::Stream { file, bytes } => stream(&file, bytes)?,
            Self::Pause { file, table } => pause(&file, engine(table), &mut time)?,
            Self::Grammars { count, table } => grammars(count, engine(table), &mut time)?,
        };
        println!("{}", serde_json::to_string(&(before, status("VmHWM:")?, amount, time))?);
        Ok(())
    }
}

/// A size that Linux reports for this process, in bytes.
fn status(field: &str) -> Result<usize> {
    Ok(threads::status(field)?.trim_end_matches("kB").trim().parse::<usize>()? * 1024)
}

fn postgres(file: &Path, brief: bool) -> Result<(usize, usize)> {
    let (text, before) = (fs::read_to_string(file)?, status("VmRSS:")?);
    let parser = POSTGRES.language.source()?.parser(Task::Tree)?;
    let inputs =
        text.lines().map(|line| spelled_tokens(&parser, line)).collect::<Result<Vec<_>>>()?;
    let tokens = inputs.iter().map(Tokens::len).sum();
    let side = Side::each("lrmix", tokens, &inputs, |input| Ok(parser.parse(input)?));
    side.compiled_by(&parser).warm_up(if brief { Effort::Quick } else { Effort::Full })?;
    Ok((before, tokens))
}

fn tree(file: &Path) -> Result<(usize, usize)> {
    let text = fs::read_to_string(file)?;
    let parser = JSON.language.source()?.builder(Task::Tree)?.eager(true).build()?;
    let before = status("VmRSS:")?;
    Ok((before, parser.parse(&text)?.node_count()))
}

fn stream(file: &Path, bytes: usize) -> Result<(usize, usize)> {
    let (size, before) = (fs::metadata(file)?.len() as usize, status("VmRSS:")?);
    let parser = JSON.language.source()?.parser(Task::Recognize)?;
    let mut stream = parser.recognize_stream()?;
    let copies = bytes.div_ceil(size);
    for copy in 0..copies {
        stream.push(if copy == 0 { "[" } else { "," })?;
        stream.read_from(File::open(file)?)?;
    }
    stream.push("]")?;
    stream.finish()?;
    Ok((before, copies * (size + 1) + 1))
}

fn pause(file: &Path, engine: Engine, longest: &mut Duration) -> Result<(usize, usize)> {
    let inputs: Vec<String> = serde_json::from_str(&fs::read_to_string(file)?)?;
    let (before, mut nodes) = (status("VmRSS:")?, 0);
    let parser = Language::Bundled("sql").source()?.builder(Task::Tree)?.engine(engine).build()?;
    for input in &inputs {
        let start = Instant::now();
        nodes += parser.parse(input)?.node_count();
        *longest = start.elapsed().max(*longest);
    }
    Ok((before, nodes))
}

fn grammars(count: usize, engine: Engine, time: &mut Duration) -> Result<(usize, usize)> {
    let cases: Vec<_> = (0..count).map(inputs::small_grammar).collect();
    let (before, mut nodes, mut kept) = (status("VmRSS:")?, 0, Vec::new());
    let start = Instant::now();
    for (grammar, inputs) in cases {
        let parser = Source::new(grammar).builder(Task::Tree)?.engine(engine).build()?;
        for input in &inputs {
            nodes += parser.parse(input)?.node_count();
        }
        kept.push(parser);
    }
    *time = start.elapsed();
    Ok((before, nodes))
}
