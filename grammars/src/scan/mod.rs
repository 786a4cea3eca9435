//! Turns text into terminals, by the rules of a [`Lexer`](crate::model::Lexer).
//!
//! [`Nfa`] offers the set operations of the subset construction and nothing more. The general
//! scanner program calls them while it is specialised, and [`Scanner`] calls them to fill a table.
//! Both therefore find the same tokens, and neither makes a state before it is needed.

mod actions;
mod classes;
mod closer;
mod closure;
mod comments;
mod context;
mod doomed;
mod dynamic;
mod error;
mod extras;
mod first_bytes;
mod guarded;
mod guests;
mod keywords;
mod lines;
mod lints;
mod look;
mod modes;
mod names;
mod nfa;
mod overlap;
pub mod samples;
mod scanner;
mod table;
mod thompson;
mod thread;
mod tokens;
mod unclosed;
mod window;
mod witness;

pub use actions::{Action, Actions};
pub use closer::Closer;
pub use comments::Comments;
pub use context::{Context, Contexts};
pub use dynamic::DynamicLexer;
pub use error::{LexicalError, LexicalErrorKind, ScanError};
pub use extras::{Carried, Joining, MOST_STALLS};
pub(crate) use first_bytes::first_bytes;
pub use guarded::{Contestants, Referee, Ruling};
pub use keywords::{Keyword, Keywords, Spelling};
pub use lines::{Lines, Margin};
pub use lints::{irregularities, lints};
pub use look::Behind;
pub use modes::ModeStack;
pub use nfa::{END_OF_INPUT, Edge, Nfa, Part, SetId};
pub use overlap::Overlaps;
pub use samples::Samples;
pub use scanner::{Bookmark, Scanner, Stop};
pub use table::SKIPPED;
pub use tokens::{Token, Tokens};
pub use unclosed::{Duty, Effect, Opener, Openers};
pub use window::Window;
