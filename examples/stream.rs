//! Sums up a ledger of any size as it arrives, in memory that does not grow with it.
//!
//! `cargo run --release --example stream -- 1024` streams that many megabytes.

use std::error::Error;
use std::time::Instant;

use lrmix::{Actions, Parser};

/// `ledger` is left-recursive and has an action, so each entry is added as soon as it is read.
/// With `entry*` the values would wait for the end of the list.
const GRAMMAR: &str = r#"
    %token NAME   /"[^"\n]*"/
    %token NUMBER /-?[0-9]+/
    %skip  /\s+/
    %%
    ledger : ledger entry | %empty ;
    entry  : NAME '=' NUMBER ';' | NAME '{' ledger '}' ;"#;

/// These add up to 100.
const ENTRIES: &str = r#""rent" = -950; "café" { "takings" = 1200; "staff" { "wages" = -150; } }
"#;

/// The total of a ledger of `size` bytes or a little more, which is never all in memory.
fn total(size: usize) -> Result<i64, lrmix::Error> {
    let evaluator = Actions::<i64>::new()
        .token("NUMBER", |_, digits| Ok(digits.parse()?))
        .list("ledger", |_, mut amounts| {
            Ok(amounts.try_fold(0, i64::checked_add).ok_or("overflow")?)
        })
        .build(&Parser::new(GRAMMAR)?)?;
    let (mut state, block) = ((), ENTRIES.repeat(1000));
    let mut stream = evaluator.stream(&mut state)?;
    for _ in 0..size.div_ceil(block.len()) {
        // A chunk may end inside a token, or inside a character.
        block.as_bytes().chunks(4096).try_for_each(|chunk| stream.push(chunk))?;
    }
    stream.finish()
}

fn main() -> Result<(), Box<dyn Error>> {
    let megabytes: usize = std::env::args().nth(1).map_or(Ok(100), |number| number.parse())?;
    let start = Instant::now();
    println!("{megabytes} MB add up to {}", total(megabytes << 20)?);
    println!("time: {:.1?}", start.elapsed());
    // Only Linux has this file.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    if let Some(peak) = status.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
        println!("peak memory: {}", peak.trim());
    }
    Ok(())
}

#[test]
fn every_entry_is_counted() {
    assert_eq!(total(20_000 * ENTRIES.len()).unwrap(), 20_000 * 100);
}
