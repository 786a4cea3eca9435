//! What editors and filters ask: verdicts, expected tokens, all tokens, and quick recovery.

use fastrand::Rng;
use lrmix::{Builder, Diagnostic, Engine, ErrorKind, Location, Parser};

use crate::support::{assert_limit, bundled, damage, json_text, limits, lua_text, on_every_engine};

#[test]
fn accepts_agrees_with_recognize_and_fails_only_for_limits() {
    let random = &mut Rng::with_seed(5);
    for (engine, parser) in
        on_every_engine(&bundled("json").limits(limits(|it| it.stack_depth = 50)))
    {
        for text in ["[1]", "[1", "", "[?]", "\"a"] {
            assert_eq!(parser.accepts(text).unwrap(), text == "[1]", "{text} on {engine}");
        }
        for _ in 0..10 {
            let text = json_text(random, 20);
            let text = damage(random, text.as_bytes(), &[b"]", b"\xFF", b" "]);
            assert_eq!(parser.accepts(&text).unwrap(), parser.recognize(&text).is_ok());
        }
        assert_limit(&parser.accepts(&"[".repeat(500)).unwrap_err(), "stack_depth");
    }
}

/// What is expected at the `|` of `text`.
fn expected(parser: &Parser, text: &str) -> String {
    let kinds = parser.expected_at(&text.replace('|', ""), text.find('|').unwrap()).unwrap();
    let mut names: Vec<_> = kinds.iter().map(|&kind| parser.name(kind).unwrap()).collect();
    names.sort_unstable();
    names.join(" ")
}

