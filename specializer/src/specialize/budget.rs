//! Stops specialisation that does not end, and names the static value that keeps growing.

use std::time::Instant;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Specializer;
use super::data::memo_table::MemoKey;
use super::data::state::State;
use super::trick::{Test, conditional};
use crate::error::{Error, ErrorKind};
use crate::ids::{Cause, FunctionId};
use crate::machine::{Environment, Event};
use crate::program::code::Instruction;
use crate::residual::build::Builder;
use crate::residual::code::{End, Function};
use crate::tape::TapeId;
use crate::value::{Repr, Value};

/// What a new residual function costs, so that the budget bounds memory as well as time.
pub const COST_OF_FUNCTION: u64 = 100;
/// What an arm costs, for the same reason.
const COST_OF_ARM: u64 = 10;
/// The most dynamic tests on one path. Each is a level of recursion here and in later passes.
const MAX_DEPTH: u32 = 200;
/// The most steps in a row, and the most calls that may wait for each other.
const MAX_LENGTH: usize = 1 << 16;
/// The most work between two checks of the other bounds.
const SLICE: u64 = 1 << 12;
/// How many recent calls are searched for a value that keeps changing.
const SAMPLE: usize = 1000;

/// What the steps of a finished function cost, so that a unit stands for at most about eight bytes.
fn cost_of_keeping(function: &Function) -> u64 {
    let passed = |end: &End| match end {
        End::Jump { arguments, .. } | End::Resume { arguments, .. } | End::Halt(arguments) => {
            arguments.len()
        }
        End::Switch(switch) => switch.cases.len(),
        _ => 0,
    };
    function
        .blocks
        .values()
        .map(|block| 8 + 5 * block.steps.len() + 2 * passed(&block.end))
        .sum::<usize>() as u64
}

type Calls = Vec<(FunctionId, Vec<Value>)>;

