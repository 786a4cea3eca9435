//! Operators, groups and rules with parameters.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{Recognizer, grammar, rules};

#[test]
fn optional_parts_and_groups_are_written_out() {
    assert_eq!(
        rules("%% s: 'a'[x]? ('b' | 'c'[z] 'd')[y] #l;"),
        [
            "s: 'a'[x] 'b'[y] #l",
            "s: 'a'[x] 'c'[z] 'd'[y] #l",
            "s: 'b'[y] #l",
            "s: 'c'[z] 'd'[y] #l"
        ]
    );
}

#[test]
fn equal_repetitions_share_a_helper_whatever_their_fields() {
    let text = "%% s: 'a'*[x] 'b' | 'a'[y]+ 'c';";
    assert_eq!(
        rules(text),
        ["s: 'a'+[x] 'b'", "s: 'b'", "s: 'a'+[y] 'c'", "'a'+: 'a'", "'a'+: 'a'+ 'a'"]
    );
    assert_eq!(Recognizer::new(text).conflicts(), 0);
}

#[test]
fn expansion_adds_no_rule_twice() {
    assert_eq!(
        rules("%% s: 'a'[x]? 'a'[y]? | 'b'? | 'b';"),
        ["s: 'a'[x] 'a'[y]", "s: 'a'[x]", "s:", "s: 'b'"]
    );
    for text in ["%% s: ('a'?)*;", "%% s: ('a'+ | 'b')+;", "%% s: ()* 'a';"] {
        assert_eq!(Recognizer::new(text).conflicts(), 0, "{text}");
    }
}

#[test]
fn each_expansion_has_its_own_precedence() {
    let parser = Recognizer::new("%left '+' %left '*' %% e: e ('+' | '*') e | 'n';");
    assert_eq!(parser.conflicts(), 0);
}

#[test]
fn fifty_optional_parts_need_few_rules_and_no_conflict() {
    let parts: String = (0..50).map(|n| format!("\"k{n};\"? ")).collect();
    let text = format!("%% s: {parts} 'x' | \"k7;\" \"k9;\" 'y' | '(' {parts};");
    assert!(grammar(&text).rules.len() < 400);
    let mut parser = Recognizer::new(&text);
    assert_eq!(parser.conflicts(), 0);
    parser.judge(
        &["x", "k0;k7;k49;x", "k7;k9;x", "k7;k9;y", "(", "(k3;k48;"],
        &["k9;k7;x", "k7;k7;x", "k7;y", "k1;"],
    );

    let mut parser = Recognizer::new(&format!("%% s: {};", "'a'? 'b'? ".repeat(25)));
    assert_eq!(parser.conflicts(), 0);
    parser.judge(&["", &"a".repeat(25), &"ab".repeat(25)], &[&"a".repeat(26), &"ba".repeat(25)]);
}

#[test]
fn an_application_is_instantiated_once() {
    assert_eq!(
        rules("%% s: nest('a') nest('a') nest(' ' | 'c'); nest(X): X | '(' nest(X) ')';"),
        [
            r"s: nest('a') nest('a') nest(('\u{20}'|'c'))",
            "nest('a'): 'a'",
            "nest('a'): '(' nest('a') ')'",
            r"nest(('\u{20}'|'c')): ' '",
            r"nest(('\u{20}'|'c')): 'c'",
            r"nest(('\u{20}'|'c')): '(' nest(('\u{20}'|'c')) ')'",
        ]
    );
}

#[test]
fn a_name_without_parameters_is_followed_by_a_group() {
    assert_eq!(rules("%% s: list('b')?; list: 'a';"), ["s: list 'b'", "s: list", "list: 'a'"]);
}

#[test]
fn built_in_rules_have_their_languages() {
    for (application, valid, invalid) in [
        ("separated('a', ',')", ["", "a,a"], ["a,", "aa"]),
        ("separated1('a', ',' | ';') ','?", ["a,", "a;a,a"], ["", "a;"]),
        ("separated('a'?, ',')", ["", ",a,,"], ["aa", "b"]),
        ("separated_list(',', 'a')", ["", "a,a"], [",", ",a,"]),
        ("separated_nonempty_list(',', 'a')", ["a", "a,a"], ["", ","]),
        ("delimited('(', list('a'), ')')", ["()", "(aa)"], ["(", "a"]),
        ("pair(option('a'), nonempty_list('b'))", ["b", "abb"], ["a", "aab"]),
    ] {
        let mut parser = Recognizer::new(&format!("%% s: {application};"));
        assert_eq!(parser.conflicts(), 0, "{application}");
        parser.judge(&valid, &invalid);
    }
}

#[test]
fn the_field_of_a_separated_list_names_its_elements() {
    let list = "separated1('a',',')";
    assert_eq!(
        rules("%% s: separated1('a', ',')[x];"),
        [format!("s: {list}"), format!("{list}: 'a'[x]"), format!("{list}: {list} ',' 'a'[x]")]
    );
}

/// A right side, which is also a regular expression once its quotes and spaces are gone.
fn right_side(operators: &'static [&'static str]) -> impl Strategy<Value = String> {
    let operator = move || prop::sample::select(operators);
    let symbol = ("'[abc]'", operator()).prop_map(|(symbol, operator)| symbol + operator);
    let item = symbol.prop_recursive(2, 12, 3, move |item| {
        (prop::collection::vec(item, 1..4), " |\\|", operator()).prop_map(
            |(items, separator, operator)| format!("({}){operator}", items.join(&separator)),
        )
    });
    prop::collection::vec(item, 1..9).prop_map(|items| items.join(" "))
}

fn assert_same_language(right_side: &str, parser: &mut Recognizer) {
    let regex = regex::Regex::new(&format!("^{}$", right_side.replace(['\'', ' '], ""))).unwrap();
    let mut words = vec![String::new()];
    while let Some(word) = words.pop() {
        assert_eq!(parser.accepts(&word), regex.is_match(&word), "{right_side} on {word:?}");
        if word.len() < 6 {
            words.extend(['a', 'b', 'c'].map(|letter| format!("{word}{letter}")));
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn without_repetition_there_is_never_a_conflict(right_side in right_side(&["", "?", "?"])) {
        let mut parser = Recognizer::new(&format!("%% s: {right_side};"));
        prop_assert_eq!(parser.conflicts(), 0);
        assert_same_language(&right_side, &mut parser);
    }

    #[test]
    fn repetitions_without_conflicts_match_like_regular_expressions(right_side in right_side(&["", "", "", "?", "*", "+"])) {
        let mut parser = Recognizer::new(&format!("%% s: {right_side};"));
        if parser.conflicts() == 0 {
            assert_same_language(&right_side, &mut parser);
        }
    }
}
