//! The general parser is a text: editing it changes the machine code, and cannot do harm.

use fastrand::Rng;
use lrmix::{Actions, Builder, Engine, ErrorKind, Parser, Program};

use crate::support::*;

/// `builder` with a copy of the bundled parser in which `old` is replaced by `new`.
#[track_caller]
fn edited(builder: Builder, old: &str, new: &str) -> Builder {
    let text = Program::Cps.text();
    assert_eq!(text.matches(old).count(), 1, "{old}");
    builder.program_text("edited.mix", &text.replace(old, new))
}

#[test]
fn an_edit_that_refuses_a_rule_changes_the_native_parser() {
    let refuse = "if length(rule) == 2 { rejected(0) } reduced(rule);";
    let parser = build(&edited(bundled("calc"), "reduced(rule);", refuse), Tier::Eager);
    let original = build(&bundled("calc"), Tier::Eager);
    let sum = "1 + ".repeat(1000);
    let (plain, negated) = (format!("{sum}2"), format!("{sum}-2"));
    assert_same(&tree_verdict(&parser, &plain), &tree_verdict(&original, &plain), "no negation");
    assert!(original.parse(&negated).is_ok());
    assert_eq!(parser.parse(&negated).unwrap_err().token_index(), Some(2002));
    assert_ran_natively(&parser);
}

#[test]
fn an_edit_that_counts_shifts_changes_every_engine() {
    let count = "count = count + 1; if count > 500 { rejected(0) } shifted(terminal);";
    let text = Program::Cps.text().replace("shifted(terminal);", count);
    let builder = bundled("json").program_text("counting.mix", &format!("{text}\ncell count;"));
    for &tier in &Tier::ALL[1..] {
        let parser = build(&builder, tier);
        let nest = |depth| "[".repeat(depth) + &"]".repeat(depth);
        assert_eq!(parser.parse(&nest(400)).unwrap_err().token_index(), Some(500), "{tier:?}");
        assert!(parser.parse(&nest(200)).is_ok(), "{tier:?}");
        if matches!(tier, Tier::OnDemand | Tier::Eager) {
            assert_ran_natively(&parser);
        }
    }
}

