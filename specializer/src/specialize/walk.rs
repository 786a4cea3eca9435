//! Specialises one residual function, by following each path through the source program.

use std::sync::Arc;

use super::Specializer;
use super::data::cause::Reason;
use super::data::memo_table::{MemoKey, instantiate};
use super::data::state::{Reached, State};
use super::trick::{Test, conditional, trick};
use crate::error::{Error, ErrorKind, Span};
use crate::ids::Cause;
use crate::machine::{Event, StaticMachine, distance, expected};
use crate::operand::{Operand, Var};
use crate::program::code::{Argument, Callee, Effect, Instruction, Slot};
use crate::residual::build::Builder;
use crate::residual::code::{BlockId, End, Function, Label, Operands, Step};
use crate::residual::path::Path;
use crate::value::{Repr, Value};

enum Next {
    Continue,
    Test(Test),
    End(End),
}

impl Specializer {
    pub(super) fn specialise(
        &mut self,
        label: Label,
        builder: &mut Builder,
    ) -> Result<Function, Error> {
        let linked = &self.output.linked.clone();
        let mut parameters = 0;
        let (tapes, known_cells) = (linked.program.tapes(), self.output.options.known_cells);
        let begin = |machine, returns, parameters| {
            let path = Path::new(tapes, known_cells, parameters, None);
            (State { linked, machine, path, returns, depth: 0 }, parameters, None)
        };
        let mut start = |function, arguments, returns| {
            let machine = StaticMachine::new(function, instantiate(arguments, &mut parameters));
            begin(machine, returns, parameters)
        };
        let (state, parameters, assumes) = match self.memo.key(label) {
            Some(MemoKey::Main(arguments)) => start(linked.program.0.main, arguments, false),
            Some(MemoKey::Call { function, arguments, returns }) => {
                start(*function, arguments, *returns)
            }
            Some(&MemoKey::Resume(continuation, selector)) => {
                self.reopen(linked, continuation, selector)
            }
            Some(MemoKey::Join(rest, version)) => {
                self.joins.reset(true);
                let machine = rest.reopen(|| {
                    parameters += 1;
                    Operand::Var(Var::from_u32(parameters - 1))
                });
                let mut start = begin(machine, rest.returns, parameters);
                start.0.path.assume(&self.joins.points[&**rest][*version]);
                start
            }
            Some(&MemoKey::Dispatch(selector)) => {
                instantiate(&self.continuations.call(selector).arguments, &mut parameters)
                    .for_each(drop);
                let var = |index| Operand::Var(Var::from_u32(index));
                let end = End::Resume {
                    continuation: var(0),
                    selector,
                    arguments: (1..=parameters).map(var).collect(),
                };
                let entry = builder.block(Vec::new(), end, 0.0);
                return Ok(builder.finish(entry, parameters + 1, None));
            }
            Some(&MemoKey::Row(row)) => {
                return Ok(self.rows.get_or_insert_default().function(row, builder));
            }
            Some(MemoKey::Arm(..)) | None => {
                return Err(Error::new(
                    ErrorKind::Invalid,
                    format!("{label} is not a function of this program"),
                ));
            }
        };
        let entry = self.walk(builder, state)?;
        Ok(builder.finish(entry, parameters, assumes))
    }

    /// The block for the rest of the computation from `state`.
    pub(super) fn walk(
        &mut self,
        builder: &mut Builder,
        mut state: State<'_>,
    ) -> Result<BlockId, Error> {
        match self.advance(builder, &mut state)? {
            Reached::End(block) => Ok(block),
            Reached::Test(value, branches) => self.fork(builder, state, value, branches),
        }
    }

    /// Follows the path of `state` to its end or to its next dynamic test.
    pub(super) fn advance(
        &mut self,
        builder: &mut Builder,
        state: &mut State<'_>,
    ) -> Result<Reached, Error> {
        loop {
            match self
                .next(state)
                .map_err(|error| error.at(state.machine.location(state.linked)))?
            {
                Next::Continue => {}
                Next::Test(Test::Decided(branch)) => branch.take(state),
                Next::Test(Test::Open(value, branches)) => {
                    return Ok(Reached::Test(value, branches));
                }
                Next::End(end) => {
                    state.path.settle();
                    let steps = std::mem::take(&mut state.path.steps);
                    return Ok(Reached::End(builder.block(steps, end, 0.0)));
                }
            }
        }
    }

