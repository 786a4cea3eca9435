//! `lrmix lex`

use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use super::console::{Console, Destination};
use super::escape::printable;
use super::files::STANDARD_INPUT;
use super::options::{ParserOptions, report_fallback};
use super::outcome::{Outcome, Status};
use super::source::Reader;
use crate::Task;

const EXAMPLES: &str = "\
Examples:
  echo 'x = 1 -- one' | lrmix lex lua
  lrmix lex parse.y --lexer scan.l input.txt";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    options: ParserOptions,
    /// The input; `-` is standard input
    #[arg(default_value = STANDARD_INPUT, help_heading = None)]
    input: PathBuf,
}

impl Arguments {
    pub fn run(&self, console: &mut Console) -> Outcome {
        let parser = self.options.load(Task::Tree, console)?;
        let reader = Reader::new(&parser, self.options.encoding, false)?;
        reader.with_input(&self.input, console, |input, console| {
            let (tokens, outcome) = reader.tokenize(input);
            for token in tokens.iter() {
                let spelling = printable(parser.name(token.kind).unwrap_or_default());
                writeln!(console, "{spelling}\t{}\t{}", token.span.start, token.span.end)?;
            }
            report_fallback(parser.fallback_reason(), console)?;
            Ok(outcome.map_or_else(|error| console.reject(&error), |()| Ok(Status::Success))?)
        })
    }
}
