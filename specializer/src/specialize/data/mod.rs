//! What the specializer keeps, on one path and for the whole program.

pub mod cause;
pub mod continuations;
pub mod deferred;
pub mod joins;
pub mod memo_table;
pub mod rest;
pub mod rows;
pub mod slots;
pub mod state;
