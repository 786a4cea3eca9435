//! What a set of the subset construction is made of.

use super::classes::ClassId;
use super::guarded::StateId;
use super::look::Behind;
use super::thompson::NodeId;

/// What is known about a position before its next byte is.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Position {
    pub behind: Behind,
    /// Whether nothing of the token is read yet, so that a match would be empty.
    pub is_token_start: bool,
}

/// One way in which a pattern may still match.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Thread {
    /// It reads the class and goes on to the node.
    Consume(ClassId, NodeId),
    /// It goes on from the node, through an assertion that depends on the next byte.
    Pending(NodeId, Position),
    /// It stands for all the threads of a guarded pattern, whose first node this is.
    Guarded(StateId, NodeId),
}

impl Thread {
    /// A node of the thread's pattern.
    pub fn node(self) -> NodeId {
        let (Self::Consume(_, node) | Self::Pending(node, _) | Self::Guarded(_, node)) = self;
        node
    }
}
