//! The general parsers and the general scanner, specialised to grammars.

mod figures;
mod improvements;
#[expect(dead_code, reason = "these tests need only a part of it")]
#[path = "../../../specializer/tests/mix/observe.rs"]
mod observe;
mod pages;
mod support;
mod targets;
mod verifier;
