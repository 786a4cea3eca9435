//! Matches the patterns that have look-around, back-references or atomic groups.
//!
//! [`automaton`] puts such a pattern into the DFA, where a look-ahead runs beside the thread that met
//! it. An edge of the DFA can only say that a match ends just before its byte. Where that is not
//! enough, the edge is undecided, and a scanner asks the [`Referee`] for that one token.

mod automaton;
mod program;
mod referee;
mod simulation;

pub(super) use automaton::{Automaton, Ending, Move, StateId};
pub(super) use program::Programs;
pub use referee::{Contestants, Referee, Ruling};
