//! The static part of execution, which the evaluator and the specializer share.
//!
//! A [`StaticMachine`] runs instructions whose operands are known and stops at the first one that needs
//! its owner: an effect, a dynamic operand, a collapsed continuation or a memo point. Frames are on
//! the heap, so programs may recurse deeply.

use cranelift_entity::EntityRef;
use smallvec::SmallVec;

use crate::error::{Error, Location, Span};
use crate::host::Linked;
use crate::ids::FunctionId;
use crate::operator::Operator;
use crate::program::code::{Argument, Builtin, Callee, Instruction, Pc, Slot};
use crate::set::IntSet;
use crate::value::{Head, Repr, Value};

/// Copying this many items of a list takes about as long as a call.
const ITEMS_PER_FUEL: u64 = 4;

/// The slots of all frames.
pub trait Environment: Default {
    /// Whether calls to memo points stop the machine.
    const STOPS_AT_MEMO: bool;

    fn get(&self, index: usize) -> &Value;

    /// Sets a slot, growing as needed.
    fn set(&mut self, index: usize, value: Value);
}

/// A function that is running, or waiting for a call to return.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Frame {
    pub function: FunctionId,
    pub pc: Pc,
    /// The index of its first slot. Its result goes there too.
    pub base: usize,
}

pub type Frames = SmallVec<[Frame; 4]>;
pub type Arguments = SmallVec<[Value; 6]>;

pub enum Event<'p> {
    /// The machine is at this instruction and cannot run it alone.
    Stuck(&'p Instruction),
    /// The outermost function returned.
    Returned(Value),
    OutOfFuel,
}

#[derive(Clone, Debug)]
pub struct StaticMachine<E> {
    pub environment: E,
    pub frame: Frame,
    pub callers: Frames,
}

impl<E: Environment> StaticMachine<E> {
    /// A machine at the start of `function`.
    pub fn new(function: FunctionId, arguments: impl IntoIterator<Item = Value>) -> Self {
        let frame = Frame { function, pc: Pc::new(0), base: 0 };
        let mut machine = Self { environment: E::default(), frame, callers: Frames::new() };
        machine.enter(None, function, arguments);
        machine
    }

    #[inline]
    pub fn get<'a>(&'a self, linked: &'a Linked, argument: Argument) -> &'a Value {
        match argument {
            Argument::Slot(slot) => self.environment.get(self.frame.base + slot.index()),
            Argument::Constant(constant) => &linked.constants[constant],
        }
    }

    #[inline(always)]
    pub fn gather(&self, linked: &Linked, arguments: &[Argument]) -> Arguments {
        // Pushing is much quicker than `collect` for so few.
        let mut values = Arguments::new();
        arguments.iter().for_each(|&argument| values.push(self.get(linked, argument).clone()));
        values
    }

    #[inline]
    pub fn advance(&mut self) {
        self.frame.pc = Pc::new(self.frame.pc.index() + 1);
    }

    /// Completes the current instruction with its result.
    #[inline]
    pub fn finish(&mut self, to: Slot, value: Value) {
        self.environment.set(self.frame.base + to.index(), value);
        self.advance();
    }

    /// Completes the current call, whose result goes `to` a slot or is the caller's own.
    pub fn enter(
        &mut self,
        to: Option<Slot>,
        function: FunctionId,
        arguments: impl IntoIterator<Item = Value>,
    ) {
        if let Some(to) = to {
            self.advance();
            self.callers.push(self.frame);
            self.frame.base += to.index();
        }
        self.frame = Frame { function, pc: Pc::new(0), base: self.frame.base };
        for (slot, value) in arguments.into_iter().enumerate() {
            self.environment.set(self.frame.base + slot, value);
        }
    }

    /// Where the current instruction is written.
    pub fn location(&self, linked: &Linked) -> Location {
        linked.program.locate(self.span(linked))
    }

    pub fn span(&self, linked: &Linked) -> Span {
        linked.program.0.functions[self.frame.function].spans[self.frame.pc.index()]
    }

