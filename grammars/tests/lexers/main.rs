//! The scanner, its analyses and the readers of lexer files.

mod analyses;
mod reference;
mod scanner;
mod sets;
mod support;
