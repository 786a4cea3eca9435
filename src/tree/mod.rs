//! Trees, and the ways to read one.

mod cells;
mod comments;
mod cursor;
mod display;
mod flat;
pub(crate) mod lark;
mod links;
mod navigate;
mod node;
#[cfg(feature = "serde")]
mod serialize;
pub(crate) mod steps;
mod walk;

pub(crate) use cells::{MISSING, SKIPPED, WIDTH};
pub use comments::Comment;
pub use cursor::Cursor;
pub use display::write_quoted;
pub use flat::Tree;
pub use node::{Children, Node};
pub use walk::{Visit, Walk};
