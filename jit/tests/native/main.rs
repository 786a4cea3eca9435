//! Mix programs as machine code, through the crate's public interface.

mod agreement;
mod examples;
mod hostile;
#[cfg(target_os = "linux")]
mod memory;
#[path = "../../../specializer/tests/mix/observe.rs"]
mod observe;
#[path = "../../../specializer/tests/mix/random_program.rs"]
mod random_program;
mod run;
mod support;
mod tiers;
