//! Recovery: examples, properties on random grammars, and large inputs.

use std::sync::Arc;

use lrmix_diagnostics::recovery::{Edit, Ending, Options, Report, recover_text, recover_tokens};
use lrmix_diagnostics::syntax::Describer;
use lrmix_grammars::lr::Table;
use lrmix_grammars::model::{Mode, Terminal};
use lrmix_grammars::scan::Window;

use crate::support::*;
use crate::tree::Tree;

/// For each input: its errors with their repairs, and its tree.
fn show(grammar: &str, options: Options, inputs: &[&str]) -> String {
    let (table, mut scanner) = load(grammar);
    let (describer, entry) = (Describer::new(&table).unwrap(), &table.grammar().entries[0]);
    let mut lines = String::new();
    for input in inputs {
        let (mut tree, bytes) = (Tree::new(table.grammar()), input.as_bytes());
        let report =
            recover_text(&table, entry, (&mut scanner, None), bytes, options, &mut tree).unwrap();
        assert!(report.complete && tree.is_complete(), "{input}");
        assert_eq!(tree.failures.len(), report.repairs.len());
        lines += &format!("{input:?}: {:?}\n", report.ending);
        for (failure, repair) in tree.failures.iter().zip(&report.repairs) {
            let advice = repair.describe(describer.vocabulary(), Some(Window::whole(bytes)));
            lines += &format!("  token {} at {:?}: {advice}\n", failure.index, failure.span());
        }
        lines += &format!("  {}\n", tree.text());
    }
    lines
}

const LISTS: &str = "%token N /[0-9]+/\n%token S /\"[a-z ]*\"/\n%skip /\\s+/\n%avoid_insert S\n%%
    v: S | N | '[' _items ']'; _items: v | _items ',' v;";

const STATEMENTS: &str = "%token N /[0-9]+/\n%skip /\\s+/\n%%
    all: %empty | all one; one: sum ';' | error ';'; sum: N | sum '+' N;";

#[test]
fn cheapest_repairs() {
    let inputs = ["", "[1 2]", "[1,,2]", "[1,]", "[1]]", "[[[1", "[1,2,3[", "[1 2,3,4,5,,6]"];
    insta::assert_snapshot!(show(LISTS, Options::default(), &inputs));
}

#[test]
fn lexical_errors() {
    let inputs = ["[1,?2]", "[1,? ?,2]", "[1,\"a 7 b\",2]", "[1,\"a\n,2]", "?\n?", "[1 1?]"];
    insta::assert_snapshot!(show(LISTS, Options::default(), &inputs));
}

#[test]
fn skipping_when_the_budget_is_spent() {
    let inputs = ["[1 2 2 2 2 2 2 2,3,4,5]", "[[[1,", "1 ] ] ] ] ] ] ]"];
    insta::assert_snapshot!(show(LISTS, Options { steps: 40, ..Options::default() }, &inputs));
}

#[test]
fn the_cap_on_errors() {
    let options = Options { max_errors: 1, ..Options::default() };
    insta::assert_snapshot!(
        show(LISTS, options, &["[1 2,3,4]", "[1 2,3,4,5 6,7,8,9]"])
            + &show(STATEMENTS, options, &["+; 1; 2; +; 3;"])
    );
}

#[test]
fn the_error_token() {
    let inputs = ["1+; 2;", "1 2 3; 4;", "+; +; 1; +;", "1 ? 2; 3;", "1; 2 +"];
    insta::assert_snapshot!(show(STATEMENTS, Options::default(), &inputs));
}

#[test]
fn one_more_edit_is_taken_if_it_saves_an_error() {
    let report = report_on("%% s: 'x' 'a'+ 'p' | 'y' 'z' 'a'+ 'q';", "aaaaaq");
    assert_eq!(report.repairs.iter().map(|repair| repair.edits.len()).collect::<Vec<_>>(), [2]);
}

#[test]
fn without_conflicts_every_input_gets_a_tree() {
    let random = &mut Random(0);
    for (name, least_k) in [("lr2", 2), ("json", 1), ("g3", 1)] {
        let grammar = load(name).0.grammar().clone();
        for k in least_k..=3 {
            let table = table_of(&grammar, Mode::Canonical, k);
            for _ in 0..30 {
                let input = [random.input(&table), random.input(&table)].concat();
                let (report, tree) = recover(&table, &input, 2000);
                assert!(report.complete && tree.is_complete(), "{name} {k} {input:?}");
                assert_eq!(report.ending, Ending::Finished, "{name} {k} {input:?}");
            }
        }
    }
}

