//! Walks the LR(0) graph with the lookaheads that annotations ask for, and copies a state where
//! two ways into it disagree.
//!
//! Invariant: all lookaheads that were merged into one copy give each annotation of its core the
//! same outcome, or none. States and their copies are visited in Bison's order, so that the same
//! ones are merged.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};

use super::annotations::Annotations;
use super::flow::Flow;
use super::scans::Scans;
use crate::limits::LimitExceeded;
use crate::lr::budget::Budget;
use crate::lr::lalr::{Graph, Node};
use crate::lr::{Item, Rivals, StateId, TerminalSet};

/// What is known of a state while states are split.
struct Isocore {
    /// The state of the LR(0) graph that has the same core.
    original: StateId,
    /// The next state in the ring of those with this core.
    next: StateId,
    /// Whether any transition has been led here yet.
    reached: bool,
    /// For each kernel item. Empty if the core has no annotation.
    lookaheads: Vec<TerminalSet>,
}

struct Splitter<'a> {
    flow: &'a Flow<'a>,
    annotations: &'a Annotations,
    scans: &'a Scans,
    rivals: Option<&'a Rivals>,
    /// For each original state and kernel item, the lookaheads that its annotations mention.
    filters: SecondaryMap<StateId, Vec<TerminalSet>>,
    graph: Graph,
    isocores: PrimaryMap<StateId, Isocore>,
    budget: &'a Budget,
}

/// The graph after splitting, or nothing if no state is split.
pub(super) fn split(
    flow: &Flow,
    annotations: &Annotations,
    scans: &Scans,
    rivals: Option<&Rivals>,
    budget: &Budget,
) -> Result<Option<Graph>, LimitExceeded> {
    if annotations.values().all(Vec::is_empty) && scans.values().all(Vec::is_empty) {
        return Ok(None);
    }
    let mut filters: SecondaryMap<StateId, Vec<TerminalSet>> = SecondaryMap::new();
    let mut isocores = PrimaryMap::new();
    for (state, node) in flow.graph.iter() {
        let is_plain = annotations[state].is_empty() && scans[state].is_empty();
        let items = if is_plain { 0 } else { node.core.kernel.len() };
        budget.spend_on_sets(2 * items, flow.grammar.terminals.len())?;
        let lookaheads = vec![TerminalSet::empty(flow.grammar); items];
        filters[state] = lookaheads.clone();
        for annotation in &annotations[state] {
            annotation.kernel_items().for_each(|at| filters[state][at].insert(annotation.terminal));
        }
        for scan in &scans[state] {
            let positions = scan.kernel_items.iter();
            positions.for_each(|&at| filters[state][at as usize].union_with(&scan.contested));
        }
        isocores.push(Isocore { original: state, next: state, reached: false, lookaheads });
    }
    let graph = flow.graph.clone();
    let mut splitter =
        Splitter { flow, annotations, scans, rivals, filters, graph, isocores, budget };
    let mut done = 0;
    while done < splitter.graph.len() {
        let state = StateId::new(done);
        for position in 0..splitter.graph[state].successors.len() {
            splitter.propagate(state, position)?;
        }
        done += 1;
    }
    Ok((done > flow.graph.len()).then(|| reachable(splitter.graph)))
}

