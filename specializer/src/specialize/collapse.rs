//! Collapse: a continuation becomes a small integer, and its body is still specialised.
//!
//! A call to a collapsed continuation keeps its static arguments, as a *selector*. Each pair of a
//! continuation and a selector that meet is a residual function. The rest of a computation that
//! waits for a memo point to return is collapsed in the same way, with its dynamic values in a
//! frame on the heap.

use cranelift_entity::EntityRef;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Specializer;
use super::cause::Reason;
use super::memo::{Key, KeyValues, instantiate};
use super::slots::Slots;
use super::walk::State;
use crate::evaluate::{check_collapse, check_domain, not_a_continuation};
use crate::machine::{Arguments, Environment, Frame, Machine};
use crate::program::code::{Pc, Slot};
use crate::program::{FunctionId, live_slots};
use crate::residual::path::Path;
use crate::residual::{Continuation, End, KnownCell, Label, Operand, Selector};
use crate::tape::TapeId;
use crate::value::Repr;
use crate::{Error, Linked, Value};

#[derive(Debug, PartialEq, Eq, Hash)]
enum Collapsed {
    Function { closure: Value, domain: Option<Value> },
    Rest(Rest),
}

/// A computation that waits for a result.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rest {
    /// The waiting frames, the innermost last.
    frames: Vec<Frame>,
    /// Where the result goes.
    result: usize,
    /// The live slots, and their values.
    slots: Vec<usize>,
    values: KeyValues,
    returns: bool,
}

impl Rest {
    pub fn function(&self) -> FunctionId {
        self.frames[self.frames.len() - 1].function
    }
}

/// A continuation, opened.
pub enum Shape<'a> {
    Function { function: FunctionId, captured: &'a [Value], domain: Option<&'a Value> },
    Rest(&'a Rest),
}

/// What a [`Selector`] stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub arguments: KeyValues,
    /// The cell that the continuation was read from, which its body then knows.
    cell: Option<(TapeId, i32)>,
    kind: CallKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum CallKind {
    Function { returns: bool },
    Return,
}

#[derive(Debug, Default)]
pub struct Continuations {
    collapsed: IndexSet<Collapsed, FxBuildHasher>,
    calls: IndexSet<Call, FxBuildHasher>,
    /// The selectors of calls whose continuation is only known at run time, in the order met.
    open: IndexSet<Selector, FxBuildHasher>,
    /// How many of `collapsed` and of `open` have been paired with each other.
    paired: (usize, usize),
    /// Those continuations and those selectors, by the first argument that they take or pass.
    /// `None` stands for any.
    takers: FxHashMap<Option<Value>, Vec<Continuation>>,
    passers: FxHashMap<Option<Value>, Vec<Selector>>,
}

impl Continuations {
    pub fn shape(&self, continuation: Continuation) -> Shape<'_> {
        match &self.collapsed[continuation.index()] {
            Collapsed::Function { closure, domain } => {
                let (function, captured) =
                    closure.as_closure().expect("only functions are collapsed");
                Shape::Function { function, captured, domain: domain.as_ref() }
            }
            Collapsed::Rest(rest) => Shape::Rest(rest),
        }
    }

    pub fn call(&self, selector: Selector) -> &Call {
        &self.calls[selector.index()]
    }

    pub fn closures(&self) -> impl DoubleEndedIterator<Item = (FunctionId, &[Value])> {
        self.collapsed.iter().filter_map(|collapsed| match collapsed {
            Collapsed::Function { closure, .. } => closure.as_closure(),
            Collapsed::Rest(_) => None,
        })
    }

    fn check(
        &self,
        linked: &Linked,
        continuation: Continuation,
        selector: Selector,
    ) -> Result<(), Error> {
        let call = self.call(selector);
        match (
            (continuation.index() < self.collapsed.len()).then(|| self.shape(continuation)),
            call.kind,
        ) {
            (Some(Shape::Function { function, domain, .. }), CallKind::Function { .. }) => {
                linked.program.check_arity(function, call.arguments.len())?;
                check_domain(domain, &call.arguments)
            }
            (Some(Shape::Rest(_)), CallKind::Return) => Ok(()),
            _ => Err(not_a_continuation(continuation.constant().value)),
        }
    }

    /// The pairs that could meet at run time and were not listed before.
    pub fn new_pairs(&mut self, linked: &Linked) -> Vec<(Continuation, Selector)> {
        let (old_continuations, old_selectors) =
            std::mem::replace(&mut self.paired, (self.collapsed.len(), self.open.len()));
        let mut pairs = Vec::new();
        for &selector in self.open.iter().skip(old_selectors) {
            let first =
                self.call(selector).arguments.first().filter(|first| first.is_static()).cloned();
            match first {
                Some(_) => {
                    let takers = [&first, &None].into_iter().filter_map(|key| self.takers.get(key));
                    pairs.extend(takers.flatten().map(|&continuation| (continuation, selector)));
                }
                None => pairs.extend(
                    (0..old_continuations).map(|index| (Continuation::new(index), selector)),
                ),
            }
            self.passers.entry(first).or_default().push(selector);
        }
        for (index, collapsed) in self.collapsed.iter().enumerate().skip(old_continuations) {
            let continuation = Continuation::new(index);
            let Collapsed::Function { domain: Some(domain), .. } = collapsed else {
                pairs.extend(self.open.iter().map(|&selector| (continuation, selector)));
                self.takers.entry(None).or_default().push(continuation);
                continue;
            };
            for first in
                domain.as_list().unwrap_or_default().iter().cloned().map(Some).chain([None])
            {
                let passers = self.passers.get(&first).into_iter().flatten();
                pairs.extend(passers.map(|&selector| (continuation, selector)));
                if first.is_some() {
                    self.takers.entry(first).or_default().push(continuation);
                }
            }
        }
        pairs
            .retain(|&(continuation, selector)| self.check(linked, continuation, selector).is_ok());
        pairs.sort_unstable();
        pairs
    }
}

