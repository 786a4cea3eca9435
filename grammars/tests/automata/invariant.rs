//! The stack invariant, against Pottier and Régis-Gianas' example.

use std::collections::BTreeMap;

use lrmix_grammars::lr::{Invariant, StateId};
use lrmix_grammars::model::Mode;

use crate::support::{grammar, table};

const EXPRESSIONS: &str = "%token int\n%%\nE: E '+' T | T;\nT: T '*' F | F;\nF: '(' E ')' | int;";

/// The paper's states in its order, each as symbols that lead to it and its row of Figure 4.
const FIGURE_4: [(&str, &str); 12] = [
    ("", "ε"),
    ("E", "ε [0] E"),
    ("T", "σ [0, 4] T"),
    ("F", "σ [0, 4, 6] F"),
    ("'('", "σ [0, 4, 6, 7] '('"),
    ("int", "σ [0, 4, 6, 7] int"),
    ("E '+'", "σ [0, 4] E [1, 8] '+'"),
    ("T '*'", "σ [0, 4, 6] T [2, 9] '*'"),
    ("'(' E", "σ [0, 4, 6, 7] '(' [4] E"),
    ("E '+' T", "σ [0, 4] E [1, 8] '+' [6] T"),
    ("T '*' F", "σ [0, 4, 6] T [2, 9] '*' [7] F"),
    ("'(' E ')'", "σ [0, 4, 6, 7] '(' [4] E [8] ')'"),
];

#[test]
fn the_invariant_is_that_of_figure_4() {
    let grammar = grammar(EXPRESSIONS);
    let table = table(&grammar, Mode::Slr, 1);
    let invariant = Invariant::new(&table).unwrap();
    let step = |state, word| {
        let transitions = table.automaton().transitions(state).unwrap();
        transitions.into_iter().find(|&(symbol, _)| grammar.spelling(symbol) == word).unwrap().1
    };
    let states = FIGURE_4.map(|(path, _)| path.split_whitespace().fold(StateId::ROOT, step));
    let numbers: BTreeMap<StateId, usize> = states.into_iter().zip(0..).collect();
    // The paper has no state after `$end`.
    assert_eq!((numbers.len(), invariant.text(&grammar).lines().count()), (12, 13));
    for (state, (_, expected)) in states.into_iter().zip(FIGURE_4) {
        let shape = invariant.shape(state).unwrap();
        let mut row = if shape.is_whole_stack() { "ε" } else { "σ" }.to_owned();
        for cell in &shape.cells {
            let mut held: Vec<usize> = cell.states.iter().map(|state| numbers[state]).collect();
            held.sort_unstable();
            row += &format!(" {held:?} {}", grammar.spelling(cell.symbol));
        }
        assert_eq!(row, expected);
    }
}

#[test]
fn the_text_has_a_line_for_each_state() {
    let grammar = grammar("%%\ns: 'a' s | 'b';");
    let text = Invariant::new(&table(&grammar, Mode::Lalr, 1)).unwrap().text(&grammar);
    insta::assert_snapshot!(text, @r"
    state 0: ε
    state 1: σ {0, 1} 'a'
    state 2: σ {0, 1} 'b'
    state 3: ε {0} s
    state 4: σ {0, 1} 'a' {1} s
    state 5: ε {0} s {3} $end
    ");
}
