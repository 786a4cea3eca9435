//! The concrete syntax, actions, and what is said about a wrong specification.

use lrmix_diagnostics::spec::{Situation, Specification, enumerate};
use lrmix_grammars::diagnostic::{Diagnostic, File, Severity};
use lrmix_grammars::limits::{Limit, Limits};
use lrmix_grammars::model::Mode;

use crate::analyses::assert_sentences_are_right;
use crate::support::{
    Random, bundled, compile, explain, fail, fail_from, message_for, says, table, table_in,
};

const LISTS: &str = r"%token OPEN /\(/
    %token CLOSE /\)/
    %token ATOM /\p{Alphabetic}+/
    %skip /\s+/
    %%
    list: OPEN items CLOSE;
    items: %empty | items item;
    item: ATOM | list;";

/// Each diagnostic's message and the text that it points at.
fn located<'a>(text: &'a str, diagnostics: &'a [Diagnostic]) -> Vec<(&'a str, &'a str)> {
    let places = diagnostics.iter().map(|it| (it, it.place.unwrap()));
    let places = places.inspect(|(_, place)| assert_eq!(place.file, File::Specification));
    places.map(|(it, place)| (it.message.as_str(), &text[place.range()])).collect()
}

#[test]
fn a_message_quotes_bindings_and_puts_labels_at_them() {
    let text = r#"rule lists = parse error
        | o=OPEN; all=[items / _* . CLOSE]
          { "the '{' of {o.line}:{o.column} holds {all}, \
             then {found} \{o}" label o "opened {o.text}" note "at {found.column}" }"#;
    let (table, input) = (table(LISTS), "(a\n é (b c\n d");
    let diagnostic = explain(&table, &compile(&table, text), input).unwrap();
    assert_eq!(
        diagnostic.message,
        r"the '{' of 2:4 holds `b c\n d`, then the end of the input {o}"
    );
    let (place, label) = &diagnostic.labels[0];
    assert_eq!((place.file, place.range(), &**label), (File::Input, 7..8, "opened `(`"));
    assert_eq!(diagnostic.place.unwrap().range(), input.len()..input.len());
    assert_eq!(diagnostic.notes, ["at 3"]);
}

#[test]
fn a_file_may_have_a_mark_crlf_comments_and_no_header() {
    let text = "\u{FEFF}// one\r\n(* two *) /* three */\r\n| OPEN { \"a \\\r\n  b\" }";
    assert_eq!(says(&table(LISTS), text, "("), "a b");
    assert_eq!(says(&table(LISTS), "", "("), "");
}

