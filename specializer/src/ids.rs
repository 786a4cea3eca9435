//! The indices that values hold, into tables that are defined above them.

use cranelift_entity::entity_impl;

/// A function of the source program, named or not.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FunctionId(u32);
entity_impl!(FunctionId, "function");

/// The name of a constructor.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Tag(u32);
entity_impl!(Tag, "tag");

/// The last step of a chain of causes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Cause(u32);
entity_impl!(Cause, "cause");
