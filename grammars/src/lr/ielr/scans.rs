//! Finds, for each state, the scans ahead whose token depends on its kernel's lookaheads.
//!
//! A scanner in context tries the terminals that the state has actions for. Merging two states gives
//! each the other's terminals, which is harmless unless one of those can take text from one of its
//! own. Splitting just there is Denny's PSLR(1).

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::flow::Flow;
use crate::limits::LimitExceeded;
use crate::lr::budget::Budget;
use crate::lr::{Item, Rivals, StateId, TerminalSet};

/// The acceptable terminals of a state, as seen from a state at or before it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Scan {
    /// The terminals that matter. No others are looked at.
    pub contested: TerminalSet,
    /// Those that are acceptable whichever way the state was reached.
    always: TerminalSet,
    /// So are the lookaheads of the kernel items at these positions.
    pub kernel_items: SmallVec<[u32; 4]>,
}

impl Scan {
    /// The scan that accepts `always` and the lookaheads of `items` in `state`, of which only the
    /// terminals `possible` count. There is none if the state's lookaheads cannot change its token.
    fn new(
        flow: &Flow,
        rivals: &Rivals,
        state: StateId,
        items: impl Iterator<Item = Item>,
        mut always: TerminalSet,
        possible: &TerminalSet,
    ) -> Option<Self> {
        let mut kernel_items = SmallVec::new();
        for item in items {
            let (certain, positions) = flow.origin(state, item);
            always.union_with(certain);
            kernel_items.extend(positions.map(|at| at as u32));
        }
        if kernel_items.is_empty() || state == StateId::ROOT {
            return None;
        }
        kernel_items.sort_unstable();
        kernel_items.dedup();
        let mut contested = TerminalSet::empty(flow.grammar);
        for terminal in possible.iter().filter(|&terminal| !always.contains(terminal)) {
            if rivals.disturbs(terminal, possible) {
                contested.insert(terminal);
                contested.union_with(rivals.victims(terminal));
            }
        }
        contested.intersect_with(possible);
        always.intersect_with(&contested);
        (!contested.is_empty()).then_some(Self { contested, always, kernel_items })
    }

    /// Whether kernels with the lookaheads `a` and `b` keep their tokens when they are merged.
    pub fn allows_merge(&self, rivals: &Rivals, a: &[TerminalSet], b: &[TerminalSet]) -> bool {
        let [a, b] = [a, b].map(|lookaheads| {
            let mut acceptable = self.always.clone();
            self.kernel_items
                .iter()
                .for_each(|&at| acceptable.union_with(&lookaheads[at as usize]));
            acceptable.intersect_with(&self.contested);
            acceptable
        });
        let disturbs = |new: &TerminalSet, own: &TerminalSet| {
            new.iter().any(|terminal| !own.contains(terminal) && rivals.disturbs(terminal, own))
        };
        a == b || !disturbs(&a, &b) && !disturbs(&b, &a)
    }
}

/// The scans of each state of the LR(0) graph.
pub(super) type Scans = SecondaryMap<StateId, Vec<Scan>>;

pub(super) fn find(flow: &Flow, rivals: &Rivals, budget: &Budget) -> Result<Scans, LimitExceeded> {
    let Flow { grammar, graph, lalr, .. } = *flow;
    let mut pending = Vec::new();
    for (state, node) in graph.iter().filter(|(_, node)| !node.core.reductions.is_empty()) {
        let shifts = TerminalSet::of(grammar, node.core.shifts.iter().copied());
        let mut possible = shifts.clone();
        lalr.reductions[state.index()].iter().for_each(|set| possible.union_with(set));
        let items = node.core.reductions.iter().map(|&rule| Item::end(grammar, rule));
        let scan = Scan::new(flow, rivals, state, items, shifts, &possible);
        pending.extend(scan.map(|scan| (state, scan)));
    }
    let (mut scans, predecessors) = (Scans::new(), flow.predecessors());
    let mut known: FxHashSet<_> = pending.iter().cloned().collect();
    while let Some((state, scan)) = pending.pop() {
        let kernel = &graph[state].core.kernel;
        for before in predecessors.of(state.index()).iter().copied().map(StateId::from_u32) {
            budget.spend(4 + scan.kernel_items.len() + scan.contested.len() / 4)?;
            let items = scan.kernel_items.iter().map(|&at| kernel[at as usize].retreated());
            let always = scan.always.clone();
            if let Some(earlier) = Scan::new(flow, rivals, before, items, always, &scan.contested)
                && known.insert((before, earlier.clone()))
            {
                budget.spend_on_sets(4, grammar.terminals.len())?;
                pending.push((before, earlier));
            }
        }
        scans[state].push(scan);
    }
    Ok(scans)
}
