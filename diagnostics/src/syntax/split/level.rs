//! Does the work of all stacks on one token, as `glr.mix` does, but keeps one reading of each symbol.

use std::cell::RefCell;

use cranelift_entity::EntityRef;
use lrmix_grammars::limits::{Limit, LimitExceeded};
use lrmix_grammars::lr::{Move, Overlay, StateId, Table};
use lrmix_grammars::model::{Nonterminal, RuleId, Symbol, Terminal};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::actions::KnownActions;
use super::graph::{Edge, Graph, Heads, NodeId, Size, TrailId};

/// What a step counts for against the limit on memory: what it takes in the forest of `glr.mix`.
const BYTES_PER_STEP: usize = 16;
/// A rule may shift `$end`, which is still there afterwards. This many times count as endless.
const MOST_ENDS: usize = 1000;

/// What became of the stacks that were given a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fed {
    /// Some have shifted it.
    Shifted,
    /// One needs to see further ahead, so none has moved.
    Undecided,
    /// One has accepted, and is the only one left.
    Accepted,
    /// None could take it, so none has moved.
    Dead,
}

/// What a reduction has come to at a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Reached {
    /// It has this many symbols left to pop.
    Item(RuleId, usize),
    Symbol(Nonterminal),
}

/// The work that has been done, and need not be done again.
pub(super) type Done = FxHashSet<(NodeId, Reached)>;

/// A reduction on its way down: its rule, the symbols left to pop, and those that it has popped.
type Popping = (RuleId, usize, Option<TrailId>);

/// A graph of stacks, and the means to extend it. Trials add to it, so it changes behind a reference.
#[derive(Clone, Debug)]
pub(crate) struct Forks<'a> {
    pub(super) table: &'a Table,
    /// The bound on memory, which stands for one on the steps since the graph was last empty.
    memory: usize,
    growing: RefCell<(Graph, KnownActions)>,
    /// The part of the graph that is not a trial's, and the steps that it took.
    kept: (Size, usize),
}

struct Level<'a> {
    table: &'a Table,
    base: &'a [StateId],
    graph: &'a mut Graph,
    done: &'a mut Done,
    /// The first node that was made for this token. Only such nodes can get more edges.
    first: NodeId,
    /// The nodes whose actions are still to be looked up.
    fresh: SmallVec<[NodeId; 4]>,
    crossings: SmallVec<[(Popping, Edge); 4]>,
    waiting: SmallVec<[(NodeId, Popping); 4]>,
}

impl<'a> Forks<'a> {
    pub fn new(table: &'a Table, memory: usize) -> Self {
        Self { table, memory, growing: RefCell::default(), kept: Default::default() }
    }

    /// Forgets what trials have added to the graph.
    pub fn end_trials(&self) {
        self.growing.borrow_mut().0.shrink_to(self.kept.0);
    }

    /// Makes all of the graph outlast trials. It has taken `steps` more.
    pub fn keep(&mut self, steps: usize) {
        self.kept = (self.growing.get_mut().0.size(), self.kept.1 + steps);
    }

    /// Empties the graph.
    pub fn clear(&mut self) {
        self.kept = Default::default();
        self.end_trials();
    }

    /// Whether `heads` are those of one stack.
    pub fn is_single(&self, base: &[StateId], heads: &Heads) -> bool {
        self.growing.borrow().0.is_single(base, heads)
    }

    /// The first stack of `heads`.
    pub fn first_stack(&self, base: &[StateId], heads: &Heads) -> Overlay {
        self.growing.borrow().0.first_stack(base, heads)
    }

    /// Moves that turn `base` into that stack.
    pub fn moves(&self, base: &[StateId], heads: &Heads) -> Result<Vec<Move>, LimitExceeded> {
        let moves = self.growing.borrow().0.moves(base, heads, self.memory / BYTES_PER_STEP);
        moves.ok_or(self.exceeded())
    }

    /// The state on top of each stack.
    pub(super) fn top_states(&self, base: &[StateId], heads: &Heads) -> SmallVec<[StateId; 2]> {
        let graph = &self.growing.borrow().0;
        Graph::tops(base, heads).into_iter().map(|top| graph.state(base, top)).collect()
    }

    /// The states that `heads` have just shifted from.
    pub fn states_below(&self, base: &[StateId], heads: &Heads) -> Vec<StateId> {
        let graph = &self.growing.borrow().0;
        let edges = |top| (0..).map_while(move |index| graph.edge(base, top, index));
        let below = Graph::tops(base, heads).into_iter().flat_map(edges);
        below.map(|edge| graph.state(base, edge.0)).collect()
    }

    fn exceeded(&self) -> LimitExceeded {
        LimitExceeded { limit: Limit::Memory, bound: self.memory }
    }

    /// Gives `heads` all of `pending` that they can decide on, and takes that from it. If they die,
    /// both are left anywhere. Adds the work to `steps`.
    pub fn feed(
        &self,
        base: &[StateId],
        heads: &mut Heads,
        pending: &mut SmallVec<[Terminal; 4]>,
        steps: &mut usize,
    ) -> Result<Fed, LimitExceeded> {
        self.feed_sharing(base, heads, pending, steps, &mut Done::default())
    }

