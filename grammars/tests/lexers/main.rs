//! The scanner, its analyses and the readers of lexer files.

mod analyses;
mod files;
mod flex;
mod flex_differences;
mod flex_idioms;
mod grmtools;
mod real_tools;
mod reference;
mod scanner;
mod sets;
mod support;
