//! Memory stays flat. These tests read the size of their process, which only Linux tells so simply,
//! so they have a binary of their own and take turns.

#![cfg(target_os = "linux")]

use std::fs;
use std::sync::{Mutex, PoisonError};

use lrmix::{Actions, Grammar, Parser};

const MEGABYTE: usize = 1 << 20;

fn resident_bytes() -> usize {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
    line.trim_end_matches("kB").trim().parse::<usize>().unwrap() << 10
}

/// Runs `step` `count` times, and checks that memory grows by less than 2 MB after the first tenth.
fn assert_flat(count: usize, mut step: impl FnMut()) {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    (0..count / 10).for_each(|_| step());
    let before = resident_bytes();
    (count / 10..count).for_each(|_| step());
    let after = resident_bytes();
    assert!(after < before + 2 * MEGABYTE, "from {before} to {after} bytes");
}

fn build_and_drop(count: usize) {
    assert_flat(count, || {
        let parser = Parser::builder("%% s: '(' s ')' | 'x';").eager(true).build().unwrap();
        assert!(parser.parse("((x))").is_ok() && parser.parse("(x").is_err());
        assert!(parser.statistics().code_size > 0 || parser.fallback_reason().is_some());
    });
}

/// Each has pages of machine code, so these would leak megabytes.
#[test]
fn five_hundred_parsers_leave_nothing_behind() {
    build_and_drop(500);
}

#[test]
#[ignore = "takes many seconds"]
fn ten_thousand_parsers_leave_nothing_behind() {
    build_and_drop(10_000);
}

fn stream(megabytes: usize) {
    let parser = Parser::new(Grammar::bundled("json").unwrap()).unwrap();
    let actions = Actions::<(), usize>::new().list("member", |context, _| {
        *context.state() += 1;
        Ok(())
    });
    // A list would hold a value for each element, so elements are of a type without size.
    let evaluator = actions.list("value", |_, _| Ok(())).build(&parser).unwrap();
    let element = "{\"name\": \"some text, é\", \"sizes\": [1, 2.5, null]},\n";
    let (per_chunk, mut members) = (MEGABYTE.div_ceil(element.len()), 0);
    let chunk = element.repeat(per_chunk);
    let mut streams = [parser.recognize_stream().unwrap(), evaluator.stream(&mut members).unwrap()];
    let mut push = |text: &str| streams.iter_mut().for_each(|stream| stream.push(text).unwrap());
    push("[");
    assert_flat(megabytes, || push(&chunk));
    push("0]");
    streams.into_iter().for_each(|stream| stream.finish().unwrap());
    assert_eq!(members, 2 * per_chunk * megabytes);
}

#[test]
fn a_stream_does_not_grow_with_its_length() {
    stream(30);
}

#[test]
#[ignore = "takes many seconds"]
fn a_gigabyte_streams_in_bounded_memory() {
    stream(1024);
}
