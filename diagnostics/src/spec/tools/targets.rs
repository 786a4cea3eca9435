//! The reduce-filter patterns that match a stack (thesis, 2.4.2 and 6.2), and their text.
//!
//! Invariant: a stack's targets come in the order of its reductions, so the last says most about
//! the context. Patterns cannot tell states with one kernel apart, and neither can targets.

use std::cmp::Reverse;
use std::rc::Rc;

use cranelift_entity::entity_impl;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Automaton, Item, Nullable, StateId};
use lrmix_grammars::model::{Grammar, Nonterminal, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::spec::read::spell;
use crate::spec::reductions::{Pending, Reductions};

/// What reductions leave, together with the kernel of the state after that.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct TargetId(u32);
entity_impl!(TargetId, "target");

/// A state that reductions lead to, and what they leave on the stack.
pub(super) struct Reached {
    pub symbols: Vec<Nonterminal>,
    pub state: StateId,
    pub id: TargetId,
}

/// The targets whose symbols stand on one state of a stack, and what goes on below that.
type Level = (Rc<[Reached]>, Option<Pending>);

pub(super) struct Targets<'a> {
    automaton: &'a Automaton,
    reductions: Reductions<'a>,
    ids: FxHashMap<(Vec<Nonterminal>, &'a [Item]), TargetId>,
    levels: FxHashMap<(Pending, StateId), Level>,
    /// In how many of the automaton's states each kernel item is. It is counted on first use.
    frequency: FxHashMap<Item, usize>,
}

impl<'a> Targets<'a> {
    pub fn new(automaton: &'a Automaton, nullable: &'a Nullable) -> Self {
        let reductions = Reductions::new(automaton, nullable, automaton.limits());
        let (ids, levels, frequency) = Default::default();
        Self { automaton, reductions, ids, levels, frequency }
    }

    pub fn level(&mut self, pending: Pending, state: StateId) -> Result<Level, LimitExceeded> {
        if let Some(known) = self.levels.get(&(pending, state)) {
            return Ok(known.clone());
        }
        let step = self.reductions.step(pending, state)?;
        let step = &self.reductions.steps[step];
        let next = step.next;
        let mut waiting: Vec<(Vec<Nonterminal>, StateId)> = match &step.heads {
            None => vec![(Vec::new(), state)],
            Some(heads) => heads.iter().rev().map(|&(head, goto)| (vec![head], goto)).collect(),
        };
        let (mut reached, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some((symbols, state)) = waiting.pop() {
            self.reductions.budget.spend(16 + 2 * symbols.len())?;
            let kernel = self.automaton.kernel(state);
            // Empty rules can lead back to a state, so only one way through them is kept.
            if seen.insert(kernel) || symbols.len() == 1 && pending != Pending::START {
                let gotos = self.reductions.empty_gotos(state)?.into_iter().rev();
                waiting
                    .extend(gotos.map(|(empty, goto)| ([&symbols[..], &[empty]].concat(), goto)));
                let fresh = TargetId(self.ids.len() as u32);
                let id = *self.ids.entry((symbols.clone(), kernel)).or_insert(fresh);
                reached.push(Reached { symbols, state, id });
            }
        }
        Ok(self.levels.entry((pending, state)).or_insert((reached.into(), next)).clone())
    }

    /// The targets on each state of `stack`, from its top down for as long as reductions go on.
    pub fn levels(&mut self, stack: &[StateId]) -> Result<Vec<Rc<[Reached]>>, LimitExceeded> {
        let (mut levels, mut pending) = (Vec::new(), Some(Pending::START));
        for &state in stack.iter().rev() {
            let Some(current) = pending else { break };
            let (reached, next) = self.level(current, state)?;
            self.reductions.budget.spend(1)?;
            levels.push(reached);
            pending = next;
        }
        Ok(levels)
    }

    /// Whether the parser still waits for something at `target`. A pattern for a target where it
    /// does not is a poor start, because what may come next is only known after reducing.
    pub fn is_open(&self, target: &Reached) -> bool {
        let grammar = self.automaton.grammar();
        self.automaton.kernel(target.state).iter().any(|item| item.next(grammar).is_some())
    }

    /// The target of `levels` that says most about what is missing.
    pub fn deepest<'l>(&self, levels: &'l [Rc<[Reached]>]) -> &'l Reached {
        let mut all = levels.iter().flat_map(|level| level.iter());
        all.rfind(|target| self.is_open(target)).unwrap_or(&levels[0][0])
    }

    /// A pattern for `target`, with the one item that sets its state apart best.
    pub fn pattern(&mut self, target: &Reached) -> String {
        let (automaton, grammar) = (self.automaton, self.automaton.grammar());
        if self.frequency.is_empty() {
            for &item in automaton.states().flat_map(|state| automaton.kernel(state)) {
                *self.frequency.entry(item).or_default() += 1;
            }
        }
        let kernel = automaton.kernel(target.state);
        let rank = |item: &&Item| {
            (self.frequency.get(item), Reverse(item.dot), item.next(grammar).is_none())
        };
        let item = kernel.iter().min_by_key(rank).unwrap_or(&kernel[0]);
        let filter = filter_text(grammar, *item);
        match symbols_text(grammar, &target.symbols) {
            symbols if symbols.is_empty() => filter,
            symbols => format!("[{symbols} {filter}]"),
        }
    }
}

/// `symbols` as a sequence in a pattern.
pub(super) fn symbols_text(grammar: &Grammar, symbols: &[Nonterminal]) -> String {
    let names: Vec<_> = symbols.iter().map(|&it| spell(grammar, Symbol::Nonterminal(it))).collect();
    names.join("; ")
}

/// The filter for `item` alone.
pub(super) fn filter_text(grammar: &Grammar, item: Item) -> String {
    let rule = &grammar.rules[item.rule];
    let mut words: Vec<_> = rule.rhs.iter().map(|&symbol| spell(grammar, symbol)).collect();
    words.insert(item.dot as usize, ".".into());
    format!("/ {}: {}", spell(grammar, Symbol::Nonterminal(rule.lhs)), words.join(" "))
}
