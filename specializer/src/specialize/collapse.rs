//! Collapse: a continuation becomes a small integer, and its body is still specialised.
//!
//! A call to a collapsed continuation keeps its static arguments, as a *selector*. Each pair of a
//! continuation and a selector that meet is a residual function. The rest of a computation that
//! waits for a memo point to return is collapsed in the same way, with its dynamic values in a
//! frame on the heap.

use cranelift_entity::EntityRef;

use super::Specializer;
use super::data::cause::Reason;
use super::data::continuations::{Call, CallKind, Collapsed, Shape};
use super::data::memo_table::{MemoKey, instantiate};
use super::data::state::State;
use crate::error::Error;
use crate::host::Linked;
use crate::machine::{
    Arguments, Environment, Frame, StaticMachine, check_collapse, not_a_continuation,
};
use crate::operand::Operand;
use crate::program::code::{Pc, Slot};
use crate::residual::code::{Continuation, End, KnownCell, Label, Selector};
use crate::residual::path::Path;
use crate::residual::snapshot::{Choice, Target};
use crate::set::IntSet;
use crate::tape::TapeId;
use crate::value::{Repr, Value};

impl Specializer {
    /// Where the choice of `selector` goes on `number`, a continuation or the value of a trick.
    #[doc(hidden)]
    pub fn choose(&mut self, number: i64, selector: Selector) -> Result<Target, Error> {
        if let CallKind::Trick(id) = self.continuations.call(selector).kind {
            return self.arm(id, selector, number);
        }
        let continuation =
            Continuation::from_number(number).ok_or_else(|| not_a_continuation(number))?;
        self.continuations.check(&self.output.linked, continuation, selector)?;
        Ok(Target {
            numbers: IntSet::range(number, number),
            label: self.pair(continuation, selector),
        })
    }

    /// The function that the collapsed continuation with this number stands for.
    #[doc(hidden)]
    pub fn continuation(&self, number: i64) -> Option<&Value> {
        match self.continuations.collapsed.get_index(Continuation::from_number(number)?.index())? {
            Collapsed::Function { closure, .. } => Some(closure),
            Collapsed::Rest(..) => None,
        }
    }

    /// The function that runs when `continuation` is called as `selector` says, which it allows.
    pub(super) fn pair(&mut self, continuation: Continuation, selector: Selector) -> Label {
        let (known, label) =
            (self.memo.len(), self.label(MemoKey::Resume(continuation, selector), false));
        if label.index() == known {
            let number = continuation.constant().value;
            self.output
                .add_target(selector, Target { numbers: IntSet::range(number, number), label });
        }
        label
    }

    /// Gives each selector that chooses among several continuations its dispatcher: a function that
    /// takes a continuation and the selector's dynamic arguments, and resumes it.
    #[doc(hidden)]
    pub fn add_dispatchers(&mut self) -> Result<(), Error> {
        for index in 0..self.continuations.open.len() {
            let selector = self.continuations.open[index];
            if let Choice { targets, dispatcher: None } = &self.output.choices[selector]
                && targets.len() > 1
            {
                let label = self.label(MemoKey::Dispatch(selector), false);
                self.function(label)?;
                self.output.choices[selector].dispatcher = Some(label);
            }
        }
        Ok(())
    }

    pub(super) fn collapse(
        &mut self,
        closure: &Value,
        domain: Option<&Value>,
    ) -> Result<Operand, Error> {
        check_collapse(closure, domain)?;
        if let Some(cause) = closure.cause().or(domain.and_then(Value::cause)) {
            return Err(
                self.not_static("what a collapsed function captures must be static", Some(cause))
            );
        }
        let closure = self.memo.intern(closure.clone(), &mut self.fuel);
        Ok(self.number(Collapsed::Function { closure, domain: domain.cloned() }))
    }

    fn number(&mut self, collapsed: Collapsed) -> Operand {
        let (index, _) = self.continuations.collapsed.insert_full(collapsed);
        Operand::Const(Continuation::new(index).constant())
    }

