//! Matching agrees with the reference, on random grammars, patterns and stacks.

use lrmix_diagnostics::spec::{Offender, Situation};
use lrmix_grammars::lr::StateId;
use lrmix_grammars::model::{Mode, Symbol, Terminal};

use crate::reference::{Pattern, Reference};
use crate::support::{MODES, Random, compile, table_in};

#[test]
fn matches_and_bindings_are_those_of_the_thesis() {
    let random = &mut Random(1);
    let (mut missed, mut matched, mut bound) = (0, 0, 0);
    for round in 0..300 {
        let source = random.grammar();
        let (mode, k) = MODES.get(round % 6).map_or((Mode::Canonical, 2), |&mode| (mode, 1));
        let table = table_in(&source, mode, k);
        let (automaton, grammar) = (table.automaton(), table.grammar());
        let reference = Reference::new(grammar);
        let patterns: Vec<_> =
            (0..25).map(|_| Pattern::random(random, grammar, 4, false)).collect();
        let clauses = patterns.iter().map(|it| format!("| {} {{ action }}\n", it.text(grammar)));
        let specification = compile(&table, &clauses.collect::<String>());

        for _ in 0..6 {
            let (mut form, mut states) = (Vec::new(), vec![StateId::ROOT]);
            for _ in 0..random.below(7) {
                let mut next = automaton.transitions(states[states.len() - 1]).unwrap();
                next.retain(|(symbol, _)| *symbol != Symbol::Terminal(Terminal::END));
                if !next.is_empty() {
                    let (symbol, state) = random.pick(&next);
                    form.push(symbol);
                    states.push(state);
                }
            }
            let spans: Vec<_> = (0..states.len()).map(|at| at.saturating_sub(1)..at).collect();
            let offender = Offender::Token(Terminal::END, form.len()..form.len());
            let situation = Situation { states: &states, spans: &spans, offender, input: b"" };
            let found: Vec<_> = specification.matches(&situation).map(Result::unwrap).collect();
            assert!(found.is_sorted_by_key(|it| it.line()));

            for (line, pattern) in (1..).zip(&patterns) {
                reference.is_unordered.set(false);
                let expected = reference.matches(pattern, &form).into_iter().next();
                let actual = found.iter().find(|it| it.line() == line);
                let context =
                    || format!("{} on {form:?} in {mode:?}\n{source}", pattern.text(grammar));
                assert_eq!(actual.is_some(), expected.is_some(), "{}", context());
                let (Some(actual), Some((_, valuation))) = (actual, expected) else {
                    missed += 1;
                    continue;
                };
                matched += 1;
                if !reference.is_unordered.get() {
                    bound += usize::from(!valuation.is_empty());
                    assert_eq!(valuation, actual.bindings().collect(), "{}", context());
                }
            }
        }
    }
    assert!(missed > 5000 && matched > 5000 && bound > 1000, "{missed} {matched} {bound}");
}
