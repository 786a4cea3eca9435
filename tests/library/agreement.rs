//! On random grammars, all engines and all general parsers give the same results, and the right ones.

use fastrand::Rng;
use lrmix::{Error, ErrorKind, Improvement, Parser, Program};

use crate::earley;
use crate::random_grammar::{METHODS, RandomGrammar, TERMINALS};
use crate::support::*;

/// Runs `check` with `rounds` seeds for each method, or `LRMIX_EFFORT` times as many.
fn for_each_method(rounds: u64, mut check: impl FnMut(&mut Rng, (lrmix::Mode, usize))) {
    let rounds = rounds * std::env::var("LRMIX_EFFORT").map_or(1, |times| times.parse().unwrap());
    for (seed, method) in (0..rounds * METHODS.len() as u64).zip(METHODS.into_iter().cycle()) {
        check(&mut Rng::with_seed(seed), method);
    }
}

/// Whether the parser ends on `input`. Where it reduces for ever, engines only agree that it fails.
fn ends(parser: &Parser, input: &str) -> bool {
    parser.recognize(input).err().is_none_or(|error| error.kind() == ErrorKind::Syntax)
}

/// Checks every parser against the first. Gives the numbers of accepted and rejected inputs.
fn assert_agreement(
    grammar: &RandomGrammar,
    parsers: &[(String, Parser)],
    inputs: &[String],
) -> (usize, usize) {
    let (reference, mut counts) = (&parsers[0].1, (0, 0));
    for input in inputs.iter().filter(|input| ends(reference, input)) {
        let (reductions, tree) =
            (verdict(reference.reductions(input)), tree_verdict(reference, input));
        *if tree.is_ok() { &mut counts.0 } else { &mut counts.1 } += 1;
        for (name, parser) in &parsers[1..] {
            let context = format_args!("{name}, on `{input}` with\n{}", grammar.text);
            assert_same(&verdict(parser.reductions(input)), &reductions, context);
            assert_same(&tree_verdict(parser, input), &tree, context);
        }
    }
    counts
}

#[test]
fn engines_agree() {
    let (mut accepted, mut rejected) = (0, 0);
    for_each_method(10, |random, method| {
        let grammar = RandomGrammar::new(random, method);
        let parsers = on_every_engine(&grammar.builder());
        let counts = assert_agreement(&grammar, &parsers, &grammar.inputs(random, 30));
        (accepted, rejected) = (accepted + counts.0, rejected + counts.1);
    });
    assert!(accepted > 500 && rejected > 500, "{accepted} accepted, {rejected} rejected");
}

#[test]
fn deterministic_programs_resolve_conflicts_alike() {
    for_each_method(2, |random, method| {
        let grammar = RandomGrammar::new(random, method);
        let mut parsers = vec![("Table".into(), build(&grammar.builder(), Tier::Table))];
        parsers.extend(with_program(&grammar.builder(), Program::Direct));
        parsers.extend(with_program(&grammar.builder(), Program::Stack));
        assert_agreement(&grammar, &parsers, &grammar.inputs(random, 20));
    });
}

#[test]
fn all_programs_agree_without_conflicts() {
    for_each_method(1, |random, method| {
        let grammar = RandomGrammar::without_conflicts(random, method);
        let parsers = on_every_program(&grammar.builder());
        let (accepted, _) = assert_agreement(&grammar, &parsers, &grammar.inputs(random, 20));
        assert!(accepted >= 10, "{}", grammar.text);
    });
}

#[test]
fn improvements_change_no_result() {
    use Improvement::*;
    let all = [MergedDefault, Sharing, MinimalPush, DirectGoto, ChainCollapsing];
    for_each_method(3, |random, method| {
        let grammar = RandomGrammar::new(random, method);
        let mut parsers = vec![("Table".into(), build(&grammar.builder(), Tier::Table))];
        for disabled in all.chunks(1).chain([&all[..]]) {
            let builder = disabled.iter().fold(grammar.builder(), |b, &off| b.disable(off));
            let tier = pick(random, &[Tier::Residual, Tier::OnDemand, Tier::Eager]);
            parsers.push((format!("{tier:?} without {disabled:?}"), build(&builder, tier)));
        }
        assert_agreement(&grammar, &parsers, &grammar.inputs(random, 20));
    });
}

/// Like [`earley::recognize`].
fn position(result: Result<(), Error>) -> Result<(), usize> {
    result.map_err(|error| error.token_index().unwrap())
}

/// The terminals for which `recognize` gets past the end of `prefix`, spelled and sorted.
fn viable(prefix: &str, recognize: impl Fn(&str) -> Result<(), usize>) -> Vec<String> {
    let letters = TERMINALS.iter().map(|&terminal| terminal as char);
    let next =
        letters.filter(|letter| recognize(&format!("{prefix}{letter}")) != Err(prefix.len()));
    let end = recognize(prefix).is_ok().then(|| "$end".into());
    end.into_iter().chain(next.map(|letter| format!("'{letter}'"))).collect()
}

fn expected(error: &Error) -> Vec<String> {
    let mut terminals: Vec<_> = error.diagnostic().expected().map(String::from).collect();
    terminals.sort();
    terminals
}

#[test]
fn verdicts_positions_and_expected_sets_are_those_of_earleys_recogniser() {
    for_each_method(6, |random, method| {
        let grammar = RandomGrammar::without_conflicts(random, method);
        let earley = |input: &str| earley::recognize(&grammar.rules, input.as_bytes());
        let parsers = on_every_engine(&grammar.builder());
        for input in grammar.inputs(random, 20) {
            let wanted = earley(&input).map_err(|at| (at, viable(&input[..at], earley)));
            for (name, parser) in &parsers {
                let found = parser.recognize(&input);
                let found = found.map_err(|error| (error.token_index().unwrap(), expected(&error)));
                assert_eq!(found, wanted, "{name}, on `{input}` with\n{}", grammar.text);
            }
        }
    });
}

#[test]
fn expected_sets_are_what_trying_every_terminal_finds() {
    let mut compared = 0;
    // With more lookahead, whether a terminal is shifted can depend on those after it.
    for_each_method(8, |random, (mode, k)| {
        let grammar = RandomGrammar::new(random, (mode, k.min(1)));
        let parsers = on_every_engine(&grammar.builder());
        let table = &parsers[0].1;
        for input in grammar.inputs(random, 20).iter().filter(|input| ends(table, input)) {
            let Err(at) = position(table.recognize(input)) else { continue };
            let prefix = &input[..at];
            if !["", "a", "b", "c", "d"].iter().all(|next| ends(table, &format!("{prefix}{next}")))
            {
                continue;
            }
            for (name, parser) in &parsers {
                assert_eq!(
                    expected(&parser.recognize(input).unwrap_err()),
                    viable(prefix, |input| position(parser.recognize(input))),
                    "{name}, on `{input}` with\n{}",
                    grammar.text
                );
            }
            compared += 1;
        }
    });
    assert!(compared > 300, "{compared}");
}

/// Debug builds verify each native parser, and the automaton has states that this one never makes.
#[test]
fn a_reduction_that_always_loses_its_conflict_is_harmless() {
    let grammar = "%% s: t; t: u v; u: %empty; v: 'a' | u t v | 'a' 'd';";
    for (name, parser) in on_every_engine(&Parser::builder(grammar)) {
        assert_eq!(parser.reductions("ad").unwrap().to_string(), "u/0 v/2 t/2 s/1", "{name}");
    }
}
