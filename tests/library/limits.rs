//! Each limit gives an error that names it, and a parse can be stopped.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use fastrand::Rng;
use lrmix::{Actions, Builder, Error, ErrorKind, Input, Mode, Parser, Program};

use crate::support::*;

/// Checks that `input` passes under the default limits, and runs into `name` after `change`.
#[track_caller]
fn assert_bounds(
    name: &str,
    change: fn(&mut lrmix::Limits),
    builder: Builder,
    input: &str,
    tiers: &[Tier],
) {
    let run = |builder: Builder| -> Result<(), Error> { builder.build()?.parse(input).map(drop) };
    run(builder.clone()).unwrap();
    for tier in tiers {
        let result = run(tier.apply(builder.clone().limits(limits(change))));
        assert_limit(&result.err().unwrap_or_else(|| panic!("{tier:?} ignores {name}")), name);
    }
}

#[test]
fn the_grammar_is_bounded() {
    let all = &Tier::ALL;
    assert_bounds("grammar_size", |limits| limits.grammar_size = 100, bundled("json"), "1", all);
    let program = Parser::builder("%% s: 'a';").program_text("copy.mix", Program::Cps.text());
    assert_bounds("grammar_size", |limits| limits.grammar_size = 3000, program, "a", &all[1..]);
    let groups = Parser::builder("%% s: (((('a'))));");
    assert_bounds("nesting", |limits| limits.nesting = 3, groups, "a", all);
    assert_bounds("lookahead", |limits| limits.lookahead = 1, bundled("lr2"), "a: b", all);
    assert_limit(&bundled("json").lookahead(usize::MAX).build().unwrap_err(), "lookahead");
}

