//! Values of the mix language, static, partially static or dynamic.
//!
//! Invariant: data that a program builds is bounded in depth and size, so comparing, walking and
//! dropping it can recurse.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxHasher;

use crate::error::{Error, ErrorKind};
use crate::ids::{Cause, FunctionId, Tag};
use crate::operand::{Constant, Operand, Sort};
use crate::set::IntSet;

const MAX_DEPTH: u32 = 500;
const MAX_SIZE: u32 = 1 << 22;

/// What kind of data holds some items.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    List,
    Constructor(Tag),
    /// The items are the captured values.
    Closure(FunctionId),
}

#[derive(Debug)]
pub(crate) struct Data {
    pub head: Head,
    pub items: Box<[Value]>,
    hash: u64,
    depth: u32,
    size: u32,
    is_static: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Repr {
    Int(Constant),
    Set(Arc<IntSet>),
    Data(Arc<Data>),
    /// An integer that only the residual program knows.
    Dynamic(Operand, Cause),
}

/// A value: an integer, a set of integers, a list, a constructor with fields, or a function.
#[derive(Clone, Debug)]
pub struct Value(pub(crate) Repr);

impl Value {
    /// An integer that stands for something of the host's.
    pub fn sorted(sort: Sort, value: i64) -> Self {
        Constant { value, sort }.into()
    }

    /// A list.
    pub fn list(items: impl IntoIterator<Item = Value>) -> Self {
        Self::data(Head::List, items.into_iter().collect())
    }

    /// The integer, if it is one.
    pub fn as_int(&self) -> Option<i64> {
        match self.0 {
            Repr::Int(constant) => Some(constant.value),
            _ => None,
        }
    }

    pub(crate) fn as_constant(&self) -> Option<Constant> {
        match self.0 {
            Repr::Int(constant) => Some(constant),
            _ => None,
        }
    }

    /// The integer, if it is one of `sort`.
    pub fn as_sorted(&self, sort: Sort) -> Option<i64> {
        match self.0 {
            Repr::Int(constant) if constant.sort == sort => Some(constant.value),
            _ => None,
        }
    }

    /// The set, if it is one.
    pub fn as_set(&self) -> Option<&IntSet> {
        match &self.0 {
            Repr::Set(set) => Some(set),
            _ => None,
        }
    }

    /// The items, if it is a list.
    pub fn as_list(&self) -> Option<&[Value]> {
        self.as_data().filter(|data| data.head == Head::List).map(|data| &*data.items)
    }

    /// The values that it has captured, if it is a function.
    pub fn captured(&self) -> Option<&[Value]> {
        self.as_closure().map(|(_, captured)| captured)
    }

    pub(crate) fn as_closure(&self) -> Option<(FunctionId, &[Value])> {
        match self.as_data()? {
            Data { head: Head::Closure(function), items, .. } => Some((*function, items)),
            _ => None,
        }
    }

    pub(crate) fn as_data(&self) -> Option<&Data> {
        match &self.0 {
            Repr::Data(data) => Some(data),
            _ => None,
        }
    }

    pub(crate) fn data(head: Head, items: Box<[Value]>) -> Self {
        let mut hasher = FxHasher::default();
        head.hash(&mut hasher);
        let (mut depth, mut size, mut is_static) = (0, items.len() as u32, true);
        for item in &items {
            item.hash(&mut hasher);
            is_static &= item.is_static();
            if let Some(data) = item.as_data() {
                (depth, size) = (data.depth.max(depth), data.size.saturating_add(size));
            }
        }
        Self(Repr::Data(Arc::new(Data {
            head,
            items,
            hash: hasher.finish(),
            depth: depth + 1,
            size,
            is_static,
        })))
    }

    /// As [`Value::data`], for data that the program builds.
    pub(crate) fn bounded(head: Head, items: Box<[Value]>) -> Result<Self, Error> {
        let value = Self::data(head, items);
        if value.as_data().is_some_and(|data| data.depth > MAX_DEPTH || data.size > MAX_SIZE) {
            let message = format!(
                "this value keeps growing: it is over {MAX_DEPTH} levels deep or has over {MAX_SIZE} parts"
            );
            return Err(Error::new(ErrorKind::Budget, message));
        }
        Ok(value)
    }

    /// The number of its parts, at every depth.
    pub(crate) fn size(&self) -> u32 {
        self.as_data().map_or(0, |data| data.size)
    }

    pub(crate) fn is_static(&self) -> bool {
        match &self.0 {
            Repr::Int(_) | Repr::Set(_) => true,
            Repr::Data(data) => data.is_static,
            Repr::Dynamic(..) => false,
        }
    }

    /// Why its first dynamic part is dynamic.
    pub(crate) fn cause(&self) -> Option<Cause> {
        match &self.0 {
            Repr::Dynamic(_, cause) => Some(*cause),
            Repr::Data(data) if !data.is_static => data.items.iter().find_map(Value::cause),
            _ => None,
        }
    }

    /// The same value with each dynamic part, from left to right, replaced.
    pub(crate) fn map_dynamic(&self, replace: &mut impl FnMut(Operand, Cause) -> Value) -> Value {
        match &self.0 {
            Repr::Dynamic(operand, cause) => replace(*operand, *cause),
            Repr::Data(data) if !data.is_static => Self::data(
                data.head,
                data.items.iter().map(|item| item.map_dynamic(replace)).collect(),
            ),
            _ => self.clone(),
        }
    }

    /// Its kind, for messages.
    pub(crate) fn kind(&self) -> &'static str {
        match &self.0 {
            Repr::Int(_) | Repr::Dynamic(..) => "an integer",
            Repr::Set(_) => "a set",
            Repr::Data(data) => match data.head {
                Head::List => "a list",
                Head::Constructor(_) => "a constructor",
                Head::Closure(_) => "a function",
            },
        }
    }
}

/// Static parts are equal by structure, whatever their sorts. All dynamic parts are equal, which
/// is what a memo key needs.
impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Repr::Int(a), Repr::Int(b)) => a.value == b.value,
            (Repr::Set(a), Repr::Set(b)) => a == b,
            (Repr::Data(a), Repr::Data(b)) => {
                Arc::ptr_eq(a, b) || (a.hash == b.hash && a.head == b.head && a.items == b.items)
            }
            (Repr::Dynamic(..), Repr::Dynamic(..)) => true,
            _ => false,
        }
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.0 {
            Repr::Int(constant) => constant.value.hash(state),
            Repr::Set(set) => set.hash(state),
            Repr::Data(data) => data.hash.hash(state),
            Repr::Dynamic(..) => u64::MAX.hash(state),
        }
    }
}

impl Default for Value {
    fn default() -> Self {
        0.into()
    }
}

impl From<Constant> for Value {
    fn from(constant: Constant) -> Self {
        Self(Repr::Int(constant))
    }
}

impl From<i64> for Value {
    fn from(value: i64) -> Self {
        Constant::from(value).into()
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        i64::from(value).into()
    }
}

impl From<IntSet> for Value {
    fn from(set: IntSet) -> Self {
        Self(Repr::Set(Arc::new(set)))
    }
}

/// A string is the list of its bytes.
impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::list(text.bytes().map(|byte| i64::from(byte).into()))
    }
}
