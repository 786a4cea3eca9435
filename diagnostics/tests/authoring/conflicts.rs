//! Counterexamples are replayed on the automaton, and remedies are tried.

use std::collections::BTreeMap;

use lrmix_diagnostics::conflicts::{
    Counterexample, Derivation, Explainer, Kinship, Remedy, Step, explain,
};
use lrmix_grammars::lr::{Choice, Conflict, StateId, Table};
use lrmix_grammars::model::{Mode, Nonterminal, Symbol, Terminal};

use crate::support::{corpus, random_grammars, render, table};

/// Parses as `derivation` says, and returns the state at its mark and the action taken there.
fn replay(table: &Table, derivation: &Derivation) -> (StateId, Choice) {
    let (grammar, automaton) = (table.grammar(), table.automaton());
    let mut stack = vec![StateId::ROOT];
    let mut open = Vec::new();
    let (mut marked, mut taken, mut accepted) = (None, None, false);
    for &step in &derivation.steps {
        assert!(!accepted);
        let (symbol, choice) = match step {
            Step::Enter(rule) => {
                open.push((rule, stack.len()));
                continue;
            }
            Step::Conflict => {
                assert_eq!(std::mem::replace(&mut marked, stack.last().copied()), None);
                continue;
            }
            Step::Leaf(symbol @ Symbol::Terminal(_)) => (symbol, Choice::Shift),
            Step::Leaf(symbol) => (symbol, Choice::Error),
            Step::Leave => {
                let (rule, height) = open.pop().unwrap();
                assert!(automaton.reductions(*stack.last().unwrap()).contains(&rule));
                let children =
                    stack.drain(height..).map(|s| automaton.accessing_symbol(s).unwrap());
                assert_eq!(children.collect::<Vec<_>>(), grammar.rules[rule].rhs);
                (Symbol::Nonterminal(grammar.rules[rule].lhs), Choice::Reduce(rule))
            }
        };
        taken = taken.or(marked.map(|_| choice));
        accepted = symbol == Symbol::Nonterminal(Nonterminal::ACCEPT);
        if !accepted {
            stack.push(automaton.goto(*stack.last().unwrap(), symbol).unwrap().unwrap());
        }
    }
    assert!(accepted && stack == [StateId::ROOT]);
    (marked.unwrap(), taken.unwrap())
}

fn verify(table: &Table, conflict: &Conflict, example: &Counterexample) {
    assert_ne!(example.actions[0], example.actions[1]);
    for (derivation, action) in example.derivations.iter().zip(example.actions) {
        assert_eq!(replay(table, derivation), (conflict.state, action));
        let [_, after] = derivation.leaves();
        let padded = after.into_iter().chain(std::iter::repeat(Symbol::Terminal(Terminal::END)));
        assert!(
            conflict.contest.lookahead.iter().zip(padded).all(|(&t, s)| s == Symbol::Terminal(t))
        );
    }
    let [first, second] = example.derivations.each_ref().map(Derivation::leaves);
    match example.kinship {
        Kinship::SameSentence => assert_eq!(first, second),
        Kinship::SamePrefix => assert_eq!(first[0], second[0]),
        Kinship::SameState => {}
    }
}

/// Verifies a counterexample to each conflict, and counts them by kinship.
fn verify_all(table: &Table, tally: &mut BTreeMap<String, usize>) {
    let census = table.census().unwrap();
    // Announcing many conflicts keeps each search short.
    let mut explainer = Explainer::new(table, &census, 10_000).unwrap();
    for conflict in &census.conflicts {
        let example = explainer.counterexample(conflict);
        example.iter().for_each(|example| verify(table, conflict, example));
        let kinship = example.map_or("None".to_owned(), |example| format!("{:?}", example.kinship));
        *tally.entry(kinship).or_default() += 1;
    }
}

#[test]
fn every_conflict_of_a_random_grammar_has_a_valid_counterexample() {
    for (mode, k, count) in
        [(Mode::Lalr, 1, 400), (Mode::Canonical, 1, 100), (Mode::Canonical, 2, 30)]
    {
        let mut tally = BTreeMap::new();
        for text in random_grammars(count, false) {
            verify_all(&table(&text, mode, k), &mut tally);
        }
        assert!(tally["SameSentence"] > 0 && tally["SamePrefix"] > 0, "{tally:?}");
        assert!(!tally.contains_key("None"), "{tally:?}");
        assert!(mode == Mode::Lalr || !tally.contains_key("SameState"), "{tally:?}");
    }
}

