//! Patterns, and the nondeterministic automaton that they compile to, by Thompson's construction.
//!
//! Invariant: outside a reduction, instructions read the stack from right to left. Inside one they
//! read what the reduction leaves from left to right, and they neither save nor reduce.

use cranelift_entity::{PrimaryMap, entity_impl};
use lrmix_grammars::model::Symbol;

use super::filter::Filter;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct BranchId(u32);
entity_impl!(BranchId, "branch");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Address(u32);
entity_impl!(Address, "address");

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct FilterId(u32);
entity_impl!(FilterId, "filter");

/// A name that is bound, by its position among those of its clause.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Variable(u32);
entity_impl!(Variable, "variable");

/// Which match a repetition or a reduction prefers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Length {
    Shortest,
    Longest,
}

/// An end of what a variable is bound to.
#[derive(Clone, Copy)]
pub(super) enum Side {
    Start,
    End,
}

pub(super) enum Pattern {
    /// A symbol, or any symbol.
    Symbol(Option<Symbol>),
    Filter(FilterId),
    Sequence(Vec<Pattern>),
    /// It has at least one part. Earlier ones are preferred.
    Choice(Vec<Pattern>),
    Repeat(Box<Pattern>, Length),
    Reduce(Box<Pattern>, Length),
    Bind(Variable, Box<Pattern>),
}

#[derive(Clone, Copy)]
pub(super) enum Instruction {
    /// Consumes the symbol, or any symbol.
    Symbol(Option<Symbol>, Address),
    /// Goes on if the current state passes the filter.
    Filter(FilterId, Address),
    /// Goes on at both addresses, and prefers the first.
    Fork(Address, Address),
    /// Notes the current height of the stack.
    Save(Variable, Side, Address),
    /// Consumes symbols that reduce to something that matches the instructions at `target`.
    Reduce {
        target: Address,
        length: Length,
        next: Address,
    },
    Accept(BranchId),
}

#[derive(Default)]
pub(super) struct Program {
    pub instructions: PrimaryMap<Address, Instruction>,
    pub filters: PrimaryMap<FilterId, Filter>,
}

#[derive(Clone, Copy)]
enum Direction {
    Leftwards,
    Rightwards,
}

impl Program {
    /// Adds the pattern of `branch`, and returns where it starts.
    pub fn add(&mut self, pattern: &Pattern, branch: BranchId) -> Address {
        let accept = self.instructions.push(Instruction::Accept(branch));
        self.compile(pattern, Direction::Leftwards, accept, accept)
    }

    fn compile(
        &mut self,
        pattern: &Pattern,
        direction: Direction,
        next: Address,
        accept: Address,
    ) -> Address {
        let instruction = match pattern {
            Pattern::Symbol(symbol) => Instruction::Symbol(*symbol, next),
            Pattern::Filter(filter) => Instruction::Filter(*filter, next),
            Pattern::Sequence(parts) => {
                let add = |next, part| self.compile(part, direction, next, accept);
                return match direction {
                    Direction::Leftwards => parts.iter().fold(next, add),
                    Direction::Rightwards => parts.iter().rev().fold(next, add),
                };
            }
            Pattern::Choice(parts) => {
                let mut others = None;
                for part in parts.iter().rev() {
                    let start = self.compile(part, direction, next, accept);
                    let fork = |others| self.instructions.push(Instruction::Fork(start, others));
                    others = Some(others.map_or(start, fork));
                }
                return others.unwrap_or(next);
            }
            Pattern::Repeat(body, length) => {
                let fork = self.instructions.push(Instruction::Fork(next, next));
                let again = self.compile(body, direction, fork, accept);
                self.instructions[fork] = match length {
                    Length::Shortest => Instruction::Fork(next, again),
                    Length::Longest => Instruction::Fork(again, next),
                };
                return fork;
            }
            Pattern::Reduce(target, length) => {
                let target = self.compile(target, Direction::Rightwards, accept, accept);
                Instruction::Reduce { target, length: *length, next }
            }
            Pattern::Bind(variable, body) => {
                let start = self.instructions.push(Instruction::Save(*variable, Side::Start, next));
                Instruction::Save(
                    *variable,
                    Side::End,
                    self.compile(body, direction, start, accept),
                )
            }
        };
        self.instructions.push(instruction)
    }
}

impl Pattern {
    /// The variables that every match binds, in any order and perhaps repeated.
    pub fn always_bound(&self) -> Vec<Variable> {
        match self {
            Self::Symbol(_) | Self::Filter(_) | Self::Repeat(..) | Self::Reduce(..) => Vec::new(),
            Self::Sequence(parts) => parts.iter().flat_map(Self::always_bound).collect(),
            Self::Choice(parts) => common(parts.iter().map(Self::always_bound)),
            Self::Bind(variable, body) => [body.always_bound(), vec![*variable]].concat(),
        }
    }
}

/// The variables that are in each of `lists`.
pub(super) fn common(lists: impl Iterator<Item = Vec<Variable>>) -> Vec<Variable> {
    let both = |mut kept: Vec<Variable>, other: Vec<Variable>| {
        let mut other: rustc_hash::FxHashSet<Variable> = other.into_iter().collect();
        kept.retain(|variable| other.remove(variable));
        kept
    };
    lists.reduce(both).unwrap_or_default()
}
