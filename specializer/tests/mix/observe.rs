//! Runs a program as a host would, and keeps all that the host can see of it.
//!
//! The tests of `lrmix-jit` include this file too.

use lrmix_specializer::tape::{Input, Memory, Slice, Stop, TapeId};
use lrmix_specializer::{Error, Evaluator, Host, Linked, Options, Program, Specializer, Value};

/// No test's program takes nearly this much fuel.
const ENOUGH: u64 = 50_000_000;

/// Some way to run a program.
pub trait Run {
    fn run(&mut self, inputs: &[Input<'_>], fuel: &mut u64) -> Result<Stop, Error>;
    fn memory(&self) -> &Memory;
}

impl Run for (Evaluator, Memory) {
    fn run(&mut self, inputs: &[Input<'_>], fuel: &mut u64) -> Result<Stop, Error> {
        self.0.run(&mut self.1, inputs, fuel)
    }

    fn memory(&self) -> &Memory {
        &self.1
    }
}

/// What a run comes to.
#[derive(Debug, PartialEq, Eq)]
pub struct Observed {
    pub yielded: Vec<Vec<i64>>,
    /// The results, or the error's message.
    pub end: Result<Vec<i64>, String>,
    /// After a halt, each tape's name, its head, and its cells up to the last that is not 0.
    pub tapes: Vec<(String, i64, Vec<i64>)>,
}

/// How the host feeds a run.
#[derive(Clone, Copy, Debug)]
pub enum Pace {
    /// All the input at once, and plenty of fuel.
    AtOnce,
    /// A byte more whenever the run is starved, and hardly any fuel at a time.
    Haltingly,
}

/// Runs to the end, with `text` on the input of that name.
pub fn observe(runner: &mut impl Run, text: &[u8], pace: Pace) -> Observed {
    let tapes = runner.memory().declarations().clone();
    let tape = tapes.iter().find(|(_, tape)| tape.name == "text").map(|(id, _)| id);
    let (mut shown, portion) = match pace {
        Pace::AtOnce => (usize::MAX, ENOUGH),
        Pace::Haltingly => (0, 3),
    };
    let (mut yielded, mut left) = (Vec::new(), ENOUGH);
    let end = loop {
        let cells = Slice::U8(&text[..shown.min(text.len())]);
        let input = tape.map(|tape| Input { tape, cells, origin: 0, closed: shown > text.len() });
        match runner.run(input.as_slice(), &mut { portion }) {
            Ok(Stop::Halted(values)) => break Ok(values.to_vec()),
            Ok(Stop::Yielded(values)) => yielded.push(values.to_vec()),
            Ok(Stop::Starved(_)) if shown <= text.len() => shown += 1,
            Ok(Stop::Paused) if left > portion => left -= portion,
            Ok(stop) => panic!("the run does not end: {stop:?}"),
            Err(error) => break Err(error.message().to_owned()),
        }
    };
    // Each engine has its own numbers for continuations, so tapes that hold them are left out.
    let seen = tapes.iter().filter(|&(id, tape)| id != TapeId::FRAMES && tape.name != "stack");
    let tapes = seen.filter(|_| end.is_ok()).map(|(id, declaration)| {
        let tape = &runner.memory()[id];
        let mut cells: Vec<_> = (0..).map_while(|at| tape.cells.as_slice().get(at)).collect();
        cells.truncate(cells.iter().rposition(|&cell| cell != 0).map_or(0, |last| last + 1));
        (declaration.name.clone(), tape.head, cells)
    });
    Observed { tapes: tapes.collect(), yielded, end }
}

pub fn link(text: &str) -> Linked {
    let linked = Program::read("test.mix", text).and_then(|program| program.link(&Host::new()));
    linked.unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// An evaluator of `main` on the values `known` and then `unknown`.
pub fn evaluator(linked: &Linked, known: &[Value], unknown: &[i64]) -> (Evaluator, Memory) {
    let arguments: Vec<_> =
        known.iter().cloned().chain(unknown.iter().map(|&value| value.into())).collect();
    (Evaluator::new(linked.clone(), &arguments).unwrap(), Memory::new(linked.program().tapes()))
}

/// A specializer for which the first arguments of `main` are `known` and the others are dynamic.
pub fn specializer(linked: &Linked, known: &[Value], options: Options) -> Specializer {
    let mut arguments: Vec<_> = known.iter().cloned().map(Some).collect();
    arguments.resize(linked.program().arguments().len(), None);
    Specializer::new(linked.clone(), &arguments, options).unwrap()
}

/// The default options, then each switch off, then all of them off.
pub fn switch_settings() -> [Options; 5] {
    let mut settings = [Options::default(); 5];
    (settings[1].share, settings[2].known_cells, settings[3].chains) = (false, false, false);
    (settings[4].share, settings[4].known_cells, settings[4].chains) = (false, false, false);
    settings
}
