//! Reachability, enumeration and coverage agree with running the parser on all short inputs.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::Arc;

use lrmix_diagnostics::reachability::Reachability;
use lrmix_diagnostics::spec::{Offender, Sentence, Situation, Specification, enumerate, interpret};
use lrmix_grammars::limits::{Limit, Limits};
use lrmix_grammars::lr::{Action, Automaton, StateId, Table};
use lrmix_grammars::model::{Mode, Symbol, Terminal};

use crate::reference::Pattern;
use crate::support::{MODES, Random, compile, fail_at, message_for, table, table_in};

const LONGEST_INPUT: usize = 7;

enum Outcome {
    Shifted(Vec<StateId>),
    Rejected,
    /// It accepts, or reduces for ever.
    Neither,
}

fn feed(table: &Table, stack: &[StateId], terminal: Terminal) -> Outcome {
    let mut stack = stack.to_vec();
    for _ in 0..200 {
        let top = stack[stack.len() - 1];
        match table.exact_action(top, |_| terminal).unwrap() {
            Action::Error { .. } => return Outcome::Rejected,
            Action::Shift(next, _) if terminal != Terminal::END => {
                return Outcome::Shifted([stack, vec![next]].concat());
            }
            Action::Shift(..) | Action::Accept => break,
            Action::Reduce(rule) => {
                let rule = &table.grammar().rules[rule];
                stack.truncate(stack.len() - rule.rhs.len());
                stack.push(table.goto(stack[stack.len() - 1], rule.lhs).unwrap().unwrap());
            }
        }
    }
    Outcome::Neither
}

fn stack_after(table: &Table, prefix: &[Terminal]) -> Vec<StateId> {
    prefix.iter().fold(vec![StateId::ROOT], |stack, &terminal| {
        match feed(table, &stack, terminal) {
            Outcome::Shifted(next) => next,
            _ => panic!("{terminal:?} of {prefix:?} is not shifted"),
        }
    })
}

struct Found {
    length: usize,
    stack: Vec<StateId>,
    terminal: Terminal,
}

/// Every failure after at most [`LONGEST_INPUT`] terminals, shortest first.
fn exhaust(table: &Table) -> Vec<Found> {
    let alphabet = Reachability::new(table, &mut |_| {}).unwrap().alphabet().clone();
    let (mut failures, mut seen) = (Vec::new(), HashSet::new());
    let mut stacks = vec![vec![StateId::ROOT]];
    for length in 0..=LONGEST_INPUT {
        for stack in std::mem::take(&mut stacks) {
            for terminal in alphabet.iter() {
                match feed(table, &stack, terminal) {
                    Outcome::Shifted(next) if seen.insert(next.clone()) => stacks.push(next),
                    Outcome::Rejected => {
                        failures.push(Found { length, stack: stack.clone(), terminal });
                    }
                    _ => {}
                }
            }
        }
    }
    failures
}

fn with_situation<T>(stack: &[StateId], terminal: Terminal, f: impl Fn(&Situation) -> T) -> T {
    let (spans, offender) = (vec![0..0; stack.len()], Offender::Token(terminal, 0..0));
    f(&Situation { states: stack, spans: &spans, offender, input: b"" })
}

/// The line of the first clause that matches.
fn fired(spec: &Specification, stack: &[StateId], terminal: Terminal) -> Option<usize> {
    with_situation(stack, terminal, |it| spec.matches(it).next().map(|it| it.unwrap().line()))
}

fn assert_fails(table: &Table, sentence: &Sentence) {
    let stack = stack_after(table, &sentence.prefix);
    assert!(!sentence.lookaheads.is_empty());
    for &terminal in &sentence.lookaheads {
        assert!(matches!(feed(table, &stack, terminal), Outcome::Rejected), "{sentence}");
    }
}

/// Checks that every sentence fails in a real parse, and that each of its patterns matches there.
pub fn assert_sentences_are_right(table: &Arc<Table>, sentences: &[Sentence]) {
    for sentence in sentences {
        let clauses = sentence.patterns.iter().map(|it| format!("| {it} {{ \"\" }}\n"));
        let specification = compile(table, &clauses.collect::<String>());
        for (position, &terminal) in sentence.lookaheads.iter().enumerate() {
            let failure = fail_at(table, &sentence.entry, &sentence.prefix, terminal);
            if let (0, Some(situation)) = (position, Situation::of(&failure, b"")) {
                let matches = specification.matches(&situation).count();
                assert_eq!(matches, sentence.patterns.len(), "{sentence}");
            }
        }
    }
}

