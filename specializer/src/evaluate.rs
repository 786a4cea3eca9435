//! The plain evaluator, which defines what a program means.
//!
//! It knows every value, so it ignores annotations and memo points. The trick is a search, and
//! collapsing a function numbers it.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::dictionary::Dictionaries;
use crate::error::{Error, ErrorKind};
use crate::host::Linked;
use crate::machine::{
    Environment, Event, StaticMachine, callable, check_collapse, check_domain, distance, integer,
    not_a_continuation,
};
use crate::operand::Sort;
use crate::program::code::{Argument, Callee, Effect, Instruction, Slot};
use crate::tape::{Input, Memory, Stop, TapeId, Values};
use crate::value::Value;

impl Environment for Vec<Value> {
    const STOPS_AT_MEMO: bool = false;

    #[inline]
    fn get(&self, index: usize) -> &Value {
        &self[index]
    }

    #[inline]
    fn set(&mut self, index: usize, value: Value) {
        if index >= self.len() {
            self.resize(index + 1, Value::default());
        }
        self[index] = value;
    }
}

/// Runs a program without specialising it.
#[derive(Debug)]
pub struct Evaluator {
    linked: Linked,
    machine: StaticMachine<Vec<Value>>,
    /// Each collapsed function and its domain. Its number is its index plus one.
    continuations: IndexSet<(Value, Option<Value>), FxBuildHasher>,
    dictionaries: Dictionaries,
}

impl Evaluator {
    /// An evaluator that is about to run `main` on `arguments`.
    pub fn new(linked: Linked, arguments: &[Value]) -> Result<Self, Error> {
        let main = linked.program.0.main;
        linked.program.check_arity(main, arguments.len())?;
        Ok(Self {
            linked,
            machine: StaticMachine::new(main, arguments.iter().cloned()),
            continuations: IndexSet::default(),
            dictionaries: Dictionaries::default(),
        })
    }

    /// Abandons the current run, and is about to run `main` on `arguments`.
    pub fn restart(&mut self, arguments: &[Value]) -> Result<(), Error> {
        let main = self.linked.program.0.main;
        self.linked.program.check_arity(main, arguments.len())?;
        self.machine.callers.clear();
        self.machine.frame.base = 0;
        self.machine.enter(None, main, arguments.iter().cloned());
        Ok(())
    }

    /// The number of calls that wait for a result.
    #[doc(hidden)]
    pub fn depth(&self) -> usize {
        self.machine.callers.len()
    }

    /// The function that a collapsed continuation stands for.
    #[doc(hidden)]
    pub fn continuation(&self, number: i64) -> Option<&Value> {
        self.collapsed(number).map(|(function, _)| function)
    }

    fn collapsed(&self, number: i64) -> Option<&(Value, Option<Value>)> {
        self.continuations.get_index(usize::try_from(number).ok()?.checked_sub(1)?)
    }

    /// Runs until the program stops or has made `fuel` calls, and leaves the rest in `fuel`.
    pub fn run(
        &mut self,
        memory: &mut Memory,
        inputs: &[Input<'_>],
        fuel: &mut u64,
    ) -> Result<Stop, Error> {
        let linked = self.linked.clone();
        let stop = self.run_to_stop(&linked, memory, inputs, fuel).and_then(|stop| {
            let limit = memory[TapeId::FRAMES].limit;
            if self.machine.callers.len() > limit {
                return Err(Error::new(
                    ErrorKind::Overflow,
                    format!("calls are nested deeper than the limit of {limit}"),
                ));
            }
            Ok(stop)
        });
        stop.map_err(|error| error.at(self.machine.location(&linked)))
    }

    fn run_to_stop(
        &mut self,
        linked: &Linked,
        memory: &mut Memory,
        inputs: &[Input<'_>],
        fuel: &mut u64,
    ) -> Result<Stop, Error> {
        loop {
            match self.machine.run(linked, fuel)? {
                Event::OutOfFuel => return Ok(Stop::Paused),
                Event::Returned(value) => {
                    let values = value.as_list().unwrap_or(std::slice::from_ref(&value));
                    return Ok(Stop::Halted(values.iter().map(integer).collect::<Result<_, _>>()?));
                }
                Event::Stuck(&Instruction::Effect { to, effect, ref arguments }) => {
                    if let Some(stop) =
                        self.effect(linked, memory, inputs, to, effect, arguments)?
                    {
                        return Ok(stop);
                    }
                }
                Event::Stuck(&Instruction::Call {
                    to,
                    callee: Callee::Value(callee),
                    ref arguments,
                }) => {
                    let number = integer(self.machine.get(linked, callee))?;
                    let mut arguments = self.machine.gather(linked, arguments);
                    let (closure, domain) =
                        self.collapsed(number).ok_or_else(|| not_a_continuation(number))?;
                    check_domain(domain.as_ref(), &arguments)?;
                    let (function, captured) = callable(linked, closure, arguments.len())?;
                    captured.iter().for_each(|value| arguments.push(value.clone()));
                    self.machine.enter(to, function, arguments);
                    *fuel = fuel.saturating_sub(1);
                }
                Event::Stuck(_) => unreachable!("nothing else is stuck without a dynamic value"),
            }
        }
    }

    fn effect(
        &mut self,
        linked: &Linked,
        memory: &mut Memory,
        inputs: &[Input<'_>],
        to: Slot,
        effect: Effect,
        arguments: &[Argument],
    ) -> Result<Option<Stop>, Error> {
        let value = |index: usize| self.machine.get(linked, arguments[index]);
        let int = |index| integer(value(index));
        let ints = || (0..arguments.len()).map(int).collect::<Result<Values, _>>();
        let mut stop = None;
        let mut result = Value::default();
        match effect {
            Effect::Read(tape) => match memory.read(inputs, tape, distance(value(0))?.into())? {
                Some(cell) => result = cell.into(),
                None => return Ok(Some(Stop::Starved(tape))),
            },
            Effect::Write(tape) => memory.write(tape, distance(value(0))?.into(), int(1)?)?,
            Effect::Move(tape) => {
                memory[tape].head = memory[tape].head.wrapping_add(distance(value(0))?.into())
            }
            Effect::Tell(tape) => result = memory[tape].head.into(),
            Effect::Seek(tape) => memory[tape].head = int(0)?,
            Effect::Load(tape) => result = memory.load(inputs, tape, int(0)?)?.into(),
            Effect::Store(tape) => memory.store(tape, int(0)?, int(1)?)?,
            Effect::Find(tape) => {
                let (dictionary, otherwise) = (self.dictionaries.get(value(1), &mut 0)?, int(2)?);
                let (text, len) = memory.word(&Input::find(inputs, tape), int(0)?, 0)?;
                result = dictionary.get(text, len).unwrap_or(otherwise).into();
            }
            Effect::Call(primitive) => {
                result = linked.call_dynamic(primitive, ints()?.into_iter())?.into()
            }
            Effect::Yield => stop = Some(Stop::Yielded(ints()?)),
            Effect::Halt => return Ok(Some(Stop::Halted(ints()?))),
            Effect::Dynamic => result = value(0).clone(),
            Effect::Collapse => {
                let (closure, domain) =
                    (value(0).clone(), (arguments.len() > 1).then(|| value(1).clone()));
                check_collapse(&closure, domain.as_ref())?;
                let (index, _) = self.continuations.insert_full((closure, domain));
                result = Value::sorted(Sort::Continuation, index as i64 + 1);
            }
        }
        self.machine.finish(to, result);
        Ok(stop)
    }
}
