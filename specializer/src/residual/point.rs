//! What a residual function stands for in the source program.

use crate::value::Value;

/// What a residual function was specialised from.
#[derive(Clone, Debug)]
pub struct Point {
    pub(crate) name: String,
    pub(crate) arguments: Vec<(String, Value)>,
    pub(crate) kind: PointKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PointKind {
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