    /// The same. `at_end` is work on `$end` that is known to lead nowhere, and this adds to it.
    pub(super) fn feed_sharing(
        &self,
        base: &[StateId],
        heads: &mut Heads,
        pending: &mut SmallVec<[Terminal; 4]>,
        steps: &mut usize,
        at_end: &mut Done,
    ) -> Result<Fed, LimitExceeded> {
        for _ in 0..pending.len() + MOST_ENDS {
            let Some(&next) = pending.first() else { return Ok(Fed::Shifted) };
            let done = if next == Terminal::END { &mut *at_end } else { &mut Done::default() };
            match self.advance(base, heads, pending, steps, done)? {
                Fed::Shifted if next == Terminal::END => {}
                Fed::Shifted => _ = pending.remove(0),
                other => return Ok(other),
            }
        }
        Ok(Fed::Dead)
    }

    /// Does the work on the first token of `ahead`.
    fn advance(
        &self,
        base: &[StateId],
        heads: &mut Heads,
        ahead: &[Terminal],
        steps: &mut usize,
        done: &mut Done,
    ) -> Result<Fed, LimitExceeded> {
        let (table, automaton) = (self.table, self.table.automaton());
        let (graph, known) = &mut *self.growing.borrow_mut();
        let (size, first, fresh) = (graph.size(), graph.next_id(base), Graph::tops(base, heads));
        let (crossings, waiting) = Default::default();
        let fresh = fresh.into_iter().rev().collect();
        let mut level = Level { table, base, graph, done, first, fresh, crossings, waiting };
        let mut shifts = SmallVec::<[_; 4]>::new();
        while let Some(node) = level.fresh.pop() {
            let state = level.graph.state(base, node);
            let Some(actions) = known.of(automaton, state, ahead)? else {
                level.graph.shrink_to(size);
                return Ok(Fed::Undecided);
            };
            shifts.extend(actions.shifts.iter().map(|&terminal| (node, state, terminal)));
            for rule in actions.reductions {
                level.reach(node, (rule, table.grammar().rules[rule].rhs.len(), None))?;
            }
            *steps += 1;
            while let Some(((rule, left, popped), (below, symbol))) = level.crossings.pop() {
                *steps += 1;
                if self.kept.1 + *steps > self.memory / BYTES_PER_STEP {
                    return Err(self.exceeded());
                }
                if level.is_new(below, rule, left - 1) {
                    let popped = level.graph.trail([symbol, popped], None);
                    level.go_on(below, (rule, left - 1, Some(popped)))?;
                }
            }
        }
        let graph = &mut *level.graph;
        let mut tops = SmallVec::<[NodeId; 2]>::new();
        for (node, state, terminal) in shifts {
            let Some(next) = automaton.goto(state, Symbol::Terminal(terminal))? else { continue };
            let top = tops.iter().copied().find(|&top| graph.state(base, top) == next);
            let top = top.unwrap_or_else(|| {
                tops.push(graph.next_id(base));
                graph.add_node(base, next)
            });
            let trail = graph.trail([None; 2], Some(Move::Shift(terminal, next)));
            graph.add_edge(base, top, (node, Some(trail)));
        }
        let is_start = |rule: &RuleId| rule.index() < table.grammar().entries.len();
        let accepts =
            |&top: &NodeId| automaton.reductions(graph.state(base, top)).iter().any(is_start);
        let (fed, tops) = match tops.iter().position(accepts) {
            Some(index) => (Fed::Accepted, &tops[index..=index]),
            None if tops.is_empty() => return Ok(Fed::Dead),
            None => (Fed::Shifted, &tops[..]),
        };
        *heads = graph.finish(base, first, tops);
        Ok(fed)
    }
}

impl Level<'_> {
    /// Whether `rule` comes to `node` for the first time with `left` symbols to pop.
    fn is_new(&mut self, node: NodeId, rule: RuleId, left: usize) -> bool {
        let symbol = || Reached::Symbol(self.table.grammar().rules[rule].lhs);
        let reached = if left == 0 { symbol() } else { Reached::Item(rule, left) };
        self.done.insert((node, reached))
    }

    fn reach(&mut self, node: NodeId, popping: Popping) -> Result<(), LimitExceeded> {
        if self.is_new(node, popping.0, popping.1) { self.go_on(node, popping) } else { Ok(()) }
    }

    /// Pops each edge of `node`, or pushes the rule's left side on it if nothing is left to pop.
    fn go_on(&mut self, node: NodeId, popping: Popping) -> Result<(), LimitExceeded> {
        let (table, base, graph) = (self.table, self.base, &mut *self.graph);
        let (rule, left, popped) = popping;
        if left > 0 {
            let edges = (0..).map_while(|index| graph.edge(base, node, index));
            self.crossings.extend(edges.map(|edge| (popping, edge)));
            self.waiting.extend((node.0 >= self.first.0).then_some((node, popping)));
        } else if let Some(next) =
            table.goto(graph.state(base, node), table.grammar().rules[rule].lhs)?
        {
            let edge = (node, Some(graph.trail([popped, None], Some(Move::Reduce(rule, next)))));
            let mut own = (self.first.0..graph.next_id(base).0).map(NodeId);
            let top = own.find(|&top| graph.state(base, top) == next).unwrap_or_else(|| {
                self.fresh.push(graph.next_id(base));
                graph.add_node(base, next)
            });
            graph.add_edge(base, top, edge);
            let waiting = self.waiting.iter().filter(|waiter| waiter.0 == top);
            self.crossings.extend(waiting.map(|waiter| (waiter.1, edge)));
        }
        Ok(())
    }
}
