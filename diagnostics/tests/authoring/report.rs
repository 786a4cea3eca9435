//! Listings, graphs and traces.

use lrmix_diagnostics::report::{Ending, Trace, dot, listing, trace};
use lrmix_grammars::model::Mode;

use crate::support::table;

/// Traces `input`, in which each character is a token.
fn trace_of(text: &str, input: &str) -> Trace {
    let table = table(text, Mode::Lalr, 1);
    let grammar = table.grammar();
    let token = |text| {
        let mut terminals = grammar.terminals.iter();
        (terminals.find(|(_, info)| info.literal.as_deref() == Some(text)).unwrap().0, text)
    };
    let tokens: Vec<_> = input.split_inclusive(|_| true).map(token).collect();
    trace(&table, &grammar.entries[0], &tokens).unwrap()
}

#[test]
fn the_listing_shows_what_loses_and_why() {
    let text = "%nonassoc '<'\n%left '+'\n%%\ne: e '<' e | e '+' e | e '!' | 'x';";
    insta::assert_snapshot!(listing(&table(text, Mode::Lalr, 1)).unwrap());
}

#[test]
fn the_listing_shows_longer_lookaheads_where_they_are_needed() {
    let text = "%%\ns: x 'b' 'c' | 'a' 'b' 'd' | 'a' 'b' 'e';\nx: 'a';";
    let listing = listing(&table(text, Mode::Canonical, 2)).unwrap();
    assert!(
        listing.contains("'b' 'c'          reduce x: 'a'\n    'b' ('d' | 'e')  shift 4"),
        "{listing}"
    );
}

#[test]
fn the_graph_escapes_its_labels() {
    insta::assert_snapshot!(dot(&table(r#"%% s: s s | '"' '\\' "&lt;";"#, Mode::Lalr, 1)).unwrap());
}

#[test]
fn a_trace_has_a_row_for_each_shift_reduction_and_goto() {
    let trace = trace_of("%left '+'\n%left '*'\n%%\ne: e '+' e | e '*' e | 'x';", "x+x*x");
    assert_eq!(trace.ending, Ending::Accepted);
    insta::assert_snapshot!(trace.to_string());
}

#[test]
fn a_trace_ends_at_an_error_or_a_loop() {
    assert_eq!(trace_of("%%\ns: 'a' 'b';", "aa").ending, Ending::Rejected(1));
    assert_eq!(trace_of("%%\ns: 'a' 'b';", "").ending, Ending::Rejected(0));
    let endless = "%start s\n%%\na: a | 'x';\ns: b 'y';\nb: a;";
    assert_eq!(trace_of(endless, "xy").ending, Ending::Endless(1));
}

#[test]
fn the_rows_of_a_deep_parse_stay_short() {
    let trace = trace_of("%%\ns: 'a' s | %empty;", &"a".repeat(5000));
    assert_eq!(trace.ending, Ending::Accepted);
    assert!(trace.to_string().lines().all(|line| line.len() < 150));
}
