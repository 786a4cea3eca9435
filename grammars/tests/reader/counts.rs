//! Braces in rules: counts, and actions that look like something else.

use lrmix_grammars::Definition;
use lrmix_grammars::limits::Limits;

use crate::support::{Recognizer, load, rules};

fn warnings(text: &str) -> Vec<String> {
    load(text).unwrap().1.into_iter().map(|warning| warning.message).collect()
}

#[test]
fn a_count_admits_just_its_lengths() {
    let counts = [
        ("{0}", 0..=0),
        ("{4}", 4..=4),
        (" {2, 3}", 2..=3),
        ("{0,}", 0..=50),
        ("{3,}", 3..=50),
        ("{2,40}", 2..=40),
    ];
    for (count, lengths) in counts {
        for (item, text) in [("H", "a"), ("(H '-' | '+')", "a-"), ("pair(H, H)", "ab")] {
            let grammar = format!("%token H /[a-f]/ %% s: {item}{count} '.';");
            let mut parser = Recognizer::new(&grammar);
            assert_eq!(parser.conflicts(), 0, "{grammar}");
            for length in 0..=50 {
                let is_accepted = parser.accepts(&(text.repeat(length) + "."));
                assert_eq!(is_accepted, lengths.contains(&length), "{grammar}, {length}");
            }
        }
    }
}

#[test]
fn a_count_takes_a_field_and_may_come_before_the_patterns() {
    assert_eq!(rules("%token H /h/ %% s: H{2}[a] H[b]{1};"), ["s: H[a] H[a] H[b]"]);
    assert_eq!(rules("%% s: H{2}; %token H /h/"), ["s: H H"]);
    let limits = Limits::default();
    let mut definition = Definition::read("%% s: H{2};", &limits).unwrap();
    definition.token("H", Some("h"));
    let (_, warnings) = definition.lower(None, &limits).unwrap();
    assert!(warnings[0].message.contains("read as an action"));
}

#[test]
fn a_wrong_count_is_refused() {
    for (item, wanted) in [
        ("H{3,2}", "cannot be above"),
        ("H+{2}", "cannot follow another"),
        ("H{99999999999999999999}", "grammar size"),
        ("(((H{999}){999}){999}){999}", "grammar size"),
    ] {
        let errors = load(&format!("%token H /h/ %% s: {item};")).unwrap_err();
        assert!(errors[0].message.contains(wanted), "{errors:?}");
    }
}

#[test]
fn bison_and_rust_actions_keep_their_meaning() {
    for text in [
        "%token H %% s: H{4};",
        "%token H %% s: H { ',' H };",
        "%token H /h/ %% s -> u8: H {4};",
        "%token H /h/ %% s -> T: H { Ok(None) };",
        "%token H /h/ %% s: H { f(x); };",
        "%token H /h/ %% s: H {};",
    ] {
        assert_eq!((rules(text), warnings(text)), (vec!["s: H".to_owned()], vec![]), "{text}");
    }
}

#[test]
fn an_action_that_looks_like_part_of_the_rule_gets_a_warning() {
    for action in ["{ ',' H }", "{H}", "{ (\"a\" | H) { H } }", "{,3}", "{ 0 }", "{ H } H"] {
        let found = warnings(&format!("%token H /h/ %% s: H {action};"));
        assert_eq!(found, ["these braces are an action, which is skipped"], "{action}");
    }
}
