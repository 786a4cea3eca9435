//! Which action runs for which step of a parser. It knows actions only by their numbers.

use cranelift_entity::EntitySet;
use lrmix_grammars::model::{FieldId, Nonterminal};

use crate::Parser;

/// What an action is for, before it has met a grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Token,
    /// A rule or a label, with this many values.
    Fixed(usize),
    List,
    Fields,
}

/// The names of some actions, in the order of their closures.
#[derive(Debug, Default)]
pub(super) struct Names {
    pub actions: Vec<(String, Role)>,
    pub spliced: Vec<String>,
}

pub(super) const NO_ACTION: u32 = u32::MAX;

/// What to do for a shift or a reduction.
#[derive(Clone, Copy)]
pub(super) struct Step {
    /// The symbols that it takes from the stack.
    pub length: u32,
    pub action: u32,
}

impl Step {
    /// For an event that is no step. No stack is so high.
    pub const INVALID: Self = Self { length: u32::MAX, action: NO_ACTION };

    /// Where the step for `event` is. Rules have the even places, and tokens the odd ones.
    #[inline]
    pub fn index(event: u32) -> usize {
        event.rotate_left(1) as usize
    }
}

pub(super) struct Plan {
    pub parser: Parser,
    pub steps: Vec<Step>,
    /// For each action that asks for values by field, the fields that it can have. It is empty if
    /// there is no such action, and then nobody keeps track of fields.
    pub fields: Vec<Option<Vec<(String, FieldId)>>>,
    /// The nonterminals whose values go to their parents as they are.
    pub passing: EntitySet<Nonterminal>,
}