#[test]
fn the_shortest_failures_are_those_of_an_exhaustive_search() {
    let random = &mut Random(2);
    let mut failures = 0;
    for round in 0..1500 {
        let source = random.grammar();
        let table = table_in(&source, MODES[round % 5], 1);
        let mut claimed = BTreeMap::new();
        for sentence in enumerate(&table, &mut |_| {}).unwrap().iter().rev() {
            assert_fails(&table, sentence);
            claimed.extend(sentence.lookaheads.iter().map(|&it| (it, sentence.prefix.len())));
        }
        claimed.retain(|_, length| *length <= LONGEST_INPUT);
        let found = exhaust(&table).into_iter().rev().map(|it| (it.terminal, it.length));
        assert_eq!(claimed, found.collect(), "{source}");
        failures += claimed.len();
    }
    assert!(failures > 3000, "{failures}");
}

#[test]
fn enumeration_has_every_pattern_with_every_lookahead() {
    let random = &mut Random(3);
    for round in 0..300 {
        let source = random.grammar();
        let table = table_in(&source, MODES[round % 5], 1);
        let targets = |stack: &[StateId]| -> Vec<String> {
            let shown = with_situation(stack, Terminal::END, |it| interpret(&table, it, None));
            // A target ends where the next starts, or at the symbol that it stands on.
            let shown = shown.unwrap().replace("\n    [", "\0[").replace("\n- ", "\0- ");
            shown.split('\0').filter(|it| !it.starts_with("- ")).map(str::to_owned).collect()
        };
        let sentences = enumerate(&table, &mut |_| {}).unwrap();
        assert_sentences_are_right(&table, &sentences);
        let mut listed = HashSet::new();
        for sentence in &sentences {
            assert_fails(&table, sentence);
            for target in targets(&stack_after(&table, &sentence.prefix)) {
                listed.extend(sentence.lookaheads.iter().map(|&it| (target.clone(), it)));
            }
        }
        for found in exhaust(&table).iter().filter(|found| found.length <= 5) {
            for target in targets(&found.stack) {
                assert!(listed.contains(&(target, found.terminal)), "{source}");
            }
        }
        let patterns = sentences.iter().flat_map(|sentence| &sentence.patterns);
        let all: String = patterns.map(|pattern| format!("| {pattern} {{ \"\" }}\n")).collect();
        assert!(compile(&table, &all).coverage(&mut |_| {}).unwrap().is_complete(), "{source}");
    }
}

#[test]
fn gaps_and_dead_clauses_are_those_of_an_exhaustive_search() {
    let random = &mut Random(4);
    let (mut complete, mut incomplete, mut dead) = (0, 0, 0);
    for round in 0..600 {
        let source = random.grammar();
        let table = table_in(&source, MODES[round % 5], 1);
        let grammar = table.grammar();
        let mut clauses = Vec::new();
        for _ in 0..4 {
            let pattern = Pattern::random(random, grammar, 3, false).text(grammar);
            let constraint = random.pick(&["", "", "@ A", "@ B, $end", "@ first(s), C"]);
            clauses.push(format!("| {pattern} {constraint} {{ \"\" }}\n"));
        }
        let text = clauses.concat();
        let specification = compile(&table, &text);
        let coverage = specification.coverage(&mut |_| {}).unwrap();
        let failures = exhaust(&table);
        let outcomes: Vec<_> =
            failures.iter().map(|it| fired(&specification, &it.stack, it.terminal)).collect();

        for gap in &coverage.gaps {
            assert_fails(&table, gap);
            let stack = stack_after(&table, &gap.prefix);
            let silent =
                gap.lookaheads.iter().all(|&it| fired(&specification, &stack, it).is_none());
            assert!(silent, "{gap}{text}{source}");
        }
        let shortest = outcomes.iter().position(Option::is_none).map(|at| failures[at].length);
        let reported = coverage.gaps.first().map(|gap| gap.prefix.len());
        assert_eq!(reported.filter(|&length| length <= LONGEST_INPUT), shortest, "{text}{source}");
        *if coverage.is_complete() { &mut complete } else { &mut incomplete } += 1;

        let line = |offset: usize| text[..offset].matches('\n').count() + 1;
        let warned: BTreeSet<_> =
            coverage.diagnostics.iter().map(|it| line(it.place.unwrap().start)).collect();
        assert!(outcomes.iter().flatten().all(|line| !warned.contains(line)), "{text}{source}");
        dead += warned.len();
        // Each other clause fires: as `{ . }`, it gets an example, which may be beyond the search.
        for line in (1..=clauses.len()).filter(|line| !warned.contains(line)) {
            let claim = clauses[..line - 1].concat() + &clauses[line - 1].replace("\"\"", ".");
            let error =
                compile(&table, &claim).coverage(&mut |_| {}).unwrap().diagnostics.pop().unwrap();
            let words = error.notes[0].strip_prefix("for example: ").unwrap().split([' ', ',']);
            let find = |word| {
                grammar.terminals.keys().find(|&it| grammar.spelling(Symbol::Terminal(it)) == word)
            };
            let prefix: Vec<_> = words.clone().map_while(find).collect();
            let terminal = words.skip(prefix.len()).find_map(find).unwrap();
            let stack = stack_after(&table, &prefix);
            assert!(matches!(feed(&table, &stack, terminal), Outcome::Rejected));
            assert_eq!(fired(&specification, &stack, terminal), Some(line), "{text}{source}");
        }
    }
    assert!(complete > 100 && incomplete > 100 && dead > 100, "{complete} {incomplete} {dead}");
}

