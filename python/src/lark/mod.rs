//! What `lrmix.lark` is made of.
//!
//! A text is parsed in one of two ways, and a [`Builder`] makes Lark's objects for both:
//!
//! - At once, by the specialised parser, whose tree is then replayed (`replay`).
//! - Token by token, on the same automata as tables (`lexer`, `table`). That is for Python code
//!   that stands between the lexer and the parser, and for the state that Lark's errors carry.

mod builder;
mod grammar;
mod host;
mod lexer;
mod objects;
mod positions;
mod replay;
mod table;
mod text;
mod transformer;

pub use builder::Builder;
pub use grammar::Grammar;
pub use lexer::Lexer;
pub use replay::{parse, parse_tokens};
pub use table::Table;
pub use text::Text;
pub use transformer::transform;
