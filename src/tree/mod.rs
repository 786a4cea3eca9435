//! Trees, and the ways to read one.

mod cursor;
mod display;
mod flat;
mod node;
#[cfg(feature = "serde")]
mod serialize;

pub use cursor::{Cursor, Visit, Walk};
pub use display::write_quoted;
pub use flat::Tree;
pub(crate) use flat::{MISSING, SKIPPED, WIDTH};
pub use node::{Children, Node};
