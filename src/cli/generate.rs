//! `lrmix generate`

use std::io::Write;

use clap::Args;
use lrmix_diagnostics::generate::{Form, GenerateError, Generator};

use super::console::Console;
use super::options::ParserOptions;
use super::outcome::{Abort, Outcome, Status};
use crate::{Error, ErrorKind, Task};

const EXAMPLES: &str = "\
Examples:
  lrmix generate json --count 3 --size 30 --seed 1
  lrmix generate parser.y --tokens --count 100 | lrmix parse parser.y --tokens --lines";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// How many sentences to print. A newline follows each
    #[arg(long, short = 'n', value_name = "N", default_value_t = 1)]
    count: u64,
    /// How many tokens to aim for in each
    #[arg(long, value_name = "N", default_value_t = 20)]
    size: usize,
    /// The same seed gives the same sentences
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Print terminals as the grammar spells them, even if it has a lexer
    #[arg(long)]
    tokens: bool,
    #[command(flatten)]
    options: ParserOptions,
}

impl Arguments {
    pub fn run(&self, console: &mut Console) -> Outcome {
        let parser = self.options.load(Task::Recognize, console)?;
        let language = &parser.0.language;
        let abort = |error| match error {
            GenerateError::Limit(limit) => Abort::from(limit),
            GenerateError::Lexer(diagnostic) => parser.grammar().error(vec![*diagnostic]).into(),
            other => Error::new(ErrorKind::Grammar, other.to_string()).into(),
        };
        let form = if self.tokens { Form::Terminals } else { Form::for_grammar(&language.grammar) };
        let mut generator =
            Generator::new(&language.table, language.entry, form, self.seed).map_err(abort)?;
        for _ in 0..self.count {
            console.write_all(&generator.sentence(self.size).map_err(abort)?.text)?;
            console.write_all(b"\n")?;
        }
        Ok(Status::Success)
    }
}
