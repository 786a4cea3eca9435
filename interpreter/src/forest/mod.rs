//! The host's side of `forest.mix`: it reads a forest from the tape, and chooses among its readings.

mod first;
mod lark;
mod packed;
mod tape;

pub use packed::{ForestFault, Packed, PartId, Reading, Step};
pub use tape::{FOUND_CELLS, choose, tokens_below};
