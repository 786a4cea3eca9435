//! The form in which programs run: instructions over numbered slots, with names resolved.
//!
//! Invariants: jumps only go forwards; a call's result slot is above every slot in use, so the
//! callee's frame can start there.

use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};

use crate::error::{Source, SourceId, Span};
use crate::ids::{FunctionId, Tag};
use crate::operator::Operator;
use crate::tape::{Declarations, TapeId};
use crate::value::{Head, Value};

/// A primitive that a program declares.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PrimitiveId(u32);
entity_impl!(PrimitiveId, "primitive");

/// A literal or a static parameter.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ConstantId(u32);
entity_impl!(ConstantId, "constant");

/// A place for a value in a function's frame.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Slot(u32);
entity_impl!(Slot, "slot");

/// An instruction's position in its function.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Pc(u32);
entity_impl!(Pc, "pc");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    Slot(Slot),
    Constant(ConstantId),
}

/// An operation on static values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Index,
    Len,
    Append,
    Range,
    Error,
}

/// An operation that the evaluator performs and the specializer leaves to the residual program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Read(TapeId),
    Write(TapeId),
    Move(TapeId),
    Tell(TapeId),
    Seek(TapeId),
    Load(TapeId),
    Store(TapeId),
    Find(TapeId),
    Call(PrimitiveId),
    Yield,
    Halt,
    Dynamic,
    Collapse,
}

#[derive(Clone, Copy, Debug)]
pub enum Callee {
    Named(FunctionId),
    Value(Argument),
}

#[derive(Debug)]
pub enum Instruction {
    Copy {
        to: Slot,
        from: Argument,
    },
    Make {
        to: Slot,
        head: Head,
        items: Box<[Argument]>,
    },
    /// Puts the first `count` items of `from`, and perhaps the list of the rest, into slots from `to` on.
    Unpack {
        to: Slot,
        from: Argument,
        head: Head,
        count: u32,
        rest: bool,
        otherwise: Pc,
    },
    Binary {
        to: Slot,
        operator: Operator,
        operands: [Argument; 2],
    },
    Builtin {
        to: Slot,
        builtin: Builtin,
        arguments: Box<[Argument]>,
    },
    Primitive {
        to: Slot,
        primitive: PrimitiveId,
        arguments: Box<[Argument]>,
    },
    Effect {
        to: Slot,
        effect: Effect,
        arguments: Box<[Argument]>,
    },
    /// Without `to`, a tail call.
    Call {
        to: Option<Slot>,
        callee: Callee,
        arguments: Box<[Argument]>,
    },
    Branch {
        condition: Argument,
        otherwise: Pc,
    },
    Trick {
        to: Slot,
        value: Argument,
        sets: Argument,
        otherwise: Option<Pc>,
    },
    Jump(Pc),
    Return(Argument),
    ExpectStatic(Argument),
    NoMatch(Argument),
}

impl Instruction {
    /// Calls `visit` with each argument.
    pub fn for_each_argument(&self, mut visit: impl FnMut(Argument)) {
        match self {
            Self::Copy { from: one, .. }
            | Self::Unpack { from: one, .. }
            | Self::Branch { condition: one, .. }
            | Self::Return(one)
            | Self::ExpectStatic(one)
            | Self::NoMatch(one) => visit(*one),
            Self::Make { items: many, .. }
            | Self::Builtin { arguments: many, .. }
            | Self::Primitive { arguments: many, .. }
            | Self::Effect { arguments: many, .. } => many.iter().copied().for_each(visit),
            Self::Binary { operands, .. } => operands.iter().copied().for_each(visit),
            Self::Trick { value, sets, .. } => [*value, *sets].into_iter().for_each(visit),
            Self::Call { callee, arguments, .. } => {
                if let Callee::Value(function) = callee {
                    visit(*function);
                }
                arguments.iter().copied().for_each(visit);
            }
            Self::Jump(_) => {}
        }
    }
}

#[derive(Debug)]
pub struct Function {
    pub name: String,
    /// The names of its first slots: the parameters, then the captured values.
    pub slot_names: Vec<String>,
    pub arity: usize,
    pub is_memo: bool,
    pub is_anonymous: bool,
    /// The instructions before this one only apply the parameters' annotations.
    pub body: Pc,
    pub code: Vec<Instruction>,
    pub spans: Vec<Span>,
    pub span: Span,
}

impl Function {
    /// The rule that a dynamic argument in `slot` breaks.
    pub fn declared_static(&self, slot: Slot) -> String {
        let parameter = &self.slot_names[slot.as_u32() as usize];
        format!("the parameter `{parameter}` of `{}` is declared static", self.name)
    }
}

#[derive(Debug)]
pub struct Parts {
    pub sources: PrimaryMap<SourceId, Arc<Source>>,
    pub functions: PrimaryMap<FunctionId, Function>,
    pub constants: PrimaryMap<ConstantId, Value>,
    /// The constants that the host fills in.
    pub parameters: Vec<(Declared, ConstantId)>,
    pub primitives: PrimaryMap<PrimitiveId, Declared>,
    pub tags: PrimaryMap<Tag, String>,
    pub tapes: Declarations,
    pub main: FunctionId,
}

/// Something that the program expects of the host.
#[derive(Debug)]
pub struct Declared {
    pub name: String,
    pub span: Span,
    pub arity: usize,
}
