//! Finds out why an input is wrong, and says so with no work from the grammar's author.
//!
//! A [`Driver`] replays the input and yields a [`Failure`], whose [`Stack`] is as it was after the
//! last shift. A [`Describer`] turns that into a message.
//!
//! ```
//! use std::sync::Arc;
//! use lrmix_diagnostics::syntax::{Driver, Describer, Halt};
//! use lrmix_grammars::{limits::Limits, lr, model::Mode, scan};
//!
//! let grammar = Arc::new(lrmix_grammars::read("%% list: '[' 'a'* ']';").unwrap());
//! let limits = Limits::default();
//! let table = lr::Table::new(Arc::new(lr::Automaton::new(grammar.clone(), Mode::Lalr, 1, limits)?));
//! let mut scanner = scan::Scanner::new(Arc::new(scan::Nfa::new(&grammar.lexer, &limits)?));
//!
//! let text = scan::Window::whole(b"[aa");
//! let mut driver = Driver::new(&table, &grammar.entries[0])?;
//! let Err(Halt::Failed(failure)) = driver.scan(&mut scanner, text) else { panic!() };
//! let message = Describer::new(&table)?.explain(&failure, Some(text))?.diagnostic.message;
//! assert_eq!(message, "unexpected end of input; expected `]` or `a`");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod brackets;
mod contextual;
mod describer;
mod driver;
mod expected;
mod explain;
mod failure;
mod lexical;
mod misspelling;
mod modes;
pub(crate) mod pattern;
mod prefix;
mod split;
mod stack;
mod summary;
pub(crate) mod words;

pub use describer::{Describer, Knowledge};
pub(crate) use driver::Fault;
pub use driver::{Driver, Halt, Progress};
pub use expected::{Expected, expected};
pub use explain::Explanation;
pub use failure::{Cause, Failure};
pub use prefix::longest_sentence;
pub use split::longest_sentence_of_any_stack;
pub(crate) use split::{Fed, Forks, Heads};
pub use stack::Stack;
pub use words::{Vocabulary, quote};
