//! Memo points: one residual function for each function and tuple of static values.

use cranelift_entity::EntityRef;

use super::Specializer;
use super::budget::COST_OF_FUNCTION;
use super::data::cause::Reason;
use super::data::continuations::Shape;
use super::data::memo_table::MemoKey;
use super::data::rest::{KeyValues, Rest};
use super::data::state::State;
use crate::error::{Error, Span};
use crate::ids::FunctionId;
use crate::machine::{Arguments, Environment, Frame};
use crate::operand::Operand;
use crate::program::code::{Argument, Effect, Instruction, Slot};
use crate::program::liveness::live_slots;
use crate::residual::code::{End, Label};
use crate::residual::point::{Point, PointKind};
use crate::residual::snapshot::Origin;
use crate::value::{Repr, Value};

impl Specializer {
    /// What the function at `label` is made from.
    pub(crate) fn point(&self, label: Label) -> Point {
        let functions = &self.output.linked.program.0.functions;
        let named = |function: FunctionId, values: &[&[Value]], kind| {
            let (function, live) = (&functions[function], self.memo.live.get(&function));
            let arguments = function.slot_names.iter().cloned().zip(values.concat()).enumerate();
            let used = arguments
                .filter(|(slot, _)| live.is_none_or(|live| live.contains(&Slot::new(*slot))));
            Point {
                name: function.name.clone(),
                arguments: used.map(|(_, argument)| argument).collect(),
                kind,
            }
        };
        let plain = |name| Point { name, arguments: Vec::new(), kind: PointKind::Other };
        match self.memo.key(label).expect("labels come from the memo table") {
            MemoKey::Main(arguments) => {
                named(self.output.linked.program.0.main, &[arguments], PointKind::Other)
            }
            MemoKey::Call { function, arguments, .. } => {
                let is_memo = self.output.origin(label) == Origin::Memo;
                let kind = if is_memo { PointKind::Memo } else { PointKind::Other };
                named(*function, &[arguments], kind)
            }
            &MemoKey::Resume(continuation, selector) => {
                match self.continuations.shape(continuation) {
                    Shape::Function { function, captured, .. } => named(
                        function,
                        &[&self.continuations.call(selector).arguments, captured],
                        PointKind::Other,
                    ),
                    Shape::Rest(rest, _) => {
                        plain(format!("{}.return", functions[rest.function()].name))
                    }
                }
            }
            MemoKey::Row(_) => plain("row".into()),
            MemoKey::Arm(..) => plain("arm".into()),
            MemoKey::Join(rest, _) => plain(format!("{}.join", functions[rest.function()].name)),
            &MemoKey::Dispatch(selector) => {
                let arguments = self.continuations.call(selector).arguments.iter().enumerate();
                let arguments = arguments
                    .map(|(index, value)| (format!("argument {}", index + 1), value.clone()))
                    .collect();
                Point { name: "resume".into(), arguments, kind: PointKind::Dispatcher }
            }
        }
    }

    /// Ends a path with a jump to the memo point `function`.
    pub(super) fn call_memo(
        &mut self,
        state: &mut State<'_>,
        to: Option<Slot>,
        function: FunctionId,
        mut arguments: Arguments,
    ) -> Result<End, Error> {
        let linked = state.linked;
        let (source, span) = (&linked.program.0.functions[function], state.machine.span(linked));
        // The parameters' annotations apply at the call, before the key is made.
        for (instruction, &place) in source.code.iter().zip(&source.spans).take(source.body.index())
        {
            match *instruction {
                Instruction::ExpectStatic(Argument::Slot(slot))
                    if !arguments[slot.index()].is_static() =>
                {
                    let earlier = arguments[slot.index()].cause();
                    let cause = self.causes.add(Reason::Passed(function), span, earlier);
                    let error = self.not_static(&source.declared_static(slot), Some(cause));
                    return Err(error.at(linked.program.locate(place)));
                }
                Instruction::Effect { to, effect: Effect::Dynamic, .. } => {
                    arguments[to.index()] = self.generalise(&arguments[to.index()], place)?
                }
                _ => {}
            }
        }
        let returns = self.push_frame(state, to)?;
        let live = self
            .memo
            .live
            .entry(function)
            .or_insert_with(|| live_slots(source, source.body, arguments.len()));
        for slot in (0..arguments.len()).filter(|&slot| !live.contains(&Slot::new(slot))) {
            arguments[slot] = Value::default();
        }
        let (arguments, operands) =
            self.split(arguments.iter_mut().map(std::mem::take), Reason::Passed(function), span);
        Ok(End::Jump {
            target: self
                .label(MemoKey::Call { function, arguments, returns }, !operands.is_empty()),
            arguments: operands.into(),
        })
    }

    /// Splits values into their side of a key and the operands that are passed at run time.
    pub(super) fn split(
        &mut self,
        values: impl IntoIterator<Item = Value>,
        reason: Reason,
        span: Span,
    ) -> (KeyValues, Vec<Operand>) {
        let (mut keys, mut operands) = (KeyValues::new(), Vec::new());
        for mut value in values {
            if !value.is_static() {
                value = value.map_dynamic(&mut |operand, cause| {
                    operands.push(operand);
                    Value(Repr::Dynamic(operand, self.causes.add(reason, span, Some(cause))))
                });
            }
            keys.push(self.memo.intern(value, &mut self.fuel));
        }
        (keys, operands)
    }

    /// The label for `key`, which is a stub if the key is new.
    pub(super) fn label(&mut self, key: MemoKey, has_causes: bool) -> Label {
        let functions = &self.output.linked.program.0.functions;
        let origin = match key {
            MemoKey::Call { function, .. } if !functions[function].is_anonymous => Origin::Memo,
            MemoKey::Dispatch(_) => Origin::Dispatcher,
            MemoKey::Arm(..) => Origin::Arm,
            _ => Origin::Other,
        };
        let (index, is_new) = self.memo.entries.insert_full(key);
        if is_new {
            self.output.functions.push((origin, None));
            self.fuel = self.fuel.saturating_sub(COST_OF_FUNCTION);
            if has_causes {
                self.causes.keep();
            }
        }
        Label::new(index)
    }

    /// What `frames` still have to do with the slots of `state` below `top`, and its dynamic parts.
    pub(super) fn capture(
        &mut self,
        state: &State<'_>,
        frames: Vec<Frame>,
        top: usize,
        reason: Reason,
    ) -> (Rest, Vec<Operand>) {
        let (machine, functions) = (&state.machine, &state.linked.program.0.functions);
        let tops = frames.iter().skip(1).map(|frame| frame.base).chain([top]);
        let live = |(frame, top): (&Frame, usize)| {
            let base = frame.base;
            live_slots(&functions[frame.function], frame.pc, top.saturating_sub(base))
                .into_iter()
                .map(move |slot| base + slot.index())
        };
        let slots: Vec<usize> = frames.iter().zip(tops).flat_map(live).collect();
        let values = slots.iter().map(|&slot| machine.environment.get(slot).clone());
        let (values, operands) = self.split(values, reason, machine.span(state.linked));
        self.fuel = self.fuel.saturating_sub(4 * (frames.len() + slots.len()) as u64);
        (Rest { frames, slots, values, returns: state.returns }, operands)
    }
}
