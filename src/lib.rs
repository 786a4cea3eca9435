//! Native LR(k) parsers at run time, by partial evaluation.
//!
//! Give lrmix a grammar, in Bison's format with token patterns, and it gives you a parser:
//!
//! ```
//! let parser = lrmix::Parser::new(r"%token NUMBER /[0-9]+/  %% sum: sum '+' NUMBER | NUMBER;")?;
//! let tree = parser.parse("1+20")?;
//! assert_eq!(tree.to_string(), r#"(sum (sum "1") "+" "20")"#);
//! # Ok::<(), lrmix::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | choose the mode, the engine or the limits | [`Parser::builder`] |
//! | use a bundled grammar or a `.l` file, or build a grammar in code | [`Grammar`] |
//! | use a grammar of Lark's, and get its trees | [`lark`] |
//! | find a grammar's conflicts | [`Parser::check`] |
//! | read a tree | [`Tree`], [`Node`], [`Cursor`] |
//! | get a value of a type that derives `Deserialize` | `Parser::deserialize`, with the feature `serde` |
//! | get every reading of an ambiguous input | [`Parser::parse_forest`], [`Ambiguity`] |
//! | get your own values, with no tree | [`Actions`] |
//! | parse chunks as they arrive | [`Stream`] |
//! | supply your own tokens | [`Tokens`], [`Evaluator::run_pulling`] |
//! | go on after errors, or word them yourself | [`Parser::recover`], [`Builder::error_specification`] |
//! | read a file that may not be UTF-8 | [`Decoded`] |
//! | see the automaton, the residual program or a trace, or make random sentences | [`inspect`] |
//! | stop a long parse | [`Input`] |

#![deny(unsafe_code)]

mod actions;
mod builder;
mod choice;
mod code;
mod diagnostic;
#[doc(hidden)]
pub mod embedding;
mod encoding;
mod error;
mod error_match;
mod explain;
mod forest;
mod grammar;
mod input;
pub mod inspect;
mod language;
pub mod lark;
#[cfg(feature = "serde")]
mod layout;
mod lexing;
mod limits;
mod names;
mod options;
mod parser;
mod recovery;
mod reductions;
mod reread;
mod run;
mod shapes;
mod spelled;
mod statistics;
mod stream;
mod tokens;
mod tree;
#[cfg(feature = "serde")]
mod typed;
mod verify;

/// Runs the README's example.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

/// Runs the Rust examples of the mix language's manual.
#[cfg(doctest)]
#[doc = include_str!("../docs/mix.md")]
struct MixManual;

/// Runs the Rust examples of the library's guide.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Guide;

/// Runs the Rust example of the page on Lark.
#[cfg(doctest)]
#[doc = include_str!("../docs/lark.md")]
struct LarkManual;

pub use actions::{
    ActionError, Actions, Borrowing, BorrowingActions, BorrowingEvaluator, Context, Evaluator,
    Fields, TextContext, Values,
};
pub use builder::Builder;
pub use diagnostic::{Diagnostic, Location};
pub use encoding::{Decoded, Encoding};
pub use error::{Edit, Error, ErrorKind};
pub use error_match::ErrorMatch;
pub use forest::{Forest, ForestNode, Reading, TreeCount};
pub use grammar::Grammar;
pub use input::Input;
pub use limits::Limits;
pub use lrmix_grammars::Alternative;
pub use lrmix_grammars::diagnostic::Severity;
pub use lrmix_grammars::model::{Associativity, Mode};
pub use names::{Field, Kind, Label};
pub use options::{Ambiguity, Engine, Improvement, Program, Task};
pub use parser::Parser;
pub use recovery::Recovered;
pub use reductions::{Reduction, Reductions};
pub use spelled::Spellings;
pub use statistics::Statistics;
pub use stream::Stream;
pub use tokens::{Token, Tokens};
pub use tree::{Children, Comment, Cursor, Node, Tree, Visit, Walk, write_quoted};
#[cfg(feature = "serde")]
pub use typed::Spanned;
