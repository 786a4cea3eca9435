//! Runs residual mix programs as machine code.
//!
//! An [`Engine`] owns a specializer and the code made from it, and is shared between threads. A
//! [`Machine`] is one run. It starts on the interpreter, which specialises each function when it
//! first gets there. The engine soon compiles what has run, from templates, and later has Cranelift
//! optimise it. Machine code calls nothing and uses no machine stack beyond its one frame: whatever
//! is rare or hard, it leaves to the interpreter.
//!
//! Long compilations run on one thread for the whole process, which [`Settings::background`] refuses.
//!
//! What this documentation does not show is only for lrmix's other crates, and may change in any
//! release.
//!
//! ```
//! use lrmix_jit::{Engine, Settings, Tiering};
//! use lrmix_specializer::{Host, Options, Program, Specializer, Value, tape::Stop};
//!
//! let mut host = Host::new();
//! host.primitive("half", |[n]| Ok(Value::from(n.as_int().ok_or("not a number")? / 2)));
//! let text = "extern half(n); fn main(static n, x) { x * half(n) }";
//! let linked = Program::read("scale.mix", text)?.link(&host)?;
//! let specializer = Specializer::new(linked, &[Some(Value::from(14)), None], Options::default())?;
//! let engine = Engine::new(specializer, Settings::new(Tiering::Eager))?;
//! let mut machine = engine.machine();
//! machine.start(&[6]);
//! assert_eq!(machine.run(&[], &mut 1000)?, Stop::Halted([42].into_iter().collect()));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![deny(unsafe_op_in_unsafe_fn)]

mod context;
mod engine;
mod error;
mod executable;
mod exit;
mod failure;
mod likely;
mod listing;
mod lower;
mod machine;
mod native;
mod nibbles;
mod port;
mod region;
mod room;
mod target;
mod template;
mod tiers;
mod worker;

pub use engine::{Engine, Settings, Statistics, Tiering};
pub use error::Error;
#[doc(hidden)]
pub use listing::Listing;
pub use machine::Machine;
#[doc(hidden)]
pub use target::Target;
#[doc(hidden)]
pub use tiers::Tier;
