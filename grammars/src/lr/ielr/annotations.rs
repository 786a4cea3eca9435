//! Finds, for each state, the conflicts ahead whose outcome depends on its kernel's lookaheads.
//!
//! Invariant: if a state lacks an annotation for a conflict that it leads to, then the conflict
//! turns out the same whatever the state's lookaheads are.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::flow::Flow;
use crate::limits::LimitExceeded;
use crate::lr::budget::Budget;
use crate::lr::{Candidates, Choice, Item, Rules, StateId, TerminalSet, resolve};
use crate::model::{Grammar, RuleId, Terminal};

/// When a reduction takes part in a conflict.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Condition {
    Always,
    /// If the terminal is a lookahead of one of the kernel items at these positions.
    Lookahead(SmallVec<[u32; 4]>),
}

/// A conflict as seen from a state at or before it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Annotation {
    pub terminal: Terminal,
    shift: bool,
    /// In order, without those that cannot take part.
    reductions: SmallVec<[(RuleId, Condition); 2]>,
}

impl Annotation {
    /// The positions of the kernel items that matter.
    pub fn kernel_items(&self) -> impl Iterator<Item = usize> + '_ {
        let lists = self.reductions.iter().map(|(_, condition)| match condition {
            Condition::Always => &[][..],
            Condition::Lookahead(positions) => positions,
        });
        lists.flatten().map(|&position| position as usize)
    }

    /// The action that wins if the kernel has these lookaheads.
    pub fn outcome(&self, grammar: &Grammar, lookaheads: &[TerminalSet]) -> Option<Choice> {
        self.outcome_with(grammar, |_, positions| {
            positions.iter().any(|&position| lookaheads[position as usize].contains(self.terminal))
        })
    }

    fn outcome_with(
        &self,
        grammar: &Grammar,
        takes_part: impl Fn(RuleId, &[u32]) -> bool,
    ) -> Option<Choice> {
        let present = self.reductions.iter().filter(|(rule, condition)| match condition {
            Condition::Always => true,
            Condition::Lookahead(positions) => takes_part(*rule, positions),
        });
        let rules: Rules = present.map(|&(rule, _)| rule).collect();
        resolve(grammar, self.terminal, self.shift, &rules).choice()
    }

    /// Whether lookaheads can change the outcome. Two sets of actions with one winner have that
    /// winner together too, so it is enough to try the reductions one at a time.
    fn matters(&self, grammar: &Grammar) -> bool {
        let certain = self.outcome_with(grammar, |_, _| false);
        (self.reductions.iter())
            .filter(|(_, condition)| *condition != Condition::Always)
            .any(|&(tried, _)| self.outcome_with(grammar, |rule, _| rule == tried) != certain)
    }
}

/// The annotations of each state of the LR(0) graph.
pub(super) type Annotations = SecondaryMap<StateId, Vec<Annotation>>;

pub(super) fn annotate(flow: &Flow, budget: &Budget) -> Result<Annotations, LimitExceeded> {
    let Flow { grammar, graph, lalr, .. } = *flow;
    let mut pending = Vec::new();
    for (state, node) in graph.iter().filter(|(_, node)| !node.core.reductions.is_empty()) {
        let sets = lalr.reductions[state.index()].iter().cloned();
        let candidates = Candidates {
            shift: TerminalSet::of(grammar, node.core.shifts.iter().copied()),
            reductions: node.core.reductions.iter().copied().zip(sets).collect(),
        };
        let mut varying = TerminalSet::empty(grammar);
        for (rule, possible) in &candidates.reductions {
            let mut uncertain = possible.clone();
            uncertain.difference_with(flow.origin(state, Item::end(grammar, *rule)).0);
            varying.union_with(&uncertain);
        }
        varying.intersect_with(&candidates.contested());
        for terminal in varying.iter() {
            budget.spend(32 + 8 * candidates.reductions.len())?;
            let reductions = candidates.rules_on(terminal).into_iter().filter_map(|rule| {
                Some((rule, condition(flow, state, terminal, [Item::end(grammar, rule)])?))
            });
            let shift = candidates.shift.contains(terminal);
            pending.push((state, Annotation { terminal, shift, reductions: reductions.collect() }));
        }
    }
    budget.spend(pending.iter().map(|(_, found)| found.reductions.len().pow(2)).sum())?;
    pending.retain(|(_, annotation)| annotation.matters(grammar));

    let mut annotations = Annotations::new();
    if pending.is_empty() {
        return Ok(annotations);
    }
    let predecessors = flow.predecessors();
    let mut known: FxHashSet<_> = pending.iter().cloned().collect();
    while let Some((state, annotation)) = pending.pop() {
        let (terminal, kernel) = (annotation.terminal, &graph[state].core.kernel);
        let size = annotation.reductions.len().pow(2) + annotation.kernel_items().count();
        for before in predecessors.of(state.index()).iter().copied().map(StateId::from_u32) {
            budget.spend(4 + size)?;
            let reductions = annotation.reductions.iter().filter_map(|(rule, here)| {
                let Condition::Lookahead(positions) = here else {
                    return Some((*rule, Condition::Always));
                };
                let items = positions.iter().map(|&position| kernel[position as usize].retreated());
                Some((*rule, condition(flow, before, terminal, items)?))
            });
            let earlier = Annotation { reductions: reductions.collect(), ..annotation };
            if earlier.matters(grammar) && known.insert((before, earlier.clone())) {
                budget.spend(size_of::<Annotation>() + 4 * size)?;
                pending.push((before, earlier));
            }
        }
        annotations[state].push(annotation);
    }
    Ok(annotations)
}

/// When `terminal` is a lookahead of one of `items` in `state`, unless that is never.
fn condition(
    flow: &Flow,
    state: StateId,
    terminal: Terminal,
    items: impl IntoIterator<Item = Item>,
) -> Option<Condition> {
    let mut positions = SmallVec::new();
    for item in items {
        let (certain, inherited) = flow.origin(state, item);
        if certain.contains(terminal) {
            return Some(Condition::Always);
        }
        if flow.is_possible(state, item, terminal) {
            positions.extend(inherited.map(|at| at as u32));
        }
    }
    positions.sort_unstable();
    positions.dedup();
    (!positions.is_empty()).then_some(Condition::Lookahead(positions))
}