impl Specializer {
    /// Runs the machine within the budget.
    pub(super) fn run_static<'a>(&mut self, state: &mut State<'a>) -> Result<Event<'a>, Error> {
        loop {
            if self.fuel == 0
                || state.path.steps.len().max(state.machine.callers.len()) > MAX_LENGTH
            {
                return Ok(Event::OutOfFuel);
            }
            if self.fuel <= self.next_look {
                self.check_time()?;
            }
            let granted = self.fuel.min(SLICE);
            let mut fuel = granted;
            let event = state.machine.run(state.linked, &mut fuel);
            self.fuel -= granted - fuel;
            if !matches!(event, Ok(Event::OutOfFuel)) {
                return event.map_err(|error| {
                    if error.kind() == ErrorKind::Budget {
                        self.explain_growth(state)
                    } else {
                        error
                    }
                });
            }
        }
    }

    fn check_time(&mut self) -> Result<(), Error> {
        if let Some(limit) = self.output.options.time
            && self.spent + self.begun.elapsed() > limit
        {
            let message = format!("specialisation does not end within its time of {limit:?}");
            return Err(Error::new(ErrorKind::Time, message));
        }
        self.next_look = self.fuel.saturating_sub(SLICE);
        Ok(())
    }

    pub(super) fn charge_fork(&mut self, state: &State<'_>, arms: usize) -> Result<(), Error> {
        self.fuel = self.fuel.saturating_sub(arms as u64 * COST_OF_ARM);
        if state.depth > MAX_DEPTH { Err(self.explain_growth(state)) } else { Ok(()) }
    }

    /// The error for a specialisation that had to be stopped in `state`.
    pub(super) fn explain_growth(&self, state: &State<'_>) -> Error {
        let program = &self.output.linked.program;
        let memoised = self.memo.keys().rev().take(SAMPLE).filter_map(|key| match key {
            MemoKey::Call { function, arguments, .. } => Some((*function, arguments.to_vec())),
            _ => None,
        });
        let collapsed =
            self.continuations.closures().rev().take(SAMPLE).map(|(function, captured)| {
                (
                    function,
                    [&vec![Value::default(); program.0.functions[function].arity], captured]
                        .concat(),
                )
            });
        let unfolded = self.coming_calls(state.clone());
        let is_unfolding = unfolded.len() >= SAMPLE / 2 || state.depth > MAX_DEPTH;
        let calls = if is_unfolding {
            unfolded
        } else {
            memoised.chain(collapsed).chain(unfolded).collect()
        };

        let mut seen: FxHashMap<(FunctionId, usize), FxHashSet<&Value>> = FxHashMap::default();
        for (function, arguments) in &calls {
            for (slot, value) in arguments.iter().enumerate() {
                seen.entry((*function, slot)).or_default().insert(value);
            }
        }
        let largest = |values: &FxHashSet<&Value>| values.iter().map(|value| value.size()).max();
        let culprit = seen.iter().max_by_key(|&(&(function, slot), values)| {
            (values.len(), largest(values), function.as_u32(), slot)
        });
        let (function, advice) = match culprit {
            Some((&(function, slot), values))
                if values.len() > 1 || largest(values) > Some(SAMPLE as u32 / 4) =>
            {
                let name = &program.0.functions[function].slot_names[slot];
                let example = calls.iter().find(|call| call.0 == function).map(|call| {
                    program.show(&call.1[slot], &|constant| constant.value.to_string())
                });
                (
                    function,
                    format!(
                        "the static value `{name}` keeps growing (it has reached {}); make it dynamic, or collapse it",
                        example.unwrap_or_default()
                    ),
                )
            }
            _ => (
                calls.first().map_or(state.machine.frame.function, |call| call.0),
                "it is unfolded again and again; make it a memo point".into(),
            ),
        };
        let function = &program.0.functions[function];
        let message = format!(
            "specialisation does not end within its budget: in `{}`, {advice}",
            function.name
        );
        Error::new(ErrorKind::Budget, message).at(program.locate(function.span))
    }

    /// The current call and those that `state` would unfold next, on a path that does not end.
    fn coming_calls(&self, state: State<'_>) -> Calls {
        let linked = state.linked;
        let mut calls = Calls::new();
        let mut paths = vec![state];
        let note = |state: &State<'_>, calls: &mut Calls| {
            let frame = state.machine.frame;
            let slots = frame.base
                ..(frame.base + linked.program.0.functions[frame.function].slot_names.len())
                    .min(state.machine.environment.len());
            calls.push((
                frame.function,
                slots
                    .map(|slot| Environment::get(&state.machine.environment, slot).clone())
                    .collect(),
            ));
        };
        paths.iter().for_each(|state| note(state, &mut calls));
        for _ in 0..20 * SAMPLE {
            let Some(mut state) = paths.pop().filter(|_| calls.len() < SAMPLE) else { break };
            let unknown =
                Value(Repr::Dynamic(state.path.tell(TapeId::FRAMES, 0), Cause::from_u32(0)));
            state.path.steps.clear();
            match state.machine.run(linked, &mut 1) {
                Ok(Event::OutOfFuel) => note(&state, &mut calls),
                Ok(Event::Stuck(
                    &(Instruction::Binary { to, .. } | Instruction::Effect { to, .. }),
                )) => {
                    note(&state, &mut calls);
                    state.machine.finish(to, unknown);
                }
                Ok(Event::Stuck(&Instruction::Branch { otherwise, .. })) => {
                    if let Ok(Test::Open(_, branches)) = self
                        .operand(&unknown, "")
                        .map(|condition| conditional(&state, condition, otherwise))
                    {
                        paths.extend(branches.into_iter().map(|(_, branch)| {
                            let mut arm = state.clone();
                            branch.take(&mut arm);
                            arm
                        }));
                    }
                    continue;
                }
                _ => continue,
            }
            paths.push(state);
        }
        calls
    }

    /// Lets `make` assemble one function, on the clock.
    pub(super) fn build(
        &mut self,
        make: impl FnOnce(&mut Self, &mut Builder) -> Result<Function, Error>,
    ) -> Result<Function, Error> {
        self.begun = Instant::now();
        self.joins.reset(false);
        // After an error the builder holds blocks, so it is only kept on success.
        let mut builder = std::mem::take(&mut self.builder);
        let function = make(self, &mut builder);
        self.causes.release();
        self.spent += self.begun.elapsed();
        let function = function?;
        self.builder = builder;
        self.fuel = self.fuel.saturating_sub(cost_of_keeping(&function));
        Ok(function)
    }
}
