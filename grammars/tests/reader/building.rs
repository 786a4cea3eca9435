//! Building a definition in code, extending it, and choosing its start.

use lrmix_grammars::diagnostic::File;
use lrmix_grammars::limits::Limits;
use lrmix_grammars::model::Associativity;
use lrmix_grammars::{Alternative, Definition};

use crate::support::{listing, rules};

#[test]
fn code_and_text_give_the_same_grammar() {
    let mut definition = Definition::default();
    definition.token("N", Some("[0-9]+"));
    definition.skip(" +");
    definition.precedence(Associativity::Left, &["'-'".into()]);
    let difference = Alternative::new().field("left", "e").symbol("'\\x2D'").symbol("e");
    definition.rule("e", &difference.label("subtract"));
    definition.rule("e", &Alternative::from(["N"]).precedence_of("'-'"));
    let (built, warnings) = definition.lower(None, &Limits::default()).unwrap();
    assert_eq!(warnings, []);
    assert_eq!(listing(&built), rules("%token N %% e: e[left] '-' e #subtract | N;"));
    assert_eq!(built.lexer.patterns.len(), 3);
    assert!(built.rules.keys().skip(1).all(|rule| built.rule_precedence(rule).is_some()));
}

#[test]
fn mistakes_in_code_are_reported_without_a_place() {
    let mut definition = Definition::default();
    definition.token("N", Some("[0-9"));
    definition.rule("e", &["+", "missing"].into());
    let errors = definition.lower(None, &Limits::default()).unwrap_err();
    assert!(errors.iter().all(|error| error.place.is_none()));
    for expected in ["neither a name", "undefined symbol `missing`", "unclosed character class"] {
        assert!(errors.iter().any(|error| error.message.contains(expected)), "{errors:?}");
    }
}

#[test]
fn an_extension_adds_or_leaves_all_as_it_was() {
    let limits = Limits::default();
    let mut definition = Definition::read("%left '+' %% e: e '+' e | 'n';", &limits).unwrap();
    let errors = definition.extend("e: 'x' | (", &limits).unwrap_err();
    assert_eq!(errors[0].place.unwrap().file, File::Extension(0));
    definition.extend("%left '*' e: e '*' e", &limits).unwrap();
    definition.extend("%token M /m/ %% e: M;", &limits).unwrap();
    let (grammar, _) = definition.lower(None, &limits).unwrap();
    assert_eq!(listing(&grammar), ["e: e '+' e", "e: 'n'", "e: e '*' e", "e: M"]);
    let files: Vec<_> = grammar.rules.values().skip(2).map(|rule| rule.place.file).collect();
    assert_eq!(files, [File::Grammar, File::Extension(0), File::Extension(1)]);
}

#[test]
fn any_rule_can_be_the_start() {
    let limits = Limits::default();
    let definition =
        Definition::read("%expect 0 %start a b %% a: inner; b: 'b'; inner: 'i';", &limits).unwrap();
    assert_eq!(definition.lower(Some("b"), &limits).unwrap().0.entries.len(), 2);
    let (grammar, warnings) = definition.lower(Some("inner"), &limits).unwrap();
    assert_eq!((listing(&grammar), warnings), (vec!["inner: 'i'".to_owned()], vec![]));
    assert_eq!(grammar.settings.expect_shift_reduce, None);
    let errors = definition.lower(Some("iner"), &limits).unwrap_err();
    assert_eq!(errors[0].message, "the start symbol `iner` has no rules; did you mean `inner`?");
}

#[test]
fn a_definition_can_be_shared() {
    let definition = Definition::read("%% s: 'a';", &Limits::default()).unwrap();
    let lower = || definition.lower(None, &Limits::default()).unwrap().0.rules.len();
    assert_eq!(std::thread::scope(|scope| scope.spawn(lower).join().unwrap()), 2);
}
