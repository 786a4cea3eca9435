//! Lints, sizes and `%expect`.

use lrmix_diagnostics::check::{Summary, check};
use lrmix_grammars::library;
use lrmix_grammars::model::Mode;

use crate::support::{render, table};

/// The first line of each diagnostic that is not about a conflict.
fn findings(text: &str) -> Vec<String> {
    let mut diagnostics = check(&table(text, Mode::Lalr, 1)).unwrap().diagnostics;
    diagnostics
        .retain(|d| !d.message.contains("conflict on") && !d.message.contains("conflicts on"));
    let first_line = |d| render(text, std::slice::from_ref(d)).lines().next().unwrap().to_owned();
    diagnostics.iter().map(first_line).collect()
}

#[test]
fn a_sound_grammar_has_only_its_sizes() {
    for name in ["json", "calc", "sexp"] {
        let report = check(&table(library::find(name).unwrap().text, Mode::Lalr, 1)).unwrap();
        assert_eq!(report.diagnostics, []);
    }
    let summary = Summary::of(&table("%left '+'\n%%\ne: e '+' e | 'x';", Mode::Lalr, 1)).unwrap();
    let text = "4 terminals, 2 nonterminals, 3 rules\nLALR(1): 6 states, no conflicts (1 settled by precedence)";
    assert_eq!(summary.to_string(), text);
}

#[test]
fn a_cycle_through_empty_rules_is_found() {
    let found = findings("%%\ns: a 'x';\na: o b o | 'y';\nb: a;\no: %empty;");
    assert_eq!(found[0], "Warning at `o b o`: a can derive itself");
    assert_eq!(findings("%%\ns: s 'x' | %empty;"), [""; 0]);
}

#[test]
fn precedence_without_effect_is_found() {
    let found = findings("%left '+' '(' ')'\n%%\ne: e '+' e | '(' e ')' %prec '+' | 'x';");
    assert_eq!(found.len(), 2);
    assert_eq!(found[0], "Warning at `'('`: the precedence of '(', ')' settles no conflict");
    assert!(found[1].ends_with("this %prec settles no conflict"));
}

#[test]
fn a_rule_that_always_loses_is_found() {
    assert_eq!(
        findings("%%\ns: a | b;\na: 'x';\nb: 'x';"),
        ["Warning at `'x'`: `b: 'x'` is never reduced"]
    );
}

#[test]
fn the_lexer_is_checked_too() {
    let found = findings("%token A /a+/\n%token B /aa/\n%%\ns: A B;");
    assert!(found[0].ends_with("this pattern can never match"), "{found:?}");
}

#[test]
fn conflicts_are_compared_with_expect() {
    let compare = |declarations: &str| {
        let table = table(&format!("{declarations}\n%%\ne: e '+' e | 'x';"), Mode::Lalr, 1);
        let summary = Summary::of(&table).unwrap();
        let unmet = summary.unmet_expectations(table.grammar()).into_iter().map(|d| d.message);
        (
            unmet.collect::<Vec<_>>().join("; "),
            summary.conflict_warning(table.grammar(), true).is_some(),
        )
    };
    assert_eq!(compare(""), (String::new(), true));
    assert_eq!(compare("%expect 1"), (String::new(), false));
    assert_eq!(compare("%expect 2"), ("shift/reduce conflicts: 1 found, 2 expected".into(), true));
    assert_eq!(compare("%expect-rr 0").0, "shift/reduce conflicts: 1 found, 0 expected");
}

#[test]
fn huge_conflicts_give_a_report_of_modest_size() {
    let rivals: String = (0..5000).map(|n| format!("s: n{n};\nn{n}: 'x';\n")).collect();
    let deep: String = (0..5000).map(|n| format!("n{n}: n{} 'y';\n", n + 1)).collect();
    let deep = format!("s: n0 | 'x' 'y' 'z';\n{deep}n5000: 'x';");
    for rules in [rivals, deep] {
        let report = check(&table(&format!("%%\n{rules}"), Mode::Lalr, 1)).unwrap();
        let conflict = &report.diagnostics[0];
        assert!(conflict.message.contains("/reduce conflict"));
        assert!(conflict.labels.len() < 10 && conflict.notes.concat().len() < 50_000);
    }
}
