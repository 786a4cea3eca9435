//! The decisions of the table, case by case.

use lrmix_grammars::lr::{Action, StateId, Table};
use lrmix_grammars::model::{Mode, Symbol, Terminal};

use crate::support::{grammar, parse, table};

fn counts(table: &Table) -> (usize, usize, usize) {
    let census = table.census().unwrap();
    (census.states.len(), census.shift_reduce, census.reduce_reduce)
}

#[test]
fn precedence_settles_conflicts_at_any_k() {
    let grammar = grammar(
        "%token N\n%nonassoc '<'\n%left '+'\n%right '^'\n%%\ne: e '<' e | e '+' e | e '^' e | N;",
    );
    for k in 1..=3 {
        let table = table(&grammar, Mode::Lalr, k);
        assert_eq!(parse(&table, 0, "N '+' N '+' N").unwrap(), "e/1 e/1 e/3 e/1 e/3");
        assert_eq!(parse(&table, 0, "N '^' N '^' N").unwrap(), "e/1 e/1 e/1 e/3 e/3");
        assert_eq!(parse(&table, 0, "N '<' N '<' N"), Err(3));
        assert!(table.census().unwrap().conflicts.is_empty());
    }
}

#[test]
fn a_second_terminal_is_looked_at_only_where_it_is_needed() {
    let grammar = grammar("%token A X Y Z\n%%\ns: a X Y | b X Z;\na: A;\nb: A;");
    assert_eq!(counts(&table(&grammar, Mode::Canonical, 1)), (10, 0, 1));
    let table = table(&grammar, Mode::Canonical, 2);
    assert_eq!(counts(&table), (10, 0, 0));
    assert_eq!(parse(&table, 0, "A X Z").unwrap(), "b/1 s/3");
    assert_eq!(parse(&table, 0, "A X X"), Err(2));
    assert_eq!(parse(&table, 0, "A Y Z"), Err(1));
    let first = table.automaton().shifts(StateId::ROOT)[0];
    let only_first = |position| if position == 0 { first } else { panic!("looked too far") };
    assert!(matches!(table.action(StateId::ROOT, only_first), Ok(Action::Shift(..))));
}

#[test]
fn a_keyword_falls_back_only_where_it_has_no_action() {
    let declarations = "%token ID KEY X\n%fallback ID KEY\n%%\n";
    let near = table(&grammar(&format!("{declarations}s: KEY ID | ID;")), Mode::Lalr, 1);
    assert_eq!(parse(&near, 0, "KEY KEY").unwrap(), "s/2");
    assert_eq!(parse(&near, 0, "KEY"), Err(1));
    let rules = "s: a X X | b X ID | KEY;\na: %empty;\nb: %empty;";
    let far = table(&grammar(&format!("{declarations}{rules}")), Mode::Canonical, 2);
    assert_eq!(parse(&far, 0, "X KEY").unwrap(), "b/0 s/3");
}

#[test]
fn each_start_symbol_has_its_own_initial_state() {
    let grammar = grammar("%token A B\n%start a b\n%%\na: A;\nb: B a;");
    for (mode, k) in [(Mode::Lr0, 0), (Mode::Lalr, 1), (Mode::Ielr, 1), (Mode::Canonical, 2)] {
        let table = table(&grammar, mode, k);
        assert_eq!(parse(&table, 0, "A").unwrap(), "a/1");
        assert_eq!(parse(&table, 1, "B A").unwrap(), "a/1 b/2");
        assert_eq!(parse(&table, 1, "A"), Err(0));
    }
}

#[test]
fn default_reductions_follow_the_mode_and_the_setting() {
    // After A one rule is complete; after B one is, and another goes on.
    let defaults = |setting: &str, mode, k| {
        let table =
            table(&grammar(&format!("{setting}\n%token A B\n%%\ns: A | B | B B;")), mode, k);
        let after = |&terminal: &Terminal| {
            let state = table.automaton().goto(StateId::ROOT, Symbol::Terminal(terminal));
            let state = state.unwrap().unwrap();
            let reduces = matches!(table.action(state, |_| Terminal::ERROR), Ok(Action::Reduce(_)));
            assert_eq!(table.default_reduction(state).unwrap().is_some(), reduces);
            assert_eq!(
                table.exact_action(state, |_| Terminal::ERROR),
                Ok(Action::Error { depth: 0 })
            );
            reduces
        };
        table.automaton().shifts(StateId::ROOT).iter().map(after).collect::<Vec<_>>()
    };
    assert_eq!(defaults("", Mode::Lalr, 1), [true, true]);
    assert_eq!(defaults("", Mode::Canonical, 1), [true, false]);
    assert_eq!(defaults("%define lr.default-reduction most", Mode::Canonical, 1), [true, true]);
    assert_eq!(defaults("%define lr.default-reduction most", Mode::Canonical, 2), [true, false]);
    assert_eq!(defaults("%define lr.default-reduction accepting", Mode::Lalr, 1), [false, false]);
}

#[test]
fn states_that_precedence_cuts_off_do_not_count() {
    let rules = "%left A\n%%\ns: t A | A A u;\nt: A;\nu: %empty | %empty;";
    assert_eq!(counts(&table(&grammar(rules), Mode::Lalr, 1)), (6, 0, 0));
    let kept = grammar(&format!("%define lr.keep-unreachable-state\n{rules}"));
    assert_eq!(counts(&table(&kept, Mode::Lalr, 1)), (8, 0, 1));
}
