//! DeRemer and Pennello's lookaheads, for any complete graph of states over LR(0) cores.
//!
//! On the LR(0) automaton these are the lookaheads of LALR(1). IELR uses them again on its graph.

use std::sync::Arc;

use cranelift_entity::{EntityRef, PrimaryMap};

use super::budget::Budget;
use super::cores::{Core, Cores};
use super::relation::Relation;
use super::{Nullable, StateId, TerminalSet};
use crate::limits::LimitExceeded;
use crate::model::{Grammar, Nonterminal, Symbol, Terminal};

/// A state whose transitions are all known.
#[derive(Clone)]
pub(super) struct Node {
    pub core: Arc<Core>,
    /// In the order of the core's successors.
    pub successors: Box<[StateId]>,
}

/// All states of an automaton.
pub(super) type Graph = PrimaryMap<StateId, Node>;

/// The LR(0) automaton, in which a state has the number of its core.
pub(super) fn lr0_graph(grammar: &Grammar, budget: &Budget) -> Result<Graph, LimitExceeded> {
    let node = |core: Arc<Core>| Node {
        successors: core.successors.iter().map(|id| StateId::from_u32(id.as_u32())).collect(),
        core,
    };
    Ok(Cores::all(grammar, budget)?.into_iter().map(node).collect())
}

/// The results of the analysis. Gotos are numbered consecutively, state by state.
pub(super) struct Lookaheads {
    /// For each state, the number of its first goto.
    pub first_goto: Vec<usize>,
    /// For each state, the terminals that it can shift next, perhaps after empty reductions.
    pub reads: Vec<TerminalSet>,
    /// For each goto, the terminals that can follow it.
    pub follows: Vec<TerminalSet>,
    /// For each state and each of its reductions, the terminals on which that applies.
    pub reductions: Vec<Box<[TerminalSet]>>,
}

impl Lookaheads {
    pub fn new(grammar: &Grammar, graph: &Graph, budget: &Budget) -> Result<Self, LimitExceeded> {
        let mut first_goto = Vec::with_capacity(graph.len());
        let (mut gotos, mut reductions) = (0, 0);
        for node in graph.values() {
            first_goto.push(gotos);
            gotos += node.core.gotos.len();
            reductions += node.core.reductions.len();
        }
        budget.spend_on_sets(graph.len() + gotos + reductions, grammar.terminals.len())?;

        let nullable = Nullable::new(grammar);
        let reads = reads(grammar, graph, &nullable);
        let mut follows = Vec::with_capacity(gotos);
        for node in graph.values() {
            let targets = &node.successors[node.core.shifts.len()..];
            follows.extend(targets.iter().map(|target| reads[target.index()].clone()));
        }
        let walks = Walks::new(grammar, graph, &first_goto, &nullable, budget)?;
        Relation::new(gotos, &walks.includes).close(&mut follows, TerminalSet::union_with);

        // The padding after `$end` is the lookahead of `$accept`, which has no goto.
        let initial = |&rule| {
            let accepts = grammar.rules[rule].lhs == Nonterminal::ACCEPT;
            TerminalSet::of(grammar, accepts.then_some(Terminal::END))
        };
        let mut reductions: Vec<Box<[TerminalSet]>> =
            graph.values().map(|node| node.core.reductions.iter().map(initial).collect()).collect();
        let mut lookbacks = walks.lookbacks.iter();
        let gotos = graph.values().flat_map(|node| &node.core.gotos);
        for (&nonterminal, follow) in gotos.zip(&follows) {
            for (rule, &end) in grammar.nonterminals[nonterminal].rules.iter().zip(&mut lookbacks) {
                let sets = &mut reductions[end.index()];
                let position = match sets.len() {
                    1 => 0,
                    _ => graph[end].core.reductions.partition_point(|earlier| earlier < rule),
                };
                sets[position].union_with(follow);
            }
        }
        Ok(Self { first_goto, reads, follows, reductions })
    }
}

