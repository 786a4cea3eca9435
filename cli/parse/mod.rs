//! `lrmix parse`

mod format;
mod label;
mod line_ends;
mod many;
mod session;
mod stream;
mod watch;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;

pub use format::Format;

use super::console::{Console, Destination};
use super::files::{STANDARD_INPUT, is_standard_input};
use super::options::{ParserOptions, report_fallback, report_warnings};
use super::outcome::{Outcome, usage};
use super::source::Reader;
use session::Session;

const EXAMPLES: &str = "\
Examples:
  echo '{\"a\": [1, 2]}' | lrmix parse json
  lrmix parse lua --format none --label src/*.lua
  lrmix parse calc --lines --format value
  lrmix parse parse.y --lexer scan.l input.txt --recover
  echo \"NUM '+' NUM\" | lrmix parse parse.y --tokens --format reductions";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// What to print for each input
    #[arg(long, short, value_enum, default_value_t)]
    format: Format,
    /// The input is terminals, spelled as in the grammar and separated by white space
    #[arg(long)]
    tokens: bool,
    /// Each line is an input of its own, an empty line too
    #[arg(long)]
    lines: bool,
    /// Print each input's name and verdict with its result, also if it is rejected
    #[arg(long)]
    label: bool,
    /// Go on after errors: report each with its repair, and print the repaired tree
    #[arg(long)]
    recover: bool,
    /// Word syntax errors by this error specification
    #[arg(long, value_name = "SPEC")]
    errors: Option<PathBuf>,
    /// Parse again whenever the grammar or an input changes
    #[arg(long)]
    watch: bool,
    /// How many files to parse at once [default: one for each processor]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Reject an input that parses only with LF for CRLF, or with a final newline added
    #[arg(long, hide_short_help = true)]
    exact_line_ends: bool,
    /// Read large files and do not map them, because another program may be writing them
    #[arg(long, hide_short_help = true)]
    no_map: bool,
    #[command(flatten)]
    options: ParserOptions,
    /// The inputs; `-` is standard input
    #[arg(value_name = "INPUT", default_value = STANDARD_INPUT, help_heading = None)]
    inputs: Vec<PathBuf>,
}

impl Arguments {
    pub fn run(&self, console: &mut Console) -> Outcome {
        if self.watch {
            let paths = self
                .options
                .paths()
                .chain(self.inputs.iter().chain(&self.errors).map(PathBuf::as_path));
            watch::repeat(&paths.collect::<Vec<_>>(), console, |console| self.run_once(console))
        } else {
            self.run_once(console)
        }
    }

    /// Spelled tokens have no scanner to stream them, and repairs and patterns can reach back any distance.
    fn needs_whole_input(&self) -> bool {
        self.tokens || self.recover || self.errors.is_some()
    }

    fn run_once(&self, console: &mut Console) -> Outcome {
        let builder = self.options.builder_with(self.errors.as_deref(), console)?;
        let parser = builder.task(self.format.task()).build()?;
        report_warnings(&parser, console)?;
        if self.format == Format::Value && !parser.has_attributes() {
            return Err(usage(
                "`--format value` needs attributes, `=> { ... }`, and the grammar has none",
            )
            .into());
        }
        let reader = Reader::new(&parser, self.options.encoding, self.tokens)?;
        let session = Session { reader, arguments: self };
        let status = match self.inputs.as_slice() {
            [path] if is_standard_input(path) => session.parse_standard_input(console)?,
            [path] => session.parse_file(path, console)?,
            paths => session.parse_many(paths, console)?,
        };
        report_fallback(parser.fallback_reason(), console)?;
        if let Some(warning) = console.wants_warnings().then(|| parser.conflict_warning()).flatten()
        {
            console.report(&warning)?;
        }
        if !self.watch {
            // The process is about to end, which frees everything sooner.
            std::mem::forget(parser.clone());
        }
        Ok(status)
    }
}
