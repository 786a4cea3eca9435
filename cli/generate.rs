//! `lrmix generate`

use std::io::Write;

use clap::Args;
use lrmix::Task;

use super::console::Console;
use super::options::ParserOptions;
use super::outcome::{Outcome, Status};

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
        let sentences = parser.sentences(self.seed, self.size, self.tokens)?;
        for (_, sentence) in (0..self.count).zip(sentences) {
            console.write_all(&sentence?)?;
            console.write_all(b"\n")?;
        }
        Ok(Status::Success)
    }
}
