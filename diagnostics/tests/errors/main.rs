//! Tests of syntax errors: finding them, explaining them and recovering from them.

mod bison;
mod driver;
mod messages;
mod recovery;
mod support;
mod tree;
