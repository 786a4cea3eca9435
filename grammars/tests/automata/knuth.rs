//! Canonical LR(k) against a plain transcription of its definition.

use std::collections::{BTreeMap, BTreeSet};

use lrmix_grammars::lr::{Automaton, Item, StateId};
use lrmix_grammars::model::{Grammar, Mode, Nonterminal, RuleId, Symbol, Terminal};

use crate::support::{random_grammars, table};

type Strings = BTreeSet<Vec<Terminal>>;
type Items = BTreeSet<(Item, Vec<Terminal>)>;

struct Knuth<'a> {
    grammar: &'a Grammar,
    k: usize,
    first: BTreeMap<Nonterminal, Strings>,
}

impl<'a> Knuth<'a> {
    fn new(grammar: &'a Grammar, k: usize) -> Self {
        let first = grammar.nonterminals.keys().map(|lhs| (lhs, Strings::new())).collect();
        let mut knuth = Self { grammar, k, first };
        loop {
            let before = knuth.first.clone();
            for rule in grammar.rules.values() {
                let strings = knuth.first(&rule.rhs, &[]);
                knuth.first.get_mut(&rule.lhs).unwrap().extend(strings);
            }
            if before == knuth.first {
                return knuth;
            }
        }
    }

    fn first(&self, symbols: &[Symbol], after: &[Terminal]) -> Strings {
        symbols.iter().rev().fold(Strings::from([after.to_vec()]), |tails, symbol| {
            let heads = match symbol {
                Symbol::Terminal(terminal) => &Strings::from([vec![*terminal]]),
                Symbol::Nonterminal(nonterminal) => &self.first[nonterminal],
            };
            let pairs = heads.iter().flat_map(|head| tails.iter().map(move |tail| (head, tail)));
            pairs
                .map(|(head, tail)| head.iter().chain(tail).copied().take(self.k).collect())
                .collect()
        })
    }

    fn closure(&self, mut pending: Vec<(Item, Vec<Terminal>)>) -> Items {
        let mut items = Items::new();
        while let Some((item, after)) = pending.pop() {
            if items.insert((item, after.clone()))
                && let [Symbol::Nonterminal(next), rest @ ..] = item.rest(self.grammar)
            {
                for string in self.first(rest, &after) {
                    let rules = self.grammar.nonterminals[*next].rules.iter();
                    pending.extend(rules.map(|&rule| (Item::start(rule), string.clone())));
                }
            }
        }
        items
    }

    /// Each lookahead with each of its actions. `None` is the shift.
    fn actions(&self, items: &Items) -> BTreeSet<(Vec<Terminal>, Option<RuleId>)> {
        let mut actions = BTreeSet::new();
        for (item, after) in items {
            match item.rest(self.grammar) {
                [] => _ = actions.insert((after.clone(), Some(item.rule))),
                [Symbol::Nonterminal(_), ..] => {}
                rest => actions.extend(self.first(rest, after).into_iter().map(|s| (s, None))),
            }
        }
        actions
    }
}

/// The same as [`Knuth::actions`], from the classes.
fn actions(automaton: &Automaton, state: StateId) -> BTreeSet<(Vec<Terminal>, Option<RuleId>)> {
    let mut actions = BTreeSet::new();
    let mut pending = vec![Vec::new()];
    while let Some(seen) = pending.pop() {
        for class in automaton.classes(state, &seen).unwrap().iter() {
            let last = seen.len() + 1 == automaton.k();
            let several = usize::from(class.shift) + class.reductions.len() > 1;
            if class.shift && seen.is_empty() || several && !last {
                assert_eq!(class.terminals.len(), 1);
            }
            for string in class.terminals.iter().map(|&t| [&seen[..], &[t]].concat()) {
                if last {
                    let all = class
                        .reductions
                        .iter()
                        .copied()
                        .map(Some)
                        .chain(class.shift.then_some(None));
                    actions.extend(all.map(|action| (string.clone(), action)));
                } else {
                    pending.push(string);
                }
            }
        }
    }
    actions
}

#[test]
fn canonical_states_and_classes_are_those_of_the_definition() {
    for (k, count) in [(1, 300), (2, 120), (3, 25)] {
        for (text, grammar) in random_grammars(count, false) {
            let (table, knuth) = (table(&grammar, Mode::Canonical, k), Knuth::new(&grammar, k));
            let automaton = table.automaton();
            let root = (Item::start(grammar.entries[0].rule), vec![Terminal::END; k]);
            let mut pending = vec![(knuth.closure(vec![root]), StateId::ROOT)];
            let mut states = BTreeMap::new();
            while let Some((items, state)) = pending.pop() {
                if let Some(known) = states.insert(items.clone(), state) {
                    assert_eq!(known, state, "{text}");
                    continue;
                }
                assert_eq!(actions(automaton, state), knuth.actions(&items), "k = {k}\n{text}");
                let cores: BTreeSet<Item> = items.iter().map(|(item, _)| *item).collect();
                assert_eq!(cores, automaton.closure(state).iter().copied().collect());
                for (symbol, next) in automaton.transitions(state).unwrap() {
                    let moved =
                        items.iter().filter(|(item, _)| item.next(&grammar) == Some(symbol));
                    let kernel = moved.map(|(item, after)| (item.advanced(), after.clone()));
                    pending.push((knuth.closure(kernel.collect()), next));
                }
            }
            assert_eq!(automaton.explore(), Ok(states.len()), "{text}");
        }
    }
}
