//! Tests of the LR automata and their tables.

mod bison;
mod invariant;
mod knuth;
mod limits;
mod modes;
mod random_grammar;
mod support;
mod table;
