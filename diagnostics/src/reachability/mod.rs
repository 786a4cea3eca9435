//! Finds which stacks a parser can really reach, and a shortest input for each.
//!
//! A path through the automaton need not be a stack of the parser: once precedence has removed a
//! shift or a reduction, whether a goto can be taken depends on the terminal before it and the one
//! after it. This is the analysis of Bour and Pottier, "Faster Reachability Analysis for LR(1)
//! Parsers" (chapter 5 of Bour's thesis). It groups lookaheads into `classes`, finds the `costs` of
//! each transition between classes, and from those builds the graph of reachable `stacks`.
//!
//! Invariant: the results are exact for inputs without the `error` token, up to the first `$end`.

mod analysis;
mod budget;
mod classes;
mod costs;
mod fate;
mod moves;
mod progress;
mod stacks;

pub use self::analysis::Reachability;
pub(crate) use self::analysis::too_large;
pub(crate) use self::budget::Budget;
pub(crate) use self::fate::{Fate, Fates};
pub use self::progress::{Phase, Progress};
pub(crate) use self::stacks::{Edge, Node, Stacks};
