//! The driver, expected sets and longest sentences, against a naive parser.

use lrmix_diagnostics::syntax::{Cause, Driver, Halt, Progress, Stack, longest_sentence};
use lrmix_grammars::lr::Table;
use lrmix_grammars::model::Terminal;
use lrmix_grammars::scan::Window;

use crate::support::*;

fn for_random_inputs(grammars: u64, mut check: impl FnMut(&Table, &[Terminal], &str)) {
    for seed in 0..grammars {
        let random = &mut Random(seed);
        let (grammar, text) = random.grammar();
        for (mode, k) in MODES {
            let table = table_of(&grammar, mode, k);
            for _ in 0..6 {
                let input = random.input(&table);
                check(&table, &input, &format!("{text}{mode:?} {k} {input:?}"));
            }
        }
    }
}

#[test]
fn failures_and_expected_sets_equal_trying_every_terminal() {
    let (mut endless, mut ahead) = (0, 0);
    for_random_inputs(400, |table, input, case| {
        let (naive, failure) = (parse(table, input), failure_of(table, input));
        assert_eq!(failure.as_ref().map(|failure| failure.index), naive.error, "{case}");
        let Some(failure) = failure else { return };
        assert_eq!(failure.stack.states(), naive.after_last_shift, "{case}");
        assert_eq!(matches!(failure.cause, Cause::Endless { .. }), naive.endless, "{case}");
        endless += usize::from(naive.endless);
        ahead += usize::from(!failure.pending.is_empty());

        let (stack, pending) = (&naive.after_last_shift, &input[naive.shifted..failure.index]);
        let alphabet = alphabet(table.grammar());
        let tails = strings(&alphabet, table.automaton().k().saturating_sub(1));
        let shifts = |&terminal: &Terminal| {
            let run = |tail| parse_from(table, stack, &[pending, &[terminal], tail].concat());
            tails.iter().any(|tail| run(tail).shifted > pending.len())
        };
        let end = parse_from(table, stack, pending).error.is_none().then_some(Terminal::END);
        let tried: Vec<_> =
            end.into_iter().chain(alphabet.iter().copied().filter(shifts)).collect();
        let expected: Vec<_> = failure.expected(table).unwrap().terminals.iter().collect();
        assert_eq!(expected, tried, "{case}");
    });
    assert!(endless > 20 && ahead > 20, "{endless} loops, {ahead} errors in the lookahead");
}

#[test]
fn the_longest_sentence_equals_trying_every_prefix() {
    for_random_inputs(300, |table, input, case| {
        let tried = (0..=input.len()).rfind(|&n| parse(table, &input[..n]).error.is_none());
        let mut rest = input.iter().copied();
        let found = longest_sentence(table, &table.grammar().entries[0], |_| rest.next());
        assert_eq!(found, Ok(tried), "{case}");
    });
}

#[test]
fn deep_right_recursion_takes_linear_time() {
    let (table, mut scanner) = load("%% s: 'a' | '(' l ')'; l: 'a' | 'a' l;");
    let text = format!("({}(", "a".repeat(1_000_000));
    let input: Vec<_> = scanner.tokens(text.as_bytes()).map(|t| t.unwrap().terminal).collect();
    let failure = failure_of(&table, &input).unwrap();
    assert_eq!(failure.stack.states().len(), 1_000_002);
    assert_eq!(failure.expected(&table).unwrap().terminals.len(), 2);
    let mut rest = input.into_iter();
    assert_eq!(longest_sentence(&table, &table.grammar().entries[0], |_| rest.next()), Ok(None));
}

#[test]
fn exponentially_many_reductions_count_as_endless() {
    let doubling: String = (0..60).map(|n| format!("e{n}: e{0} e{0};", n + 1)).collect();
    let (table, _) = load(&format!("%% {doubling} e60: %empty;"));
    assert!(matches!(failure_of(&table, &[]).unwrap().cause, Cause::Endless { .. }));
}

#[test]
fn a_parse_resumes_from_states_and_moves_through_windows() {
    let (table, mut scanner) = load("json");
    let text = br#"[[1, 2], {"a": [] 3"#;
    let mut first = Driver::new(&table, &table.grammar().entries[0]).unwrap();
    let progress = first.scan(&mut scanner, Window { bytes: &text[..9], origin: 0, closed: false });
    let Ok(Progress::NeedInput { keep_from }) = progress else { panic!("{progress:?}") };

    let stack = Stack::from_states(first.stack().states().to_vec(), first.stack().end());
    let rest = Window { bytes: &text[keep_from as usize..], origin: keep_from, closed: true };
    let outcome = Driver::resume(&table, stack, first.shifted()).scan(&mut scanner, rest);
    let Err(Halt::Failed(failure)) = outcome else { panic!("{outcome:?}") };
    assert_eq!((failure.index, failure.span()), (12, 18..19));
    let known: Vec<_> = failure.stack.spans().iter().filter(|s| !s.is_empty()).cloned().collect();
    assert_eq!(known, [9..10, 10..13, 13..14, 15..16, 16..17]);
}