/// The paper's Read sets. They depend only on a goto's target, so they are kept by state.
fn reads(grammar: &Grammar, graph: &Graph, nullable: &Nullable) -> Vec<TerminalSet> {
    let mut sets = Vec::with_capacity(graph.len());
    let mut pairs = Vec::new();
    for (state, Node { core, successors }) in graph.iter() {
        // Only the target of a goto is ever asked.
        let after_goto = matches!(core.kernel[0].previous(grammar), Some(Symbol::Nonterminal(_)));
        if !after_goto {
            sets.push(TerminalSet::default());
            continue;
        }
        sets.push(TerminalSet::of(grammar, core.shifts.iter().copied()));
        for (&nonterminal, target) in core.gotos.iter().zip(&successors[core.shifts.len()..]) {
            if nullable.contains(Symbol::Nonterminal(nonterminal)) {
                pairs.push((state.as_u32(), target.as_u32()));
            }
        }
    }
    Relation::new(graph.len(), &pairs).close(&mut sets, TerminalSet::union_with);
    sets
}

/// What following each rule of each goto through the graph shows.
struct Walks {
    /// Pairs of gotos: whatever follows the second can follow the first.
    includes: Vec<(u32, u32)>,
    /// For each goto and each rule of its nonterminal, the state that reduces the rule.
    lookbacks: Vec<StateId>,
}

impl Walks {
    fn new(
        grammar: &Grammar,
        graph: &Graph,
        first_goto: &[usize],
        nullable: &Nullable,
        budget: &Budget,
    ) -> Result<Self, LimitExceeded> {
        // From this position on, only nullable symbols come after a symbol of the rule.
        let last_solid = |rhs: &[Symbol]| rhs.iter().rposition(|&s| !nullable.contains(s));
        let rules: Vec<(&[Symbol], usize)> =
            grammar.rules.values().map(|r| (&r.rhs[..], last_solid(&r.rhs).unwrap_or(0))).collect();
        let mut walks = Self { includes: Vec::new(), lookbacks: Vec::new() };
        // Most walks are one symbol long, so the first step is made without a search.
        let mut shifted = vec![StateId::ROOT; grammar.terminals.len()];
        let mut goto_transitions = vec![0; grammar.nonterminals.len()];
        for (origin, node) in graph.iter().filter(|(_, node)| !node.core.gotos.is_empty()) {
            for (transition, goto) in (node.core.shifts.len()..).zip(&node.core.gotos) {
                goto_transitions[goto.index()] = transition;
            }
            for (terminal, &target) in node.core.shifts.iter().zip(&node.successors) {
                shifted[terminal.index()] = target;
            }
            for (goto, &nonterminal) in (first_goto[origin.index()]..).zip(&node.core.gotos) {
                let mut steps = 0;
                for rule in &grammar.nonterminals[nonterminal].rules {
                    let (rhs, tail) = rules[rule.index()];
                    let (mut state, skipped) = match rhs.first() {
                        Some(Symbol::Terminal(first)) => (shifted[first.index()], 1),
                        _ => (origin, 0),
                    };
                    for (position, &symbol) in rhs.iter().enumerate().skip(skipped) {
                        let Node { core, successors } = &graph[state];
                        let transition = match symbol {
                            Symbol::Nonterminal(first) if position == 0 => {
                                goto_transitions[first.index()]
                            }
                            _ => core.transition(symbol).expect("the rule is in the core"),
                        };
                        if position >= tail && transition >= core.shifts.len() {
                            let inner = first_goto[state.index()] + transition - core.shifts.len();
                            walks.includes.push((inner as u32, goto as u32));
                        }
                        state = successors[transition];
                    }
                    walks.lookbacks.push(state);
                    steps += 1 + 3 * rhs.len() + grammar.terminals.len() / 512;
                }
                budget.spend(steps)?;
            }
        }
        Ok(walks)
    }
}