    /// Before a call that leaves this function: saves whatever waits for its result. Says whether
    /// the callee must return to a frame.
    pub(super) fn push_frame(
        &mut self,
        state: &mut State<'_>,
        to: Option<Slot>,
    ) -> Result<bool, Error> {
        let machine = &state.machine;
        let mut frames = machine.callers.to_vec();
        frames.extend(
            to.map(|_| Frame { pc: Pc::new(machine.frame.pc.index() + 1), ..machine.frame }),
        );
        if frames.is_empty() {
            return Ok(state.returns);
        }
        let result = machine.frame.base + to.map_or(0, Slot::index);
        let (rest, mut saved) = self.capture(state, frames, result, Reason::Resumed);
        self.causes.keep();
        saved.push(self.number(Collapsed::Rest(rest, result)));
        for operand in saved {
            state.path.write(TapeId::FRAMES, 0, operand);
            state.path.shift(TapeId::FRAMES, 1);
        }
        Ok(true)
    }

    /// Ends a path with a call to a collapsed function.
    pub(super) fn call_collapsed(
        &mut self,
        state: &mut State<'_>,
        to: Option<Slot>,
        continuation: Operand,
        arguments: Arguments,
    ) -> Result<End, Error> {
        let returns = self.push_frame(state, to)?;
        let (arguments, operands) =
            self.split(arguments, Reason::Resumed, state.machine.span(state.linked));
        let call = Call {
            arguments,
            cell: state.path.cell_holding(continuation),
            kind: CallKind::Function { returns },
        };
        self.transfer(continuation, call, operands)
    }

    /// Ends a path by returning `value` to the last frame.
    pub(super) fn pop_frame(&mut self, state: &mut State<'_>, value: &Value) -> Result<End, Error> {
        let span = state.machine.span(state.linked);
        let result = self
            .operand(value, "a memo point that is called for its result must return an integer")?;
        let key = Value(Repr::Dynamic(result, self.causes.add(Reason::Returned, span, None)));
        state.path.shift(TapeId::FRAMES, -1);
        let continuation = state.path.read(TapeId::FRAMES, 0);
        self.transfer(
            continuation,
            Call { arguments: [key].into_iter().collect(), cell: None, kind: CallKind::Return },
            vec![result],
        )
    }

    fn transfer(
        &mut self,
        continuation: Operand,
        call: Call,
        arguments: Vec<Operand>,
    ) -> Result<End, Error> {
        let (index, is_new) = self.continuations.calls.insert_full(call);
        if is_new && !arguments.is_empty() {
            self.causes.keep();
        }
        let (selector, arguments) = (Selector::new(index), arguments.into());
        if let Some(number) = continuation.as_const() {
            return Ok(End::Jump { target: self.choose(number, selector)?.label, arguments });
        }
        self.continuations.open.insert(selector);
        Ok(End::Resume { continuation, selector, arguments })
    }

    /// The state in which `continuation` starts when it is called as `selector` says, with the
    /// number of its parameters and the cell that it knows.
    pub(super) fn reopen<'a>(
        &self,
        linked: &'a Linked,
        continuation: Continuation,
        selector: Selector,
    ) -> (State<'a>, u32, Option<KnownCell>) {
        let (call, mut parameters) = (self.continuations.call(selector), 0);
        let mut arguments: Arguments = instantiate(&call.arguments, &mut parameters).collect();
        let assumes = call.cell.map(|(tape, offset)| KnownCell {
            tape,
            offset,
            value: Operand::Const(continuation.constant()),
        });
        let mut path =
            Path::new(linked.program.tapes(), self.output.options.known_cells, parameters, assumes);
        let (machine, returns) = match self.continuations.shape(continuation) {
            Shape::Function { function, captured, .. } => {
                arguments.extend(captured.iter().cloned());
                (
                    StaticMachine::new(function, arguments),
                    call.kind == CallKind::Function { returns: true },
                )
            }
            Shape::Rest(rest, result) => {
                let mut saved = 0;
                instantiate(&rest.values, &mut saved).for_each(drop);
                path.shift(TapeId::FRAMES, -(saved as i32));
                let mut offsets = 0..;
                let mut machine =
                    rest.reopen(|| path.read(TapeId::FRAMES, offsets.next().unwrap_or(0)));
                machine.environment.set(result, arguments.swap_remove(0));
                (machine, rest.returns)
            }
        };
        (State { linked, machine, path, returns, depth: 0 }, parameters, assumes)
    }
}
