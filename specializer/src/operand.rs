//! Integers as the residual program has them: constants and variables.

use cranelift_entity::entity_impl;

/// What an integer stands for. It changes how the integer is printed and nothing else.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Sort {
    /// A number.
    #[default]
    Number,
    /// A collapsed continuation.
    Continuation,
    /// Something that the host has numbered.
    Host(u8),
}

/// An integer with its sort.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Constant {
    /// The integer.
    pub value: i64,
    /// What it stands for.
    pub sort: Sort,
}

impl From<i64> for Constant {
    fn from(value: i64) -> Self {
        Self { value, sort: Sort::Number }
    }
}

/// A variable, which holds an integer and is assigned once on each path.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(u32);
entity_impl!(Var, "v");

/// What a step works on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// A variable.
    Var(Var),
    /// A constant.
    Const(Constant),
}

impl Operand {
    /// The value, if it is a constant.
    pub fn as_const(self) -> Option<i64> {
        match self {
            Self::Const(constant) => Some(constant.value),
            Self::Var(_) => None,
        }
    }

    /// The variable, if it is one.
    pub fn as_var(self) -> Option<Var> {
        match self {
            Self::Var(var) => Some(var),
            Self::Const(_) => None,
        }
    }
}

impl From<i64> for Operand {
    fn from(value: i64) -> Self {
        Self::Const(value.into())
    }
}