#[test]
fn counterexamples_are_valid_with_precedence_and_in_the_weak_modes() {
    let mut tally = BTreeMap::new();
    for text in random_grammars(100, true) {
        for mode in [Mode::Lr0, Mode::Slr, Mode::Ielr] {
            verify_all(&table(&text, mode, 1), &mut tally);
        }
    }
    assert!(tally["SameSentence"] > 0 && tally["None"] > 0, "{tally:?}");
}

#[test]
#[ignore = "needs the corpus"]
fn every_conflict_of_the_corpus_has_a_valid_counterexample() {
    let mut tally = BTreeMap::new();
    for text in corpus() {
        let table = table(&text, Mode::Lalr, 1);
        verify_all(&table, &mut tally);
        for found in explain(&table, &table.census().unwrap()).unwrap() {
            verify(&table, found.group.conflicts[0], &found.counterexample.unwrap());
        }
    }
    assert!(!tally.is_empty() && !tally.contains_key("None"), "{tally:?}");
}

#[test]
fn a_second_terminal_is_promised_only_where_it_helps() {
    let (mut removed, mut promised) = (0, 0);
    for text in random_grammars(300, false) {
        let (one, two) = (table(&text, Mode::Lalr, 1), table(&text, Mode::Canonical, 2));
        let (census, left) = (one.census().unwrap(), two.census().unwrap().conflicts);
        let mut explainer = Explainer::new(&one, &census, 1).unwrap();
        for conflict in &census.conflicts {
            let stays = left.iter().any(|other| {
                two.automaton().kernel(other.state) == one.automaton().kernel(conflict.state)
                    && other.terminal() == conflict.terminal()
            });
            let promise = explainer.is_removed_by(conflict, 2);
            assert!(!(promise && stays), "{conflict:?}\n{text}");
            promised += usize::from(promise);
            removed += usize::from(!stays);
        }
    }
    // The search cannot finish where a left recursion adds symbols that may be empty.
    assert!(promised > 10 && promised * 4 >= removed * 3, "{promised} of {removed}");
}

/// The kinship and remedy of the one cause of conflicts in `text`, and its warning.
fn explanation(text: &str, mode: Mode) -> (Option<Kinship>, Option<Remedy>, String) {
    let table = table(text, mode, 1);
    let census = table.census().unwrap();
    let [found] = &explain(&table, &census).unwrap()[..] else { panic!("not one cause") };
    found
        .counterexample
        .iter()
        .for_each(|example| verify(&table, found.group.conflicts[0], example));
    let kinship = found.counterexample.as_ref().map(|example| example.kinship);
    (kinship, found.remedy, render(text, std::slice::from_ref(&found.diagnostic)))
}

#[test]
fn the_dangling_else_has_one_sentence_with_two_parses() {
    let text = r#"%token NAME /[a-z]+/
        %skip / +/
        %%
        stmt: "if" NAME "then" stmt | "if" NAME "then" stmt "else" stmt | NAME;"#;
    let (kinship, remedy, warning) = explanation(text, Mode::Lalr);
    assert_eq!((kinship, remedy), (Some(Kinship::SameSentence), None));
    insta::assert_snapshot!(warning);
}

#[test]
fn operators_without_precedence_are_one_cause() {
    let text = "%token NUMBER /[0-9]+/\n%%\ne: e '+' e | e '*' e | '-' e | NUMBER;";
    let (kinship, _, warning) = explanation(text, Mode::Lalr);
    assert_eq!(kinship, Some(Kinship::SameSentence));
    insta::assert_snapshot!(warning);
}

#[test]
fn a_conflict_made_by_merging_points_to_ielr() {
    let text = "%%\ns: 'a' x 'c' | 'a' y 'd' | 'b' x 'd' | 'b' y 'c';\nx: 'e';\ny: 'e';";
    let (kinship, remedy, warning) = explanation(text, Mode::Lalr);
    assert_eq!((kinship, remedy), (Some(Kinship::SameState), Some(Remedy::Ielr)));
    insta::assert_snapshot!(warning);
}

#[test]
fn a_conflict_that_one_more_terminal_decides_points_to_k_2() {
    let text = "%%\ns: x 'b' 'c' | y 'b' 'd';\nx: 'a';\ny: 'a';";
    let (kinship, remedy, warning) = explanation(text, Mode::Lalr);
    assert_eq!((kinship, remedy), (Some(Kinship::SamePrefix), Some(Remedy::Lookahead(2))));
    insta::assert_snapshot!(warning);
}

#[test]
fn a_conflict_of_slr_alone_points_to_lalr() {
    let (kinship, remedy, _) =
        explanation("%%\ns: l '=' r | r;\nl: '*' r | 'x';\nr: l;", Mode::Slr);
    assert_eq!((kinship, remedy), (None, Some(Remedy::Lalr)));
}
