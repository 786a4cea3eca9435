//! Grows two derivations outwards from a conflict until they agree.
//!
//! Each *side* starts as the item of one action. To the left of the conflict both sides read the
//! same stack, which is discovered from the top down; all paths of the automaton that spell it are
//! followed at once, as a set of states. To the right, each side has symbols *pending*, which are
//! expanded until they match those of the other side. A side with none pending climbs to an item
//! that called for it, which brings more.
//!
//! The search is best first. For [`Goal::Agreement`] it is also complete: if it runs out of
//! configurations before it runs out of steps, there is no such pair of derivations.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use lrmix_grammars::lr::{Item, StateId, StateSet};
use lrmix_grammars::model::{Nonterminal, RuleId, Symbol, Terminal};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::context::{Context, ERROR_WEIGHT};

/// How far the two derivations must agree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    /// On the whole sentence.
    Ambiguity,
    /// On the stack and this many terminals after it.
    Agreement(usize),
}

/// What a search looks for.
#[derive(Clone, Copy)]
pub(super) struct Question<'a> {
    pub goal: Goal,
    /// The terminals that must come first after the conflict.
    pub lookahead: &'a [Terminal],
    /// The only states that the stack may hold, unless this is empty.
    pub corridor: &'a [StateId],
}

/// The sides that a move applies to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sides {
    One(usize),
    Both,
}

impl Sides {
    pub fn indices(self) -> std::ops::Range<usize> {
        match self {
            Self::One(side) => side..side + 1,
            Self::Both => 0..2,
        }
    }
}

/// One step of the search.
#[derive(Clone, Copy)]
pub(super) enum Move {
    /// The sides start as these items.
    Start([Item; 2]),
    /// The first pending symbols, which are equal, are left as they are.
    Match,
    /// The first pending symbol is expanded by the rule.
    Expand(Sides, RuleId),
    /// The outermost item becomes a child of this one.
    Climb(Sides, Item),
    /// One more symbol of the stack is discovered.
    Retreat(Symbol),
}

/// How a search ends.
pub(super) enum Outcome {
    /// These moves meet the goal, from any state of the set at the bottom of the known stack.
    Found(Vec<Move>, StateSet),
    Impossible,
    OutOfSteps,
}

