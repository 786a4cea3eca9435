//! Templates take in new functions, arms and continuations without being made anew.

use lrmix_jit::{Tier, Tiering};
use lrmix_specializer::tape::Stop;

use crate::observe::{Pace, link, observe};
use crate::support::{IMPATIENT, engine_with, only, started};
use crate::tiers::widening;

/// Each letter is an arm of a trick, and calls the continuation that the one before it left.
const RELAY: &str = "
    input text: u8 else -1;
    tape next: u32;
    cell sum;
    fn main() { after('a') }
    memo fn after(static last) {
        next[0] = collapse fn(static letter) { sum = sum * 31 + (letter ^ last); after(letter) };
        memo {
            trick letter = text[0] in range('a', 'p') {
                text += 1;
                let continuation = next[0];
                continuation(letter)
            } else { sum }
        }
    }";

#[test]
fn what_is_found_late_ends_up_in_machine_code() {
    let text = widening(1, 30_000);
    let expected = crate::tiers::checksum(0, &text);
    for patience in [0, 10, 300] {
        let settings = only(Tier::Templates, Tiering::OnDemand { patience });
        let engine = engine_with(&link(RELAY), &[], settings);
        let mut interpreted = 0;
        for _ in 0..30 {
            let mut machine = started(&engine, &[]);
            assert_eq!(observe(&mut machine, &text, Pace::AtOnce).end, Ok(vec![expected]));
            interpreted = machine.fuel_used().0;
        }
        assert!(engine.statistics().compilations > 2, "{patience}");
        assert!(interpreted < 300, "{interpreted} with {patience}");
    }
}

/// A function without a test may go without counting fuel, but no cycle may consist of such.
#[test]
fn a_cycle_that_is_compiled_piece_by_piece_counts_its_fuel() {
    for len in 1..8 {
        let linked = link(&format!(
            "tape out: u32;
             fn main() {{ step(0) }}
             memo fn step(static at) {{ out[0] = at; out += 1; step((at + 1) % {len}) }}"
        ));
        let engine = engine_with(&linked, &[], only(Tier::Templates, IMPATIENT));
        let mut machine = started(&engine, &[]);
        for mut fuel in [1; 20].into_iter().chain([10_000]) {
            assert_eq!(machine.run(&[], &mut fuel).unwrap(), Stop::Paused);
        }
        let out = &machine.memory()[linked.program().tape("out").unwrap()];
        assert!((10_000..=30_060).contains(&out.head), "{}", out.head);
        assert!((0..out.head).all(|at| out.cells.as_slice().get(at as usize) == Some(at % len)));
    }
}

/// Each addition repeats the choice among all the late targets, and leaves the last one unused.
#[test]
fn code_that_grows_by_many_small_steps_stays_in_proportion() {
    let linked = link(
        "tape next: u32;
         fn main() { step(0) }
         memo fn step(static at) {
             next[0] = collapse fn() { if at == 1000 { at } else { step(at + 1) } };
             resume()
         }
         memo fn resume() { let continuation = next[0]; continuation() }",
    );
    let [whole, grown] = [Tiering::Eager, Tiering::OnDemand { patience: 1 }].map(|tiering| {
        let engine = engine_with(&linked, &[], only(Tier::Templates, tiering));
        assert_eq!(observe(&mut started(&engine, &[]), b"", Pace::AtOnce).end, Ok(vec![1000]));
        engine.statistics()
    });
    assert!(grown.compilations > 100 && grown.compiled > whole.compiled / 2, "{grown:?}");
    assert!(grown.code_size < 4 * whole.code_size, "{grown:?} against {whole:?}");
}
