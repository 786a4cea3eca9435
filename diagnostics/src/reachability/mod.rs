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

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Action, StateId};
use lrmix_grammars::model::{Entry, Terminal};

pub use self::analysis::Reachability;
pub(crate) use self::analysis::too_large;
pub(crate) use self::budget::Budget;
pub(crate) use self::fate::{Fate, Fates};
pub use self::progress::{Phase, Progress};
pub(crate) use self::stacks::{Edge, Node, Stacks};

/// Terminals that a reachable state rejects, with an input that gets there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection {
    /// The state, in a parser that makes no default reductions.
    pub state: StateId,
    /// A shortest input after which each of `lookaheads` leads to `state`.
    pub prefix: Vec<Terminal>,
    /// The terminals.
    pub lookaheads: Vec<Terminal>,
}

impl Reachability<'_> {
    /// Every pair of a state and a terminal at which some input of `entry` fails, each once.
    pub fn rejections(&self, entry: &Entry) -> Result<Vec<Rejection>, LimitExceeded> {
        let budget = &mut Budget::new(self.table.automaton().limits());
        let stacks = self.stacks(entry, budget)?;
        let mut rejections = Vec::new();
        for node in stacks.reachable() {
            let (state, class) = stacks.parts(node);
            let mut lookaheads = Vec::new();
            for terminal in self.alphabet().iter().filter(|&t| self.classes.of(state, t) == class) {
                if let Action::Error { .. } = self.table.exact_action(state, |_| terminal)? {
                    lookaheads.push(terminal);
                }
            }
            if !lookaheads.is_empty() {
                let prefix = stacks.sentence(&stacks.shortest_path(node), budget)?;
                rejections.push(Rejection { state, prefix, lookaheads });
            }
        }
        Ok(rejections)
    }

    /// The graph of the stacks that inputs of `entry` reach.
    pub(crate) fn stacks(
        &self,
        entry: &Entry,
        budget: &mut Budget,
    ) -> Result<Stacks<'_>, LimitExceeded> {
        Stacks::new(self, self.table.automaton().initial(entry)?, budget)
    }
}