#[test]
fn states_are_bounded() {
    let (all, input) = (&Tier::ALL, r#"[{"a": [true, false, null, -1.5e3]}]"#);
    for mode in [Mode::Lr0, Mode::Slr, Mode::Lalr, Mode::Ielr, Mode::Canonical] {
        let builder = bundled("json").mode(mode);
        assert_bounds("parser_states", |limits| limits.parser_states = 5, builder, input, all);
    }
    assert_bounds(
        "scanner_states",
        |limits| limits.scanner_states = 5,
        bundled("json"),
        input,
        all,
    );
}

#[test]
fn specialisation_and_code_are_bounded() {
    let (input, native) = (&json_text(&mut Rng::with_seed(1), 5000), [Tier::OnDemand, Tier::Eager]);
    let work = |limits: &mut lrmix::Limits| limits.specialization_work = 500;
    assert_bounds("specialization_work", work, bundled("json"), input, &Tier::ALL[2..]);
    if build(&bundled("json"), Tier::Eager).fallback_reason().is_none() {
        assert_bounds(
            "code_size",
            |limits| limits.code_size = 100,
            bundled("json"),
            input,
            &native,
        );
    }
}

#[test]
fn the_stack_is_bounded() {
    let builder = bundled("json").limits(limits(|limits| limits.stack_depth = 1000));
    let nest = |depth| "[".repeat(depth) + &"]".repeat(depth);
    let parsers = on_every_program(&builder).into_iter();
    for (name, parser) in parsers.filter(|(name, _)| !name.starts_with("Backtrack")) {
        for _ in 0..2 {
            let Err(error) = parser.parse(&nest(100_000)).map(drop) else { panic!("{name}") };
            assert_limit(&error, "stack_depth");
            assert!(parser.parse(&nest(400)).is_ok(), "{name}");
        }
        let long = format!("[{}1]", "[1], ".repeat(1200));
        assert!(parser.parse(&long).is_ok(), "{name}: a long input is not a deep one");
    }
    let modes = Parser::builder("%token A /a/ %push INITIAL %% s: A*;");
    assert_bounds(
        "stack_depth",
        |limits| limits.stack_depth = 100,
        modes,
        &"a".repeat(9999),
        &Tier::ALL,
    );
}

#[test]
fn the_input_is_bounded() {
    for (name, parser) in on_every_engine(&bundled("calc").limits(limits(|l| l.input_size = 5))) {
        assert_eq!(parser.evaluate("1 + 2").unwrap(), 3, "{name}");
        let (text, mut stream) = ("1 + 23", parser.recognize_stream().unwrap());
        stream.push("1 + 2").unwrap();
        for result in [
            parser.recognize(text),
            parser.parse(text).map(drop),
            parser.parse_prefix(text).map(drop),
            parser.recover(text).map(drop),
            parser.evaluate(text).map(drop),
            parser.tokenize(text).map(drop),
            stream.push("3"),
        ] {
            assert_limit(&result.unwrap_err(), "input_size");
        }
    }
}

#[test]
#[cfg(target_pointer_width = "64")]
fn offsets_in_a_tree_never_wrap() {
    // These pages are never written, so they take no memory.
    let zeros = vec![0; (1 << 32) + 1];
    let builder = Parser::builder(r"%raw-bytes %skip /\x00+/ %% s: %empty;");
    let builder = builder.limits(limits(|limits| limits.input_size = u64::MAX));
    for (name, parser) in on_every_engine(&builder) {
        assert!(parser.parse(&zeros[..100]).is_ok(), "{name}");
        for result in [parser.parse(&zeros).map(drop), parser.recover(&zeros).map(drop)] {
            assert_eq!(result.unwrap_err().kind(), ErrorKind::Limit, "{name}");
        }
    }
}

#[test]
fn reported_errors_are_bounded() {
    let parser = bundled("json").limits(limits(|limits| limits.errors = 3)).build().unwrap();
    let text = format!("[{}1]", "[1, 2, 3 4, 5, 6], ".repeat(10));
    let errors = parser.recover(&text).unwrap().errors;
    assert_eq!(errors.len(), 4);
    assert_limit(&errors[3], "errors");
}

#[test]
fn a_parse_is_cancelled_soon_after_its_flag_is_set() {
    let text = format!("[{}1]", "1,".repeat(500_000));
    for (name, parser) in on_every_engine(&bundled("json")) {
        let (stop, mut count) = (AtomicBool::new(false), 0);
        let actions = Actions::<(), usize>::new().list("member", |_, _| Ok(()));
        let actions = actions.list("value", |context, _| {
            *context.state() += 1;
            stop.store(*context.state() >= 10_000, Ordering::Relaxed);
            Ok(())
        });
        let input = Input::from(&text).cancel_on(&stop);
        let error = actions.build(&parser).unwrap().run_with(input, &mut count).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Cancelled, "{name}");
        assert!((10_000..100_000).contains(&count), "{name}: {count}");
        assert!(parser.recognize("[1]").is_ok(), "{name}");
    }
}

#[test]
fn a_parse_ends_with_its_budget() {
    for (name, parser) in on_every_engine(&bundled("calc")) {
        let input = |seconds| Input::from("1 + 2").budget(Duration::from_secs(seconds));
        assert!(parser.parse(input(u64::MAX)).is_ok() && parser.parse(input(3600)).is_ok());
        for result in [
            parser.recognize(input(0)),
            parser.parse_prefix(input(0)).map(drop),
            parser.recover(input(0)).map(drop),
            parser.tokenize(input(0)).map(drop),
        ] {
            assert_eq!(result.unwrap_err().kind(), ErrorKind::Cancelled, "{name}");
        }
    }
    // Nothing but the budget would end this search.
    let builder = Parser::builder("%% s: e 'b'; e: e e | 'a';");
    let builder = builder.limits(limits(|limits| limits.backtracking_steps = u64::MAX));
    let text = "a".repeat(100);
    for (name, parser) in with_program(&builder, Program::Backtrack) {
        let error = parser.recognize(Input::from(&text).budget(Duration::from_millis(20)));
        assert_eq!(error.unwrap_err().kind(), ErrorKind::Cancelled, "{name}");
    }
}

