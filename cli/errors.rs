//! `lrmix errors`

use std::io::Write;
use std::path::PathBuf;

use clap::{Args, Subcommand};
use indicatif::ProgressBar;
use lrmix::{ErrorKind, Input};

use super::console::{Console, Destination};
use super::files::STANDARD_INPUT;
use super::options::{ParserOptions, report_warnings};
use super::outcome::{Outcome, Status};
use super::source::Reader;

pub const EXAMPLES: &str = "\
Examples:
  printf '[1, 2' | lrmix errors interpret json
  lrmix errors enumerate mine.y
  lrmix errors coverage mine.y mine.errors";

#[derive(Subcommand)]
#[command(defer = true)]
pub enum Tool {
    /// For a wrong input, print the stack with the reductions and items that a pattern could name
    Interpret(Interpret),
    /// Print short wrong sentences that cover every way to fail, each with a pattern
    Enumerate(Subject),
    /// Check that every failure has a message, and print a sentence for each gap
    Coverage(Subject),
}

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Subject {
    #[command(flatten)]
    options: ParserOptions,
    /// The error specification [default: the bundled grammar's]
    #[arg(value_name = "SPEC", help_heading = None)]
    specification: Option<PathBuf>,
}

#[derive(Args)]
pub struct Interpret {
    /// The wrong input; `-` is standard input
    #[arg(long, value_name = "FILE", default_value = STANDARD_INPUT)]
    input: PathBuf,
    /// The input is terminals, spelled as in the grammar and separated by white space
    #[arg(long)]
    tokens: bool,
    #[command(flatten)]
    subject: Subject,
}

impl Tool {
    pub fn run(&self, console: &mut Console) -> Outcome {
        let (Self::Interpret(Interpret { subject, .. })
        | Self::Enumerate(subject)
        | Self::Coverage(subject)) = self;
        let parser =
            subject.options.builder_with(subject.specification.as_deref(), console)?.build()?;
        report_warnings(&parser, console)?;
        match self {
            Self::Interpret(Interpret { input, tokens, .. }) => {
                let reader = Reader::new(&parser, subject.options.encoding, *tokens)?;
                reader
                    .with_input(input, console, |input, console| interpret(&reader, input, console))
            }
            Self::Enumerate(_) => {
                let text = console.with_progress(0, |_, bar| parser.enumerate_errors(show(bar)))?;
                write!(console, "{text}")?;
                Ok(Status::Success)
            }
            Self::Coverage(_) => {
                let found = console.with_progress(0, |_, bar| parser.error_coverage(show(bar)))?;
                found.findings.iter().try_for_each(|finding| console.report(finding))?;
                write!(console, "{}", found.text)?;
                Ok(Status::of_findings(&found.findings)
                    .max(Status::rejected_if(!found.is_complete)))
            }
        }
    }
}

fn interpret(reader: &Reader<'_>, input: Input<'_, '_>, console: &mut Console) -> Outcome {
    let parser = reader.parser;
    let Err(error) = reader.parse(input, |input| parser.recognize(input)) else {
        writeln!(console, "the input has no error")?;
        return Ok(Status::Success);
    };
    let text = match (error.kind(), reader.is_spelled()) {
        (ErrorKind::Syntax, true) => parser.interpret_error((&reader.tokenize(input).0).into())?,
        (ErrorKind::Syntax | ErrorKind::Lexical, false) => parser.interpret_error(input)?,
        _ => None,
    };
    let Some(text) = text else { return Ok(console.reject(&error)?) };
    write!(console, "{text}")?;
    Ok(Status::Rejected)
}

fn show(bar: &ProgressBar) -> impl Fn(String, usize, usize) {
    |phase, done, total| {
        bar.set_message(phase);
        bar.set_length(total as u64);
        bar.set_position(done as u64);
    }
}
