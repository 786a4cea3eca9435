//! Shows a parser to a person: its states as text or as a graph, and its steps on an input.

mod common;
mod dot;
mod listing;
mod trace;

pub(crate) use common::{LISTED, list, number_states, printable};
pub use dot::dot;
pub use listing::listing;
pub use trace::{Ending, Trace, trace};
