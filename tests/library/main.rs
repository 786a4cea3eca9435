//! The library from end to end, through its public interface. These tests need only Rust.

mod agreement;
mod earley;
mod random_grammar;
mod scanner;
mod support;
mod tiers;
