//! `lrmix show`

use std::io::Write;

use clap::Args;
use lrmix::inspect::{Stage, View};

use super::console::Console;
use super::options::{ParserOptions, Words, one_of};
use super::outcome::{Outcome, Status};
use super::parse::Format;

const EXAMPLES: &str = "\
Examples:
  lrmix show calc automaton
  lrmix show calc dot | dot -Tsvg > calc.svg
  lrmix show g2 residual --mode slr
  lrmix show calc optimized --format value
  lrmix show json asm --scanner --target aarch64";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Show the parser that `parse` uses for this format
    #[arg(long, value_enum, default_value_t = Format::Reductions, hide_possible_values = true)]
    format: Format,
    /// Show the code of the scanner, not that of the parser
    #[arg(long)]
    scanner: bool,
    /// Show `clif` or `asm` for this processor: `x86_64`, `aarch64` or a target triple
    #[arg(long, value_name = "TRIPLE")]
    target: Option<String>,
    #[command(flatten)]
    options: ParserOptions,
    /// What to print
    #[arg(value_parser = one_of(VIEWS), help_heading = None)]
    what: View,
}

const VIEWS: &Words<View> = &[
    ("automaton", View::Automaton, "Each state's items, actions and gotos"),
    ("dot", View::Dot, "The states as a Graphviz graph"),
    ("invariant", View::Invariant, "What each state knows about the stack"),
    (
        "residual",
        View::Parser(Stage::Residual),
        "The specialised parser, with a function for each state",
    ),
    (
        "optimized",
        View::Parser(Stage::Optimized),
        "The same after unfolding and sharing, as it is compiled",
    ),
    ("scanner", View::Scanner(Stage::Optimized), "The specialised scanner"),
    ("clif", View::Parser(Stage::Clif), "Cranelift's intermediate form"),
    ("asm", View::Parser(Stage::Asm), "The machine code"),
];

impl Arguments {
    pub fn run(&self, console: &mut Console) -> Outcome {
        let view = match self.what {
            View::Parser(stage) if self.scanner => View::Scanner(stage),
            view => view,
        };
        let parser = self.options.load(self.format.task(), console)?;
        let text = match &self.target {
            Some(target) => parser.show_for(view, target)?,
            None => parser.show(view)?,
        };
        writeln!(console, "{}", text.trim_end())?;
        Ok(Status::Success)
    }
}
