//! Tests of syntax errors: finding them, explaining them and recovering from them.

mod driver;
mod messages;
mod support;
