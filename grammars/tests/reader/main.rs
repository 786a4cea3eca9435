//! Tests of everything from the text of a grammar to its model.

mod actions;
mod agreement;
mod bison;
mod building;
mod counts;
mod expansion;
mod grmtools;
mod hostile;
mod lexer;
mod library;
mod messages;
mod pieces;
mod support;
