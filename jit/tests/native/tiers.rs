//! Runs move between the interpreter and machine code, and never notice.

use std::sync::Barrier;

use lrmix_jit::{Settings, Tier, Tiering};
use lrmix_specializer::tape::{Input, Slice, Stop};

use crate::observe::{Pace, link, observe};
use crate::support::{IMPATIENT, engine, engine_with, only, started, wait_for};

/// A checksum with a function for each letter, so that a new letter meets cold code.
pub const CHECKSUM: &str = "
    input text: u8 else -1;
    fn main(seed) { after('a', seed) }
    memo fn after(static last, sum) {
        trick letter = text[0] in range('a', 'p') {
            text += 1;
            after(letter, sum * 31 + (letter ^ last))
        } else { sum }
    }";

pub fn checksum(seed: i64, text: &[u8]) -> i64 {
    let pairs = text.iter().zip(b"a".iter().chain(text));
    pairs
        .fold(seed, |sum, (letter, last)| sum.wrapping_mul(31).wrapping_add((letter ^ last).into()))
}

/// Text whose alphabet grows as it goes on.
pub fn widening(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..len).map(|at| b'a' + rng.usize(..=16 * at / len) as u8).collect()
}

#[test]
fn each_tiering_does_as_much_as_it_says() {
    let after_a_short_run = |tiering| {
        let engine = engine(&link(CHECKSUM), &[], tiering);
        let end = observe(&mut started(&engine, &[1]), b"abab", Pace::AtOnce).end;
        assert_eq!(end, Ok(vec![checksum(1, b"abab")]));
        (engine.statistics().specialized, engine.statistics().compilations)
    };
    assert_eq!(after_a_short_run(Tiering::Interpret), (3, 0));
    assert_eq!(after_a_short_run(Tiering::ON_DEMAND), (3, 0));
    assert_eq!(after_a_short_run(Tiering::InterpretAll), (17, 0));
    assert_eq!(after_a_short_run(Tiering::Eager), (17, 1));
}

#[test]
fn a_long_run_is_compiled_on_the_way_and_only_where_it_goes() {
    let mut settings = Settings::new(Tiering::ON_DEMAND);
    settings.background = false;
    let (engine, text) = (engine_with(&link(CHECKSUM), &[], settings), b"abc".repeat(2_000_000));
    let mut machine = started(&engine, &[5]);
    assert_eq!(observe(&mut machine, &text, Pace::AtOnce).end, Ok(vec![checksum(5, &text)]));
    let (interpreted, compiled) = machine.fuel_used();
    assert!(interpreted > 0 && compiled > 4 * interpreted, "{interpreted} and {compiled}");
    assert_eq!((engine.statistics().specialized, engine.statistics().tier), (4, Tier::Optimised));
}

#[test]
fn code_is_replaced_under_a_paused_run() {
    let linked = link(CHECKSUM);
    let (engine, text) = (engine(&linked, &[], IMPATIENT), b"ab".repeat(500));
    let input = [Input::whole(linked.program().tape("text").unwrap(), Slice::U8(&text))];
    let mut paused = started(&engine, &[1]);
    assert_eq!(paused.run(&input, &mut 100).unwrap(), Stop::Paused);
    let before = engine.statistics().compilations;
    assert!(before > 0);
    observe(&mut started(&engine, &[0]), &b"cd".repeat(50), Pace::AtOnce).end.unwrap();
    assert!(engine.statistics().compilations > before);
    assert_eq!(observe(&mut paused, &text, Pace::AtOnce).end, Ok(vec![checksum(1, &text)]));
}

#[test]
fn threads_share_a_cold_engine_while_it_compiles_again_and_again() {
    const THREADS: u64 = 8;
    let engine = engine(&link(CHECKSUM), &[], Tiering::OnDemand { patience: 2 });
    let barrier = Barrier::new(THREADS as usize);
    let work = |seed: u64| {
        let (mut machine, text) = (engine.machine(), widening(seed, 40_000));
        barrier.wait();
        for pace in [Pace::Haltingly, Pace::AtOnce] {
            machine.start(&[seed as i64]);
            assert_eq!(
                observe(&mut machine, &text, pace).end,
                Ok(vec![checksum(seed as i64, &text)])
            );
        }
        machine.fuel_used()
    };
    let used = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..THREADS).map(|seed| scope.spawn(move || work(seed))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect::<Vec<_>>()
    });
    assert!(used.iter().any(|&(interpreted, _)| interpreted > 0));
    wait_for(&engine);
    assert!(engine.statistics().compilations > 0);
}

#[test]
fn a_run_needs_its_arguments() {
    let engine = engine(&link(CHECKSUM), &[], Tiering::Eager);
    for wrong in [&[][..], &[1, 2]] {
        let error = started(&engine, wrong).run(&[], &mut 100).unwrap_err();
        assert!(error.to_string().contains("`main` has 1 dynamic arguments"), "{error}");
    }
}

/// Each of many functions sends most bytes to the same places, and its own byte elsewhere.
const WIDE: &str = "
    input text: u8 else -1;
    cell sum;
    fn main() { choose(0) }
    memo fn choose(static own) {
        trick byte = text[0] in range(0, 199) {
            if byte == own { add(200 + own) } else { add(byte) }
        } else { sum }
    }
    memo fn add(static amount) {
        sum = sum * 31 + amount;
        text += 1;
        choose(amount % 20)
    }";

