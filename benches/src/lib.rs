//! Measures lrmix beside other parsers. `docs/performance.md` gives the method.
//!
//! [`rows`] defines every comparison once, for the command and for Criterion. `unsafe` code is
//! confined to calling the C peers and to counting allocations.

#![deny(unsafe_code)]

#[allow(unsafe_code)]
mod allocations;
pub mod chart;
pub mod cold;
mod inputs;
mod language;
pub mod markdown;
pub mod page;
pub mod papers;
mod peers;
pub mod probe;
mod process;
mod row;
pub mod rows;
mod threads;
mod timing;
mod workload;

pub use row::{Against, Figures, Missing, Plan, Race, Row, Target, Unit};
pub use timing::{Effort, Side};
