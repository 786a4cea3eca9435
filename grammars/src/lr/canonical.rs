//! The lookahead strings of Knuth's LR(k) items: FIRST_k, and their flow through a closure.
//!
//! The items of a state that differ only in lookahead are kept as one LR(0) item with a set of
//! strings, its *context*. All rules that the closure adds for one nonterminal share a context.
//! Invariant: every string of a context has exactly k terminals, padded with `$end`.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use cranelift_entity::EntityRef;

use super::budget::Budget;
use super::cores::{Core, Item, ItemNumbers, Source};
use super::first::uses;
use super::relation::Relation;
use super::strings::{Strings, Tries};
use crate::limits::LimitExceeded;
use crate::model::{Grammar, Nonterminal, RuleId, Symbol, Terminal};

/// The contexts of a state: one for each kernel item, then one for each goto.
#[derive(Default)]
pub(super) struct Contexts(Box<[Strings]>);

impl Contexts {
    /// The context of an item of the closure.
    pub fn of(&self, grammar: &Grammar, core: &Core, item: Item) -> Strings {
        match core.source(grammar, item) {
            Source::Kernel(position) => self.0[position],
            Source::Goto(position) => self.0[core.kernel.len() + position],
        }
    }
}

/// What canonical LR(k) knows about a grammar.
pub(super) struct Canonical {
    pub tries: Tries,
    k: usize,
    numbers: ItemNumbers,
    /// For each item, FIRST_k of the symbols after its dot.
    first_of_rest: Vec<Strings>,
    /// For each nonterminal, those that begin its rules, each with FIRST_k of what comes after it.
    left_corners: Vec<Vec<(Nonterminal, Strings)>>,
    /// Higher for a nonterminal than for its left corners, cycles aside.
    ranks: Vec<u32>,
    budget: Arc<Budget>,
}

impl Canonical {
    pub fn new(grammar: &Grammar, k: usize, budget: Arc<Budget>) -> Result<Self, LimitExceeded> {
        let numbers = ItemNumbers::new(grammar);
        let mut canonical = Self {
            tries: Tries::new(Arc::clone(&budget)),
            k,
            first_of_rest: vec![Strings::EPSILON; numbers.count()],
            numbers,
            left_corners: Vec::new(),
            ranks: vec![0; grammar.nonterminals.len()],
            budget,
        };
        canonical.find_first_sets(grammar)?;
        canonical.find_left_corners(grammar)?;
        Ok(canonical)
    }

    fn find_first_sets(&mut self, grammar: &Grammar) -> Result<(), LimitExceeded> {
        let single = |terminal| self.tries.prepend(terminal, Strings::EPSILON);
        let singles = grammar.terminals.keys().map(single).collect::<Result<Vec<_>, _>>()?;
        let uses = uses(grammar);
        let mut first = vec![Strings::NONE; grammar.nonterminals.len()];
        // Grammars tend to be written from the top down.
        let mut queue: VecDeque<Nonterminal> = grammar.nonterminals.keys().rev().collect();
        let mut queued = vec![true; queue.len()];
        while let Some(nonterminal) = queue.pop_front() {
            queued[nonterminal.index()] = false;
            let mut alternatives = Vec::new();
            for &rule in &grammar.nonterminals[nonterminal].rules {
                let start = self.numbers.of(Item::start(rule));
                let rhs = &grammar.rules[rule].rhs;
                self.budget.spend(1 + rhs.len())?;
                for (dot, symbol) in rhs.iter().enumerate().rev() {
                    let head = match symbol {
                        Symbol::Terminal(terminal) => singles[terminal.index()],
                        Symbol::Nonterminal(inner) => first[inner.index()],
                    };
                    let rest = self.first_of_rest[start + dot + 1];
                    self.first_of_rest[start + dot] = self.tries.concatenate(head, rest, self.k)?;
                }
                alternatives.push(self.first_of_rest[start]);
            }
            let found = self.tries.union_all(alternatives)?;
            if std::mem::replace(&mut first[nonterminal.index()], found) != found {
                self.budget.spend(uses.of(nonterminal.index()).len())?;
                for &user in uses.of(nonterminal.index()) {
                    let lhs = grammar.rules[RuleId::from_u32(user)].lhs;
                    if !std::mem::replace(&mut queued[lhs.index()], true) {
                        queue.push_back(lhs);
                    }
                }
            }
        }
        Ok(())
    }

