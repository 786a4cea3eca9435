//! What users have written against release 0.1: programs, and the files in `samples/`.
//!
//! Invariant: every later release compiles and passes these tests as they stand. Add to them when
//! the interface grows; a need to change one means that users would have to change too.

mod api;
mod context;
mod files;
mod glr;
#[cfg(feature = "serde")]
mod typed;
