//! Runs a mix program for a bounded number of steps.

use std::io::Write;
use std::path::Path;

use lrmix::{Engine, Error, ErrorKind};
use lrmix_jit::{Settings, Tiering};
use lrmix_specializer::tape::{Cells, Input, Memory, Slice, Stop, TapeId, Width};
use lrmix_specializer::{Evaluator, Linked, Program, Specializer};

use super::bindings::{Binding, Bindings};
use super::{Arguments, explain};
use crate::console::Console;
use crate::files;
use crate::options::report_fallback;
use crate::outcome::{Outcome, Status, usage};

#[allow(clippy::large_enum_variant, reason = "a command has only one")]
enum Run {
    General(Evaluator, Memory),
    Specialised(lrmix_jit::Machine),
}

impl Run {
    fn memory(&mut self) -> &mut Memory {
        match self {
            Self::General(_, memory) => memory,
            Self::Specialised(machine) => machine.memory_mut(),
        }
    }
}

impl Arguments {
    pub(super) fn execute(
        &self,
        linked: Linked,
        bindings: &Bindings,
        console: &mut Console,
    ) -> Outcome {
        let program = linked.program().clone();
        let cells = self.input_cells(&program)?;
        let inputs: Vec<_> =
            cells.iter().map(|(tape, cells)| Input::whole(*tape, cells.as_slice())).collect();
        let printed = self.printed.iter().map(|name| find_tape(&program, name, false));
        let printed = printed.collect::<Result<Vec<_>, _>>()?;
        let mut runner = self.runner(linked, bindings, console)?;
        let size = inputs.iter().map(|input| input.cells.len()).sum();
        runner.memory().max_bytes = self.limits.limits().memory_for(size);
        let mut fuel = self.max_steps;
        loop {
            let stop = match &mut runner {
                Run::General(evaluator, memory) => {
                    evaluator.run(memory, &inputs, &mut fuel).map_err(Into::into)
                }
                Run::Specialised(machine) => machine.run(&inputs, &mut fuel),
            };
            match stop.map_err(explain)? {
                Stop::Yielded(values) => writeln!(console, "yield {}", spaced(values))?,
                Stop::Halted(values) => break writeln!(console, "{}", spaced(values))?,
                // Every input is closed, so the run cannot be waiting for one.
                _paused => return Err(self.too_many_steps().into()),
            }
            // A yield uses no fuel of its own.
            fuel = fuel.checked_sub(1).ok_or_else(|| self.too_many_steps())?;
        }
        for tape in printed {
            let (name, tape) = (&program.tapes()[tape].name, &runner.memory()[tape]);
            let cells = (0..usize::try_from(tape.head).unwrap_or(0))
                .map_while(|at| tape.cells.as_slice().get(at));
            writeln!(console, "{name}: {}", spaced(cells))?;
        }
        Ok(Status::Success)
    }

    /// A run that is about to start.
    fn runner(&self, linked: Linked, bindings: &Bindings, console: &mut Console) -> Outcome<Run> {
        let arguments = bindings.all(linked.program())?;
        let mut settings = match self.engine.unwrap_or_default() {
            Engine::General => {
                let memory = Memory::new(linked.program().tapes());
                let evaluator = Evaluator::new(linked, &arguments).map_err(explain)?;
                return Ok(Run::General(evaluator, memory));
            }
            Engine::Native => Settings::new(Tiering::Eager),
            _ => Settings::new(Tiering::InterpretAll),
        };
        settings.code_size = self.limits.limits().code_size;
        let specializer = Specializer::new(linked, &bindings.statics, self.options()?);
        let specializer = specializer.map_err(explain)?;
        let engine = lrmix_jit::Engine::new(specializer, settings).map_err(explain)?;
        report_fallback(engine.fallback(), console)?;
        let mut machine = engine.machine();
        machine.start(&bindings.dynamic());
        Ok(Run::Specialised(machine))
    }

    /// The cells of every input tape.
    fn input_cells(&self, program: &Program) -> Result<Vec<(TapeId, Cells)>, Error> {
        let mut given = Vec::new();
        for binding in &self.inputs {
            let (tape, value) = (find_tape(program, &binding.name, true)?, binding.value()?);
            let cells = match value.as_list() {
                Some(items) => items.iter().map(|item| item.as_int()).collect(),
                None => Some(binding.text.bytes().map(i64::from).collect::<Vec<_>>()),
            };
            let width = program.tapes()[tape].width;
            let (least, most) = width.bounds();
            let cells =
                cells.filter(|cells| cells.iter().all(|cell| (least..=most).contains(cell)));
            let unfit = || {
                usage(format!(
                    "the cells of `{}` are integers from {least} to {most}",
                    binding.name
                ))
            };
            given.push((tape, convert(Slice::I64(&cells.ok_or_else(unfit)?), width)));
        }
        for binding in &self.input_files {
            let tape = find_tape(program, &binding.name, true)?;
            let bytes = files::input(Path::new(&binding.text), &self.limits.limits(), false)?;
            given.push((tape, convert(Slice::U8(&bytes), program.tapes()[tape].width)));
        }
        for (tape, declaration) in program.tapes().iter().filter(|(_, it)| it.is_input()) {
            let name = &declaration.name;
            if given.iter().filter(|(known, _)| *known == tape).count() != 1 {
                let advice = format!("give `--input {name}=...` or `--input-file {name}=...`");
                return Err(usage(format!("a run needs the input `{name}`, once: {advice}")));
            }
        }
        Ok(given)
    }

    fn too_many_steps(&self) -> Error {
        let message = format!("the program has not ended after {} steps", self.max_steps);
        Error::new(ErrorKind::Limit, message).with_note("to raise the limit, pass `--max-steps`")
    }
}

fn find_tape(program: &Program, name: &str, is_input: bool) -> Result<TapeId, Error> {
    let tapes = program.tapes();
    program.tape(name).filter(|&tape| tapes[tape].is_input() == is_input).ok_or_else(|| {
        let known =
            tapes.iter().filter(|&(id, tape)| id != TapeId::FRAMES && tape.is_input() == is_input);
        Binding::unknown(
            name,
            if is_input { "input" } else { "work tape" },
            known.map(|(_, tape)| &*tape.name),
        )
    })
}

/// `source` in cells of `width`, which they all fit.
fn convert(source: Slice<'_>, width: Width) -> Cells {
    let mut cells = Cells::new(width);
    cells.resize(source.len());
    for (index, value) in (0..).map_while(|index| source.get(index)).enumerate() {
        cells.set(index, value);
    }
    cells
}

fn spaced(values: impl IntoIterator<Item = i64>) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(" ")
}
