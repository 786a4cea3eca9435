//! `lrmix trace`

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use lrmix_diagnostics::report::{Ending, trace};
use lrmix_interpreter::GeneralParser;

use super::console::{Console, Destination};
use super::files::STANDARD_INPUT;
use super::options::ParserOptions;
use super::outcome::{Outcome, Status, usage};
use super::source::Reader;
use crate::Task;

/// The table is aligned, so all of it is in memory at once.
const MOST_TOKENS: usize = 100_000;

const EXAMPLES: &str = "\
Examples:
  echo '1 + 2 * 3' | lrmix trace calc
  echo \"NUM '+' NUM\" | lrmix trace parser.y --tokens";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The input is terminals, spelled as in the grammar and separated by white space
    #[arg(long)]
    tokens: bool,
    #[command(flatten)]
    options: ParserOptions,
    /// The input; `-` is standard input
    #[arg(default_value = STANDARD_INPUT, help_heading = None)]
    input: PathBuf,
}

impl Arguments {
    pub fn run(&self, console: &mut Console) -> Outcome {
        let parser = self.options.load(Task::Recognize, console)?;
        let language = &parser.0.language;
        if matches!(parser.0.options.program, GeneralParser::Backtrack | GeneralParser::Custom(_)) {
            return Err(
                usage("`trace` follows the automaton, which this program need not do").into()
            );
        }
        let reader = Reader::new(&parser, self.options.encoding, self.tokens)?;
        reader.with_input(&self.input, console, |input, console| {
            let (tokens, scanned) = reader.tokenize(input);
            if let Err(error) = scanned {
                return Ok(console.reject(&error)?);
            }
            if tokens.len() > MOST_TOKENS {
                let message =
                    format!("an input of more than {MOST_TOKENS} tokens is too long to trace");
                return Err(
                    usage(message + "; `parse --format reductions` takes any length").into()
                );
            }
            let tokens = (0..tokens.len()).map(|index| tokens.batch.token(index));
            let texts: Vec<_> = tokens
                .map(|token| (token.terminal, String::from_utf8_lossy(&input.bytes[token.span])))
                .collect();
            let words: Vec<_> = texts.iter().map(|(terminal, text)| (*terminal, &**text)).collect();
            let trace = trace(&language.table, &language.entry, &words)?;
            write!(console, "{trace}")?;
            if trace.ending == Ending::Accepted {
                return Ok(Status::Success);
            }
            let error = reader.parse(input, |input| parser.recognize(input)).err();
            Ok(error.map_or(Ok(Status::Rejected), |error| console.reject(&error))?)
        })
    }
}