#[test]
fn wide_switches_share_their_arms() {
    let mut random = fastrand::Rng::with_seed(1);
    let text: Vec<u8> = (0..20_000).map(|_| random.u8(..200)).collect();
    let (mut sum, mut own) = (0i64, 0);
    for byte in text.iter().map(|&byte| i64::from(byte)) {
        let amount = if byte == own { 200 + own } else { byte };
        (sum, own) = (sum.wrapping_mul(31).wrapping_add(amount), amount % 20);
    }
    for tiering in [Tiering::Interpret, Tiering::OnDemand { patience: 5 }, Tiering::Eager] {
        let engine = engine(&link(WIDE), &[], tiering);
        let inputs = [Input::whole(link(WIDE).program().tape("text").unwrap(), Slice::U8(&text))];
        let stop = started(&engine, &[]).run(&inputs, &mut 1_000_000).unwrap();
        assert_eq!(stop, Stop::Halted([sum].into_iter().collect()), "{tiering:?}");
        // `main`, 20 of `choose`, 220 of `add`, and one row if all arms are made at once.
        let rows = usize::from(tiering == Tiering::Eager);
        assert_eq!(engine.statistics().specialized, 241 + rows, "{tiering:?}");
    }
}

#[test]
fn very_much_warm_code_is_compiled_in_several_groups() {
    let ring = "
        cell sum;
        fn main(rounds) { step(0, rounds) }
        memo fn step(static place, left) {
            sum = sum * 31 + place;
            if left == 0 { sum } else { step((place + 1) % 4500, left - 1) }
        }";
    let engine =
        engine_with(&link(ring), &[], only(Tier::Optimised, Tiering::OnDemand { patience: 4 }));
    let mut machine = started(&engine, &[100_000]);
    let sum = (0..=100_000).fold(0i64, |sum, step| sum.wrapping_mul(31).wrapping_add(step % 4500));
    assert_eq!(
        machine.run(&[], &mut 1_000_000).unwrap(),
        Stop::Halted([sum].into_iter().collect())
    );
    assert!(engine.statistics().compiled > 4000 && machine.fuel_used().1 > 0);
}

#[test]
fn a_limit_on_code_is_kept_by_whichever_compiler_can() {
    let (linked, text) = (link(WIDE), Vec::from_iter((0..200).cycle().take(400_000)));
    let run = |tier, code_size| {
        let mut settings = Settings::new(Tiering::OnDemand { patience: 1 });
        (settings.only, settings.code_size, settings.background) = (tier, code_size, false);
        let engine = engine_with(&linked, &[], settings);
        let inputs = [Input::whole(linked.program().tape("text").unwrap(), Slice::U8(&text))];
        started(&engine, &[]).run(&inputs, &mut 10_000_000).map(|_| engine.statistics().code_size)
    };
    let sizes = [Tier::Templates, Tier::Optimised].map(|tier| run(Some(tier), usize::MAX).unwrap());
    let enough = sizes[0].min(sizes[1]) + 2000;
    assert!(run(None, enough).unwrap() <= enough);
    assert!(matches!(run(None, 8), Err(lrmix_jit::Error::CodeSize(8))));
}

#[test]
fn short_runs_end_in_machine_code_unless_more_input_may_come() {
    let engine = engine_with(
        &link(CHECKSUM),
        &[],
        only(Tier::Optimised, Tiering::OnDemand { patience: 20 }),
    );
    let (mut machine, tape) = (engine.machine(), link(CHECKSUM).program().tape("text").unwrap());
    let mut run = |text: &[u8], closed| {
        machine.start(&[7]);
        let input = Input { closed, ..Input::whole(tape, Slice::U8(text)) };
        let before = machine.fuel_used().0;
        (machine.run(&[input], &mut 1000).unwrap(), machine.fuel_used().0 - before)
    };
    let texts: [&[u8]; 4] = [b"", b"a", b"abc", b"abcab"];
    let halted = |text| Stop::Halted([checksum(7, text)].into_iter().collect());
    for text in texts.repeat(500) {
        assert_eq!(run(text, true).0, halted(text));
    }
    for text in texts {
        assert_eq!(run(text, true), (halted(text), 0));
        assert_eq!(run(text, false).0, Stop::Starved(tape));
    }
}

/// The end of the input takes the same arm as most bytes, and that arm reads on.
#[test]
fn code_for_the_end_of_an_input_stays_in_proportion() {
    let size = |reads: usize| {
        let linked = link(&format!(
            "input text: u8 else -1;
             fn main() {{ search(0) }}
             fn search(static at) {{
                 if at == {reads} {{ -1 }} else if text[at] == 'x' {{ at }} else {{ search(at + 1) }}
             }}"
        ));
        let settings = only(Tier::Optimised, Tiering::OnDemand { patience: 20 });
        let engine = engine_with(&linked, &[], settings);
        let mut machine = engine.machine();
        for round in 0..3000 {
            let (len, place) = (round % 19, round % 23);
            let text = Vec::from_iter((0..len).map(|at| if at == place { b'x' } else { b'.' }));
            let expected = if place < len.min(reads) { place as i64 } else { -1 };
            machine.start(&[]);
            assert_eq!(observe(&mut machine, &text, Pace::AtOnce).end, Ok(vec![expected]));
        }
        assert_eq!(engine.statistics().tier, Tier::Optimised);
        engine.statistics().code_size
    };
    let (short, long) = (size(6), size(12));
    assert!(long < 4 * short, "{long} against {short}");
}
