//! `lrmix errors`

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, Subcommand};
use lrmix_diagnostics::reachability::Progress;
use lrmix_diagnostics::spec::{self, Situation};
use lrmix_diagnostics::syntax::{Driver, Halt};
use lrmix_grammars::diagnostic::{self as internal, File};
use lrmix_grammars::scan::{Scanner, Window};

use super::console::{Console, Destination};
use super::files::STANDARD_INPUT;
use super::options::{ParserOptions, report_warnings};
use super::outcome::{Outcome, Status, usage};
use super::source::Reader;
use crate::grammar::Named;
use crate::{Diagnostic, Error, ErrorKind, Input, Parser, Severity};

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
                let table = &parser.0.language.table;
                let enumeration =
                    analyse(&parser, console, |progress| spec::enumerate(table, progress))?;
                write!(console, "{enumeration}")?;
                Ok(Status::Success)
            }
            Self::Coverage(_) => coverage(&parser, console),
        }
    }
}

fn interpret(reader: &Reader<'_>, input: Input<'_, '_>, console: &mut Console) -> Outcome {
    let (parser, language) = (reader.parser, &reader.parser.0.language);
    let Err(error) = reader.parse(input, |input| parser.recognize(input)) else {
        writeln!(console, "the input has no error")?;
        return Ok(Status::Success);
    };
    let mut driver = Driver::new(&language.table, &language.entry)?;
    let halt = match (error.kind(), reader.is_spelled()) {
        (ErrorKind::Syntax, true) => {
            let (tokens, _) = reader.tokenize(input);
            (0..=tokens.len()).try_for_each(|index| driver.push(tokens.batch.token(index))).err()
        }
        (ErrorKind::Syntax | ErrorKind::Lexical, false) => {
            let window = Window { bytes: input.bytes, origin: 0, closed: true };
            driver.scan(&mut Scanner::new(Arc::clone(&language.nfa)), window).err()
        }
        _ => None,
    };
    if let Some(Halt::Failed(failure)) = &halt
        && let Some(situation) = Situation::of(failure, input.bytes)
    {
        let interpretation =
            spec::interpret(&language.table, &situation, parser.0.specification())?;
        write!(console, "{interpretation}")?;
        return Ok(Status::Rejected);
    }
    Ok(console.reject(&error)?)
}

fn coverage(parser: &Parser, console: &mut Console) -> Outcome {
    let specification = parser.0.specification().ok_or_else(|| {
        usage("name an error specification after the grammar; `lrmix errors enumerate` helps to start one")
    })?;
    let coverage = analyse(parser, console, |progress| specification.coverage(progress))?;
    let mut status = Status::rejected_if(!coverage.is_complete());
    let named = specification_file(parser);
    for found in &coverage.diagnostics {
        let diagnostic = Diagnostic::resolve(found.clone(), |place| match place.file {
            File::Specification => named.as_ref().map(|named| named.locate(place)),
            _ => parser.grammar().locate(place),
        });
        status = status.max(Status::rejected_if(diagnostic.severity() == Severity::Error));
        console.report(&diagnostic)?;
    }
    write!(console, "{coverage}")?;
    Ok(status)
}

/// The given specification's file, else that of the bundled grammar, named as `lrmix list` names it.
fn specification_file(parser: &Parser) -> Option<Named> {
    parser.0.options.specification.clone().or_else(|| {
        let grammar = parser.grammar().bundled_name()?;
        Some(Named::new(&format!("{grammar}.errors"), spec::library::find(grammar)?))
    })
}

/// Runs an analysis of all failures, with a progress bar.
fn analyse<T>(
    parser: &Parser,
    console: &mut Console,
    analysis: impl FnOnce(&mut dyn FnMut(Progress)) -> Result<T, internal::Diagnostic>,
) -> Result<T, Error> {
    let result = console.with_progress(0, |_, bar| {
        analysis(&mut |progress| {
            bar.set_message(progress.phase.to_string());
            bar.set_length(progress.total as u64);
            bar.set_position(progress.done as u64);
        })
    });
    result.map_err(|refusal| parser.grammar().error(vec![refusal]))
}
