//! What the tests share.

use std::collections::HashMap;
use std::sync::Arc;

use lrmix_grammars::limits::Limits;
use lrmix_grammars::lr::{Automaton, Invariant, Table};
use lrmix_grammars::model::Mode;
use lrmix_grammars::scan::Nfa;
use lrmix_interpreter::{
    GeneralParser, GrammarNames, Improvements, Output, ParserPrimitives, Violation, link_scanner,
    verify,
};
use lrmix_specializer::residual::{Label, Residual, Step};
use lrmix_specializer::transform::{Plan, improve};
use lrmix_specializer::{Linked, Options, Specializer};

/// The grammar of Pottier and Régis-Gianas' Figure 1.
pub const EXPRESSIONS: &str = "%token int %% E: E '+' T | T; T: T '*' F | F; F: '(' E ')' | int;";

/// A function for each state, as `lrmix show residual` prints it and the verifier reads it.
pub fn readable() -> Plan<'static> {
    Plan { keep_memo_points: true, trusted: true, ..Plan::default() }
}

/// A grammar, and how its parser is to be made.
pub struct Setup {
    pub automaton: Arc<Automaton>,
    pub program: GeneralParser,
    pub output: Output,
    pub improvements: Improvements,
    pub options: Options,
}

/// A residual parser.
pub struct Made {
    pub automaton: Arc<Automaton>,
    pub specializer: Specializer,
    pub residual: Residual,
}

impl Setup {
    /// Every improvement is on. Without a `mode`, the grammar chooses it and the lookahead.
    pub fn new(text: &str, mode: Option<Mode>) -> Self {
        let grammar = Arc::new(lrmix_grammars::read(text).unwrap());
        let k = grammar.settings.lookahead.unwrap_or(1);
        let mode = mode.or(grammar.settings.mode).unwrap_or(Mode::Lalr);
        Self {
            automaton: Arc::new(Automaton::new(grammar, mode, k, Limits::default()).unwrap()),
            program: GeneralParser::Cps,
            output: Output::Reductions,
            improvements: Improvements { minimal_push: true, merged_default: true },
            options: Options::default(),
        }
    }

    pub fn expressions() -> Self {
        Self::new(EXPRESSIONS, Some(Mode::Slr))
    }

    pub fn link(&self) -> Linked {
        let entry = self.automaton.grammar().entries[0];
        let primitives = ParserPrimitives::new(Arc::clone(&self.automaton), entry);
        primitives.link(&self.program, self.output, self.improvements, None).unwrap()
    }

    pub fn make(&self, plan: &Plan<'_>) -> Made {
        let mut specializer = Specializer::new(self.link(), &[], self.options).unwrap();
        let residual = improve(&mut specializer, plan).unwrap();
        Made { automaton: Arc::clone(&self.automaton), specializer, residual }
    }
}

impl Made {
    pub fn listing(&self) -> String {
        self.residual.listing(&GrammarNames(&self.automaton))
    }

    /// What the listing calls each function.
    pub fn names(&self) -> HashMap<Label, String> {
        self.residual.function_names(&GrammarNames(&self.automaton)).into_iter().collect()
    }

    pub fn find(&self, name: &str) -> Option<Label> {
        self.names().into_iter().find(|(_, known)| known == name).map(|(label, _)| label)
    }

    pub fn label(&self, name: &str) -> Label {
        self.find(name).expect(name)
    }

    /// The name of the tape that `step` works on, if any.
    pub fn tape(&self, step: &Step) -> &str {
        step.tape().map_or("", |tape| &self.residual.tapes()[tape].name)
    }

    /// The stack verifier's verdict.
    pub fn verify(&self) -> Result<(), Violation> {
        let invariant = Invariant::new(&Table::new(Arc::clone(&self.automaton))).unwrap();
        verify(&self.residual, &self.specializer, &self.automaton, &invariant)
    }
}

/// The general scanner, linked to the patterns of the grammar `text`.
pub fn scanner(text: &str) -> Linked {
    let grammar = Arc::new(lrmix_grammars::read(text).unwrap());
    let nfa = Arc::new(Nfa::new(&grammar.lexer, &Limits::default()).unwrap());
    link_scanner(&grammar, &nfa, true).unwrap()
}
