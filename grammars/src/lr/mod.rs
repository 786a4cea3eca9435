//! The static analyses behind LR parsing.
//!
//! An [`Automaton`] supplies set operations (closure, goto, lookahead sets, classes of terminals)
//! and decides nothing: the general parser makes its decisions from them. A [`Table`] makes the
//! same decisions in Rust, and a [`Stepper`] carries them out on a stack.
//!
//! Every mode is built on the same LR(0) item sets, the *cores*. A state is a core alone (LR(0),
//! SLR, LALR), one of several copies of a core (IELR), or a core with a set of lookahead strings
//! for each kernel item (canonical LR(k)).

mod automaton;
mod budget;
mod candidates;
mod canonical;
mod census;
mod classes;
mod cores;
mod cycles;
mod first;
mod ielr;
mod invariant;
mod lalr;
mod ranked;
mod relation;
mod resolution;
mod rivals;
mod stepper;
mod strings;
mod table;
mod terminal_set;

pub use automaton::Automaton;
pub use candidates::{Candidates, Class, Contest};
pub use census::{Census, Conflict};
pub use cores::{Item, Rules, StateId};
pub use cycles::{cycles, has_hidden_left_recursion};
pub(crate) use first::deriving;
pub use first::{FirstSets, Nullable};
pub use invariant::{Cell, Invariant, Shape, StateSet, StateSets};
pub use resolution::{Choice, Resolution, Verdict, compare, resolve};
pub use rivals::{Rivals, Scanning};
pub use stepper::{Defaults, LoopGuard, Move, Outcome, Overlay, Stepper, input_terminals};
pub use table::{Action, Table};
pub use terminal_set::TerminalSet;
