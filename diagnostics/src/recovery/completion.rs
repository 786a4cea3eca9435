//! Finds terminals that make a sentence of the input so far.
//!
//! Every kernel item of a state is a way to go on, so a plan finishes one item after another down
//! the stack, in time linear in its depth. Where a resolved conflict makes the parser refuse a
//! plan, a breadth-first search looks for a configuration from which one works.

use std::cmp::Reverse;
use std::collections::hash_map::Entry;
use std::collections::{BinaryHeap, VecDeque};

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Item, StateId, Table, input_terminals};
use lrmix_grammars::model::{Nonterminal, Symbol, Terminal};
use rustc_hash::{FxHashMap, FxHashSet};

use super::branch::{Branch, Fate, Trial};
use crate::shortest::Shortest;

/// What a terminal that should rather not be inserted weighs, where others weigh 1.
const AVOIDED: usize = 16;
/// What `error` weighs. It is only inserted where a rule cannot do without.
const ERROR: usize = 1 << 16;
/// The further steps that finishing a sentence may take for each symbol on the stack.
const STEPS_PER_SYMBOL: usize = 64;

pub(super) struct Completer<'a> {
    table: &'a Table,
    lightest: Shortest,
    /// By the two top states: the items to finish in turn, of which the last pops both.
    exits: FxHashMap<[StateId; 2], Vec<Item>>,
}

impl<'a> Completer<'a> {
    pub fn new(table: &'a Table) -> Self {
        let lightest = Shortest::new(table.grammar(), |terminal| match terminal {
            Terminal::END => 0,
            Terminal::ERROR => ERROR,
            _ if table.grammar().terminals[terminal].avoid_insert => AVOIDED,
            _ => 1,
        });
        Self { table, lightest, exits: FxHashMap::default() }
    }

    /// Terminals after which `start` accepts, if any are found within the trial's budget.
    pub fn complete(
        &mut self,
        trial: &mut Trial<'_>,
        start: Branch,
    ) -> Result<Option<Vec<Terminal>>, LimitExceeded> {
        let mut alphabet = input_terminals(self.table.grammar());
        alphabet.retain(|&terminal| terminal != Terminal::END);
        let mut seen = FxHashSet::from_iter([start.clone()]);
        let mut queue = VecDeque::from([(start, Vec::new())]);
        trial.budget.grant(STEPS_PER_SYMBOL * trial.stepper.base.len());
        while let Some((branch, mut inserted)) = queue.pop_front() {
            let plan = self.plan(trial, &branch, usize::MAX)?;
            if Self::accepts(trial, branch.clone(), &plan)? {
                inserted.extend(plan);
                return Ok(Some(inserted));
            }
            for &terminal in &alphabet {
                if trial.budget.is_spent() {
                    return Ok(None);
                }
                if let Some(next) = trial.fork(&branch, terminal)?
                    && seen.insert(next.clone())
                {
                    trial.budget.spend(inserted.len());
                    queue.push_back((next, [&inserted[..], &[terminal]].concat()));
                }
            }
        }
        Ok(None)
    }

    fn accepts(
        trial: &mut Trial<'_>,
        mut branch: Branch,
        terminals: &[Terminal],
    ) -> Result<bool, LimitExceeded> {
        for &terminal in terminals {
            if trial.feed(&mut branch, terminal)? == Fate::Dead {
                return Ok(false);
            }
        }
        Ok(trial.feed(&mut branch, Terminal::END)? == Fate::Accepted)
    }

    /// Terminals that finish the sentence according to the rules, conflicts aside. They are cut
    /// short at `most`, and where the budget runs out.
    pub fn plan(
        &mut self,
        trial: &mut Trial<'_>,
        branch: &Branch,
        most: usize,
    ) -> Result<Vec<Terminal>, LimitExceeded> {
        let (table, stepper, mut plan) = (self.table, trial.stepper, Vec::new());
        let grammar = &**table.grammar();
        let Some(mut stack) = trial.one_stack(branch)? else { return Ok(plan) };
        loop {
            let top = [
                stack.get(stepper.base, stack.height().saturating_sub(2)),
                stack.top(stepper.base),
            ];
            let items = match self.exits.entry(top) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(slot) => slot.insert(lightest_exit(table, &self.lightest, top)?),
            };
            let rests = items.iter().rev().flat_map(|item| item.rest(grammar).iter().rev());
            let mut symbols: Vec<Symbol> = rests.copied().collect();
            while let Some(symbol) = symbols.pop() {
                trial.budget.spend(1);
                if plan.len() >= most || trial.budget.is_spent() {
                    return Ok(plan);
                }
                match symbol {
                    Symbol::Terminal(Terminal::END) => {}
                    Symbol::Terminal(terminal) => plan.push(terminal),
                    Symbol::Nonterminal(_) if self.lightest.length(symbol) == 0 => {}
                    Symbol::Nonterminal(nonterminal) => {
                        if let Some(rule) = self.lightest.rule(nonterminal) {
                            symbols.extend(grammar.rules[rule].rhs.iter().rev());
                        }
                    }
                }
            }
            let Some(&last) = items.last() else { return Ok(plan) };
            let lhs = grammar.rules[last.rule].lhs;
            if lhs == Nonterminal::ACCEPT {
                return Ok(plan);
            }
            trial.budget.spend(1);
            stack.truncate(stack.height() - last.dot as usize);
            let Some(state) = table.goto(stack.top(stepper.base), lhs)? else { return Ok(plan) };
            stack.pushed.push(state);
        }
    }
}

/// The lightest items to finish, from `top` on `below`, until one pops both or accepts.
fn lightest_exit(
    table: &Table,
    lightest: &Shortest,
    [below, top]: [StateId; 2],
) -> Result<Vec<Item>, LimitExceeded> {
    let grammar = &**table.grammar();
    // For each state that has stood on `below`, the state and item that led to it.
    let mut origins = FxHashMap::from_iter([(top, None)]);
    let mut queue = BinaryHeap::new();
    let mut reached = Some((top, 0usize));
    loop {
        if let Some((state, weight)) = reached.take() {
            queue.extend(table.automaton().kernel(state).iter().map(|&item| {
                let rest = lightest.total(item.rest(grammar));
                Reverse((weight.saturating_add(rest), state, item))
            }));
        }
        let Some(Reverse((weight, state, item))) = queue.pop() else { return Ok(Vec::new()) };
        let lhs = grammar.rules[item.rule].lhs;
        if item.dot > 1 || lhs == Nonterminal::ACCEPT {
            let way = std::iter::successors(Some((state, item)), |(state, _)| origins[state]);
            let mut items: Vec<Item> = way.map(|(_, item)| item).collect();
            items.reverse();
            return Ok(items);
        }
        if let Some(next) = table.goto(below, lhs)?
            && let Entry::Vacant(slot) = origins.entry(next)
        {
            slot.insert(Some((state, item)));
            reached = Some((next, weight));
        }
    }
}
