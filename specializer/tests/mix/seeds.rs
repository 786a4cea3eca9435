//! Runs a property on many seeds.
//!
//! `LRMIX_CASES` is the number of cases and `LRMIX_SEED` the seed of the first. Each case has the
//! next seed, so one that fails can be run alone. The tests of the other crates include this file too.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use fastrand::Rng;

/// The failures after which a run stops.
const MOST_FAILURES: usize = 10;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().expect(name))
}

/// Calls `check` for each case, on all cores. Gives the number of cases.
pub fn for_each_seed(default_cases: u64, check: impl Fn(&mut Rng) + Sync) -> u64 {
    let (cases, first) = (setting("LRMIX_CASES", default_cases), setting("LRMIX_SEED", 0));
    let (begun, failed) = (AtomicU64::new(0), Mutex::new(Vec::new()));
    let work = || {
        while failed.lock().unwrap().len() < MOST_FAILURES
            && let case = begun.fetch_add(1, Ordering::Relaxed)
            && case < cases
        {
            let seed = first.wrapping_add(case);
            if catch_unwind(AssertUnwindSafe(|| check(&mut Rng::with_seed(seed)))).is_err() {
                failed.lock().unwrap().push(seed);
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });
    let failed = failed.into_inner().unwrap();
    assert!(failed.is_empty(), "run with LRMIX_CASES=1 and LRMIX_SEED as one of {failed:?}");
    cases
}