#[test]
fn lookaheads_select_by_terminal_by_first_and_by_text() {
    let table = table(LISTS);
    let text = r#"| CLOSE @ text("end"), text("[]") { "text {found}" }
        | OPEN @ CLOSE | CLOSE @ first(item) { "item" }
        | @ text("") { "no token" }
        | _ { "other" }"#;
    assert_eq!(says(&table, text, "() end"), "text `end`");
    assert_eq!(says(&table, text, "() ending"), "item");
    assert_eq!(says(&table, text, "() []"), "text `[]`");
    assert_eq!(says(&table, text, "() ("), "item");
    assert_eq!(says(&table, text, "() )"), "other");
    assert_eq!(says(&table, text, "(["), "no token");
    assert_eq!(says(&table, text, "("), "other");
    assert_eq!(says(&table, r#"| _ { "any token" }"#, "(["), "");
}

#[test]
fn first_has_the_terminals_that_fall_back() {
    let grammar =
        "%token ID /x/\n%token KEY /k/\n%fallback ID KEY\n%% s: name ';' | KEY '!'; name: ID;";
    assert_eq!(says(&table(grammar), r#"| ';' @ first(name) { "name" }"#, "x;k"), "name");
}

#[test]
fn a_closure_can_decline() {
    let table = table(LISTS);
    let specification = compile(&table, r#"| a=ATOM %partial { shout } | _ { "quiet" }"#);
    assert_eq!(specification.action_names().collect::<Vec<_>>(), ["shout"]);
    for (input, expected) in [("(LOUD", "no need to shout"), ("(soft", "quiet")] {
        let failure = fail(&table, input);
        let situation = Situation::of(&failure, input.as_bytes()).unwrap();
        let message = specification.explain(&situation, |name, found| {
            let is_loud = found.text("a")?.iter().all(u8::is_ascii_uppercase);
            is_loud.then(|| found.error(format!("no need to {name}")))
        });
        assert_eq!(message.unwrap().unwrap().message, expected);
    }
    let partial = compile(&table, "| %partial { always }").coverage(&mut |_| {}).unwrap();
    assert!(!partial.is_complete());
}

#[test]
fn rules_apply_to_their_entry_points_and_later_ones_add_notes() {
    let table = table("%start a b %% a: 'x' b; b: 'y' 'z';");
    let text = r#"rule first = parse error (a) | 'y' { "in a" }
        rule second = parse error (b) | _; 'y' { "too deep" } | { "in b" }
        rule context = parse | 'y' { "after y" }"#;
    let specification = compile(&table, text);
    for (entry, input, expected) in [(0, "xy", "in a"), (1, "y", "in b")] {
        let failure = fail_from(&table, &table.grammar().entries[entry], input);
        let diagnostic = message_for(&specification, &failure, input).unwrap();
        assert_eq!((&*diagnostic.message, &*diagnostic.notes[0]), (expected, "after y"));
    }
    let coverage = specification.coverage(&mut |_| {}).unwrap();
    assert!(
        coverage.gaps.len() > 1 && coverage.gaps.iter().all(|it| it.spelling.starts_with("a: "))
    );
    assert_eq!(located(text, &coverage.diagnostics), [("this pattern can never fire", "| _; 'y'")]);
}

#[test]
fn matching_works_with_two_tokens_of_lookahead() {
    let table = table_in("%% s: a 'x' 'y' | b 'x' 'z'; a: 'k'; b: 'k';", Mode::Canonical, 2);
    assert_eq!(says(&table, r#"| v=[b] { "{v} {found}" }"#, "kxk"), "`k` `k`");
}

#[test]
fn every_name_can_be_written() {
    let grammar = r#"%% rule: a.b ('.' '`')+ separated1(first, ',') { } text+ "\"";
        a.b: ' ' '\n' 'é'; first: '(' | '\''; text: '|';"#;
    let table = table(grammar);
    assert_sentences_are_right(&table, &enumerate(&table, &mut |_| {}).unwrap());
    let text = r#"| a.b; _; [separated1( first, ',' )] @ "." { "found" }"#;
    assert_eq!(says(&table, text, " \né.`(."), "found");
}

#[test]
fn mistakes_are_reported_at_their_place() {
    let table = table(LISTS);
    for (text, message, place) in [
        ("| itme { a }", "the grammar has no symbol `itme`; did you mean `item`?", "itme"),
        ("| OPEN ATOM { a }", "expected `;` between the parts of a pattern, found `ATOM`", "ATOM"),
        ("| / OPEN items { a }", "the filter has no dot", "/ OPEN items"),
        ("| / ATOM: . { a }", "expected the name of a rule, but `ATOM` is a token", "ATOM"),
        ("| @ item { a }", "a lookahead is a token, but `item` is a rule", "item"),
        ("| [v=item] { a }", "a name cannot be bound inside a reduction", "v"),
        ("| [_; [item]] { a }", "a reduction cannot stand inside another", "["),
        ("| [item { a }", "expected `]`, found `{`", "{"),
        ("| _ { \"{v}\" }", "the clause does not bind `v`", "{v}"),
        ("| v=_? { \"{v}\" }", "not every match binds `v`", "{v}"),
        ("| v=_ | _ { \"{v}\" }", "not every match binds `v`", "{v}"),
        (
            "| v=_ { \"{v.row}\" }",
            "a name has `text`, `line` and `column`, but no `row`",
            "{v.row}",
        ),
        ("| _ { \"a }", "the text is not closed", "\""),
        ("| _ (* a", "the comment is not closed", "(*"),
        ("rule a = parse rule a = parse", "there are two rules `a`", "a"),
        ("{ header }", "expected `rule`, or the `|` that starts a clause, found `{`", "{"),
    ] {
        let errors = Specification::compile(text, &table, &Limits::default()).unwrap_err();
        assert_eq!(located(text, &errors), [(message, place)]);
    }
}

#[test]
fn useless_patterns_get_warnings() {
    let table = table(LISTS);
    let text = "rule a = parse error (item) | / . CLOSE { a } | [ATOM] { a }";
    let specification = compile(&table, text);
    let expected = [
        ("`item` is not a start symbol of this parser", "item"),
        ("the filter matches no item", "/ . CLOSE"),
        ("nothing reduces to a token", "ATOM"),
    ];
    assert_eq!(located(text, specification.warnings()), expected);

    let text = r#"| item { a } | OPEN @ ATOM { a } | [item] { a } | ATOM { a } | ATOM @ text("?") { a }
        | ATOM { . } | OPEN { . }"#;
    let diagnostics = compile(&table, text).coverage(&mut |_| {}).unwrap().diagnostics;
    let found: Vec<_> = diagnostics
        .iter()
        .map(|it| (it.severity, &text[it.place.unwrap().range()], &*it.notes[0]))
        .collect();
    let expected = [
        (Severity::Warning, "| item", "it matches no stack that the parser has after a token"),
        (
            Severity::Warning,
            "| OPEN @ ATOM",
            "where it matches, the parser does not fail on these lookaheads",
        ),
        (Severity::Warning, "| ATOM", "earlier patterns take every failure that it matches"),
        (Severity::Error, "| OPEN", "for example: OPEN @ $end"),
    ];
    assert_eq!(found, expected);
}

#[test]
fn hostile_specifications_are_bounded() {
    let table = table(LISTS);
    let limit = |text: &str, limits: Limits| {
        Specification::compile(text, &table, &limits).unwrap_err()[0].limit.unwrap().limit
    };
    assert_eq!(limit(&format!("| {}", "(".repeat(100_000)), Limits::default()), Limit::Nesting);
    let small = Limits { grammar_size: 4, ..Limits::default() };
    assert_eq!(limit("| _ { a }", small), Limit::GrammarSize);
    let long = format!("| {}_{} {{ \"ok\" }}", "_?;".repeat(50_000), "?".repeat(100_000));
    assert_eq!(says(&table, &long, "(a"), "ok");

    // Its deterministic automaton has 2^40 states.
    let table = table_in("%% s: 'a' s | 'b' s | 'c';", Mode::Lalr, 1);
    let text = format!("| 'c'; {}'a'; _* {{ a }}", "_;".repeat(40));
    let limits = Limits { parser_states: 100, ..Limits::default() };
    let error = Specification::compile(&text, &table, &limits).unwrap().coverage(&mut |_| {});
    assert_eq!(error.unwrap_err().limit.unwrap().limit, Limit::ParserStates);
}

#[test]
fn a_deep_stack_is_matched_to_its_bottom() {
    let input = format!("({}1", "-".repeat(200_000));
    let text = r#"| open='('; [expr] { "column {open.column}" }"#;
    assert_eq!(says(&table(bundled("calc")), text, &input), "column 1");
}

#[test]
fn damaged_specifications_give_errors_inside_the_text() {
    let (table, random) = (table(bundled("json")), &mut Random(5));
    let original: Vec<char> =
        lrmix_diagnostics::spec::library::find("json").unwrap().chars().collect();
    let mut refused = 0;
    for _ in 0..1000 {
        let mut text = original.clone();
        for _ in 0..3 {
            let at = random.below(text.len());
            text[at] = random.pick(&"é\\\"'`$([{}])|/*._@=\n".chars().collect::<Vec<_>>());
        }
        let text: String = text[..=random.below(text.len())].iter().collect();
        if let Err(errors) = Specification::compile(&text, &table, &Limits::default()) {
            refused += located(&text, &errors).len().min(1);
        }
    }
    assert!(refused > 500);
}

#[test]
fn a_specification_can_be_shared_between_threads() {
    let table = table_in(LISTS, Mode::Canonical, 1);
    let specification = compile(&table, r#"| OPEN; [items] { "unclosed" }"#);
    std::thread::scope(|scope| {
        for input in ["(a", "((a)", "(a (b"] {
            let (table, specification) = (&table, &specification);
            scope.spawn(move || assert!(explain(table, specification, input).is_some()));
        }
    });
}
