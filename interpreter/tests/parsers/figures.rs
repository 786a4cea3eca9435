//! Pottier and Régis-Gianas' example. Its invariant is tested with the automata, in `grammars`.

use std::collections::BTreeMap;

use lrmix_grammars::model::Mode;
use lrmix_specializer::residual::{End, Label, Step};

use crate::support::{EXPRESSIONS, Made, Setup, readable};

/// The paper's states in its order, each as symbols that lead to it and its row of Figure 2.
const FIGURE_2: [(&str, &str); 12] = [
    ("", "int:s5 '(':s4 E:1 T:2 F:3"),
    ("E", "'+':s6 $end:accept"),
    ("T", "'+':r2 '*':s7 ')':r2 $end:r2"),
    ("F", "'+':r4 '*':r4 ')':r4 $end:r4"),
    ("'('", "int:s5 '(':s4 E:8 T:2 F:3"),
    ("int", "'+':r6 '*':r6 ')':r6 $end:r6"),
    ("E '+'", "int:s5 '(':s4 T:9 F:3"),
    ("T '*'", "int:s5 '(':s4 F:10"),
    ("'(' E", "'+':s6 ')':s11"),
    ("E '+' T", "'+':r1 '*':s7 ')':r1 $end:r1"),
    ("T '*' F", "'+':r3 '*':r3 ')':r3 $end:r3"),
    ("'(' E ')'", "'+':r5 '*':r5 ')':r5 $end:r5"),
];

const SYMBOLS: [&str; 9] = ["int", "'+'", "'*'", "'('", "')'", "$end", "E", "T", "F"];

enum Entry {
    Shift(Label),
    Goto(Label),
    Reduce(i64),
    Empty,
}

/// What the residual function `state` does with `symbol`. The automaton is not asked.
fn entry(made: &Made, state: Label, symbol: &str) -> Entry {
    let functions = &made.residual.functions;
    let mut terminals = made.automaton.grammar().terminals.iter();
    let Some((terminal, _)) = terminals.find(|(_, info)| info.spelling == symbol) else {
        let continuation = made.find(&format!("{}_after_{symbol}", made.names()[&state]));
        let target = continuation.and_then(|label| functions[&label].targets().next());
        return target.map_or(Entry::Empty, Entry::Goto);
    };
    let function = &functions[&state];
    let End::Switch(switch) = &function.blocks[function.entry()].end else { panic!("no test") };
    let arm = &function.blocks[switch.target(terminal.as_u32().into())];
    let rule = arm.steps.iter().find_map(|step| match step {
        Step::Write { value, .. } => value.as_const(),
        _ => None,
    });
    match (rule, &arm.end) {
        (Some(rule), _) => Entry::Reduce(rule),
        // The code of a shift is a memo block, which goes on to the state.
        (None, End::Jump { target, .. }) => {
            Entry::Shift(functions[target].targets().next().unwrap())
        }
        (None, _) => Entry::Empty,
    }
}

#[test]
fn the_memo_table_finds_the_states_of_figure_2() {
    let without_defaults = format!("%define lr.default-reduction accepting {EXPRESSIONS}");
    let setup = Setup::new(&without_defaults, Some(Mode::Slr));
    assert!(setup.automaton.state_count() <= 1, "SLR needs no automaton in advance");
    let mut made = setup.make(&readable());
    made.residual = made.specializer.complete().unwrap();

    let follow = |state, symbol| match entry(&made, state, symbol) {
        Entry::Shift(next) | Entry::Goto(next) => next,
        _ => panic!("no transition on {symbol}"),
    };
    let states =
        FIGURE_2.map(|(path, _)| path.split_whitespace().fold(made.label("state_0"), follow));
    let numbers: BTreeMap<Label, usize> = states.into_iter().zip(0..).collect();
    let functions = made.residual.functions.keys();
    let found = functions.filter(|&&label| made.residual.point(label).unwrap().is_memo());
    // The paper has no state after `$end`.
    assert_eq!((numbers.len(), found.count()), (12, 13));

    for (state, (_, expected)) in states.into_iter().zip(FIGURE_2) {
        let row = SYMBOLS.iter().filter_map(|symbol| {
            Some(match entry(&made, state, symbol) {
                Entry::Shift(next) if !numbers.contains_key(&next) => format!("{symbol}:accept"),
                Entry::Shift(next) => format!("{symbol}:s{}", numbers[&next]),
                Entry::Goto(next) => format!("{symbol}:{}", numbers[&next]),
                Entry::Reduce(rule) => format!("{symbol}:r{rule}"),
                Entry::Empty => return None,
            })
        });
        assert_eq!(row.collect::<Vec<_>>().join(" "), expected);
    }
}

#[test]
fn the_residual_parser_of_figure_1() {
    insta::assert_snapshot!(Setup::expressions().make(&readable()).listing());
}
