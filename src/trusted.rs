//! The one place that asks for machine code without all its checks.

#![expect(
    unsafe_code,
    reason = "this module is the audited place that vouches for the bundled programs"
)]

use lrmix_jit::{Engine, Error, Settings};
use lrmix_specializer::Specializer;

use crate::run::Provenance;

/// An engine for `specializer`, whose program comes from `provenance`.
pub(crate) fn engine(
    specializer: Specializer,
    settings: Settings,
    provenance: Provenance,
) -> Result<Engine, Error> {
    match provenance {
        Provenance::Other => Engine::new(specializer, settings),
        // SAFETY: the program is `cps.mix` with a bundled output, or `scanner.mix`, and has no text
        // of the user's. The parser pops what the items of its state have pushed, and only calls the
        // continuation of a state that has the goto, on any tokens: that is the stack invariant, which
        // `check --verify`, the tests and debug builds check on the residual program. `firsts` moves
        // with the stack, and `out` only forwards. The scanner tests `saved_modes` before it pops.
        // The host moves only the heads of `out`, `kinds` and `spans`, which no program reads back.
        Provenance::Verified => unsafe { Engine::trusting(specializer, settings) },
    }
}