#[test]
fn expected_tokens_depend_only_on_what_precedes() {
    let json = bundled("json").build().unwrap();
    for (text, wanted) in [
        ("{|", "'}' STRING"),
        ("{| ] ] ?", "'}' STRING"),
        (r#"{"a|b": 1}"#, "'}' STRING"),
        (r#"{"unclosed|"#, "'}' STRING"),
        ("[1|", "',' ']'"),
        ("[1] |", "$end"),
        (r#"[1 2, ? {"a" |"#, "':'"),
        (r#"{"a" [1, 2] |"#, "',' '}'"),
        ("[1] ] ] ] ] ] ] ] ] |", "$end"),
    ] {
        assert_eq!(expected(&json, text), wanted, "{text}");
    }
    assert_eq!(json.expected_at("[", 2).unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!(json.expected_at(b"[\xFF ", 3).unwrap_err().kind(), ErrorKind::Encoding);
    assert_eq!(json.expected_at(b"{\xFF", 1).unwrap().len(), 2);
    assert_limit(&json.expected_at(&"[1 1, 1, 1, ".repeat(200), 2400).unwrap_err(), "errors");

    let yacc = Parser::new("%% all: ('a' 'b' ';' | error ';')*;").unwrap();
    assert_eq!(expected(&yacc, "ab;aa;ab;a|"), "'b'");
    let blocks = "%indent NEWLINE INDENT DEDENT %skip ' ' %% all: ('x' NEWLINE | ':' NEWLINE INDENT all DEDENT)+;";
    let blocks = Parser::new(blocks).unwrap();
    for (text, wanted) in [
        ("x|", "NEWLINE"),
        (":\n |x\n", "':' 'x'"),
        (":\n x\n |\nx\n", "':' 'x' DEDENT"),
        (":\n x\n|x\n", "$end ':' 'x'"),
    ] {
        assert_eq!(expected(&blocks, text), wanted, "{text}");
    }
    let both = Parser::new("%glr-parser %% all: a 'x' 'y' | b 'x' 'z'; a: 'a'; b: 'a';").unwrap();
    assert_eq!(
        (expected(&both, "ax|"), expected(&both, "aax|")),
        ("'y' 'z'".into(), "'y' 'z'".into())
    );
    assert_eq!(expected(&bundled("lr2").build().unwrap(), "a : b |").split(' ').count(), 3);
    let words = "%contextual %token A /[a-z]+/ B /[a-z0-9]+/ %skip ' ' %% all: (A '=' B ';')*;";
    assert_eq!(expected(&Parser::new(words).unwrap(), "a = b; c c = d |"), "';'");
}

#[test]
fn every_token_of_a_sentence_is_expected_where_it_starts() {
    let (parser, text) = (bundled("lua").build().unwrap(), lua_text(&mut Rng::with_seed(2), 200));
    for token in parser.tokenize(&text).unwrap().iter().take(100) {
        assert!(parser.expected_at(&text, token.span.start).unwrap().contains(&token.kind));
    }
}

#[test]
fn tokens_go_on_after_lexical_errors() {
    let parser = bundled("json").build().unwrap();
    let text = "1 ? é\n".repeat(400);
    let (tokens, errors): (Vec<_>, Vec<_>) = parser.tokens(&text).partition(Result::is_ok);
    assert_eq!((tokens.len(), errors.len()), (400, 800));
    let last = errors[799].as_ref().unwrap_err();
    assert!(last.to_string().starts_with("input:400:5: ") && last.kind() == ErrorKind::Lexical);
    let kinds = parser.tokens(b"[ \xFF ]").map(|it| it.err().map(|error| error.kind()));
    assert!(kinds.eq([None, Some(ErrorKind::Encoding)]));
    let line = format!("\u{feff}{}", "1 ? ".repeat(500));
    let last = parser.tokens(&line).last().unwrap().unwrap_err();
    let wanted =
        Diagnostic::error(last.diagnostic().message()).at(Location::new(&line, 2001..2002));
    assert_eq!(last.diagnostic().render(), wanted.render());

    let words = "%contextual %token A /[a-z]+/ B /[a-z0-9]+/ %skip ' ' %% all: (A '=' B ';')*;";
    let parser = Parser::new(words).unwrap();
    let names =
        parser.tokens("a = ? b; c d;").map(|it| it.map_or("?", |it| parser.name(it.kind).unwrap()));
    assert_eq!(names.collect::<Vec<_>>().join(" "), "A '=' ? B ';' A B ';'");
}

/// Everything that recovery says, on the table alone and with machine code between the errors.
fn assert_recovers_alike(builder: Builder, texts: impl Iterator<Item = Vec<u8>>) {
    let table = builder.clone().engine(Engine::Table).build().unwrap();
    let native = builder.patience(0).build().unwrap();
    let outcome = |parser: &Parser, text: &[u8]| {
        let recovered = parser.recover(text).ok()?;
        let nodes = recovered.tree.iter().flat_map(|tree| tree.root().descendants());
        let nodes: Vec<_> = nodes.map(|it| format!("{it:?} {:?}", it.field())).collect();
        Some((format!("{:?}", recovered.errors), nodes))
    };
    for text in texts {
        assert_eq!(outcome(&native, &text), outcome(&table, &text), "{}", text.escape_ascii());
    }
}

#[test]
fn recovery_in_machine_code_agrees_with_the_table() {
    let random = &mut Rng::with_seed(9);
    let mut damaged = |text: String| {
        (0..3).fold(text.into_bytes(), |text, _| {
            damage(random, &text, &[b";", b"(", b"?", b"\"", b"]"])
        })
    };
    let json = &mut Rng::with_seed(1);
    assert_recovers_alike(
        bundled("json"),
        (0..6).map(|_| damaged(format!("[{}0]", (json_text(json, 30) + ",").repeat(20)))),
    );
    let yacc = "%token N /[a-z]+/ %fallback N \"key\" %skip ' ' %left '+' %%
                all: item*; item: e[value] ';' | '(' all ']' | error ';' | '(' error all '!';
                e: e '+' e | N gap | \"key\" '=' e %prec '+'; gap: %empty;";
    let text = "a + key; (key = b; (c + d + e;]] ".repeat(30);
    assert_recovers_alike(Parser::builder(yacc), (0..6).map(|_| damaged(text.clone())));
    let blocks = "%indent NEWLINE INDENT DEDENT %brackets '(' ']' %skip ' ' %%
                  all: (e NEWLINE | ':' NEWLINE INDENT all DEDENT)+; e: 'x' | '(' e* ']';";
    let text = "x\n:\n (x\n(]]\n :\n  x\n".repeat(30);
    assert_recovers_alike(Parser::builder(blocks), (0..6).map(|_| damaged(text.clone())));
    // The shortest tokens for `first second` are read as a `first` alone.
    let greedy = "%% all: first second '(' 'x'* ']'; first: 'a' | 'a' 'b'; second: 'b' | 'c' 'c';";
    let text = format!("acc({}]", "x".repeat(400));
    assert_recovers_alike(Parser::builder(greedy), (0..4).map(|_| damaged(text.clone())));
    let lua = &mut Rng::with_seed(3);
    assert_recovers_alike(bundled("lua"), (0..1).map(|_| damaged(lua_text(lua, 800))));
    let text = "a : b c d : e ".repeat(60);
    assert_recovers_alike(bundled("lr2"), (0..4).map(|_| damaged(text.clone())));
}

#[test]
fn recovery_returns_to_machine_code_after_each_error() {
    let steps = |errors: usize, items: usize| {
        let parser = bundled("json").patience(0).build().unwrap();
        let text = format!("[{}0]", format!("1 2, {}", "[3], ".repeat(items)).repeat(errors));
        assert_eq!(parser.recover(&text).unwrap().errors.len(), errors);
        parser.statistics().native_steps + parser.statistics().interpreted_steps
    };
    // The first parse stops at the first error, so it takes as many steps each time.
    let (one, two) = (steps(1, 4000), steps(2, 4000));
    assert!(one > steps(1, 3500) && two > one + 4000, "{one} and {two} steps");
}
