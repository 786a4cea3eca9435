//! Grammars that are made to hurt end in a result or a refusal.

use lrmix_grammars::Definition;
use lrmix_grammars::library;
use lrmix_grammars::limits::{Limit, Limits};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{grammar, load};

fn exceeded(text: &str) -> Option<Limit> {
    let limits = Limits { grammar_size: 1 << 20, ..Limits::default() };
    let errors = Definition::read(text, &limits)
        .and_then(|definition| definition.lower(None, &limits))
        .err()?;
    errors.iter().find_map(|error| Some(error.limit?.limit))
}

#[test]
fn deep_nesting_is_refused() {
    let nest =
        |open: &str, inner: &str| format!("{}{inner}{}", open.repeat(100_000), ")".repeat(100_000));
    assert_eq!(exceeded(&format!("%% s: {};", nest("(", "'a'"))), Some(Limit::Nesting));
    assert_eq!(exceeded(&format!("%% s: {};", nest("list(", "'a'"))), Some(Limit::Nesting));
    assert_eq!(
        exceeded(&format!("%token A /{}/ %% s: A;", &nest("(", "a")[90_000..110_001])),
        Some(Limit::Nesting)
    );
    assert_eq!(exceeded("%% s: f('a'); f(X): X | f(f(X));"), Some(Limit::Nesting));
}

#[test]
fn growth_is_refused() {
    for text in [
        " ".repeat((1 << 20) + 1),
        format!("%% s: {};", "|".repeat(500_000)),
        "%% s: f('a'); f(X): X | f(X 'a') | f(X 'b');".to_owned(),
        "%% s: f('a'); f(X): X | f(X X);".to_owned(),
        format!("%% s: {} 'a' {};", "('a' | 'b')? ".repeat(40), "('a' | 'b') ".repeat(40)),
        format!("%token A /{}/ %% s: A;", r"\pL".repeat(10_000)),
        format!("%token A /{}/i %% s: A;", r"[\x00-\x{10FFFF}]".repeat(1000)),
        format!("%token A /[{}]/ %% s: A;", String::from_iter(('一'..'龥').rev())),
    ] {
        assert_eq!(exceeded(&text), Some(Limit::GrammarSize), "{}", &text[..30]);
    }
}

#[test]
fn long_chains_and_deep_actions_need_no_stack() {
    let chain: String = (0..50_000).map(|n| format!("r{n}: r{};", n + 1)).collect();
    let action = format!("{}{}", "{".repeat(100_000), "}".repeat(100_000));
    assert_eq!(grammar(&format!("%% {chain} r50000: {action};")).rules.len(), 50_002);
}

#[test]
fn the_numbers_of_errors_and_tokens_are_bounded() {
    let names: String = (0..70_000).map(|n| format!("T{n} ")).collect();
    assert_eq!(load(&format!("%% s: {names};")).unwrap_err().len(), 50);
    assert!(load(&format!("%token {names} %% s:;")).unwrap_err()[0].message.contains("at most"));
}

const SPLINTERS: &[&str] = &[
    "",
    "(",
    ")",
    "{",
    "}",
    "[",
    "]",
    "'",
    "\"",
    "/",
    "\\",
    "%",
    "%%",
    "<",
    "é",
    "\n",
    ",",
    "|",
    ":",
    "*",
    "?",
    "$",
    "#",
    "->",
    "=>",
    " 0 ",
    " error ",
    " list(",
    "%token ",
    "%in ",
    "%prec ",
    "%start ",
    "%nterm ",
    "%fallback ",
    "%until ",
];

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn damaged_grammars_give_places_inside_their_text(
        text in prop::sample::select(library::ALL.iter().map(|bundled| bundled.text).filter(|text| text.len() < 5000).chain([include_str!("odd.y")]).collect::<Vec<_>>()),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..4usize, prop::sample::select(SPLINTERS)), 1..4),
    ) {
        let mut text = text.to_owned();
        for (at, length, splinter) in edits {
            let start = text.floor_char_boundary(at.index(text.len()));
            text.replace_range(start..text.floor_char_boundary(start + length), splinter);
        }
        for diagnostic in load(&text).map_or_else(|errors| errors, |(_, warnings)| warnings) {
            prop_assert!(text.get(diagnostic.place.unwrap_or_default().range()).is_some(), "{diagnostic:?}");
        }
    }
}
