//! The cold curve: the time of a whole process against the size of its input.
//!
//! Invariant: every program reads the same file and accepts it, and the programs take turns.

mod inputs;
pub mod report;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::language::Language;
use crate::peers::bison;
use crate::row::Missing;
use crate::timing::Effort;
use crate::workload::JAVA;
use crate::{process, threads};
use inputs::Pieces;

/// A size of input.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    /// The most bytes that the input has.
    pub bytes: usize,
    /// The default engine may take this many times as long as `table`.
    pub target: f64,
}

/// The sizes, in ascending order.
pub const SIZES: [Size; 5] = [
    Size { bytes: 10_000, target: 1.5 },
    Size { bytes: 100_000, target: 2.0 },
    Size { bytes: 1_000_000, target: 1.5 },
    Size { bytes: 8_000_000, target: 0.75 },
    Size { bytes: 60_000_000, target: 0.45 },
];

/// What is timed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Program {
    /// The command with its default engine.
    Default,
    /// The command with `--engine table`.
    Table,
    /// The baseline command with its default engine.
    BaselineDefault,
    /// The baseline command with `--engine table`.
    BaselineTable,
    /// A flex and Bison program that is already compiled.
    Bison,
}

/// Where a program may run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cores {
    /// On any core.
    All,
    /// On one, so that compiling in the background takes its time from parsing.
    One,
}

/// The times for one input.
pub struct Point {
    /// The name of its language.
    pub language: &'static str,
    /// Its size.
    pub size: Size,
    times: Vec<(Cores, Program, f64)>,
}

impl Point {
    /// The median time in seconds, if `program` was there to be timed.
    pub fn time(&self, cores: Cores, program: Program) -> Option<f64> {
        self.times.iter().find(|time| (time.0, time.1) == (cores, program)).map(|time| time.2)
    }
}

/// A language that has a curve.
pub struct Curve {
    /// What filters match.
    pub key: &'static str,
    title: &'static str,
    language: Language,
    pieces: fn() -> Result<Pieces>,
    /// The patterns for flex, if there is such a peer.
    patterns: Option<&'static str>,
    /// How many of [`SIZES`] it has.
    sizes: usize,
    /// Whether the first release, which is the baseline, has a grammar for its inputs.
    has_baseline: bool,
}

const fn bundled(key: &'static str, title: &'static str, pieces: fn() -> Result<Pieces>) -> Curve {
    let language = Language::Bundled(key);
    Curve { key, title, language, pieces, patterns: None, sizes: SIZES.len(), has_baseline: true }
}

/// The curves, in the order of the table.
pub const CURVES: &[Curve] = &[
    Curve { patterns: Some(bison::JSON_PATTERNS), ..bundled("json", "JSON", inputs::json) },
    Curve { patterns: Some(bison::LUA_PATTERNS), ..bundled("lua", "Lua", inputs::lua) },
    Curve { language: JAVA.language, ..bundled("java", "Java", inputs::java) },
    Curve { sizes: 4, has_baseline: false, ..bundled("sql", "SQL", inputs::sql) },
    Curve { sizes: 4, ..bundled("graphql", "GraphQL", inputs::graphql) },
    Curve { has_baseline: false, ..bundled("python", "Python", inputs::python) },
    Curve { has_baseline: false, ..bundled("toml", "TOML", inputs::toml) },
];

impl Curve {
    /// Times every program that this machine has, at each size.
    pub fn measure(&self, effort: Effort) -> Result<Vec<Point>> {
        let (source, pieces) = (self.language.source()?, (self.pieces)()?);
        let folder = tempfile::tempdir()?;
        let peer = match self.patterns {
            Some(patterns) => Missing::allow(bison::Recognizer::new(&source.model()?, patterns))?,
            None => None,
        };
        let programs = Programs {
            grammar: source.arguments(folder.path())?,
            input: folder.path().join("input"),
            baseline_grammar: self
                .has_baseline
                .then_some(source.portable_arguments(folder.path())?),
            bison: peer.as_ref().map(bison::Recognizer::executable).transpose()?,
        };
        let point = |&size: &Size| {
            fs::write(&programs.input, pieces.text(size.bytes))?;
            let mut times = programs.time(Cores::All, effort)?;
            let pinned = threads::on_one_core(|| programs.time(Cores::One, effort));
            times.extend(Missing::allow(pinned)?.unwrap_or_default());
            Ok(Point { language: self.title, size, times })
        };
        SIZES[..self.sizes].iter().map(point).collect()
    }
}

/// What the programs need to recognise a file.
struct Programs {
    grammar: Vec<PathBuf>,
    input: PathBuf,
    baseline_grammar: Option<Vec<PathBuf>>,
    bison: Option<PathBuf>,
}

impl Programs {
    fn command(&self, program: Program) -> Result<Option<Command>> {
        let lrmix = match program {
            Program::Default | Program::Table => Some((process::lrmix()?, &self.grammar)),
            Program::BaselineDefault | Program::BaselineTable => {
                Missing::allow(process::baseline())?.zip(self.baseline_grammar.as_ref())
            }
            Program::Bison => return Ok(self.bison.as_deref().map(|path| self.peer(path))),
        };
        Ok(lrmix.map(|(mut command, grammar)| {
            command.arg("parse").args(grammar).arg(&self.input);
            command.args(["--format", "none", "--quiet"]);
            if matches!(program, Program::Table | Program::BaselineTable) {
                command.args(["--engine", "table"]);
            }
            command
        }))
    }

    fn peer(&self, path: &Path) -> Command {
        let mut command = Command::new(path);
        command.arg(&self.input);
        command
    }

    /// The median time of each program. `cores` says where the calling thread may run.
    fn time(&self, cores: Cores, effort: Effort) -> Result<Vec<(Cores, Program, f64)>> {
        // Each target needs one engine of the baseline, so the other is not worth its time.
        let (baseline, least_rounds, patience) = match cores {
            Cores::All => (Program::BaselineTable, 5, Duration::from_millis(1000)),
            Cores::One => (Program::BaselineDefault, 3, Duration::from_millis(400)),
        };
        let (least_rounds, rounds) = effort.choose((1, 1), (least_rounds, 21));
        let mut sides = Vec::new();
        for program in [Program::Default, Program::Table, baseline, Program::Bison] {
            sides.extend(self.command(program)?.map(|command| (program, command, Vec::new())));
        }
        let begun = Instant::now();
        for round in 0..rounds {
            if round >= least_rounds && begun.elapsed() > patience {
                break;
            }
            for (_, command, times) in &mut sides {
                let start = Instant::now();
                process::run(command)?;
                times.push(start.elapsed());
            }
        }
        let medians = sides.into_iter().map(|(program, _, mut times)| {
            times.sort();
            (cores, program, times[times.len() / 2].as_secs_f64())
        });
        Ok(medians.collect())
    }
}
