//! Memo points: one residual function for each function and tuple of static values.
//!
//! Invariant: the values in a key are hash-consed and carry their hashes, so a key that is met
//! again hashes and compares in constant time for each value. Dynamic parts of a key all compare
//! equal, and become the residual function's parameters from left to right.

use cranelift_entity::EntityRef;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use super::Specializer;
use super::cause::Reason;
use super::collapse::Shape;
use super::rest::Rest;
use super::walk::State;
use crate::program::code::{Effect, Instruction, Slot};
use crate::program::{FunctionId, live_slots};
use crate::residual::{Continuation, End, Label, Operand, Origin, Selector};
use crate::value::Repr;
use crate::{Error, Value};

pub type KeyValues = SmallVec<[Value; 2]>;

/// What a residual function is made from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Main(KeyValues),
    /// `returns` says that a frame waits for the result. Otherwise the result ends the program.
    Call {
        function: FunctionId,
        arguments: KeyValues,
        returns: bool,
    },
    Resume(Continuation, Selector),
    /// The choice among all continuations, as a function of its own.
    Dispatch(Selector),
    Row(super::rows::Row),
    /// One of the arms of a trick that was put off, in the order in which they were taken.
    Arm(Selector, usize),
    Join(Box<Rest>),
}

#[derive(Debug, Default)]
pub struct MemoTable {
    entries: IndexSet<Key, FxBuildHasher>,
    values: FxHashSet<Value>,
    /// The parameters that each memo point reads.
    live: rustc_hash::FxHashMap<FunctionId, Vec<Slot>>,
}

impl MemoTable {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn contains(&self, key: &Key) -> bool {
        self.entries.contains(key)
    }

    pub fn keys(&self) -> impl DoubleEndedIterator<Item = &Key> {
        self.entries.iter()
    }

    pub fn key(&self, label: Label) -> Option<&Key> {
        self.entries.get_index(label.index())
    }

    pub fn resumptions(&self) -> impl Iterator<Item = ((Continuation, Selector), Label)> {
        self.keys().enumerate().filter_map(|(index, key)| match *key {
            Key::Resume(continuation, selector) => {
                Some(((continuation, selector), Label::new(index)))
            }
            _ => None,
        })
    }

    /// The one copy of `value`. A new one costs its size in `fuel`.
    pub fn intern(&mut self, value: Value, fuel: &mut u64) -> Value {
        if value.as_data().is_none() || !value.is_static() {
            *fuel = fuel.saturating_sub(value.size().into());
            return value;
        }
        if let Some(known) = self.values.get(&value) {
            return known.clone();
        }
        *fuel = fuel.saturating_sub(value.size().into());
        self.values.insert(value.clone());
        value
    }
}

/// What a residual function was specialised from.
#[derive(Clone, Debug)]
pub struct Point {
    name: String,
    arguments: Vec<(String, Value)>,
    kind: PointKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum PointKind {
    Memo,
    Dispatcher,
    Other,
}

impl Point {
    /// The name of the source function. An anonymous one is named after the function around it,
    /// with `.fn` or `.memo`; the rest of a call that returns has `.return`, and a place where
    /// branches go on as one has `.join`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its arguments and captured values, by name. Those that it does not use are left out.
    pub fn arguments(&self) -> &[(String, Value)] {
        &self.arguments
    }

    /// The argument or captured value called `name`.
    pub fn argument(&self, name: &str) -> Option<&Value> {
        self.arguments.iter().find(|(known, _)| known == name).map(|(_, value)| value)
    }

    /// Whether it is a `memo fn`.
    pub fn is_memo(&self) -> bool {
        self.kind == PointKind::Memo
    }

    /// Whether it only chooses among continuations, by its first parameter.
    pub(crate) fn is_dispatcher(&self) -> bool {
        self.kind == PointKind::Dispatcher
    }
}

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
            Key::Main(arguments) => {
                named(self.output.linked.program.0.main, &[arguments], PointKind::Other)
            }
            Key::Call { function, arguments, .. } => named(
                *function,
                &[arguments],
                if self.output.origin(label) == Origin::Memo {
                    PointKind::Memo
                } else {
                    PointKind::Other
                },
            ),
            &Key::Resume(continuation, selector) => match self.continuations.shape(continuation) {
                Shape::Function { function, captured, .. } => named(
                    function,
                    &[&self.continuations.call(selector).arguments, captured],
                    PointKind::Other,
                ),
                Shape::Rest(rest, _) => {
                    plain(format!("{}.return", functions[rest.function()].name))
                }
            },
            Key::Row(_) => plain("row".into()),
            Key::Arm(..) => plain("arm".into()),
            Key::Join(rest) => plain(format!("{}.join", functions[rest.function()].name)),
            &Key::Dispatch(selector) => {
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
        mut arguments: crate::machine::Arguments,
    ) -> Result<End, Error> {
        let linked = state.linked;
        let (source, span) = (&linked.program.0.functions[function], state.machine.span(linked));
        // The parameters' annotations apply at the call, before the key is made.
        for (instruction, &place) in source.code.iter().zip(&source.spans).take(source.body.index())
        {
            match *instruction {
                Instruction::ExpectStatic(crate::program::code::Argument::Slot(slot))
                    if !arguments[slot.index()].is_static() =>
                {
                    let what = format!(
                        "the parameter `{}` of `{}` is declared static",
                        source.slot_names[slot.index()],
                        source.name
                    );
                    let cause = self.causes.add(
                        Reason::Passed(function),
                        span,
                        arguments[slot.index()].cause(),
                    );
                    return Err(self
                        .not_static(&what, Some(cause))
                        .at(linked.program.locate(place)));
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
            target: self.label(Key::Call { function, arguments, returns }, !operands.is_empty()),
            arguments: operands.into(),
        })
    }

    /// Splits values into their side of a key and the operands that are passed at run time.
    pub(super) fn split(
        &mut self,
        values: impl IntoIterator<Item = Value>,
        reason: Reason,
        span: crate::error::Span,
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
    pub(super) fn label(&mut self, key: Key, has_causes: bool) -> Label {
        let functions = &self.output.linked.program.0.functions;
        let origin = match key {
            Key::Call { function, .. } if !functions[function].is_anonymous => Origin::Memo,
            Key::Dispatch(_) => Origin::Dispatcher,
            Key::Arm(..) => Origin::Arm,
            _ => Origin::Other,
        };
        let (index, is_new) = self.memo.entries.insert_full(key);
        if is_new {
            self.output.functions.push((origin, None));
            self.fuel = self.fuel.saturating_sub(super::budget::COST_OF_FUNCTION);
            if has_causes {
                self.causes.keep();
            }
        }
        Label::new(index)
    }
}

/// The values of a key, with its dynamic parts as the variables from `*next` on.
pub fn instantiate<'a>(values: &'a [Value], next: &'a mut u32) -> impl Iterator<Item = Value> + 'a {
    values.iter().map(|value| {
        value.map_dynamic(&mut |_, cause| {
            *next += 1;
            Value(Repr::Dynamic(Operand::Var(crate::residual::Var::from_u32(*next - 1)), cause))
        })
    })
}
