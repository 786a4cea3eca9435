//! `lrmix trace`

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use lrmix::{ErrorKind, Task};

use super::console::{Console, Destination};
use super::files::STANDARD_INPUT;
use super::options::ParserOptions;
use super::outcome::{Outcome, Status};
use super::source::Reader;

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
        let reader = Reader::new(&parser, self.options.encoding, self.tokens)?;
        reader.with_input(&self.input, console, |input, console| {
            let (tokens, scanned) = reader.tokenize(input);
            // In context the parser stops the scanner, and the trace shows how.
            if let Some(error) =
                scanned.err().filter(|it| self.tokens || it.kind() != ErrorKind::Syntax)
            {
                return Ok(console.reject(&error)?);
            }
            let trace = parser.trace(&tokens)?;
            trace.warning.iter().try_for_each(|warning| console.report(warning))?;
            write!(console, "{}", trace.table)?;
            if trace.is_accepted {
                return Ok(Status::Success);
            }
            let error = reader.parse(input, |input| parser.recognize(input)).err();
            Ok(error.map_or(Ok(Status::Rejected), |error| console.reject(&error))?)
        })
    }
}
