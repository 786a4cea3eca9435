//! The command, run as a user runs it.

mod bench;
mod check;
mod encodings;
mod errors;
mod faults;
mod flex;
mod formats;
mod glr;
mod hints;
mod hostile;
mod inputs;
#[cfg(unix)]
mod manual;
mod messages;
mod seeing;
mod specialize;
mod support;
#[cfg(unix)]
mod terminal;
mod usage;