#[test]
fn a_copy_of_each_program_works_as_the_bundled_one() {
    let random = &mut Rng::with_seed(1);
    let text = json_text(random, 3000);
    let wanted = tree_verdict(&build(&bundled("json"), Tier::Table), &text);
    for program in [Program::Cps, Program::Direct, Program::Stack, Program::Backtrack] {
        let parser = build(&bundled("json").program_text("copy.mix", program.text()), Tier::Eager);
        assert_same(&tree_verdict(&parser, &text), &wanted, format_args!("{program:?}"));
    }
    let table = bundled("json").program(Program::Direct).engine(Engine::Table);
    assert_eq!(table.build().unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn the_programs_agree_on_real_grammars() {
    let random = &mut Rng::with_seed(1);
    let (json, sexp) = (json_text(random, 300), "(a (b . c) '(1 \"s\") ()) d");
    for (grammar, text) in [("json", &*json), ("sexp", sexp), ("calc", "1 + -2 * (3 - 4) % 5 - 6")]
    {
        let parsers = on_every_program(&bundled(grammar));
        for round in 0..20 {
            let pieces: [&[u8]; 5] = [b"(", b")", b"]", b" 1 ", b"-"];
            let input =
                if round == 0 { text.into() } else { damage(random, text.as_bytes(), &pieces) };
            let wanted = tree_verdict(&parsers[0].1, &input);
            assert!(round > 0 || wanted.is_ok());
            for (name, parser) in &parsers[1..] {
                assert_same(&tree_verdict(parser, &input), &wanted, name);
            }
        }
    }
}

const PALINDROMES: &str = "%% p: 'a' p 'a' | 'b' p 'b' | 'a' | 'b' | %empty;";

#[test]
fn backtracking_accepts_exactly_the_palindromes() {
    for (name, parser) in with_program(&Parser::builder(PALINDROMES), Program::Backtrack) {
        for (length, bits) in (0..=8).flat_map(|length| (0..1 << length).map(move |b| (length, b)))
        {
            let word: String = (0..length).map(|at| ['a', 'b'][bits >> at & 1]).collect();
            let is_palindrome = word.chars().eq(word.chars().rev());
            // The paths that failed leave no reductions behind.
            let wanted = format!("p/{}{}", length % 2, " p/3".repeat(length / 2));
            let found = verdict(parser.reductions(&word)).map_err(|error| error.kind);
            let wanted = if is_palindrome { Ok(wanted) } else { Err(ErrorKind::Syntax) };
            assert_eq!(found, wanted, "{name}, {word}");
        }
    }
}

#[test]
fn backtracking_prefers_what_bison_prefers() {
    let builder = Parser::builder("%% s: 'i' s | 'i' s 'e' s | x | y; x: 'a'; y: 'a';");
    let wanted = tree_verdict(&build(&builder, Tier::Table), "iiaea");
    for (name, parser) in with_program(&builder, Program::Backtrack) {
        assert_same(&tree_verdict(&parser, "iiaea"), &wanted, name);
    }
}

#[test]
fn backtracking_stops_at_its_budget() {
    let builder = Parser::builder("%% s: e 'b'; e: e e | 'a';");
    let builder = builder.limits(limits(|limits| limits.backtracking_steps = 1000));
    for (_, parser) in with_program(&builder, Program::Backtrack) {
        assert!(parser.recognize("aaaab").is_ok());
        assert_limit(&parser.recognize(&"a".repeat(60)).unwrap_err(), "backtracking_steps");
    }
}

#[test]
fn a_wrong_program_is_an_error_at_its_place() {
    for (old, new, part) in [
        ("tokens += 1;", "tokens += ;", ";"),
        ("shifted(terminal);", "shifted(unknown);", "unknown"),
        ("goto(state, terminal)", "goto(state, tokens[0])", "goto"),
    ] {
        let builder = edited(bundled("json"), old, new).eager(true);
        let error = builder.build().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Program, "{error:?}");
        assert_eq!(error.diagnostic().location().unwrap().file(), "edited.mix");
        assert!(
            blamed(&error, &Program::Cps.text().replace(old, new)).starts_with(part),
            "{error:?}"
        );
    }
}

#[test]
fn a_hostile_program_gets_errors() {
    let limits = limits(|limits| {
        (limits.stack_depth, limits.specialization_work) = (1000, 200_000);
        limits.backtracking_steps = 1000;
    });
    let head = "input tokens: u16 else 0; input spans: i64; tape stack: u32; tape out: u32;";
    let programs = [
        "fn main() { stack[-1] = 1; halt(0) }",
        "fn main() { stack += tokens[0] << 40; stack[0] = 1; halt(0) }",
        "fn main() { seek(stack, tokens[0] - 1000); halt(0, stack[0]) }",
        "fn main() { halt(0, load(spans, tokens[0] << 60)) }",
        "fn main() { tokens += tokens[0] << 56; halt(1, tokens[0]) }",
        "fn main() { seek(tokens, -5); halt(1, -1 << 63) }",
        "fn main() { stack[0] = 12345 + tokens[0]; let next = stack[0]; next() }",
        "fn main() { halt(1, tokens[0] / (tokens[0] - tokens[0])) }",
        "fn main() { halt(2, 0, -1, 1 << 62) }",
        "fn main() { halt(7) }",
        "fn main() { yield(1); halt(0) }",
        "fn main() { out[0] = 1 << 20; out[1] = 77; out[2] = 1; out += 3; halt(0) }",
        "fn main() { out[0] = 1; out[1] = 3; out[2] = 1 << 30; out += 1 << 20; halt(0) }",
        "fn main() { out -= 9; halt(0, 1, 2) }",
        "fn main() { spin() } memo fn spin() { spin() }",
        "fn main() { run() } memo fn run() { tokens += 1; run() }",
        "fn main() { fill() } memo fn fill() { out[0] = 1; out += 1; fill() }",
        "fn main() { push() } memo fn push() { stack[0] = 1; stack += 1; push() }",
        "fn main() { halt(dive(tokens[0])) } memo fn dive(n) { 1 + dive(n) }",
        "fn main() { count(0) } memo fn count(static n) { count(n + 1) }",
        "fn main() { back() } memo fn back() { seek(tokens, 0); back() }",
    ];
    for (program, &tier) in programs.iter().flat_map(|p| Tier::ALL[1..].iter().map(move |t| (p, t)))
    {
        let builder = bundled("json").limits(limits);
        let builder = builder.program_text("hostile.mix", &format!("{head} {program}"));
        let parser = match tier.apply(builder).build() {
            Ok(parser) => parser,
            // Each is a well-formed program, so only running it in advance can show a fault.
            Err(error) => {
                assert_ne!(tier, Tier::General, "{program}: {error:?}");
                continue;
            }
        };
        assert!(parser.parse("[1]").is_err(), "{tier:?}: {program}");
        let actions = Actions::new().list("value", |_, _| Ok(())).list("member", |_, _| Ok(()));
        assert!(actions.build(&parser).unwrap().run("[1]").is_err(), "{tier:?}: {program}");
    }
}

#[test]
fn a_damaged_parser_never_crashes() {
    let limits = limits(|limits| limits.stack_depth = 1000);
    let text = json_text(&mut Rng::with_seed(1), 500);
    let wanted = tree_verdict(&build(&bundled("json"), Tier::Table), &text);
    for (old, new) in [
        ("stack -= length(rule);", "stack -= length(rule) + 1;"),
        ("stack -= length(rule);", "stack -= 1000 * length(rule);"),
        ("stack += 1;", ""),
        ("reduced(rule);", ""),
        ("reduced(rule);", "reduced(rule); reduced(rule);"),
        ("shifted(terminal);", ""),
        ("shifted(terminal);", "shifted(terminal); shifted(terminal);"),
        ("tokens += 1;", ""),
        ("if len(symbols) > 0 || !minimal_push", "if len(symbols) > 2"),
    ] {
        for &tier in &Tier::ALL[1..] {
            let parser = tier.apply(edited(bundled("json").limits(limits), old, new)).build();
            let Ok(parser) = parser else { continue };
            assert_ne!(tree_verdict(&parser, &text), wanted, "{tier:?}: `{old}` as `{new}`");
            let streamed = parser.parse_stream().and_then(|mut stream| {
                stream.push(" ".repeat(70_000) + &text)?;
                stream.push(" ".repeat(70_000))?;
                stream.finish()
            });
            assert_ne!(verdict(streamed.map(outline)), wanted, "{tier:?}: `{old}` as `{new}`");
        }
    }
}

/// This program waits for the next token just after it has recorded a shift or a reduction, when the
/// move of its output's head may still be put off.
#[test]
fn actions_get_no_stale_event_when_a_program_waits_for_input() {
    let program = "import cps; cell seen;
        fn push(static state) { stack += 1; seen = tokens[0]; parse(state) }";
    let builder = Parser::builder("%token N /[0-9]+/ %% sum: sum '+' N #add | N;");
    let builder = builder.program_text("peeking.mix", program);
    let text = (1..=20_000).map(|n: u64| n.to_string()).collect::<Vec<_>>().join("+");
    for &tier in &Tier::ALL[1..] {
        let parser = build(&builder, tier);
        let actions = Actions::<u64>::new().token("N", |_, text| Ok(text.parse()?));
        let sum = actions.rule("#add", |_, [a, b]| Ok(a + b)).build(&parser).unwrap();
        assert_eq!(sum.run(&text).unwrap(), 200_010_000, "{tier:?}");
        let state = &mut ();
        let mut stream = sum.stream(state).unwrap();
        text.as_bytes().chunks(7).for_each(|chunk| stream.push(chunk).unwrap());
        assert_eq!(stream.finish().unwrap(), 200_010_000, "{tier:?}");
    }
}

#[test]
fn a_program_can_replace_how_conflicts_are_settled() {
    let builder = Parser::builder("%left '-' %% e: e '-' e | 'x';");
    let shift = "fn resolve(static terminal, static shifts, static rules, static earliest) {
        if shifts { Shift(terminal) } else { reduce(rules[0]) } }";
    let right = "fn precedence(static rule, static terminal) { ShiftWins }";
    for (import, function) in [("cps", shift), ("cps", right), ("backtrack", right)] {
        let text = format!("import {import}; {function}");
        let parser = build(&builder.clone().program_text("right.mix", &text), Tier::Residual);
        assert_eq!(parser.reductions("x-x-x").unwrap().to_string(), "e/1 e/1 e/1 e/3 e/3");
    }
}
