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

mod compiled;
mod filter;
mod found;
pub mod library;
mod machine;
mod matching;
mod message;
mod program;
mod read;
mod reductions;
mod tools;

pub use self::compiled::Specification;
pub use self::found::Match;
pub use self::matching::{Matches, Offender, Situation};
pub use self::tools::{Coverage, Sentence, enumerate, interpret};
