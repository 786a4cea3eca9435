//! Grammars and inputs that are made to take for ever end in a result or a clear refusal.

use fastrand::Rng;
use lrmix::{Engine, ErrorKind, Mode, Parser, Program};

use crate::support::*;

const EXPONENTIAL: &str = "%token T /(a|b)*a(a|b){30}/ %% s: T;";

fn letters(count: usize) -> String {
    let random = &mut Rng::with_seed(1);
    (0..count).map(|_| pick(random, &['a', 'b'])).collect::<String>() + "a" + &"b".repeat(30)
}

#[test]
fn an_exponential_scanner_is_only_built_as_far_as_the_input_needs() {
    let builder =
        Parser::builder(EXPONENTIAL).limits(limits(|limits| limits.scanner_states = 2000));
    for &tier in &Tier::ALL[..4] {
        let parser = build(&builder, tier);
        assert!(parser.recognize(&letters(200)).is_ok(), "{tier:?}");
        assert_limit(&parser.recognize(&letters(100_000)).unwrap_err(), "scanner_states");
    }
}

#[test]
fn an_exponential_scanner_is_refused_under_the_default_limits() {
    let error = Parser::builder(EXPONENTIAL).eager(true).build().unwrap_err();
    assert_limit(&error, "scanner_states");
    let error = Parser::new(EXPONENTIAL).unwrap().recognize(&letters(1_000_000)).unwrap_err();
    assert_limit(&error, "scanner_states");
}

#[test]
fn a_hundred_thousand_nested_groups_are_refused() {
    let nest = |open: &str, inner| open.repeat(100_000) + inner + &")".repeat(100_000);
    for grammar in [
        format!("%% s: {};", nest("(", "'a'")),
        format!("%% s: {};", nest("option(", "'a'")),
        format!("%token A /{}/ %% s: A;", nest("(", "a")),
    ] {
        assert_limit(&Parser::new(grammar).unwrap_err(), "nesting");
    }
    for attribute in [nest("(", "1"), "-".repeat(100_000) + "1", "1 + ".repeat(100_000) + "1"] {
        let parser = Parser::new(format!("%% s: 'a' => {{ {attribute} }};"));
        let error = parser.and_then(|parser| parser.evaluate("a")).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::Grammar | ErrorKind::Limit), "{error:?}");
    }
}

#[test]
fn a_cycle_that_the_parser_does_not_enter_is_harmless() {
    for (name, parser) in on_every_engine(&Parser::builder("%% s: s | 'a';")) {
        assert_eq!(parser.parse("a").unwrap().to_string(), r#"(s "a")"#, "{name}");
    }
    assert_eq!(Parser::new("%% s: t; t: s;").unwrap_err().kind(), ErrorKind::Grammar);
}

#[test]
fn endless_reduction_is_an_error_everywhere() {
    let limits = limits(|limits| (limits.stack_depth, limits.backtracking_steps) = (1000, 1000));
    // The first goes round a cycle, and the second pushes empty rules.
    for grammar in [
        "%start s %% u: t; s: t; t: u | 'a';",
        "%left 'a' %left HIGH %% s: e s | 'a'; e: %empty %prec HIGH;",
    ] {
        // `glr` takes no step twice, so it ends by itself.
        let parsers = on_every_program(&Parser::builder(grammar).limits(limits)).into_iter();
        for (name, parser) in parsers.filter(|(name, _)| !name.starts_with("Glr")) {
            let error = parser.parse("a").unwrap_err();
            let is_clear = matches!(error.kind(), ErrorKind::Grammar | ErrorKind::Limit);
            assert!(is_clear, "{name}: {error:?}");
        }
        for tier in [Tier::Table, Tier::OnDemand] {
            let parser = build(&Parser::builder(grammar), tier);
            let mut stream = parser.recognize_stream().unwrap();
            let streamed = stream.push("a").and_then(|()| stream.finish());
            for result in [streamed, parser.recognize("a"), parser.parse_prefix("a").map(drop)] {
                assert_eq!(result.unwrap_err().kind(), ErrorKind::Grammar, "{tier:?}: {grammar}");
            }
        }
    }
}

#[test]
fn a_rule_with_fifty_optional_parts_works() {
    let parts: String = (0..50).map(|number| format!("\"k{number};\"[part]? ")).collect();
    let random = &mut Rng::with_seed(1);
    let builder = Parser::builder(format!("%% s: {parts};"));
    for engine in [Engine::Table, Engine::Native] {
        let (name, parser) =
            (format!("{engine:?}"), builder.clone().engine(engine).build().unwrap());
        for _ in 0..20 {
            let mut words: Vec<_> =
                (0..50).filter(|_| random.bool()).map(|n| format!("k{n};")).collect();
            let text = words.concat();
            let tree = parser.parse(&text).unwrap();
            let parts = tree.root().children().filter(|child| child.field_name() == Some("part"));
            assert!(parts.map(|part| part.text()).eq(&words), "{name}");
            words.swap(3, 4);
            assert_eq!(parser.parse(&words.concat()).unwrap_err().token_index(), Some(4), "{name}");
        }
    }
}

/// A scanner that read to the end for each token would take hours.
#[test]
fn longest_match_stays_linear() {
    let builder = Parser::builder("%token A /a/ %token B /a*b/ %% s: (A | B)*;");
    let text = "a".repeat(2_000_000);
    for (name, parser) in on_every_engine(&builder) {
        let text = if name == "General" { &text[..20_000] } else { &text };
        assert_eq!(parser.tokenize(text).unwrap().len(), text.len(), "{name}");
        let mut stream = parser.recognize_stream().unwrap();
        text.as_bytes().chunks(100).for_each(|chunk| stream.push(chunk).unwrap());
        stream.finish().unwrap();
    }
}

#[test]
fn many_alternatives_and_long_rules_work() {
    let words: Vec<_> = (0..1000).map(|number| format!("\"w{number};\"")).collect();
    let text = words.concat().replace('"', "");
    let chain: String = (0..1000).map(|number| format!("r{number}: r{};\n", number + 1)).collect();
    for (grammar, text) in [
        (format!("%% s: w+; w: {};", words.join(" | ")), &*text),
        (format!("%% s: {};", words.join(" ")), &text),
        (format!("%% {chain} r1000: 'a';"), "a"),
    ] {
        let builder = Parser::builder(grammar).mode(Mode::Lalr);
        let wanted = tree_verdict(&build(&builder, Tier::Table), text);
        assert!(wanted.is_ok());
        for program in [Program::Cps, Program::Direct, Program::Backtrack] {
            let parser = builder.clone().program(program).build().unwrap();
            assert_same(&tree_verdict(&parser, text), &wanted, format_args!("{program:?}"));
        }
    }
}
