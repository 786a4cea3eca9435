//! What the tests share.

use lrmix_jit::{Engine, Machine, Settings, Tier, Tiering};
use lrmix_specializer::{Linked, Options, Value};

use crate::observe::{Observed, Pace, observe, specializer};

/// Compiles again whenever another block is warm.
pub const IMPATIENT: Tiering = Tiering::OnDemand { patience: 0 };

/// An engine for which the first arguments of `main` are `known`.
pub fn engine(linked: &Linked, known: &[Value], tiering: Tiering) -> Engine {
    engine_with(linked, known, Settings::new(tiering))
}

/// Settings that compile for `tier` alone, and on the calling thread.
pub fn only(tier: Tier, tiering: Tiering) -> Settings {
    let mut settings = Settings::new(tiering);
    (settings.only, settings.background) = (Some(tier), false);
    settings
}

pub fn engine_with(linked: &Linked, known: &[Value], settings: Settings) -> Engine {
    let engine = Engine::new(specializer(linked, known, Options::default()), settings).unwrap();
    assert_eq!(engine.fallback(), None);
    engine
}

pub fn started(engine: &Engine, arguments: &[i64]) -> Machine {
    let mut machine = engine.machine();
    machine.start(arguments);
    machine
}

/// A whole run, which must have entered machine code.
pub fn run_native(engine: &Engine, arguments: &[i64], text: &[u8]) -> Observed {
    let mut machine = started(engine, arguments);
    let observed = observe(&mut machine, text, Pace::AtOnce);
    assert!(machine.fuel_used().1 > 0, "no machine code ran");
    observed
}

/// `program` with hundreds of functions that never run. An eager engine compiles a large program
/// in another, more compact way.
pub fn enlarged(program: &str) -> String {
    let (before, main) = program.split_once("fn main(").unwrap();
    format!(
        "cell never;
         memo fn padding(static n) {{
             never += n;
             if never & 1 {{ padding((n + 1) % 400) }} else {{ padding((n + 2) % 400) }}
         }}
         {before}fn main({}",
        main.replacen('{', "{ if never { padding(0) }", 1)
    )
}

/// A random `program` whose heads get no registers, whose cells are too far for a byte's distance,
/// and which also seeks in its input, and before it.
pub fn stretched(program: &str) -> String {
    let cells: String = (0..6).map(|index| format!("cell first{index};")).collect();
    let far = program.replace("[2]", "[200]").replace("+= 3;", "+= 130;");
    cells + &far.replace("seek(bytes, 4 +", "seek(text, -2 + 3 *")
}

/// Returns once the worker has nothing in hand for `engine`.
pub fn wait_for(engine: &Engine) {
    while engine.statistics().is_compiling {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
}