    /// Runs until something needs the owner. Each call and each large value uses some `fuel`.
    pub fn run<'p>(&mut self, linked: &'p Linked, fuel: &mut u64) -> Result<Event<'p>, Error> {
        let functions = &linked.program.0.functions;
        let mut code = &functions[self.frame.function].code;
        loop {
            let instruction = &code[self.frame.pc.index()];
            let stuck = Ok(Event::Stuck(instruction));
            let is_static = |arguments: &[Argument]| {
                arguments.iter().all(|&argument| self.get(linked, argument).is_static())
            };
            match *instruction {
                Instruction::Copy { to, from } => self.finish(to, self.get(linked, from).clone()),
                Instruction::Make { to, head, ref items } => {
                    let items = items.iter().map(|&item| self.get(linked, item).clone()).collect();
                    self.finish(to, Value::bounded(head, items)?);
                }
                Instruction::Unpack { to, from, head, count, rest, otherwise } => {
                    let (value, count) = (self.get(linked, from), count as usize);
                    let fits = |len: usize| len == count || (rest && len > count);
                    match &value.0 {
                        Repr::Data(data) if data.head == head && fits(data.items.len()) => {
                            let (data, first) = (data.clone(), self.frame.base + to.index());
                            for (index, item) in data.items[..count].iter().enumerate() {
                                self.environment.set(first + index, item.clone());
                            }
                            if rest {
                                *fuel =
                                    fuel.saturating_sub(data.items.len() as u64 / ITEMS_PER_FUEL);
                                self.environment.set(
                                    first + count,
                                    Value::list(data.items[count..].iter().cloned()),
                                );
                            }
                            self.advance();
                        }
                        _ => self.frame.pc = otherwise,
                    }
                }
                Instruction::Binary { to, operator, operands: [a, b] } => {
                    match binary(operator, self.get(linked, a), self.get(linked, b))? {
                        Some(result) => self.finish(to, result.into()),
                        None => return stuck,
                    }
                }
                Instruction::Builtin { to, builtin, ref arguments } => {
                    let Some(result) = self.builtin(linked, builtin, arguments)? else {
                        return stuck;
                    };
                    if builtin == Builtin::Append {
                        *fuel = fuel.saturating_sub(
                            result.as_list().map_or(0, <[_]>::len) as u64 / ITEMS_PER_FUEL,
                        );
                    }
                    self.finish(to, result);
                }
                Instruction::Primitive { to, primitive, ref arguments } if is_static(arguments) => {
                    let result = match **arguments {
                        [only] => {
                            linked.call(primitive, std::slice::from_ref(self.get(linked, only)))
                        }
                        _ => linked.call(primitive, &self.gather(linked, arguments)),
                    }?;
                    if E::STOPS_AT_MEMO {
                        // The primitive may have had to make all of it.
                        *fuel = fuel.saturating_sub(u64::from(result.size()) / ITEMS_PER_FUEL);
                    }
                    self.finish(to, result);
                }
                Instruction::ExpectStatic(value) if is_static(&[value]) => self.advance(),
                Instruction::Jump(target) => self.frame.pc = target,
                Instruction::Branch { condition, otherwise } => match self.get(linked, condition) {
                    Value(Repr::Int(constant)) if constant.value == 0 => self.frame.pc = otherwise,
                    Value(Repr::Int(_)) => self.advance(),
                    Value(Repr::Dynamic(..)) => return stuck,
                    other => return Err(expected("an integer", other)),
                },
                Instruction::Trick { to, value, sets, otherwise } if is_static(&[value, sets]) => {
                    let value = integer(self.get(linked, value))?;
                    match (choose(self.get(linked, sets), value)?, otherwise) {
                        (Some(member), _) => self.finish(to, member),
                        (None, Some(otherwise)) => self.frame.pc = otherwise,
                        (None, None) => {
                            return Err(Error::fault(format!("the trick has no arm for {value}")));
                        }
                    }
                }
                Instruction::Call { to, callee, ref arguments } => {
                    let Some(remaining) = fuel.checked_sub(1) else { return Ok(Event::OutOfFuel) };
                    let Some((function, captured)) =
                        self.callee(linked, callee, arguments.len())?
                    else {
                        return stuck;
                    };
                    *fuel = remaining;
                    if E::STOPS_AT_MEMO && functions[function].is_memo {
                        return stuck;
                    }
                    // The callee's slots can be filled one by one, unless that overwrites an argument too early.
                    let first = to.map_or(0, Slot::index);
                    let is_intact = |(index, argument): (usize, &Argument)| !matches!(*argument, Argument::Slot(slot) if (first..first + index).contains(&slot.index()));
                    if captured.is_empty() && arguments.iter().enumerate().all(is_intact) {
                        for (slot, &argument) in (first..).zip(arguments) {
                            if argument != Argument::Slot(Slot::new(slot)) {
                                let value = self.get(linked, argument).clone();
                                self.environment.set(self.frame.base + slot, value);
                            }
                        }
                        self.enter(to, function, []);
                    } else {
                        let mut values = self.gather(linked, arguments);
                        captured.iter().for_each(|value| values.push(value.clone()));
                        self.enter(to, function, values.iter_mut().map(std::mem::take));
                    }
                    code = &functions[function].code;
                }
                Instruction::Return(value) => {
                    let value = self.get(linked, value).clone();
                    let Some(caller) = self.callers.pop() else {
                        return Ok(Event::Returned(value));
                    };
                    self.environment.set(self.frame.base, value);
                    self.frame = caller;
                    code = &functions[caller.function].code;
                }
                Instruction::NoMatch(value) => {
                    let shown = linked
                        .program
                        .show(self.get(linked, value), &|constant| constant.value.to_string());
                    return Err(Error::fault(format!("no pattern matches {shown}")));
                }
                Instruction::Effect { .. }
                | Instruction::Primitive { .. }
                | Instruction::ExpectStatic(_)
                | Instruction::Trick { .. } => return stuck,
            }
        }
    }

    /// The function that a call runs and its first slots, unless the callee is a collapsed continuation.
    #[inline]
    pub fn resolve(
        &self,
        linked: &Linked,
        callee: Callee,
        arguments: &[Argument],
    ) -> Result<Option<(FunctionId, Arguments)>, Error> {
        Ok(self.callee(linked, callee, arguments.len())?.map(|(function, captured)| {
            let mut values = self.gather(linked, arguments);
            captured.iter().for_each(|value| values.push(value.clone()));
            (function, values)
        }))
    }

    /// The function that a call with `arity` arguments runs and what it has captured, likewise.
    #[inline(always)]
    fn callee<'a>(
        &'a self,
        linked: &'a Linked,
        callee: Callee,
        arity: usize,
    ) -> Result<Option<(FunctionId, &'a [Value])>, Error> {
        match callee {
            Callee::Named(function) => Ok(Some((function, &[]))),
            Callee::Value(callee) => match self.get(linked, callee) {
                Value(Repr::Int(_) | Repr::Dynamic(..)) => Ok(None),
                closure => callable(linked, closure, arity).map(Some),
            },
        }
    }

    /// The result of a built-in function, unless it depends on a dynamic argument.
    fn builtin(
        &self,
        linked: &Linked,
        builtin: Builtin,
        arguments: &[Argument],
    ) -> Result<Option<Value>, Error> {
        let (first, last) =
            (self.get(linked, arguments[0]), self.get(linked, arguments[arguments.len() - 1]));
        let list = || first.as_list().ok_or_else(|| expected("a list", first));
        Ok(Some(match builtin {
            Builtin::Index if !last.is_static() => return Ok(None),
            Builtin::Range if !first.is_static() || !last.is_static() => return Ok(None),
            Builtin::Index => {
                let (items, index) = (list()?, integer(last)?);
                let item = usize::try_from(index).ok().and_then(|index| items.get(index));
                item.ok_or_else(|| {
                    Error::fault(format!("the index {index} is outside a list of {}", items.len()))
                })?
                .clone()
            }
            Builtin::Len => match first.as_set() {
                Some(set) => i64::try_from(set.len()).unwrap_or(i64::MAX).into(),
                None => (list()?.len() as i64).into(),
            },
            Builtin::Append => {
                Value::bounded(Head::List, list()?.iter().chain([last]).cloned().collect())?
            }
            Builtin::Range => IntSet::range(integer(first)?, integer(last)?).into(),
            Builtin::Error => {
                let bytes: Vec<u8> =
                    list()?.iter().filter_map(Value::as_int).map(|byte| byte as u8).collect();
                return Err(Error::fault(String::from_utf8_lossy(&bytes)));
            }
        }))
    }
}

