//! Compiling on the worker's thread: runs cross every tier, and nothing waits for it.

use std::collections::BTreeSet;
use std::sync::Barrier;

use lrmix_jit::{Engine, Tier, Tiering};
use lrmix_specializer::tape::{Input, Slice, Stop};

use crate::observe::{Pace, evaluator, link, observe};
use crate::random_program::{random_input, random_program};
use crate::seeds::for_each_seed;
use crate::support::{engine, started, wait_for};
use crate::tiers::{CHECKSUM, checksum, widening};

/// Runs the checksum of `text` in short slices, and calls `between` after each.
fn in_slices(engine: &Engine, text: &[u8], mut between: impl FnMut()) {
    let mut machine = started(engine, &[1]);
    let tape = link(CHECKSUM).program().tape("text").unwrap();
    loop {
        match machine.run(&[Input::whole(tape, Slice::U8(text))], &mut 200).unwrap() {
            Stop::Paused => between(),
            stop => {
                return assert_eq!(stop, Stop::Halted([checksum(1, text)].into_iter().collect()));
            }
        }
    }
}

#[test]
fn one_run_crosses_every_change_of_tier() {
    let engine = engine(&link(CHECKSUM), &[], Tiering::OnDemand { patience: 200 });
    // The optimised code has seen three letters when all the others come.
    let text = [b"abc".repeat(900_000), widening(1, 50).repeat(200_000)].concat();
    let (mut last, mut changes) = (Tier::Interpreter, BTreeSet::new());
    in_slices(&engine, &text, || {
        wait_for(&engine);
        let tier = engine.statistics().tier;
        changes.insert(format!("{:?} to {tier:?}", std::mem::replace(&mut last, tier)));
    });
    let expected: &[_] = if cfg!(target_arch = "x86_64") {
        &[
            "Interpreter to Templates",
            "Templates to Unfolded",
            "Unfolded to Optimised",
            "Optimised to Templates",
        ]
    } else {
        &["Interpreter to Optimised"]
    };
    assert!(expected.iter().all(|&change| changes.contains(change)), "{changes:?}");
    assert_eq!(last, Tier::Optimised);
}

#[test]
fn random_programs_change_tier_on_several_threads() {
    for_each_seed(24, |rng| {
        let (program, barrier) = (random_program(rng), Barrier::new(3));
        let linked = link(&program);
        let engine = engine(&linked, &[], Tiering::OnDemand { patience: rng.u32(1..4) });
        let work = |mut rng: fastrand::Rng| {
            let mut machine = engine.machine();
            barrier.wait();
            for round in 0..12 {
                let (arguments, text) = random_input(&mut rng);
                let expected =
                    observe(&mut evaluator(&linked, &[], &arguments), &text, Pace::AtOnce);
                *machine.memory_mut() = evaluator(&linked, &[], &arguments).1;
                machine.start(&arguments);
                let pace = rng.choice([Pace::AtOnce, Pace::Haltingly]).unwrap();
                assert_eq!(
                    observe(&mut machine, &text, pace),
                    expected,
                    "{arguments:?}, {text:?}:\n{program}"
                );
                if round == 6 {
                    wait_for(&engine);
                }
            }
        };
        std::thread::scope(|scope| {
            [rng.fork(), rng.fork(), rng.fork()].map(|rng| _ = scope.spawn(|| work(rng)))
        });
        assert_eq!(engine.fallback(), None);
    });
}

/// An engine that has just given the worker a compilation.
fn compiling() -> Engine {
    let (linked, text) = (link(CHECKSUM), widening(2, 20_000));
    let engines =
        std::iter::repeat_with(|| engine(&linked, &[], Tiering::OnDemand { patience: 3 }));
    let orders = |engine: &Engine| {
        (0..100).any(|_| {
            in_slices(engine, &text, || {});
            engine.statistics().is_compiling
        })
    };
    engines.take(100).find(orders).expect("the worker was never seen at work")
}

#[test]
fn engines_are_dropped_while_they_are_compiled() {
    (0..30).for_each(|_| drop(compiling()));
    let last = compiling();
    wait_for(&last);
    assert!(last.statistics().tier >= Tier::Unfolded, "{:?}", last.statistics());
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[test]
fn a_forked_child_compiles_for_itself() {
    // The threads of other tests could hold a lock of the process at the fork.
    if !crate::memory::is_alone("background::a_forked_child_compiles_for_itself") {
        return;
    }
    let engine = compiling();
    // SAFETY: the only other thread that runs is the worker, and the child leaves through `_exit`.
    let child = unsafe { libc::fork() };
    if child == 0 {
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            in_slices(&engine, &widening(2, 20_000).repeat(50), || wait_for(&engine));
            assert_eq!(engine.statistics().tier, Tier::Optimised, "{:?}", engine.statistics());
        }));
        // SAFETY: it ends this process, which shares nothing with its parent any more.
        unsafe { libc::_exit(i32::from(outcome.is_err())) }
    }
    let mut status = -1;
    // SAFETY: `status` is a place for the result.
    assert_eq!(unsafe { libc::waitpid(child, &mut status, 0) }, child);
    assert_eq!(status, 0);
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[test]
fn a_thread_can_be_refused() {
    if !crate::memory::is_alone("background::a_thread_can_be_refused") {
        return;
    }
    let threads = || std::fs::read_dir("/proc/self/task").unwrap().count();
    let (before, mut settings) =
        (threads(), lrmix_jit::Settings::new(Tiering::OnDemand { patience: 3 }));
    settings.background = false;
    let engine = crate::support::engine_with(&link(CHECKSUM), &[], settings);
    in_slices(&engine, &widening(4, 100).repeat(5000), || {});
    assert_eq!((engine.statistics().tier, threads()), (Tier::Optimised, before));
    drop((compiling(), compiling()));
    assert_eq!(threads(), before + 1);
}
