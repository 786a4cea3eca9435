//! IELR(1), after Denny and Malloy: LALR, with a state split wherever merging changes an action.
//!
//! Each conflict of LALR is traced back through the automaton to the kernel items that decide how
//! it turns out ([`annotations`]). The states are then walked again from the root, carrying just
//! those items' lookaheads, and two ways into a core share a state only if they agree on the outcome
//! of every such conflict ([`split`]). Scanning in context adds conditions of its own ([`scans`]).

mod annotations;
mod flow;
mod scans;
mod split;

use self::flow::Flow;
use super::Rivals;
use super::budget::Budget;
use super::lalr::{Graph, Lookaheads};
use crate::limits::LimitExceeded;
use crate::model::Grammar;

/// The graph of IELR, or nothing if that is the LR(0) graph.
pub(super) fn split_states(
    grammar: &Grammar,
    graph: &Graph,
    lalr: &Lookaheads,
    rivals: Option<&Rivals>,
    budget: &Budget,
) -> Result<Option<Graph>, LimitExceeded> {
    let flow = Flow::new(grammar, graph, lalr, budget)?;
    let annotations = annotations::annotate(&flow, budget)?;
    let scans = rivals.map(|rivals| scans::find(&flow, rivals, budget)).transpose()?;
    split::split(&flow, &annotations, &scans.unwrap_or_default(), rivals, budget)
}