impl Specializer {
    /// The function that runs when the continuation with this number is called as `selector` says.
    #[doc(hidden)]
    pub fn resume(&mut self, number: i64, selector: Selector) -> Result<Label, Error> {
        self.resumption(
            Continuation::from_number(number).ok_or_else(|| not_a_continuation(number))?,
            selector,
        )
    }

    /// The function that the collapsed continuation with this number stands for.
    #[doc(hidden)]
    pub fn continuation(&self, number: i64) -> Option<&Value> {
        match self.continuations.collapsed.get_index(Continuation::from_number(number)?.index())? {
            Collapsed::Function { closure, .. } => Some(closure),
            Collapsed::Rest(_) => None,
        }
    }

    pub(super) fn resumption(
        &mut self,
        continuation: Continuation,
        selector: Selector,
    ) -> Result<Label, Error> {
        self.continuations.check(&self.linked, continuation, selector)?;
        Ok(self.label(Key::Resume(continuation, selector), false))
    }

    /// A function that takes a continuation and the dynamic arguments of `selector`, and resumes it.
    pub(crate) fn dispatcher(&mut self, selector: Selector) -> Label {
        self.label(Key::Dispatch(selector), false)
    }

    pub(crate) fn is_dispatcher(&self, label: Label) -> bool {
        matches!(self.memo.key(label), Some(Key::Dispatch(_)))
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
        let (machine, functions) = (&state.machine, &state.linked.program.0.functions);
        let mut frames = machine.callers.clone();
        frames.extend(
            to.map(|_| Frame { pc: Pc::new(machine.frame.pc.index() + 1), ..machine.frame }),
        );
        if frames.is_empty() {
            return Ok(state.returns);
        }
        let result = machine.frame.base + to.map_or(0, Slot::index);
        let tops = frames.iter().skip(1).map(|frame| frame.base).chain([result]);
        let live = |(frame, top): (&Frame, usize)| {
            let base = frame.base;
            live_slots(&functions[frame.function], frame.pc, top - base)
                .into_iter()
                .map(move |slot| base + slot.index())
        };
        let slots: Vec<usize> = frames.iter().zip(tops).flat_map(live).collect();
        let values = slots.iter().map(|&slot| Environment::get(&machine.environment, slot).clone());
        let (values, mut saved) = self.split(values, Reason::Resumed, machine.span(state.linked));
        self.causes.keep();
        self.fuel = self.fuel.saturating_sub(frames.len() as u64);
        saved.push(self.number(Collapsed::Rest(Rest {
            frames,
            result,
            slots,
            values,
            returns: state.returns,
        })));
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
            return Ok(End::Jump { target: self.resume(number, selector)?, arguments });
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
            Path::new(linked.program.tapes(), self.options.known_cells, parameters, assumes);
        let (machine, returns) = match self.continuations.shape(continuation) {
            Shape::Function { function, captured, .. } => {
                arguments.extend(captured.iter().cloned());
                (
                    Machine::new(function, arguments),
                    call.kind == CallKind::Function { returns: true },
                )
            }
            Shape::Rest(rest) => {
                let mut saved = 0;
                instantiate(&rest.values, &mut saved).for_each(drop);
                path.shift(TapeId::FRAMES, -(saved as i32));
                let mut offsets = 0..;
                let mut environment = Slots::default();
                for (&slot, value) in rest.slots.iter().zip(&rest.values) {
                    let mut restore = |_, cause| {
                        Value(Repr::Dynamic(
                            path.read(TapeId::FRAMES, offsets.next().unwrap_or(0)),
                            cause,
                        ))
                    };
                    Environment::set(&mut environment, slot, value.map_dynamic(&mut restore));
                }
                Environment::set(&mut environment, rest.result, arguments.swap_remove(0));
                let (&frame, callers) = rest.frames.split_last().expect("something waits");
                (Machine { environment, frame, callers: callers.to_vec() }, rest.returns)
            }
        };
        (State { linked, machine, path, returns, depth: 0 }, parameters, assumes)
    }
}
