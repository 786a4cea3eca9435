//! Reads a mix program, and compares the evaluator, the residual interpreter and machine code.
//!
//! A case is a program's text. Bytes that are not UTF-8 choose a random program instead.

#![no_main]

use libfuzzer_sys::fuzz_target;
use lrmix_fuzz::{Choices, random_program};
use lrmix_jit::{Engine, Settings, Tiering};
use lrmix_specializer::tape::{Input, Memory, Role, Slice, Stop, TapeId, Width};
use lrmix_specializer::{Error, ErrorKind, Evaluator, Host, Linked, Options, Program};
use lrmix_specializer::{Specializer, Value};

const TEXT: &[u8] =
    b"abc 12 \"a string that is longer than two vectors\" aabaab\x00\x01\x02\x03\xff";
const ARGUMENTS: [i64; 3] = [3, -5, i64::MAX];
const FUEL: u64 = 2000;
const CELLS: usize = 1 << 12;
const MOST_YIELDS: usize = 100;

/// All that a run which ended has done.
#[derive(Debug, PartialEq)]
enum Outcome {
    /// Its stops, and the head of each tape with the cells below it.
    Halted(Vec<Stop>, Vec<(i64, Vec<i64>)>),
    Fault,
}

fuzz_target!(|data: &[u8]| {
    match str::from_utf8(data) {
        // A mutated text can show the numbers of its continuations, which depend on the engine.
        Ok(text) => check(text, !text.contains("collapse")),
        Err(_) => check(&random_program(&mut Choices(data)), true),
    }
});

fn check(text: &str, must_agree: bool) {
    let linked = match Program::read("case.mix", text).and_then(|read| read.link(&Host::new())) {
        Ok(linked) => linked,
        Err(error) => return drop(error.to_string()),
    };
    let count = linked.program().arguments().len();
    let arguments: Vec<i64> = ARGUMENTS.into_iter().cycle().take(count).collect();
    // An operation whose result is unused is dropped, so only the evaluator may see its fault.
    let expected = evaluate(&linked, &arguments).filter(|outcome| *outcome != Outcome::Fault);
    let specializer = || {
        let mut options = Options::default();
        options.budget = 20_000;
        Specializer::new(linked.clone(), &vec![None; count], options).unwrap()
    };
    match specializer().residual() {
        Ok(residual) => {
            residual.verify(true).unwrap_or_else(|error| panic!("{error} in\n{text}"));
            residual.listing(&());
        }
        Err(error) => return drop(error.to_string()),
    }
    for tiering in [Tiering::InterpretAll, Tiering::Eager, Tiering::OnDemand { patience: 0 }] {
        let Ok(engine) = Engine::new(specializer(), Settings::new(tiering)) else { continue };
        let found = run(&engine, &linked, &arguments);
        assert_eq!(engine.fallback(), None, "{text}");
        if let (Some(expected), Some(found), true) = (&expected, &found, must_agree) {
            assert_eq!(found, expected, "{tiering:?} against the evaluator on\n{text}");
        }
    }
}

fn evaluate(linked: &Linked, arguments: &[i64]) -> Option<Outcome> {
    let arguments: Vec<Value> = arguments.iter().map(|&argument| argument.into()).collect();
    let mut evaluator = Evaluator::new(linked.clone(), &arguments).unwrap();
    let mut memory = Memory::new(linked.program().tapes());
    limit(&mut memory);
    let stops = stops(linked, |inputs, fuel| evaluator.run(&mut memory, inputs, fuel));
    outcome(stops?, &memory)
}

fn run(engine: &Engine, linked: &Linked, arguments: &[i64]) -> Option<Outcome> {
    let mut machine = engine.machine();
    limit(machine.memory_mut());
    machine.start(arguments);
    let stops = stops(linked, |inputs, fuel| {
        machine.run(inputs, fuel).map_err(|error| match error {
            lrmix_jit::Error::Program(error) => error,
            other => panic!("{other}"),
        })
    });
    outcome(stops?, machine.memory())
}

fn limit(memory: &mut Memory) {
    memory.declarations().clone().keys().for_each(|tape| memory[tape].limit = CELLS);
}

/// Each stop up to the halt, or nothing if the program goes on too long.
fn stops(
    linked: &Linked,
    mut run: impl FnMut(&[Input<'_>], &mut u64) -> Result<Stop, Error>,
) -> Option<Result<Vec<Stop>, Error>> {
    let inputs: Vec<Input<'_>> = (linked.program().tapes().iter())
        .filter(|(_, tape)| tape.is_input() && tape.width == Width::U8)
        .map(|(id, _)| Input::whole(id, Slice::U8(TEXT)))
        .collect();
    let (mut stops, mut fuel) = (Vec::new(), FUEL);
    while stops.len() < MOST_YIELDS {
        match run(&inputs, &mut fuel) {
            Ok(Stop::Paused) => break,
            Ok(stop @ Stop::Halted(_)) => return Some(Ok([stops, vec![stop]].concat())),
            Ok(stop) => stops.push(stop),
            Err(error) => return Some(Err(error)),
        }
    }
    None
}

fn outcome(stops: Result<Vec<Stop>, Error>, memory: &Memory) -> Option<Outcome> {
    let stops = match stops {
        Ok(stops) => stops,
        Err(error) => return (error.kind() == ErrorKind::Fault).then_some(Outcome::Fault),
    };
    // These two hold the numbers of continuations.
    let shown = memory.declarations().iter().filter(|(id, tape)| {
        *id != TapeId::FRAMES && (tape.role != Role::Work || tape.name != "stack")
    });
    let tapes = shown.map(|(id, _)| {
        let (tape, cells) = (&memory[id], memory[id].cells.as_slice());
        let below_head = usize::try_from(tape.head).unwrap_or(0).min(CELLS);
        (tape.head, (0..below_head).map(|at| cells.get(at).unwrap_or(0)).collect())
    });
    Some(Outcome::Halted(stops, tapes.collect()))
}