#[test]
fn a_state_that_precedence_cuts_off_needs_no_message() {
    let grammar = "%left '+' %% e: e '+' e | e '+' e '+' '!' 'n' | 'n';";
    let text = r#"| '!' { "dead" } | '+' { "operand" } | 'n' { "operator" } | / . e _ { "start" }"#;
    let coverage = compile(&table(grammar), text).coverage(&mut |_| {}).unwrap();
    assert!(coverage.is_complete());
    let places: Vec<_> =
        coverage.diagnostics.iter().map(|it| &text[it.place.unwrap().range()]).collect();
    assert_eq!(places, ["| '!'"]);
}

#[test]
fn analyses_refuse_long_lookahead_and_enormous_sentences() {
    let table = table_in("%% s: 'a' 'b';", Mode::Canonical, 2);
    let error = enumerate(&table, &mut |_| {}).unwrap_err();
    assert_eq!(error.message, "failures can be analysed for k = 1 at most, and k is 2");

    let rules: String = (0..60).map(|n| format!("n{n}: n{0} n{0};", n + 1)).collect();
    let grammar = Arc::new(lrmix_grammars::read(&format!("%% {rules} n60: 'a';")).unwrap());
    let limits = Limits { parser_states: 1000, ..Limits::default() };
    let table = Table::new(Arc::new(Automaton::new(grammar, Mode::Lalr, 1, limits).unwrap()));
    let error = enumerate(&table, &mut |_| {}).unwrap_err();
    assert_eq!(error.limit.unwrap().limit, Limit::ParserStates);
}

#[test]
#[ignore = "needs the corpus"]
fn java_is_enumerated_and_covered() {
    let corpus = std::env::var("LRMIX_CORPUS").expect("LRMIX_CORPUS names the corpus");
    let table = table(&std::fs::read_to_string(format!("{corpus}/java7/java.y")).unwrap());
    let sentences = enumerate(&table, &mut |_| {}).unwrap();
    assert!(sentences.len() > 500);
    assert_sentences_are_right(&table, &sentences);

    let patterns: BTreeSet<_> = sentences.iter().flat_map(|sentence| &sentence.patterns).collect();
    let clauses: Vec<_> = patterns.iter().map(|it| format!("| {it} {{ \"\" }}\n")).collect();
    assert!(compile(&table, &clauses.concat()).coverage(&mut |_| {}).unwrap().is_complete());
    let half = compile(&table, &clauses[..clauses.len() / 2].concat());
    let gaps = half.coverage(&mut |_| {}).unwrap().gaps;
    assert!(!gaps.is_empty());
    for gap in gaps {
        let failure = fail_at(&table, &gap.entry, &gap.prefix, gap.lookaheads[0]);
        assert_eq!(message_for(&half, &failure, ""), None, "{gap}");
    }
}