    /// Runs the static work up to the next dynamic instruction, and deals with that.
    fn next(&mut self, state: &mut State<'_>) -> Result<Next, Error> {
        let linked = state.linked;
        let instruction = match self.run_static(state)? {
            Event::Stuck(instruction) => instruction,
            Event::Returned(value) if state.returns => {
                return self.pop_frame(state, &value).map(Next::End);
            }
            Event::Returned(value) => {
                let values = value.as_list().unwrap_or(std::slice::from_ref(&value)).iter();
                let results = values.map(|value| {
                    self.operand(value, "a program must end with an integer or a list of them")
                });
                return Ok(Next::End(End::Halt(results.collect::<Result<_, _>>()?)));
            }
            Event::OutOfFuel => return Err(self.explain_growth(state)),
        };
        let get = |argument| state.machine.get(linked, argument);
        let operand = |argument| self.operand(get(argument), "this must be an integer");
        let first_cause =
            |arguments: &[Argument]| arguments.iter().find_map(|&argument| get(argument).cause());
        Ok(match *instruction {
            Instruction::Binary { to, operator, operands: [a, b] } => {
                let (operands, earlier) = ([operand(a)?, operand(b)?], first_cause(&[a, b]));
                let result = state.path.compute(operator, operands);
                self.finish(state, to, result, Reason::Computed(operator), earlier);
                Next::Continue
            }
            Instruction::Branch { condition, otherwise } => {
                Next::Test(conditional(state, operand(condition)?, otherwise))
            }
            Instruction::Trick { sets, .. } if !get(sets).is_static() => {
                return Err(self.not_static("the trick's sets must be static", get(sets).cause()));
            }
            Instruction::Trick { to, value, sets, otherwise } => {
                let (value, sets) = (operand(value)?, get(sets));
                match value.as_var().and_then(|var| self.defer(state, var, sets, to, otherwise)) {
                    Some(end) => Next::End(end),
                    None => Next::Test(trick(state, value, sets, to, otherwise)?),
                }
            }
            Instruction::Effect { to, effect, ref arguments } => {
                self.effect(state, to, effect, arguments)?
            }
            Instruction::Call { to, callee, ref arguments } => {
                Next::End(match (state.machine.resolve(linked, callee, arguments)?, callee) {
                    (Some((function, arguments)), _) => {
                        self.call_memo(state, to, function, arguments)?
                    }
                    (None, Callee::Value(callee)) => {
                        let (continuation, arguments) =
                            (operand(callee)?, state.machine.gather(linked, arguments));
                        self.call_collapsed(state, to, continuation, arguments)?
                    }
                    (None, Callee::Named(_)) => unreachable!("a named function is never collapsed"),
                })
            }
            Instruction::Primitive { primitive, ref arguments, .. } => {
                let what = format!(
                    "the arguments of the primitive `{}` must be static",
                    linked.primitive_name(primitive)
                );
                return Err(self.not_static(&what, first_cause(arguments)));
            }
            Instruction::Builtin { ref arguments, .. } => {
                return Err(self.not_static(
                    "an index or a bound must be static",
                    first_cause(&arguments[1..]).or(first_cause(arguments)),
                ));
            }
            Instruction::ExpectStatic(value) => {
                let (frame, cause) = (state.machine.frame, get(value).cause());
                let function = &linked.program.0.functions[frame.function];
                let what = match value {
                    Argument::Slot(slot) if frame.pc.as_u32() < function.body.as_u32() => {
                        function.declared_static(slot)
                    }
                    _ => "this value is declared static".into(),
                };
                return Err(self.not_static(&what, cause));
            }
            _ => unreachable!("the machine runs every other instruction itself"),
        })
    }

