//! All readings of an input, with what they have in common kept once.
//!
//! A parser writes the steps of one reading. Where it had several, it also hands over the forest of
//! that stretch, which `grow` grafts in. So an input pays for sharing only where it is ambiguous.

mod ambiguity;
mod count;
mod grow;
pub mod lark;
mod node;
mod packed;
mod trees;

pub(crate) use ambiguity::{describe, with_advice};
pub use count::TreeCount;
pub(crate) use grow::grow;
pub use node::{ForestNode, Reading};
pub use packed::Forest;