#[test]
fn results_and_errors_cross_threads() {
    fn shared<T: Send + Sync + 'static>(value: T) -> T {
        std::thread::spawn(|| value).join().unwrap()
    }
    let parser = shared(bundled("json").build().unwrap());
    assert_eq!(shared(parser.parse("[]").unwrap()).root().text(), "[]");
    let error: Box<dyn std::error::Error> = shared(parser.parse("]").unwrap_err()).into();
    assert!(error.to_string().starts_with("input:1:1: "), "{error}");
}

#[test]
fn recovery_keeps_to_the_stack_limit() {
    let parser = bundled("json").limits(limits(|limits| limits.stack_depth = 100)).build().unwrap();
    let nested = |depth| format!("[1 {}{}]", "[".repeat(depth), "]".repeat(depth));
    assert_eq!(parser.recover(&nested(50)).unwrap().errors.len(), 1);
    assert_limit(&parser.recover(&nested(500)).unwrap_err(), "stack_depth");
}

#[test]
fn recovery_stops_once_it_is_cancelled() {
    static CANCELLED: AtomicBool = AtomicBool::new(false);
    static MESSAGES: AtomicUsize = AtomicUsize::new(0);
    let parser = bundled("json")
        .error_specification("any.errors", "rule main = parse error | _* { cancel }")
        .error_action("cancel", |_| {
            CANCELLED.store(true, Ordering::Relaxed);
            Some(MESSAGES.fetch_add(1, Ordering::Relaxed).to_string())
        });
    let input = format!("[{}0]", format!("1 2, {}", "3, ".repeat(1000)).repeat(50));
    let error =
        parser.build().unwrap().recover(Input::from(&input).cancel_on(&CANCELLED)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
    assert!(MESSAGES.load(Ordering::Relaxed) < 5, "it went on through all 50 errors");
}

#[test]
fn the_default_limits_refuse_what_would_fill_the_memory() {
    let openers = "%token A /(\\w{1,100})(a|bb)+/ %until \"${1}\"\n".repeat(3000);
    for grammar in [
        format!("%% s: {};", "|".repeat(500_000)),
        format!("%token A /{}/ %% s: A;", ".".repeat(1_000_000)),
        "%token A /((a{1000}){1000}){1000}/ %% s: A;".to_owned(),
        openers + "%% s: A;",
    ] {
        assert_limit(&Parser::new(grammar).unwrap_err(), "grammar_size");
    }
}

#[test]
fn loading_stops_when_its_time_is_up() {
    let within = |time| bundled("lua").limits(limits(|limits| limits.load_time = Some(time)));
    assert_limit(&within(std::time::Duration::ZERO).build().unwrap_err(), "load_time");
    assert!(within(std::time::Duration::MAX).build().unwrap().recognize("x = 1").is_ok());
}

#[test]
fn time_bounds_specialising_too() {
    let mut limits = lrmix::Limits::default();
    (limits.load_time, limits.specialization_work) =
        (Some(std::time::Duration::from_millis(500)), u64::MAX);
    let builder =
        lrmix::Parser::builder("%mix { fn spin(n) { spin(n ^ 1) } } %% s: 'x' => { spin(0) };");
    assert_limit(
        &builder.limits(limits).task(lrmix::Task::Value).eager(true).build().unwrap_err(),
        "load_time",
    );
}

/// With so many terminals the table keeps its rows as runs, and the later states get no dense row.
#[test]
fn the_table_parses_beyond_its_dense_rows() {
    const WORDS: usize = 4200;
    let word = |index| format!("w{index};");
    let quoted: String = (0..WORDS).map(|index| format!("\"{}\" ", word(index))).collect();
    let grammar = format!("%%\nall: {quoted} rest; rest: 'a' | '(' rest ')';");
    let parser = Parser::builder(grammar.as_str()).engine(lrmix::Engine::Table).build().unwrap();
    let start: String = (0..WORDS).map(word).collect();
    let (valid, wrong) = (format!("{start}((a))"), format!("{start}((a)("));
    for _ in 0..2 {
        assert_eq!(parser.parse(&valid).unwrap().node_count(), WORDS + 9);
        let error = parser.parse(&wrong).unwrap_err();
        assert_eq!(blamed(&error, &wrong), "(");
    }
}
