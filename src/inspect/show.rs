//! A parser as text, from its automaton down to its machine code.

use lrmix_diagnostics::report;
use lrmix_grammars::lr::Invariant;
use lrmix_interpreter::GrammarNames;
use lrmix_jit::{Listing, Target};
use lrmix_specializer::Specializer;
use lrmix_specializer::residual::Names;
use lrmix_specializer::transform::{Plan, improve};

use crate::code::Variant;
use crate::code::program_error;
use crate::error::exceeded;
use crate::{Error, ErrorKind, Parser};

/// What [`Parser::show`] prints. The texts are for people, and may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum View {
    /// Each state's items, actions and gotos.
    Automaton,
    /// The states as a Graphviz graph.
    Dot,
    /// What each state knows about the stack.
    Invariant,
    /// The specialised parser, for the [`task`](crate::Builder::task) that it was built for.
    Parser(Stage),
    /// The specialised scanner.
    Scanner(Stage),
}

/// How far a specialised program has gone towards machine code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The specialised program, with a function for each memo point.
    Residual,
    /// The same after unfolding and sharing, as it is compiled.
    Optimized,
    /// Cranelift's intermediate form.
    Clif,
    /// The machine code.
    Asm,
}

impl Stage {
    /// Specialises the whole of any mix program and prints it.
    pub fn listing(self, specializer: Specializer) -> Result<String, lrmix_jit::Error> {
        self.print(specializer, &(), false, None)
    }

    /// `trusted` is that of [`Plan`]. Without a `target`, machine code is the host's.
    fn print(
        self,
        mut specializer: Specializer,
        names: &dyn Names,
        trusted: bool,
        target: Option<Target>,
    ) -> Result<String, lrmix_jit::Error> {
        let machine = match self {
            Self::Residual | Self::Optimized => None,
            Self::Clif => Some(Listing::Clif),
            Self::Asm => Some(Listing::Assembly),
        };
        let keep_memo_points = self == Self::Residual;
        let plan =
            Plan { checkpoints: machine.is_some(), keep_memo_points, trusted, ..Plan::default() };
        let residual = improve(&mut specializer, &plan)?;
        let Some(listing) = machine else { return Ok(residual.listing(names)) };
        let functions = residual.function_names(names);
        target
            .map_or_else(Target::host, Ok)?
            .listing(&residual, listing, |label| functions[&label].clone())
    }
}

impl Parser {
    /// Makes all states and prints them.
    pub fn show(&self, view: View) -> Result<String, Error> {
        self.print(view, None)
    }

    /// The same for [`Stage::Clif`] or [`Stage::Asm`] on another processor. `target` is a triple, or
    /// just `x86_64` or `aarch64`. Any but the host's architecture needs the feature `cli`.
    pub fn show_for(&self, view: View, target: &str) -> Result<String, Error> {
        let usage = |message: String| Error::new(ErrorKind::Usage, message);
        let (View::Parser(Stage::Clif | Stage::Asm) | View::Scanner(Stage::Clif | Stage::Asm)) =
            view
        else {
            return Err(usage("only `clif` and `asm` depend on the target".into()));
        };
        self.print(view, Some(Target::named(target).map_err(|why| usage(why.to_string()))?))
    }

    fn print(&self, view: View, target: Option<Target>) -> Result<String, Error> {
        let (language, code) = (self.language(), self.code());
        let (stage, linked) = match view {
            View::Automaton => return report::listing(&language.table).map_err(exceeded),
            View::Dot => return report::dot(&language.table).map_err(exceeded),
            View::Invariant => {
                let invariant = Invariant::new(&language.table).map_err(exceeded)?;
                return Ok(invariant.text(&language.grammar));
            }
            View::Parser(stage) => (
                stage,
                code.link_parser(Variant::for_text(
                    language,
                    language.options.task.output(),
                    false,
                )),
            ),
            View::Scanner(stage) => (stage, self.require_lexer().and(code.link_scanner(true))),
        };
        let trusted = matches!(view, View::Scanner(_)) || !language.has_custom_program();
        let text = stage.print(
            code.specializer(linked?)?,
            &GrammarNames(language.automaton()),
            trusted,
            target,
        );
        text.map_err(|error| program_error(language, error))
    }
}
