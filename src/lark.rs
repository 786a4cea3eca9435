//! Grammars in the format of Lark, the parsing library for Python.
//!
//! [`Grammar::with_lark`](crate::Grammar::with_lark) reads one, and [`Tree::lark`](crate::Tree::lark)
//! gives the tree that Lark would.
//!
//! ```
//! use lrmix::{Grammar, Parser, lark};
//!
//! let text = r#"
//!     ?sum: NUMBER | sum "+" NUMBER -> add
//!     %import common.NUMBER
//!     %ignore " "
//! "#;
//! let parser = Parser::new(Grammar::new(text).with_lark(lark::Options::default().start("sum")))?;
//! let tree = parser.parse("1 + 2.5")?;
//! assert_eq!(tree.lark()?.to_string(), r#"(add NUMBER:"1" NUMBER:"2.5")"#);
//! # Ok::<(), lrmix::Error>(())
//! ```

pub use lrmix_grammars::lark::{Algorithm, Indenter, Lexer, Options, Priority};

pub use crate::forest::lark::{Part, Shared};
pub use crate::tree::lark::{Branch, Item, Shaped};
