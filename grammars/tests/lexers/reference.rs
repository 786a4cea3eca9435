//! The scanner against a plain loop over the `regex` crate, on random patterns and texts.

use lrmix_grammars::model::Extent;
use lrmix_grammars::scan::ScanError;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use regex::Regex;

use crate::support::{events, lexer_with, scanner};

const CLASSES: &[&str] = &[
    "a",
    "b",
    "ab",
    "é",
    " ",
    r"\n",
    "[ab]",
    "[^a]",
    "[^b]",
    ".",
    "(?s:.)",
    "[b-€]",
    "[^é]",
    "[€-😀]",
];
const LOOKS: &[&str] = &[
    r"\A",
    r"\z",
    "(?m:^)",
    "(?m:$)",
    "(?mR:^)",
    "(?mR:$)",
    r"(?-u:\b)",
    r"(?-u:\B)",
    r"(?-u:\b{start-half})",
    r"(?-u:\b{end})",
];
const REPETITIONS: &[&str] = &["*", "+", "?", "*?", "+?", "??", "{2}", "{1,3}", "{2,}"];
const CHARACTERS: &[char] = &['a', 'a', 'a', 'b', 'b', ' ', '\n', '\r', 'é', '€', '😀'];

pub fn pattern() -> impl Strategy<Value = String> {
    let leaf = prop_oneof![6 => select(CLASSES), 1 => select(LOOKS)].prop_map(String::from);
    leaf.prop_recursive(4, 10, 2, |inner| {
        prop_oneof![
            (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("{a}{b}")),
            (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("(?:{a}|{b})")),
            (inner, select(REPETITIONS)).prop_map(|(a, how)| format!("(?:{a}){how}")),
        ]
    })
}

fn text(length: usize) -> impl Strategy<Value = String> {
    prop::collection::vec(select(CHARACTERS), 0..length).prop_map(String::from_iter)
}

/// A pattern as regular expressions that test one candidate match within its context.
struct Reference {
    extent: Extent,
    prefix: Regex,
    anywhere: Regex,
    /// By whether a character stands before the candidate, and after it.
    exact: [[Regex; 2]; 2],
}

impl Reference {
    fn new(pattern: &str, extent: Extent) -> Self {
        let context = ["", "(?s:.)"];
        let exact = |a, b| Regex::new(&format!(r"\A{a}(?:{pattern}){b}\z")).unwrap();
        Self {
            extent,
            prefix: Regex::new(&format!(r"\A(?:{pattern})")).unwrap(),
            anywhere: Regex::new(pattern).unwrap(),
            exact: context.map(|before| context.map(|after| exact(before, after))),
        }
    }

    fn end(&self, text: &str, start: usize) -> Option<usize> {
        let from = text.floor_char_boundary(start.saturating_sub(1));
        let mut ends = (start + 1..=text.len()).filter(|&end| {
            let exact = &self.exact[usize::from(start > 0)][usize::from(end < text.len())];
            let to = text.ceil_char_boundary(text.len().min(end + 1));
            text.is_char_boundary(end) && exact.is_match(&text[from..to])
        });
        match self.extent {
            Extent::Guarded(_) => unreachable!("the library's tests have the reference for those"),
            Extent::Longest => ends.next_back(),
            Extent::Preferred => {
                let found = self.anywhere.find_at(text, start)?;
                (found.start() == start && !found.is_empty()).then_some(found.end())
            }
            Extent::LeftmostFirst => {
                self.prefix.find(&text[start..]).filter(|m| !m.is_empty()).map(|m| start + m.end())
            }
        }
    }
}

/// The pattern of each token, or `None` for an error, with its end.
fn expected(patterns: &[Reference], text: &str) -> Vec<(Option<u16>, usize)> {
    let (mut tokens, mut start) = (Vec::new(), 0);
    while start < text.len() {
        let ends = (0..).zip(patterns).filter_map(|(n, p)| Some((Some(n), p.end(text, start)?)));
        let best = ends.min_by_key(|&(_, end)| std::cmp::Reverse(end));
        let token = best.unwrap_or((None, text.ceil_char_boundary(start + 1)));
        tokens.push(token);
        start = token.1;
    }
    tokens
}

fn check(patterns: &[(String, Extent)], texts: &[String], chunks: &[usize]) {
    let references: Vec<_> = patterns.iter().map(|(p, e)| Reference::new(p, e.clone())).collect();
    let scanner = &mut scanner(&lexer_with(patterns));
    for text in texts {
        let whole = events(scanner, text.as_bytes(), || text.len() + 1);
        let mut sizes = chunks.iter().copied().cycle();
        assert_eq!(whole, events(scanner, text.as_bytes(), || sizes.next().unwrap()));
        let found = whole.into_iter().map(|event| match event {
            Ok((kind, [_, end])) => (Some(kind), end as usize),
            Err(ScanError::Lexical(error)) => (None, error.span.end as usize),
            Err(limit) => panic!("{limit}"),
        });
        assert_eq!(found.collect::<Vec<_>>(), expected(&references, text), "on {text:?}");
    }
}

pub fn config(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(config(500))]

    #[test]
    fn agrees_with_the_regex_crate_in_any_chunks(
        patterns in prop::collection::vec(
            (pattern(), select(&[Extent::Longest, Extent::Preferred, Extent::LeftmostFirst][..])),
            1..4,
        ),
        texts in prop::collection::vec(text(12), 12),
        chunks in prop::collection::vec(1..5usize, 1..4),
    ) {
        check(&patterns, &texts, &chunks);
    }
}

proptest! {
    #![proptest_config(config(20))]

    #[test]
    fn agrees_where_scans_overshoot_far(
        runs in prop::collection::vec((0..150usize, select(&["b", "c", " "][..])), 1..4),
        has_short_token: bool,
    ) {
        let patterns = ["(?:aaa)*b", "(?:a{35})+c", "a"].map(|p| (p.to_owned(), Extent::Longest));
        let text = runs.iter().map(|&(length, end)| "a".repeat(length) + end).collect();
        check(&patterns[..2 + usize::from(has_short_token)], &[text], &[7, 1]);
    }
}