/// The function that `closure` runs and what it has captured, if it takes `arity` arguments.
pub fn callable<'v>(
    linked: &Linked,
    closure: &'v Value,
    arity: usize,
) -> Result<(FunctionId, &'v [Value]), Error> {
    let (function, captured) =
        closure.as_closure().ok_or_else(|| expected("a function", closure))?;
    linked.program.check_arity(function, arity)?;
    Ok((function, captured))
}

pub fn expected(kind: &str, found: &Value) -> Error {
    Error::fault(format!("expected {kind}, found {}", found.kind()))
}

pub fn integer(value: &Value) -> Result<i64, Error> {
    value.as_int().ok_or_else(|| expected("an integer", value))
}

/// The largest offset from a head, and the largest move.
const MAX_DISTANCE: i64 = 1 << 20;

/// `value` as an offset from a head or as a move.
pub fn distance(value: &Value) -> Result<i32, Error> {
    match integer(value)? {
        distance if distance.unsigned_abs() <= MAX_DISTANCE as u64 => Ok(distance as i32),
        distance => Err(Error::fault(format!(
            "{distance} is too far from the head: the most is {MAX_DISTANCE}"
        ))),
    }
}

#[inline]
fn binary(operator: Operator, a: &Value, b: &Value) -> Result<Option<i64>, Error> {
    match (&a.0, &b.0) {
        (Repr::Int(a), Repr::Int(b)) => operator.apply(a.value, b.value).map(Some),
        _ if !a.is_static() || !b.is_static() => Ok(None),
        _ if operator == Operator::Equal => Ok(Some(i64::from(a == b))),
        _ if operator == Operator::NotEqual => Ok(Some(i64::from(a != b))),
        _ => Err(expected("an integer", if a.as_int().is_none() { a } else { b })),
    }
}

