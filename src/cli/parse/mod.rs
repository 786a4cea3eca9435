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
use lrmix_diagnostics::check::Summary;
use lrmix_grammars::model::{Expectation, Mode};
use lrmix_interpreter::GeneralParser;

pub use format::Format;

use super::console::{Console, Destination};
use super::files::{STANDARD_INPUT, is_standard_input};
use super::options::{ParserOptions, report_fallback, report_warnings};
use super::outcome::{Outcome, usage};
use super::source::Reader;
use crate::{Diagnostic, Parser};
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
        let rules = &parser.0.language.grammar.rules;
        if self.format == Format::Value && rules.values().all(|rule| rule.attribute.is_none()) {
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
        if let Some(warning) = console.wants_warnings().then(|| conflict_warning(&parser)).flatten()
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

/// A warning if the grammar has conflicts that it does not expect. It makes no state: in the modes
/// that make them on demand, it counts those that the inputs have reached.
fn conflict_warning(parser: &Parser) -> Option<Diagnostic> {
    let (options, language) = (&parser.0.options, &parser.0.language);
    let is_as_bundled = options.grammar.bundled_name().is_some()
        && options.mode.is_none()
        && options.lookahead.is_none();
    if is_as_bundled || matches!(options.program, GeneralParser::Backtrack) {
        return None;
    }
    let (table, grammar) = (&language.table, &language.grammar);
    let is_complete = matches!(language.automaton().mode(), Mode::Lalr | Mode::Ielr);
    let mut census = table.census_so_far().ok()?;
    // It takes longer to find the states that precedence has cut off, and only their conflicts matter.
    if is_complete && !census.conflicts.is_empty() {
        census = table.census().ok()?;
    }
    let summary = Summary::new(table, &census);
    let mut warning = summary.conflict_warning(grammar)?;
    if !is_complete {
        let expected =
            |declared: Option<Expectation>| declared.map_or(0, |declared| declared.count);
        if summary.shift_reduce <= expected(grammar.settings.expect_shift_reduce)
            && summary.reduce_reduce <= expected(grammar.settings.expect_reduce_reduce)
        {
            return None;
        }
        warning.message += " in the states that were reached";
    }
    let first_rule = census.conflicts.first().and_then(|it| it.resolution.reductions.first());
    warning.place = first_rule.map(|&rule| grammar.rules[rule].place);
    Some(options.grammar.resolve(warning))
}
