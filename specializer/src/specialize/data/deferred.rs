//! The tricks whose arms have been put off.

use cranelift_entity::entity_impl;

use super::slots::Slots;
use crate::machine::StaticMachine;
use crate::operand::Var;
use crate::program::code::{Pc, Slot};
use crate::residual::path::Facts;
use crate::value::Value;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TrickId(u32);
entity_impl!(TrickId, "trick");

/// A path that has stopped at a trick.
#[derive(Debug)]
pub struct Deferred {
    pub machine: StaticMachine<Slots>,
    pub facts: Facts,
    pub returns: bool,
    pub depth: u32,
    pub value: Var,
    pub sets: Value,
    pub to: Slot,
    pub otherwise: Option<Pc>,
}
