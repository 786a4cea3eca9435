//! `lrmix bench`
//!
//! Invariant: it ends within 20 seconds. Measurements share out the time that is left, and they run
//! on a thread that is abandoned if one step overruns, such as compiling a huge grammar.

mod measure;
mod report;
mod sample;

use std::io::Write;
use std::path::PathBuf;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use clap::Args;
use lrmix::{Builder, Diagnostic, Encoding, Engine, Error, ErrorKind, Program, Task};

use super::console::{Console, Destination};
use super::options::{ENGINES, IMPROVEMENTS, ParserOptions, report_fallback};
use super::outcome::{Outcome, Status, usage};
use super::source::Reader;
use super::threads;
use measure::{Candidate, Load, Row};
use report::Report;
use sample::{Form, Sample, Size, Source};

/// When the measurements plan to end, and when they are abandoned.
const PLANNED: Duration = Duration::from_secs(15);
const DEADLINE: Duration = Duration::from_secs(18);

const EXAMPLES: &str = "\
Examples:
  lrmix bench json large.json
  lrmix bench lua src/*.lua --json
  lrmix bench lua src/*.lua --switches
  lrmix bench parser.y sentences.txt --tokens --lines";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
    /// In place of the engines, measure what each improvement is worth
    #[arg(long)]
    switches: bool,
    /// The input is terminals, spelled as in the grammar and separated by white space
    #[arg(long)]
    tokens: bool,
    /// Each line is an input of its own
    #[arg(long)]
    lines: bool,
    /// How long to repeat each measurement, as far as the 20 seconds for all allow
    #[arg(long, value_name = "N", default_value_t = 500)]
    milliseconds: u32,
    #[command(flatten)]
    options: ParserOptions,
    /// The inputs, which are measured as one sample; `-` is standard input
    #[arg(value_name = "INPUT", required = true, help_heading = None)]
    inputs: Vec<PathBuf>,
}

/// What the measuring thread has found.
enum Finding {
    Load(Load),
    Warning(Diagnostic),
    Rejected(Error),
    Sample(Size),
    Row(Box<Row>),
    /// The row of an engine that rejects the sample, which only `%glr-parser` lets others accept.
    Unfit(&'static str),
    Failed(Error),
}

/// All that the measuring thread needs.
struct Plan {
    builder: Builder,
    rows: Vec<Candidate>,
    sources: Vec<Source>,
    form: Form,
    encoding: Option<Encoding>,
    share: Duration,
    end: Instant,
}

impl Arguments {
    pub fn run(&self, console: &mut Console) -> Outcome {
        let begun = Instant::now();
        let builder = self.options.builder(console)?.task(if self.tokens {
            Task::Reductions
        } else {
            Task::Tree
        });
        let plan = Plan {
            rows: self.rows(&builder)?,
            sources: Source::read_all(&self.inputs)?,
            form: Form { is_spelled: self.tokens, by_lines: self.lines },
            encoding: self.options.encoding,
            share: Duration::from_millis(self.milliseconds.into()),
            end: begun + PLANNED,
            builder,
        };
        let mut names: Vec<_> = plan.rows.iter().map(|&(name, ..)| name).collect();
        let (sender, findings) = channel();
        let work = move || {
            if let Err(error) = plan.carry_out(&sender) {
                _ = sender.send(Finding::Failed(error));
            }
        };
        threads::builder().spawn(work).map_err(|error| {
            Error::new(ErrorKind::Io, format!("cannot start a thread: {error}"))
        })?;

        let (mut load, mut size, mut rows, mut status) = (None, None, Vec::new(), Status::Success);
        console.with_progress(names.len(), |console, bar| -> Outcome<()> {
            bar.set_message("measuring");
            loop {
                match findings.recv_timeout(DEADLINE.saturating_sub(begun.elapsed())) {
                    Ok(Finding::Load(found)) => load = Some(found),
                    Ok(Finding::Warning(warning)) => console.report(&warning)?,
                    Ok(Finding::Rejected(error)) => status = status.max(console.reject(&error)?),
                    Ok(Finding::Sample(found)) => size = Some(found),
                    Ok(Finding::Row(row)) => rows.push(*row),
                    Ok(Finding::Unfit(name)) => {
                        names.retain(|other| *other != name);
                        let message = format!("`{name}` is left out: the input needs a GLR parser");
                        console.report(&Diagnostic::warning(message))?;
                    }
                    Ok(Finding::Failed(error)) => return Err(error.into()),
                    Err(RecvTimeoutError::Disconnected | RecvTimeoutError::Timeout) => {
                        return Ok(());
                    }
                }
                bar.set_position(rows.len() as u64);
            }
        })?;
        let (Some(load), Some(size)) = (load, size) else {
            return match status {
                Status::Success => Err(Error::new(
                    ErrorKind::Limit,
                    "loading and a first parse did not end in the 20 seconds that `bench` may take",
                )
                .into()),
                status => Ok(status),
            };
        };
        if rows.len() < names.len() {
            let left_out = names[rows.len()..].join("`, `");
            console.report(&Diagnostic::warning(format!(
                "there was no time to measure `{left_out}`"
            )))?;
        }
        report_fallback(rows.iter().find_map(|row| row.fallback.clone()), console)?;
        let report = Report { load, size, rows, of_switches: self.switches };
        if self.json {
            writeln!(console, "{}", report.to_json())?;
        } else {
            write!(console, "{report}")?;
        }
        Ok(status)
    }

    /// The most wanted come first, in case the time runs out.
    fn rows(&self, builder: &Builder) -> Result<Vec<Candidate>, Error> {
        if self.switches {
            let engine = self.options.engine.unwrap_or_default();
            if matches!(engine, Engine::Table | Engine::General) {
                return Err(usage("`--switches` needs the engine `native` or `residual`"));
            }
            let mut rows = vec![("none", engine, builder.clone())];
            rows.extend(
                IMPROVEMENTS.iter().map(|it| (it.0, engine, builder.clone().disable(it.1))),
            );
            let all =
                IMPROVEMENTS.iter().fold(builder.clone(), |builder, it| builder.disable(it.1));
            rows.push(("all", engine, all));
            return Ok(rows);
        }
        let is_chosen = |engine| self.options.engine.is_none_or(|only| only == engine);
        let rows =
            ENGINES.iter().rev().filter(|it| is_chosen(it.1)).filter_map(|&(name, engine, _)| {
                let row = builder.clone().engine(engine);
                if engine != Engine::Table {
                    return Some((name, engine, row));
                }
                // The table runs no program. It is a fair baseline unless the program accepts more.
                self.options.follows_table().then(|| (name, engine, row.program(Program::Cps)))
            });
        Ok(rows.collect())
    }
}

/// A parser's part in the time. Machine code must get warm, and the others can take a shorter sample.
fn weight((_, engine, _): &Candidate) -> u32 {
    if *engine == Engine::Native { 6 } else { 1 }
}

impl Plan {
    fn carry_out(&self, sender: &Sender<Finding>) -> Result<(), Error> {
        // Once nobody listens, the process is about to end.
        let send = |finding| _ = sender.send(finding);
        let (parser, load) = Load::measure(self.builder.clone(), self.form)?;
        send(Finding::Load(load));
        let reader = Reader::new(&parser, self.encoding, self.form.is_spelled)?;
        let mut contents = Vec::new();
        for source in &self.sources {
            match reader.decode(&source.path, &source.bytes) {
                Ok((content, warning)) => {
                    warning.into_iter().map(Finding::Warning).for_each(send);
                    contents.push((source, content));
                }
                Err(error) => send(Finding::Rejected(error)),
            }
        }
        let mut is_rejected = contents.len() < self.sources.len();
        let mut sample = Sample::default();
        for (source, content) in &contents {
            for error in sample.add(&reader, source, content, self.form) {
                is_rejected = true;
                send(Finding::Rejected(error));
            }
        }
        let size =
            Size { is_cut: self.sources.iter().any(|source| source.is_cut), ..sample.size() };
        match size.tokens {
            0 if is_rejected => return Ok(()),
            0 => return Err(usage("the input has no token, so there is nothing to measure")),
            _ => send(Finding::Sample(size)),
        }
        for (done, row) in self.rows.iter().enumerate() {
            let weights: u32 = self.rows[done..].iter().map(weight).sum();
            let allowed =
                self.end.saturating_duration_since(Instant::now()) * weight(row) / weights;
            send(match Row::measure(row, &sample, self.form, self.share, allowed) {
                Err(error)
                    if row.1 == Engine::Table && Status::of_input(&error) == Status::Rejected =>
                {
                    Finding::Unfit(row.0)
                }
                measured => Finding::Row(measured?.into()),
            });
        }
        Ok(())
    }
}
