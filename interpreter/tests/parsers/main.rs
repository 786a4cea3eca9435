//! The general parsers and the general scanner, specialised to grammars.

mod figures;
mod improvements;
#[expect(dead_code, reason = "these tests need only a part of it")]
#[path = "../../../specializer/tests/mix/observe.rs"]
mod observe;
mod pages;
#[path = "../../../jit/tests/native/run.rs"]
mod run;
mod scanner;
mod support;
mod targets;
mod verifier;
