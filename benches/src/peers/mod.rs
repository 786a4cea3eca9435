//! The other parsers, each set up as its own manual advises for speed.
//!
//! Invariant: every LR peer but tree-sitter gets the expanded rules that lrmix parses, in the same order, so the
//! two make the same reductions. LALRPOP is in `lalrpop-peer`, and `serde_json` needs no set-up.

#[allow(unsafe_code)]
pub mod bison;
pub mod grammar_lang;
pub mod grmtools;
pub mod patterns;
pub mod pest;
pub mod tree_sitter;
mod yacc;
