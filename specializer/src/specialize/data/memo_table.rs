//! The key of each residual function.
//!
//! Invariant: the values in a key are hash-consed and carry their hashes, so a key that is met
//! again hashes and compares in constant time for each value. Dynamic parts of a key all compare
//! equal, and become the residual function's parameters from left to right.

use cranelift_entity::EntityRef;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::rest::{KeyValues, Rest};
use super::rows::Row;
use crate::ids::FunctionId;
use crate::operand::{Operand, Var};
use crate::program::code::Slot;
use crate::residual::code::{Continuation, Label, Selector};
use crate::value::{Repr, Value};

/// What a residual function is made from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum MemoKey {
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
    Row(Row),
    /// One of the arms of a trick that was put off, in the order in which they were taken.
    Arm(Selector, usize),
    /// One version of a join point.
    Join(Box<Rest>, usize),
}

#[derive(Debug, Default)]
pub struct MemoTable {
    pub entries: IndexSet<MemoKey, FxBuildHasher>,
    values: FxHashSet<Value>,
    /// The parameters that each memo point reads.
    pub live: FxHashMap<FunctionId, Vec<Slot>>,
}

impl MemoTable {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn keys(&self) -> impl DoubleEndedIterator<Item = &MemoKey> {
        self.entries.iter()
    }

    pub fn key(&self, label: Label) -> Option<&MemoKey> {
        self.entries.get_index(label.index())
    }

    pub fn resumptions(&self) -> impl Iterator<Item = ((Continuation, Selector), Label)> {
        self.keys().enumerate().filter_map(|(index, key)| match *key {
            MemoKey::Resume(continuation, selector) => {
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

/// The values of a key, with its dynamic parts as the variables from `*next` on.
pub fn instantiate<'a>(values: &'a [Value], next: &'a mut u32) -> impl Iterator<Item = Value> + 'a {
    values.iter().map(|value| {
        value.map_dynamic(&mut |_, cause| {
            *next += 1;
            Value(Repr::Dynamic(Operand::Var(Var::from_u32(*next - 1)), cause))
        })
    })
}
