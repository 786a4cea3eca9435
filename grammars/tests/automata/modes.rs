//! How the modes relate to canonical LR(1).

use std::collections::BTreeMap;
use std::sync::Arc;

use lrmix_grammars::library;
use lrmix_grammars::lr::{Action, StateId, Table, TerminalSet};
use lrmix_grammars::model::{Grammar, Mode, Terminal};

use crate::support::{corpus, grammar, paired_states, random_grammars, table};

#[test]
fn lalr_merges_the_lookaheads_of_canonical_states_and_slr_those_of_a_left_side() {
    for (text, grammar) in random_grammars(1000, false) {
        let [lalr, slr, canonical] =
            [Mode::Lalr, Mode::Slr, Mode::Canonical].map(|m| table(&grammar, m, 1));
        let (lalr, slr, canonical) = (lalr.automaton(), slr.automaton(), canonical.automaton());
        let mut by_state: BTreeMap<_, TerminalSet> = BTreeMap::new();
        let mut by_side: BTreeMap<_, TerminalSet> = BTreeMap::new();
        for (merged, state) in paired_states(lalr, canonical) {
            for &rule in canonical.reductions(state) {
                let lookaheads = canonical.lookaheads(state, rule);
                by_state.entry((merged, rule)).or_default().union_with(lookaheads);
                by_side.entry(grammar.rules[rule].lhs).or_default().union_with(lookaheads);
            }
        }
        assert_eq!(slr.explore(), lalr.explore());
        for ((state, rule), expected) in by_state {
            assert_eq!(lalr.lookaheads(state, rule), &expected, "{text}");
            assert_eq!(slr.lookaheads(state, rule), &by_side[&grammar.rules[rule].lhs], "{text}");
        }
    }
}

/// Whether `other` does what canonical LR(1) does, wherever that has an action.
fn acts_as_canonical(grammar: &Arc<Grammar>, other: &Table, canonical: &Table) -> bool {
    let action =
        |table: &Table, state, terminal: Terminal| match table.exact_action(state, |_| terminal) {
            Ok(Action::Shift(..)) => Action::Shift(StateId::ROOT, terminal),
            action => action.unwrap(),
        };
    paired_states(other.automaton(), canonical.automaton()).into_iter().all(|(state, exact)| {
        let allowed = canonical.automaton().candidates(exact, &[]).unwrap().terminals();
        let mut terminals = grammar.terminals.keys().filter(|&terminal| allowed.contains(terminal));
        terminals
            .all(|terminal| action(other, state, terminal) == action(canonical, exact, terminal))
    })
}

#[test]
fn ielr_acts_as_canonical_and_splits_only_where_lalr_does_not() {
    let mut split = 0;
    for (text, grammar) in [random_grammars(1500, false), random_grammars(3000, true)].concat() {
        let [lalr, ielr, canonical] =
            [Mode::Lalr, Mode::Ielr, Mode::Canonical].map(|mode| table(&grammar, mode, 1));
        assert!(acts_as_canonical(&grammar, &ielr, &canonical), "{text}");
        let is_split = ielr.automaton().state_count() > lalr.automaton().state_count();
        assert_eq!(is_split, !acts_as_canonical(&grammar, &lalr, &canonical), "{text}");
        split += usize::from(is_split);
    }
    assert!(split > 100, "only {split} grammars needed IELR");
}

#[test]
#[ignore = "needs the corpus"]
fn ielr_acts_as_canonical_on_the_corpus() {
    for (path, text) in corpus().into_iter().filter(|(_, text)| text.len() < 25_000) {
        let grammar = grammar(&text);
        let [ielr, canonical] = [Mode::Ielr, Mode::Canonical].map(|mode| table(&grammar, mode, 1));
        assert!(acts_as_canonical(&grammar, &ielr, &canonical), "{}", path.display());
    }
}

#[test]
fn lazy_modes_make_a_state_only_when_it_is_reached() {
    let lua = grammar(library::find("lua").unwrap().text);
    for (mode, k) in [(Mode::Lr0, 0), (Mode::Slr, 1), (Mode::Canonical, 1), (Mode::Canonical, 2)] {
        let table = table(&lua, mode, k);
        let automaton = table.automaton();
        automaton.classes(StateId::ROOT, &[]).unwrap();
        assert_eq!(automaton.state_count(), 1);
        table.goto(StateId::ROOT, lua.entries[0].symbol).unwrap().unwrap();
        assert_eq!(automaton.state_count(), 2);
    }
}

#[test]
fn threads_that_race_make_each_state_once() {
    let lua = grammar(library::find("lua").unwrap().text);
    let expected = table(&lua, Mode::Canonical, 1).automaton().explore();
    let shared = table(&lua, Mode::Canonical, 1);
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                assert_eq!(shared.automaton().explore(), expected);
                for state in shared.automaton().states() {
                    shared.action(state, |_| Terminal::END).unwrap();
                }
            });
        }
    });
}
