//! A specification once it has been read.

use std::fmt;
use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use lrmix_grammars::diagnostic::{Diagnostic, Place};
use lrmix_grammars::limits::Limits;
use lrmix_grammars::lr::{Nullable, Table, TerminalSet};
use lrmix_grammars::model::Nonterminal;

use super::message::Message;
use super::program::{Address, BranchId, Program};

/// A compiled error specification, for one parser.
pub struct Specification {
    pub(super) table: Arc<Table>,
    pub(super) limits: Limits,
    pub(super) nullable: Nullable,
    pub(super) rules: Vec<Rule>,
    pub(super) branches: PrimaryMap<BranchId, Branch>,
    pub(super) program: Program,
    pub(super) warnings: Vec<Diagnostic>,
}

/// A list of clauses, of which the first that applies gives the message.
pub(super) struct Rule {
    pub(super) name: String,
    /// Whether it says `error`. If not, it may be run on stacks where the parser does not fail.
    pub(super) only_failures: bool,
    /// The start symbols that it is for, or none if it is for all.
    pub(super) entries: Vec<Nonterminal>,
    pub(super) clauses: Vec<Clause>,
}

pub(super) struct Clause {
    pub(super) branches: Vec<BranchId>,
    /// The names that its patterns bind.
    pub(super) variables: Vec<String>,
    pub(super) action: Action,
    pub(super) is_partial: bool,
    /// The line of the specification on which it starts, from 1.
    pub(super) line: usize,
}

pub(super) enum Action {
    Message(Message),
    /// A closure of the caller's.
    Named(String),
    /// `{ . }`: the author claims that earlier clauses leave nothing for this one.
    Unreachable,
}

/// One pattern of a clause, with its lookahead constraint.
pub(super) struct Branch {
    pub(super) start: Address,
    /// The offending terminals that it allows.
    pub(super) terminals: TerminalSet,
    /// The offending texts that it allows besides.
    pub(super) texts: Vec<String>,
    /// Whether it mentions the `error` token, which only recovery puts on the stack.
    pub(super) needs_recovery: bool,
    pub(super) place: Place,
}

impl Specification {
    /// What compiling found that is probably a mistake.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The names of the rules, in order.
    pub fn rule_names(&self) -> impl Iterator<Item = &str> {
        self.rules.iter().map(|rule| rule.name.as_str())
    }

    /// The name of each action that a closure has to supply, once for each clause that has it.
    pub fn action_names(&self) -> impl Iterator<Item = &str> {
        let clauses = self.rules.iter().flat_map(|rule| &rule.clauses);
        clauses.filter_map(|clause| clause.action.name())
    }
}

impl Rule {
    pub(super) fn is_for(&self, start: Nonterminal) -> bool {
        self.entries.is_empty() || self.entries.contains(&start)
    }
}

impl Clause {
    /// Whether it is sure to give a message when one of its branches matches.
    pub(super) fn is_total(&self) -> bool {
        !self.is_partial && !matches!(self.action, Action::Unreachable)
    }
}

impl Action {
    pub(super) fn name(&self) -> Option<&str> {
        if let Self::Named(name) = self { Some(name) } else { None }
    }
}

impl fmt::Debug for Specification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rules: Vec<&str> = self.rule_names().collect();
        f.debug_struct("Specification").field("rules", &rules).finish_non_exhaustive()
    }
}