    fn effect(
        &mut self,
        state: &mut State<'_>,
        to: Slot,
        effect: Effect,
        arguments: &[Argument],
    ) -> Result<Next, Error> {
        let (machine, path) = (&state.machine, &mut state.path);
        let value = |index: usize| machine.get(state.linked, arguments[index]);
        let operand = |index| self.operand(value(index), "only integers exist at run time");
        let operands = || (0..arguments.len()).map(operand).collect::<Result<Operands, _>>();
        let distance = || match value(0).cause() {
            None => distance(value(0)),
            cause => Err(self.not_static("a distance from a tape's head must be static", cause)),
        };
        let mut result = None;
        match effect {
            Effect::Read(tape) => {
                let offset = distance()?;
                if state.linked.program.tapes()[tape].is_input()
                    && path.known_cell(tape, offset).is_none()
                {
                    path.settle_work();
                }
                result = Some((path.read(tape, offset), Reason::Tape(tape)));
            }
            Effect::Write(tape) => path.write(tape, distance()?, operand(1)?),
            Effect::Move(tape) => path.shift(tape, distance()?),
            Effect::Tell(tape) => result = Some((path.tell(tape, 0), Reason::Tape(tape))),
            Effect::Seek(tape) => path.seek(tape, operand(0)?),
            Effect::Load(tape) => {
                let position = operand(0)?;
                result =
                    Some((path.define(|to| Step::Load { to, tape, position }), Reason::Tape(tape)));
            }
            Effect::Store(tape) => path.store(tape, operand(0)?, operand(1)?),
            Effect::Find(tape) => {
                let (from, words, otherwise) = (operand(0)?, value(1), value(2));
                if let Some(cause) = words.cause().or(otherwise.cause()) {
                    return Err(self.not_static("what `find` can give must be static", Some(cause)));
                }
                let otherwise =
                    otherwise.as_constant().ok_or_else(|| expected("an integer", otherwise))?;
                let dictionary = Arc::clone(self.dictionaries.get(words, &mut self.fuel)?);
                result =
                    Some((path.find(tape, from, 0, dictionary, otherwise), Reason::Tape(tape)));
            }
            Effect::Call(primitive) => {
                let arguments = operands()?;
                result = Some((
                    path.define(|to| Step::Call { to, primitive, arguments }),
                    Reason::Primitive(primitive),
                ));
            }
            Effect::Yield => path.yield_values(operands()?),
            Effect::Halt => return Ok(Next::End(End::Halt(operands()?))),
            Effect::Collapse => {
                result = Some((
                    self.collapse(value(0), (arguments.len() > 1).then(|| value(1)))?,
                    Reason::Collapsed,
                ))
            }
            Effect::Dynamic => {
                let result = self.generalise(value(0), machine.span(state.linked))?;
                state.machine.finish(to, result);
                return Ok(Next::Continue);
            }
        }
        match result {
            Some((operand, reason)) => self.finish(state, to, operand, reason, None),
            None => state.machine.finish(to, Value::default()),
        }
        Ok(Next::Continue)
    }

    fn finish(
        &mut self,
        state: &mut State<'_>,
        to: Slot,
        result: Operand,
        reason: Reason,
        earlier: Option<Cause>,
    ) {
        let cause = self.causes.add(reason, state.machine.span(state.linked), earlier);
        self.fuel = self.fuel.saturating_sub(1);
        state.machine.finish(to, Value(Repr::Dynamic(result, cause)));
    }

    /// `value` as the residual program sees it.
    pub(super) fn operand(&self, value: &Value, rule: &str) -> Result<Operand, Error> {
        match value.0 {
            Repr::Int(constant) => Ok(Operand::Const(constant)),
            Repr::Dynamic(operand, _) => Ok(operand),
            _ => {
                let hint = if value.as_closure().is_some() {
                    "; `collapse` turns a function into an integer"
                } else {
                    ""
                };
                Err(Error::new(
                    ErrorKind::BindingTime,
                    format!("{rule}, but this is {}{hint}", value.kind()),
                ))
            }
        }
    }

    /// `value`, made dynamic.
    pub(super) fn generalise(&mut self, value: &Value, span: Span) -> Result<Value, Error> {
        let operand = self.operand(value, "only an integer can be made dynamic")?;
        Ok(Value(Repr::Dynamic(
            operand,
            value.cause().unwrap_or_else(|| self.causes.add(Reason::Annotated, span, None)),
        )))
    }

    pub(super) fn not_static(&self, what: &str, cause: Option<Cause>) -> Error {
        Error::new(ErrorKind::BindingTime, format!("{what}, but it is dynamic here"))
            .because(self.causes.explain(&self.output.linked, cause))
    }
}