impl Splitter<'_> {
    /// Leads a transition to a state that suits it, then revisits what that gives new lookaheads.
    fn propagate(&mut self, state: StateId, position: usize) -> Result<(), LimitExceeded> {
        let Some(grown) = self.redirect(state, position)? else { return Ok(()) };
        let mut revisits = vec![(grown, 0)];
        while let Some((state, position)) = revisits.pop() {
            // The main walk has yet to come to a successor that is not reached, and to those after it.
            let successor = self.graph[state].successors.get(position);
            if successor.is_some_and(|&successor| self.isocores[successor].reached) {
                self.budget.spend(1)?;
                revisits.push((state, position + 1));
                revisits.extend(self.redirect(state, position)?.map(|grown| (grown, 0)));
            }
        }
        Ok(())
    }

    /// Returns the transition's target if that was reached before and has gained lookaheads.
    fn redirect(
        &mut self,
        from: StateId,
        position: usize,
    ) -> Result<Option<StateId>, LimitExceeded> {
        let current = self.graph[from].successors[position];
        let original = self.isocores[current].original;
        let (grammar, annotations) = (self.flow.grammar, &self.annotations[original]);
        let scans = &self.scans[original];
        if annotations.is_empty() && scans.is_empty() {
            self.isocores[current].reached = true;
            return Ok(None);
        }
        let lookaheads = self.carried(from, original);
        self.budget.spend(lookaheads.len() * (1 + grammar.terminals.len() / 256))?;
        let mut target = current;
        loop {
            let isocore = &mut self.isocores[target];
            if lookaheads == isocore.lookaheads {
                isocore.reached = true;
                self.graph[from].successors[position] = target;
                return Ok(None);
            }
            self.budget.spend(2 * (annotations.len() + scans.len()))?;
            let compatible = self.rivals.is_none_or(|rivals| {
                scans.iter().all(|scan| scan.allows_merge(rivals, &lookaheads, &isocore.lookaheads))
            }) && annotations.iter().all(|annotation| {
                let Some(new) = annotation.outcome(grammar, &lookaheads) else { return true };
                annotation.outcome(grammar, &isocore.lookaheads).is_none_or(|old| old == new)
            });
            if compatible || !isocore.reached {
                let mut grown = false;
                for (old, new) in isocore.lookaheads.iter_mut().zip(&lookaheads) {
                    grown |= !new.is_subset(old);
                    old.union_with(new);
                }
                self.graph[from].successors[position] = target;
                return Ok(
                    (std::mem::replace(&mut isocore.reached, true) && grown).then_some(target)
                );
            }
            if isocore.next == current {
                break;
            }
            target = isocore.next;
        }
        self.budget.allow_states(self.graph.len() + 1)?;
        self.budget.spend(2 * self.graph[current].successors.len())?;
        self.budget.spend_on_sets(lookaheads.len(), grammar.terminals.len())?;
        let copy = self.graph.push(self.graph[current].clone());
        self.isocores.push(Isocore { original, next: current, reached: true, lookaheads });
        self.isocores[target].next = copy;
        self.graph[from].successors[position] = copy;
        Ok(None)
    }

    /// The lookaheads that matter which `from` gives to the kernel of its successor `original`.
    fn carried(&self, from: StateId, original: StateId) -> Vec<TerminalSet> {
        let source = &self.isocores[from];
        let items = self.flow.graph[original].core.kernel.iter().zip(&self.filters[original]);
        let carry = |(item, filter): (&Item, &TerminalSet)| {
            if filter.is_empty() {
                return filter.clone();
            }
            let (certain, positions) = self.flow.origin(source.original, item.retreated());
            let mut set = certain.clone();
            positions
                .filter_map(|at| source.lookaheads.get(at))
                .for_each(|own| set.union_with(own));
            set.intersect_with(filter);
            set
        };
        items.map(carry).collect()
    }
}

/// Drops the copies that every transition has been led away from, keeping the others in order.
fn reachable(graph: Graph) -> Graph {
    let mut kept = vec![false; graph.len()];
    let mut pending = vec![StateId::ROOT];
    while let Some(state) = pending.pop() {
        if !std::mem::replace(&mut kept[state.index()], true) {
            pending.extend(graph[state].successors.iter().filter(|next| !kept[next.index()]));
        }
    }
    let mut numbers = Vec::with_capacity(kept.len());
    let mut count = 0;
    for &keep in &kept {
        numbers.push(StateId::new(count));
        count += usize::from(keep);
    }
    let renumber = |(_, mut node): (StateId, Node)| {
        node.successors.iter_mut().for_each(|successor| *successor = numbers[successor.index()]);
        node
    };
    graph.into_iter().filter(|(state, _)| kept[state.index()]).map(renumber).collect()
}
