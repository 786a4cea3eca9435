//! The arguments of `lrmix parse`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;

use super::format::Format;
use crate::files::STANDARD_INPUT;
use crate::options::ParserOptions;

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
    pub format: Format,
    /// The input is terminals, spelled as in the grammar and separated by white space
    #[arg(long)]
    pub tokens: bool,
    /// Each line is an input of its own, an empty line too
    #[arg(long)]
    pub lines: bool,
    /// Print each input's name and verdict with its result, also if it is rejected
    #[arg(long)]
    pub label: bool,
    /// Go on after errors: report each with its repair, and print the repaired tree
    #[arg(long)]
    pub recover: bool,
    /// Word syntax errors by this error specification
    #[arg(long, value_name = "SPEC")]
    pub errors: Option<PathBuf>,
    /// Parse again whenever the grammar or an input changes
    #[arg(long)]
    pub watch: bool,
    /// How many files to parse at once [default: one for each processor]
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Reject an input that parses only with LF for CRLF, or with a final newline added
    #[arg(long, hide_short_help = true)]
    pub exact_line_ends: bool,
    /// Read large files and do not map them, because another program may be writing them
    #[arg(long, hide_short_help = true)]
    pub no_map: bool,
    #[command(flatten)]
    pub options: ParserOptions,
    /// The inputs; `-` is standard input
    #[arg(value_name = "INPUT", default_value = STANDARD_INPUT, help_heading = None)]
    pub inputs: Vec<PathBuf>,
}

impl Arguments {
    /// Spelled tokens have no scanner to stream them, and repairs and patterns can reach back any distance.
    pub fn needs_whole_input(&self) -> bool {
        self.tokens || self.recover || self.errors.is_some()
    }
}
