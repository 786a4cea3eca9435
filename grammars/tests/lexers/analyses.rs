//! Lints and sample texts.

use cranelift_entity::EntityRef;
use lrmix_grammars::limits::Limits;
use lrmix_grammars::model::{Extent, Lexer, ModeChange, Outcome, Terminal};
use lrmix_grammars::scan::{Samples, lints};
use proptest::prelude::*;

use crate::reference::{config, pattern};
use crate::scanner::{delimited, interpolated};
use crate::support::{id, lexer, lexer_with, scanner};

fn warnings(lexer: &Lexer) -> Vec<String> {
    let limits = Limits { scanner_states: 5000, ..Limits::default() };
    let lines = lints(lexer, &limits, &[]).into_iter().map(|warning| {
        let labels = warning.labels.iter().map(|(at, text)| format!("; {}: {text}", at.start));
        format!("{}: {warning}{}", warning.place.unwrap().start, labels.collect::<String>())
    });
    lines.collect()
}

#[test]
fn lints_name_shadowed_and_nullable_patterns() {
    assert_eq!(
        warnings(&lexer(&[r"\w+", "if", "-*", "if-"])),
        [
            "1: this pattern can never match; 0: \"if\" goes to this one",
            "2: this pattern matches the empty string"
        ]
    );
    assert!(warnings(&delimited()).is_empty());
    assert!(warnings(&lexer(&["(a|b)*a(a|b){30}"])).is_empty());
}

#[test]
fn lints_notice_a_mode_that_is_never_entered() {
    let mut lexer = interpolated();
    assert!(warnings(&lexer).is_empty());
    lexer.patterns[id(0)].change = None;
    assert_eq!(warnings(&lexer), [3, 4, 5].map(|n| format!("{n}: this pattern can never match")));
}

fn join(lexer: &Lexer, terminals: &[usize]) -> Option<String> {
    let terminals: Vec<_> = terminals.iter().map(|&index| Terminal::new(index)).collect();
    let text = Samples::new(lexer, &Limits::default()).unwrap().join(&terminals)?;
    Some(String::from_utf8(text).unwrap())
}

fn skipping_first(patterns: &[&str]) -> Lexer {
    let mut lexer = lexer(patterns);
    lexer.patterns[id(0)].outcome = Outcome::Skip;
    lexer
}

#[test]
fn joined_text_reads_naturally() {
    let lexer =
        skipping_first(&[" +", "x", "[a-z]+", "[0-9]+", r"\(", r"\)", r"\.", r"\.\.\.", "[α-ω]"]);
    assert_eq!(join(&lexer, &[1, 4, 2, 3, 5, 8]).unwrap(), "x (a 1) α");
    assert_eq!(join(&lexer, &[6, 6, 6]).unwrap(), ". ..");
    assert_eq!(join(&delimited(), &[2, 2, 3, 4]).unwrap(), "[ [ [[]] <<A\n\nA");
}

#[test]
fn separators_come_from_the_lexer() {
    assert_eq!(join(&skipping_first(&["#.*\n", "[a-z]+"]), &[1, 1]).unwrap(), "x#\nx");
    assert_eq!(join(&skipping_first(&[r"\s", "(?m)^a", "(?m)b$"]), &[2, 1]).unwrap(), "b\na");
    assert_eq!(join(&lexer(&["-", "[a-z]+"]), &[1, 1]), None);
}

#[test]
fn joining_follows_modes() {
    let mut lexer = interpolated();
    assert_eq!(join(&lexer, &[0, 4, 5, 1, 1, 2, 3, 1]).unwrap(), "\"x{x x}\" x");
    assert_eq!(join(&lexer, &[4]), None);
    let samples = Samples::new(&lexer, &Limits::default()).unwrap();
    assert_eq!(samples.example(Terminal::new(4)).unwrap(), b"x");
    let string = lexer.patterns[id(3)].modes[0];
    lexer.patterns[id(0)].change = Some(ModeChange::Begin(string));
    lexer.patterns[id(0)].outcome = Outcome::Skip;
    assert_eq!(join(&lexer, &[1, 3, 3]).unwrap(), "x \"\" \"\"");
}

#[test]
fn random_texts_vary_and_repeat() {
    let lexer = skipping_first(&[" ", "[a-m]", r"\w+"]);
    let samples = Samples::new(&lexer, &Limits::default()).unwrap();
    let name = Terminal::new(2);
    let texts: std::collections::BTreeSet<_> =
        (0..50).map(|n| samples.join_random(&[name], n)).collect();
    assert!(texts.len() > 40);
    assert!(texts.contains(&samples.join_random(&[name], 7)));
    for text in texts {
        let tokens = scanner(&lexer).tokenize(&text.unwrap()).unwrap();
        assert_eq!(tokens.iter().map(|token| token.terminal).collect::<Vec<_>>(), [name]);
    }
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn a_pattern_that_wins_has_an_example_and_no_warning(
        patterns in prop::collection::vec((pattern(), Just(Extent::Longest)), 1..4),
        text in "[ab \né€]{0,40}",
    ) {
        let lexer = lexer_with(&patterns);
        let (samples, warnings) = (Samples::new(&lexer, &Limits::default()).unwrap(), warnings(&lexer));
        for token in scanner(&lexer).tokens(text.as_bytes()).flatten() {
            let never = format!("{}: this pattern can never", token.terminal.index());
            prop_assert!(!warnings.iter().any(|warning| warning.starts_with(&never)));
            prop_assert!(str::from_utf8(&samples.example(token.terminal).unwrap()).is_ok());
        }
    }
}