/// The outermost part of a derivation, as far as its future depends on it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Top {
    /// An item whose symbols before the dot are still to be found on the stack.
    Open(Item),
    /// A whole nonterminal, which starts at the bottom of the known stack.
    Closed(Nonterminal),
    /// Enough is pending to meet the goal, so any context will do.
    Free,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Side {
    top: Top,
    pending: SmallVec<[Symbol; 4]>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Configuration {
    sides: [Side; 2],
    /// How many terminals of the lookahead are matched.
    matched: usize,
}

struct Node {
    /// Taken when the node is visited.
    configuration: Option<Configuration>,
    states: StateSet,
    cost: usize,
    step: Move,
    parent: usize,
}

/// A unit rule costs only this, so that long chains of them do not hide a small example.
const MOVE_COST: usize = 1;
/// For each symbol that a move adds to the example.
const SYMBOL_COST: usize = 16;
/// For each pending symbol, as an estimate of what it will take to match it.
const PENDING_COST: usize = 24;
/// For expanding a symbol that could have been matched.
const DETOUR_COST: usize = 48;

pub(super) struct Search<'a, 'b> {
    context: &'b mut Context<'a>,
    goal: Goal,
    lookahead: &'b [Terminal],
    corridor: &'b [StateId],
    nodes: Vec<Node>,
    queue: BinaryHeap<Reverse<(usize, usize)>>,
    /// The states from which each configuration has been visited, in order.
    visited: FxHashMap<Configuration, Vec<StateId>>,
    work: usize,
}

impl<'a, 'b> Search<'a, 'b> {
    pub fn new(
        context: &'b mut Context<'a>,
        Question { goal, lookahead, corridor }: Question<'b>,
    ) -> Self {
        let (nodes, queue, visited) = Default::default();
        Self { context, goal, lookahead, corridor, nodes, queue, visited, work: 0 }
    }

    /// Searches from each pair of items of `state`, and takes what it uses from `steps`.
    pub fn run(mut self, state: StateId, starts: &[[Item; 2]], steps: &mut usize) -> Outcome {
        let sets_before = self.context.sets.work();
        let states = self.context.sets.intern(vec![state]);
        for &items in starts {
            let side = |item: Item| Side {
                top: self.top(item),
                pending: item.rest(self.context.grammar).into(),
            };
            let configuration = Configuration { sides: items.map(side), matched: 0 };
            let cost = items.iter().map(|item| self.cost_of(item.rule)).sum();
            self.add(configuration, states, cost, Move::Start(items), 0);
        }
        let used = |search: &Self| search.work + (search.context.sets.work() - sets_before) / 8;
        let outcome = loop {
            let Some(Reverse((_, node))) = self.queue.pop() else { break Outcome::Impossible };
            if used(&self) >= *steps {
                break Outcome::OutOfSteps;
            }
            let Some(configuration) = self.visit(node) else { continue };
            if self.meets_goal(&configuration) {
                break Outcome::Found(self.moves_to(node), self.nodes[node].states);
            }
            self.branch(node, &configuration);
        };
        *steps = steps.saturating_sub(used(&self));
        outcome
    }

    /// Narrows a node to the states from which its configuration is new, if there are any.
    fn visit(&mut self, node: usize) -> Option<Configuration> {
        let Node { configuration, states, .. } = &mut self.nodes[node];
        let configuration = configuration.take()?;
        let known = self.visited.entry(configuration.clone()).or_default();
        let members = self.context.sets.members(*states);
        self.work += (members.len() + known.len() / 8) / 16;
        let new: Vec<StateId> =
            members.iter().copied().filter(|state| known.binary_search(state).is_err()).collect();
        if new.is_empty() {
            return None;
        }
        known.extend(&new);
        known.sort();
        if new.len() < members.len() {
            *states = self.context.sets.intern(new);
        }
        Some(configuration)
    }

    fn moves_to(&self, mut node: usize) -> Vec<Move> {
        let mut moves = vec![self.nodes[node].step];
        while !matches!(self.nodes[node].step, Move::Start(_)) {
            node = self.nodes[node].parent;
            moves.push(self.nodes[node].step);
        }
        moves.reverse();
        moves
    }

    /// How many terminals must be matched one by one.
    fn horizon(&self) -> usize {
        match self.goal {
            Goal::Ambiguity => self.lookahead.len(),
            Goal::Agreement(length) => length,
        }
    }

    fn meets_goal(&self, Configuration { sides, matched }: &Configuration) -> bool {
        *matched == self.horizon() && (self.goal != Goal::Ambiguity || sides[0] == sides[1])
    }

    fn branch(&mut self, node: usize, configuration: &Configuration) {
        let [left, right] = &configuration.sides;
        // Sides that have become equal need never differ again.
        let one = |side| if left == right { Sides::Both } else { Sides::One(side) };
        let (Some(&a), Some(&b)) = (left.pending.first(), right.pending.first()) else {
            let (empty, other) = if left.pending.is_empty() { (0, 1) } else { (1, 0) };
            let tops = (configuration.sides[empty].top, configuration.sides[other].top);
            match tops {
                (Top::Open(_), Top::Closed(inner)) => {
                    self.climb(node, configuration, one(other), inner)
                }
                (Top::Open(item), _) => self.retreat(node, configuration, item),
                (Top::Closed(inner), _) => self.climb(node, configuration, one(empty), inner),
                (Top::Free, _) => unreachable!("a free side has terminals pending"),
            }
            if self.goal == Goal::Ambiguity {
                // The other side may be the one that is too small, or have only empty parts left.
                if let (Top::Closed(_), Top::Closed(inner), false) = (tops.0, tops.1, left == right)
                {
                    self.climb(node, configuration, Sides::One(other), inner);
                }
                let pending = &configuration.sides[other].pending;
                if !pending.is_empty() && self.context.first.nullable().all(pending) {
                    self.erase(node, configuration, other);
                }
            }
            return;
        };
        match (a, b) {
            (Symbol::Terminal(_), Symbol::Terminal(_)) => self.match_heads(node, configuration),
            (_, Symbol::Terminal(_)) => self.expand(node, configuration, Sides::One(0), 0),
            (Symbol::Terminal(_), _) => self.expand(node, configuration, Sides::One(1), 0),
            _ if a == b => {
                if configuration.matched < self.horizon() {
                    self.expand(node, configuration, Sides::Both, 0);
                } else {
                    self.match_heads(node, configuration);
                }
                if left != right {
                    self.expand(node, configuration, Sides::One(0), DETOUR_COST);
                    if self.goal == Goal::Ambiguity {
                        self.expand(node, configuration, Sides::One(1), DETOUR_COST);
                    }
                }
            }
            (Symbol::Nonterminal(a), Symbol::Nonterminal(b)) => {
                // Expanding either loses nothing, but only the outer one can turn into the other.
                let (a, b) = (self.context.first.first(a), self.context.first.first(b));
                let (a_inside, b_inside) = (a.is_subset(b), b.is_subset(a));
                let side = usize::from(a_inside && !b_inside);
                self.expand(node, configuration, Sides::One(side), 0);
                if a_inside == b_inside && self.goal == Goal::Ambiguity {
                    self.expand(node, configuration, Sides::One(1), 0);
                }
            }
        }
    }

    fn match_heads(&mut self, node: usize, configuration: &Configuration) {
        let mut next = configuration.clone();
        let heads = next.sides.each_mut().map(|side| side.pending.remove(0));
        next.matched = match heads[0] {
            // Only padding comes after it.
            Symbol::Terminal(Terminal::END) => self.horizon(),
            _ => self.horizon().min(next.matched + 1),
        };
        self.add(next, self.nodes[node].states, self.nodes[node].cost, Move::Match, node);
    }

    fn expand(&mut self, node: usize, configuration: &Configuration, sides: Sides, extra: usize) {
        let head = configuration.sides[sides.indices().start].pending[0];
        let Symbol::Nonterminal(head) = head else { return };
        for &rule in &self.context.grammar.nonterminals[head].rules {
            self.expand_by(node, configuration, sides, rule, extra);
        }
    }

    /// Takes a step towards the empty string with the first pending symbol of `side`.
    fn erase(&mut self, node: usize, configuration: &Configuration, side: usize) {
        if let Symbol::Nonterminal(head) = configuration.sides[side].pending[0]
            && let Some(rule) = self.context.shortest.rule(head)
        {
            self.expand_by(node, configuration, Sides::One(side), rule, 0);
        }
    }

    fn expand_by(
        &mut self,
        node: usize,
        from: &Configuration,
        sides: Sides,
        rule: RuleId,
        extra: usize,
    ) {
        let mut next = from.clone();
        for side in &mut next.sides[sides.indices()] {
            side.pending.remove(0);
            side.pending.insert_from_slice(0, &self.context.grammar.rules[rule].rhs);
        }
        let cost = self.nodes[node].cost + self.cost_of(rule) + extra;
        self.add(next, self.nodes[node].states, cost, Move::Expand(sides, rule), node);
    }

    fn climb(&mut self, node: usize, from: &Configuration, sides: Sides, inner: Nonterminal) {
        for &(parent, states) in self.context.parents(self.nodes[node].states, inner).iter() {
            let mut next = from.clone();
            for side in &mut next.sides[sides.indices()] {
                side.top = self.top(parent);
                side.pending.extend_from_slice(parent.advanced().rest(self.context.grammar));
            }
            let cost = self.nodes[node].cost + self.cost_of(parent.rule);
            self.add(next, states, cost, Move::Climb(sides, parent), node);
        }
    }

    fn retreat(&mut self, node: usize, configuration: &Configuration, item: Item) {
        let Some(symbol) = item.previous(self.context.grammar) else { return };
        let mut next = configuration.clone();
        for side in &mut next.sides {
            if let Top::Open(item) = side.top {
                side.top = self.top(item.retreated());
            }
        }
        let sets = &mut self.context.sets;
        let mut states = sets.before(self.nodes[node].states);
        if !self.corridor.is_empty() {
            let members = sets.members(states);
            let inside = self.corridor.iter().filter(|state| members.binary_search(state).is_ok());
            states = sets.intern(inside.copied().collect());
        }
        self.add(next, states, self.nodes[node].cost, Move::Retreat(symbol), node);
    }

    fn top(&self, item: Item) -> Top {
        match item.dot {
            0 => Top::Closed(self.context.grammar.rules[item.rule].lhs),
            _ => Top::Open(item),
        }
    }

    fn cost_of(&self, rule: RuleId) -> usize {
        let rhs = &self.context.grammar.rules[rule].rhs;
        let needs_error = self.context.shortest.total(rhs) >= ERROR_WEIGHT;
        MOVE_COST
            + SYMBOL_COST * rhs.len().saturating_sub(1)
            + DETOUR_COST * usize::from(needs_error)
    }

    fn add(
        &mut self,
        mut next: Configuration,
        states: StateSet,
        cost: usize,
        step: Move,
        parent: usize,
    ) {
        let pending =
            |next: &Configuration| next.sides.iter().map(|s| s.pending.len()).sum::<usize>();
        self.work += 1 + pending(&next) / 8;
        if !self.meets_goal(&next) && !self.can_match(&next) {
            return;
        }
        if let Goal::Agreement(length) = self.goal {
            next.sides.iter_mut().for_each(|side| self.cut(side, length - next.matched));
        }
        self.work += 2;
        self.queue.push(Reverse((cost + PENDING_COST * pending(&next), self.nodes.len())));
        self.nodes.push(Node { configuration: Some(next), states, cost, step, parent });
    }

    /// Forgets what cannot matter to the next `length` terminals.
    fn cut(&self, side: &mut Side, length: usize) {
        let nullable = self.context.first.nullable();
        let mut solid = (0..side.pending.len()).filter(|&at| !nullable.contains(side.pending[at]));
        if let Some(last) = length.checked_sub(1).and_then(|skipped| solid.nth(skipped)) {
            side.pending.truncate(last + 1);
            side.top = Top::Free;
        }
    }

    /// Whether one terminal can come next on both sides, and in the lookahead.
    fn can_match(&self, Configuration { sides, matched }: &Configuration) -> bool {
        let first = &self.context.first;
        let mut solid = sides.iter().map(|s| &s.pending[..]).filter(|p| !first.nullable().all(p));
        if let Some(&terminal) = self.lookahead.get(*matched) {
            return solid.all(|pending| first.can_begin(pending, terminal));
        }
        let (Some(left), Some(right)) = (solid.next(), solid.next()) else { return true };
        first.nullable().leading(left).iter().any(|&a| match a {
            Symbol::Terminal(terminal) => first.can_begin(right, terminal),
            Symbol::Nonterminal(a) => first.nullable().leading(right).iter().any(|&b| match b {
                Symbol::Terminal(terminal) => first.first(a).contains(terminal),
                Symbol::Nonterminal(b) => !first.first(a).is_disjoint(first.first(b)),
            }),
        })
    }
}
