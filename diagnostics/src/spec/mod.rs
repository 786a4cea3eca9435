//! Error specifications: patterns over the parser's stack, each with a message.
//!
//! The language is that of LRGrep (Frédéric Bour's thesis, chapters 3 and 7). A specification is
//! `read`, its patterns become a `program` for a nondeterministic automaton, and the `machine` runs
//! that over a stack from the top down. The `tools` determinise it, to reason about all stacks.
//!
//! Invariant: a pattern means what section 3.2 of the thesis says, which depends on the grammar's
//! rules alone. So it matches the same stacks in every mode, however conflicts are resolved.
//!
//! ```
//! # use std::sync::Arc;
//! # use lrmix_grammars::{limits::Limits, lr::{Automaton, Table}, model::Mode};
//! use lrmix_diagnostics::spec::Specification;
//!
//! let grammar = Arc::new(lrmix_grammars::read("%% list: '(' list ')' | 'x';").unwrap());
//! let automaton = Automaton::new(grammar, Mode::Lalr, 1, Limits::default()).unwrap();
//! let table = Arc::new(Table::new(Arc::new(automaton)));
//! let text = r#"rule main = parse error | '('; [list / _* . ')'] { "unclosed list" }"#;
//! let specification = Specification::compile(text, &table, &Limits::default()).unwrap();
//! let coverage = specification.coverage(&mut |_| {}).unwrap();
//! assert_eq!(coverage.gaps[0].patterns[0], "/ $accept: . list $end");
//! ```

mod filter;
pub mod library;
mod machine;
mod matching;
mod message;
mod program;
mod read;
mod reductions;
mod tools;

use std::fmt;
use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};
use lrmix_grammars::diagnostic::{Diagnostic, Place};
use lrmix_grammars::limits::Limits;
use lrmix_grammars::lr::{Nullable, Table, TerminalSet};
use lrmix_grammars::model::Nonterminal;

pub use self::matching::{Match, Matches, Offender, Situation};
use self::message::Message;
use self::program::{Address, Program};
pub use self::tools::{
    Coverage, Enumeration, Frame, Interpretation, MatchedClause, Sentence, Target, enumerate,
    interpret,
};

/// A compiled error specification, for one parser.
pub struct Specification {
    table: Arc<Table>,
    limits: Limits,
    nullable: Nullable,
    rules: Vec<Rule>,
    branches: PrimaryMap<BranchId, Branch>,
    program: Program,
    warnings: Vec<Diagnostic>,
}

/// A list of clauses, of which the first that applies gives the message.
struct Rule {
    name: String,
    /// Whether it says `error`. If not, it may be run on stacks where the parser does not fail.
    only_failures: bool,
    /// The start symbols that it is for, or none if it is for all.
    entries: Vec<Nonterminal>,
    clauses: Vec<Clause>,
}

struct Clause {
    branches: Vec<BranchId>,
    /// The names that its patterns bind.
    variables: Vec<String>,
    action: Action,
    is_partial: bool,
    /// The line of the specification on which it starts, from 1.
    line: usize,
}

enum Action {
    Message(Message),
    /// A closure of the caller's.
    Named(String),
    /// `{ . }`: the author claims that earlier clauses leave nothing for this one.
    Unreachable,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct BranchId(u32);
entity_impl!(BranchId, "branch");

/// One pattern of a clause, with its lookahead constraint.
struct Branch {
    start: Address,
    /// The offending terminals that it allows.
    terminals: TerminalSet,
    /// The offending texts that it allows besides.
    texts: Vec<String>,
    /// Whether it mentions the `error` token, which only recovery puts on the stack.
    needs_recovery: bool,
    place: Place,
}

impl Specification {
    /// Reads `text` as a specification for the parser `table`.
    ///
    /// This is quick: it makes no state of the parser. It finds unknown symbols and filters that
    /// match no item; [`check`](Self::check) finds clauses that can never fire.
    pub fn compile(
        text: &str,
        table: &Arc<Table>,
        limits: &Limits,
    ) -> Result<Self, Vec<Diagnostic>> {
        read::specification(text, table, limits)
    }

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
    fn is_for(&self, start: Nonterminal) -> bool {
        self.entries.is_empty() || self.entries.contains(&start)
    }
}

impl Clause {
    /// Whether it is sure to give a message when one of its branches matches.
    fn is_total(&self) -> bool {
        !self.is_partial && !matches!(self.action, Action::Unreachable)
    }
}

impl Action {
    fn name(&self) -> Option<&str> {
        if let Self::Named(name) = self { Some(name) } else { None }
    }
}

impl fmt::Debug for Specification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rules: Vec<&str> = self.rule_names().collect();
        f.debug_struct("Specification").field("rules", &rules).finish_non_exhaustive()
    }
}
