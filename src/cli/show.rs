//! `lrmix show`

use std::io::Write;

use clap::{Args, ValueEnum};
use lrmix_diagnostics::report;
use lrmix_grammars::lr::Invariant;
use lrmix_interpreter::{GeneralParser, GrammarNames};
use lrmix_jit::{Listing, Target};
use lrmix_specializer::Specializer;
use lrmix_specializer::residual::Names;
use lrmix_specializer::transform::{Plan, improve};

use super::console::Console;
use super::options::ParserOptions;
use super::outcome::{Outcome, Status};
use super::parse::Format;

const EXAMPLES: &str = "\
Examples:
  lrmix show calc automaton
  lrmix show calc dot | dot -Tsvg > calc.svg
  lrmix show g2 residual --mode slr
  lrmix show calc optimized --format value
  lrmix show json asm --scanner";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Show the parser that `parse` uses for this format
    #[arg(long, value_enum, default_value_t = Format::Reductions, hide_possible_values = true)]
    format: Format,
    /// Show the code of the scanner, not that of the parser
    #[arg(long)]
    scanner: bool,
    #[command(flatten)]
    options: ParserOptions,
    /// What to print
    #[arg(help_heading = None)]
    what: What,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum What {
    /// Each state's items, actions and gotos
    Automaton,
    /// The states as a Graphviz graph
    Dot,
    /// What each state knows about the stack
    Invariant,
    /// The specialised parser, with a function for each state
    Residual,
    /// The same after unfolding and sharing, as it is compiled
    Optimized,
    /// The specialised scanner
    Scanner,
    /// Cranelift's intermediate form
    Clif,
    /// The machine code
    Asm,
}

/// How far a specialised program has gone towards machine code.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Stage {
    /// The specialised program, with a function for each memo point
    Residual,
    /// The same after unfolding and sharing, as it is compiled
    Optimized,
    /// Cranelift's intermediate form
    Clif,
    /// The machine code
    Asm,
}

impl Stage {
    /// Specialises the whole program and prints it. `trusted` is that of [`Plan`].
    pub fn listing(
        self,
        mut specializer: Specializer,
        names: &dyn Names,
        trusted: bool,
    ) -> Result<String, lrmix_jit::Error> {
        let machine = match self {
            Self::Residual | Self::Optimized => None,
            Self::Clif => Some(Listing::Clif),
            Self::Asm => Some(Listing::Assembly),
        };
        let keep_memo_points = self == Self::Residual;
        let plan =
            Plan { profile: None, checkpoints: machine.is_some(), keep_memo_points, trusted };
        let residual = improve(&mut specializer, &plan)?;
        let Some(listing) = machine else { return Ok(residual.listing(names)) };
        let functions = residual.function_names(names);
        Target::host()?.listing(&residual, listing, |label| functions[&label].clone())
    }
}

impl Arguments {
    pub fn run(&self, console: &mut Console) -> Outcome {
        let parser = self.options.load(self.format.task(), console)?;
        let (shared, language) = (&*parser.0, &parser.0.language);
        let code = |stage: Stage, is_scanner: bool| {
            let linked = if is_scanner {
                language.require_lexer(&shared.options)?;
                shared.link_scanner(true)?
            } else {
                shared.link_parser(self.format.task().output(), false)?
            };
            let trusted = is_scanner || !matches!(shared.options.program, GeneralParser::Custom(_));
            stage
                .listing(shared.specializer(linked)?, &GrammarNames(language.automaton()), trusted)
                .map_err(|error| shared.engine_error(error))
        };
        let text = match self.what {
            What::Automaton => report::listing(&language.table)?,
            What::Dot => report::dot(&language.table)?,
            What::Invariant => Invariant::new(&language.table)?.text(&language.grammar),
            What::Residual => code(Stage::Residual, self.scanner)?,
            What::Optimized => code(Stage::Optimized, self.scanner)?,
            What::Scanner => code(Stage::Optimized, true)?,
            What::Clif => code(Stage::Clif, self.scanner)?,
            What::Asm => code(Stage::Asm, self.scanner)?,
        };
        writeln!(console, "{}", text.trim_end())?;
        Ok(Status::Success)
    }
}
