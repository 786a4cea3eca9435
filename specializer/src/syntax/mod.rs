//! From mix text to its syntax tree.

pub mod ast;
mod lexer;
mod parser;

pub use parser::parse;