    fn find_left_corners(&mut self, grammar: &Grammar) -> Result<(), LimitExceeded> {
        let mut pairs = Vec::new();
        for (outer, info) in grammar.nonterminals.iter() {
            let mut rests: BTreeMap<Nonterminal, Vec<Strings>> = BTreeMap::new();
            for item in info.rules.iter().copied().map(Item::start) {
                if let Some(Symbol::Nonterminal(corner)) = item.next(grammar) {
                    rests.entry(corner).or_default().push(self.first_of_rest(item.advanced()));
                }
            }
            let mut corners = Vec::with_capacity(rests.len());
            for (corner, rests) in rests {
                pairs.push((outer.as_u32(), corner.as_u32()));
                corners.push((corner, self.tries.union_all(rests)?));
            }
            // Left recursion comes first, so that the others are told only the finished context.
            corners.sort_by_key(|&(corner, _)| corner != outer);
            self.left_corners.push(corners);
        }
        let mut rank = 0;
        Relation::new(grammar.nonterminals.len(), &pairs).components(|members| {
            for &member in members.iter().rev() {
                self.ranks[member as usize] = rank;
                rank += 1;
            }
        });
        Ok(())
    }

    fn first_of_rest(&self, item: Item) -> Strings {
        self.first_of_rest[self.numbers.of(item)]
    }

    /// The context of the rules of `$accept`.
    pub fn padding(&mut self) -> Result<Strings, LimitExceeded> {
        (0..self.k).try_fold(Strings::EPSILON, |tail, _| self.tries.prepend(Terminal::END, tail))
    }

    /// The strings of `length` terminals that can come after the dot of `item` in `context`.
    pub fn ahead(
        &mut self,
        item: Item,
        context: Strings,
        length: usize,
    ) -> Result<Strings, LimitExceeded> {
        self.tries.concatenate(self.first_of_rest(item), context, length)
    }

    /// Extends the contexts of a kernel to its closure.
    pub fn close(
        &mut self,
        grammar: &Grammar,
        core: &Core,
        kernel: &[Strings],
    ) -> Result<Contexts, LimitExceeded> {
        let mut contexts = kernel.to_vec();
        contexts.resize(kernel.len() + core.gotos.len(), Strings::NONE);
        let added = &mut contexts[kernel.len()..];
        let mut changed = BTreeSet::new();
        for (&item, &context) in core.kernel.iter().zip(kernel) {
            if let Some(Symbol::Nonterminal(next)) = item.next(grammar) {
                let position = core.goto_position(next);
                let ahead = self.ahead(item.advanced(), context, self.k)?;
                added[position] = self.tries.union(added[position], ahead)?;
                changed.insert((self.ranks[next.index()], position));
            }
        }
        while let Some((_, outer)) = changed.pop_last() {
            let corners = &self.left_corners[core.gotos[outer].index()];
            self.budget.spend(2 * corners.len())?;
            for &(corner, rest) in corners {
                let inner = core.goto_position(corner);
                let ahead = self.tries.concatenate(rest, added[outer], self.k)?;
                let grown = self.tries.union(added[inner], ahead)?;
                if std::mem::replace(&mut added[inner], grown) != grown {
                    changed.insert((self.ranks[corner.index()], inner));
                    if inner == outer {
                        break;
                    }
                }
            }
        }
        Ok(Contexts(contexts.into()))
    }
}
