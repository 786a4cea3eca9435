//! The `lrmix` command. It sees only what the library publishes.
//!
//! Each subcommand is a module with its arguments and a `run`. Results go to standard output and
//! diagnostics to standard error, both through the `console`. Nothing is set up before it is needed,
//! since the time to a first parse includes the command's own start.

#![deny(unsafe_code)]

mod bench;
mod check;
mod console;
mod errors;
mod escape;
mod files;
mod generate;
mod lark;
mod lex;
mod list;
mod map;
mod options;
mod outcome;
mod parse;
mod show;
mod source;
mod specialize;
mod swapped;
mod threads;
mod trace;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use console::{Appearance, Console};
use outcome::{Abort, Outcome, Status};

const EXAMPLES: &str = "\
Examples:
  echo '[1, true]' | lrmix parse json     Print a tree, with a bundled grammar
  lrmix list calc > mine.y                Start a grammar from a bundled one
  lrmix check mine.y                      Explain its conflicts
  lrmix parse mine.y input.txt --watch    Parse again after each edit
  lrmix show mine.y residual              Read the parser that was made for it
  lrmix bench json large.json             Compare the engines

Exit status:
  0  Success
  1  An input is rejected, conflicts differ from %expect, a warning is denied, or coverage is
     incomplete
  2  A grammar, option or file is wrong, or a limit is exceeded";

/// Native LR(k) parsers at run time, by partial evaluation
#[derive(Parser)]
#[command(name = "lrmix", version, after_help = EXAMPLES, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    appearance: Appearance,
}

#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Parse files, or standard input
    Parse(parse::Arguments),
    /// Print the tokens of an input: spelling, start byte and end byte
    Lex(lex::Arguments),
    /// Print a grammar's warnings, conflicts and sizes
    Check(check::Arguments),
    /// Print the automaton, the residual program or the machine code
    Show(show::Arguments),
    /// Print the input, stack and action at each step of a parse
    Trace(trace::Arguments),
    /// Print random sentences
    Generate(generate::Arguments),
    /// Measure the time to load a grammar, and each engine's speed
    Bench(bench::Arguments),
    /// Run the partial evaluator on any program in the mix language
    Specialize(specialize::Arguments),
    /// Help with writing an error specification
    #[command(subcommand, after_help = errors::EXAMPLES)]
    Errors(errors::Tool),
    /// List the bundled grammars, specifications and programs, or print one
    List(list::Arguments),
    /// Print a script that completes lrmix's arguments in a shell
    #[command(after_help = "Example:\n  source <(lrmix completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

impl Command {
    fn run(&self, console: &mut Console) -> Outcome {
        match self {
            Self::Parse(arguments) => arguments.run(console),
            Self::Lex(arguments) => arguments.run(console),
            Self::Check(arguments) => arguments.run(console),
            Self::Show(arguments) => arguments.run(console),
            Self::Trace(arguments) => arguments.run(console),
            Self::Generate(arguments) => arguments.run(console),
            Self::Bench(arguments) => arguments.run(console),
            Self::Specialize(arguments) => arguments.run(console),
            Self::Errors(tool) => tool.run(console),
            Self::List(arguments) => arguments.run(console),
            Self::Completions { shell } => {
                // The generator panics if a write fails, as on a closed pipe.
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut Arguments::command(), "lrmix", &mut script);
                console.write_all(&script)?;
                Ok(Status::Success)
            }
        }
    }
}

fn main() -> ExitCode {
    let parsed = Arguments::command()
        .try_get_matches()
        .and_then(|matches| Ok((Arguments::from_arg_matches(&matches)?, matches)));
    let (arguments, matches) = match parsed {
        Ok(parsed) => parsed,
        Err(error) => return console::refuse(&swapped::words(error, Arguments::command)).into(),
    };
    let mut console = Console::new(arguments.appearance);
    let outcome = arguments.command.run(&mut console).map_err(|abort| match abort {
        Abort::Error(error) => Abort::Error(swapped::files(error, &matches)),
        abort => abort,
    });
    console.conclude(outcome).into()
}