#[test]
#[ignore = "needs Debian's nmap-common"]
fn damaged_lua_files_are_repaired() {
    let (table, mut scanner) = load("lua");
    let folder = std::fs::read_dir("/usr/share/nmap/scripts").unwrap();
    let mut paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "nse"));
    paths.sort();
    let (random, mut reports) = (&mut Random(0), Vec::new());
    for path in paths {
        let tokens = scanner.tokenize(&std::fs::read(path).unwrap()).unwrap();
        let mut input: Vec<_> = tokens.iter().map(|token| token.terminal).collect();
        let (at, other) = (random.below(input.len()), random.pick(&input));
        let (removed, added) = random.pick(&[(1, None), (0, Some(other)), (1, Some(other))]);
        input.splice(at..at + removed, added);
        reports.push(recover(&table, &input, Options::default().steps).0);
    }
    reports.retain(|report| !report.repairs.is_empty());
    let edits =
        |report: &Report| report.repairs.clone().into_iter().flat_map(|repair| repair.edits);
    let skipped = reports.iter().filter(|r| edits(r).any(|e| matches!(e, Edit::Skip(_)))).count();
    let errors: usize = reports.iter().map(|report| report.repairs.len()).sum();
    assert!(reports.len() > 300 && reports.iter().all(|report| report.complete));
    assert!(skipped * 50 <= reports.len(), "{skipped} of {} needed skipping", reports.len());
    assert!(errors * 100 <= reports.len() * 115, "{errors} errors in {} files", reports.len());
}

fn recover<'a>(table: &'a Table, input: &[Terminal], steps: usize) -> (Report, Tree<'a>) {
    let (mut tree, entry) = (Tree::new(table.grammar()), &table.grammar().entries[0]);
    let options = Options { steps, max_errors: usize::MAX, ..Options::default() };
    (recover_tokens(table, entry, tokens(input), input.len(), options, &mut tree).unwrap(), tree)
}

#[test]
fn repaired_inputs_are_sentences() {
    let mut repaired = 0;
    for seed in 0..200 {
        let random = &mut Random(seed);
        let (grammar, text) = random.grammar();
        let endings = strings(&alphabet(&grammar), 3);
        for (mode, k) in MODES {
            let table = table_of(&grammar, mode, k);
            for steps in [300, 300, 3000] {
                let input = [random.input(&table), random.input(&table)].concat();
                let case = format!("{text}{mode:?} {k} {input:?} {steps}");
                let (report, tree) = recover(&table, &input, steps);
                assert!(tree.consumed.iter().cloned().eq(tokens(&input)), "{case}");
                let first = tree.failures.first().map(|failure| failure.index);
                assert_eq!(first, parse(&table, &input).error, "{case}");
                assert!(report.repairs.iter().all(|r| !r.edits.is_empty()) || !report.complete);
                if report.complete {
                    let naive = parse(&table, &tree.sentence);
                    assert!(naive.error.is_none() && tree.is_complete(), "{case}");
                    assert_eq!(naive.reductions, tree.reductions, "{case}");
                    repaired += usize::from(first.is_some());
                } else if k < 2 && steps > 300 {
                    let finish = |ending| parse(&table, &[&tree.sentence[..], ending].concat());
                    assert!(endings.iter().all(|ending| finish(ending).error.is_some()), "{case}");
                }
            }
        }
    }
    assert!(repaired > 2000, "{repaired}");
}

#[test]
fn recovery_with_error_accounts_for_every_token() {
    let mut finished = 0;
    for seed in 0..300 {
        let random = &mut Random(seed);
        let rules = random.rules(&["A", "B", "C", "error", "s", "t", "u"]);
        let text = format!("%token A B C\n%%\nall: s | all error C s;\n{rules}");
        let Ok(grammar) = lrmix_grammars::read(&text).map(Arc::new) else { continue };
        for (mode, k) in MODES {
            let table = table_of(&grammar, mode, k);
            let input = [random.input(&table), random.input(&table)].concat();
            let (report, tree) = recover(&table, &input, 300);
            assert!(
                tree.consumed.iter().cloned().eq(tokens(&input)),
                "{text}{mode:?} {k} {input:?}"
            );
            assert!(!report.complete || tree.is_complete(), "{text}{mode:?} {k} {input:?}");
            finished +=
                usize::from(report.ending == Ending::Finished && !report.repairs.is_empty());
        }
    }
    assert!(finished > 200, "{finished}");
}

fn report_on(grammar: &str, text: &str) -> Report {
    let (table, mut scanner) = load(grammar);
    let (entry, options) = (&table.grammar().entries[0], Options::default());
    recover_text(&table, entry, (&mut scanner, None), text.as_bytes(), options, &mut ()).unwrap()
}

#[test]
fn a_million_brackets_are_closed() {
    let report = report_on("json", &"[".repeat(1_000_000));
    assert!(report.complete);
    assert_eq!(report.repairs[0].edits.len(), 1_000_000);
}

#[test]
fn skipping_over_a_deep_stack_takes_linear_time() {
    let text = format!("({}{})", "a".repeat(100_000), "b".repeat(100_000));
    let report = report_on("%% s: '(' l ')' | l 'b'; l: 'a' | 'a' l;", &text);
    assert!(report.complete);
    assert_eq!(report.repairs[0].edits[0], Edit::Skip(100_001..200_002));
}

#[test]
fn a_sentence_that_is_too_long_is_not_made_up() {
    let doubling: String = (0..60).map(|n| format!("e{n}: e{0} e{0};", n + 1)).collect();
    let report = report_on(&format!("%% {doubling} e60: 'a';"), "a");
    assert_eq!((report.complete, report.ending), (false, Ending::GaveUp));
}
