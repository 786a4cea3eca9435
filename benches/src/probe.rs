//! Measures resident memory, each time in a new process, so that no other row's memory counts.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use lrmix::{Task, Tokens};

use crate::language::spelled_tokens;
use crate::process;
use crate::row::Missing;
use crate::timing::{Effort, Side};
use crate::workload::{JSON, POSTGRES};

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
}

/// What a probe reports.
pub(crate) struct Usage {
    /// Resident bytes before the work.
    pub before: usize,
    /// The most resident bytes.
    pub peak: usize,
    /// Tokens, nodes or bytes.
    pub amount: usize,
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
        };
        let [before, peak, amount] = serde_json::from_str(&process::run(&mut command)?)?;
        Ok(Usage { before, peak, amount })
    }

    /// Runs it in this process, and prints its report.
    pub fn run(self) -> Result<()> {
        let (before, amount) = match self {
            Self::Postgres { file, brief } => postgres(&file, brief)?,
            Self::Tree { file } => tree(&file)?,
            Self::Stream { file, bytes } => stream(&file, bytes)?,
        };
        println!("{:?}", [before, status("VmHWM:")?, amount]);
        Ok(())
    }
}

/// A size that Linux reports for this process, in bytes.
fn status(field: &str) -> Result<usize> {
    let path = "/proc/self/status";
    let status = fs::read_to_string(path).map_err(|_| Missing(format!("`{path}`")))?;
    let line = status.lines().find_map(|line| line.strip_prefix(field)).context("no such field")?;
    Ok(line.trim_end_matches("kB").trim().parse::<usize>()? * 1024)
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
