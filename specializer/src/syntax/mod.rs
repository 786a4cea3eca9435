//! From mix text to its syntax tree.

pub mod ast;
mod lexer;
pub mod parser;