/// The integers that select a member of the trick's list.
pub enum MemberKey<'a> {
    One(i64),
    Many(&'a IntSet),
}

/// A member is an integer, a set, or a list that starts with one of those.
pub fn key(member: &Value) -> Result<MemberKey<'_>, Error> {
    let key = member.as_list().and_then(<[_]>::first).unwrap_or(member);
    match &key.0 {
        Repr::Int(constant) => Ok(MemberKey::One(constant.value)),
        Repr::Set(set) => Ok(MemberKey::Many(set)),
        _ => Err(expected("an integer or a set in the trick's list", key)),
    }
}

/// The first member of `sets` that `value` selects. The members of a plain set are its integers.
pub fn choose(sets: &Value, value: i64) -> Result<Option<Value>, Error> {
    if let Some(set) = sets.as_set() {
        return Ok(set.contains(value).then(|| value.into()));
    }
    for member in sets.as_list().ok_or_else(|| expected("a list or a set", sets))? {
        let selected = match key(member)? {
            MemberKey::One(key) => key == value,
            MemberKey::Many(set) => set.contains(value),
        };
        if selected {
            return Ok(Some(member.clone()));
        }
    }
    Ok(None)
}

pub fn not_a_continuation(number: i64) -> Error {
    Error::fault(format!("{number} is called, but it is not a collapsed function"))
}

pub fn check_collapse(closure: &Value, domain: Option<&Value>) -> Result<(), Error> {
    closure.as_closure().ok_or_else(|| expected("a function", closure))?;
    domain.map_or(Ok(()), |domain| {
        domain.as_list().map(drop).ok_or_else(|| expected("a list", domain))
    })
}

/// Fails if a continuation is given a first argument that its `over` does not list.
pub fn check_domain(domain: Option<&Value>, arguments: &[Value]) -> Result<(), Error> {
    match (domain.and_then(Value::as_list), arguments.first()) {
        (Some(domain), Some(first)) if first.is_static() && !domain.contains(first) => {
            Err(Error::fault(
                "a collapsed function is called with a value that its `over` does not list",
            ))
        }
        _ => Ok(()),
    }
}
