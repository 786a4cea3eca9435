//! The mix language and its online partial evaluator.
//!
//! A [`Program`] is read from text and linked to a [`Host`], which supplies its static parameters
//! and primitives. The [`Evaluator`] runs it as it is and defines its meaning. The [`Specializer`]
//! turns it into a [`residual`] program, one memo point at a time, and [`transform`] improves that.
//!
//! ```
//! use lrmix_specializer::{Host, Options, Program, Specializer, Value};
//!
//! let text = "fn main(static n, x) { if n == 0 { 1 } else { x * main(n - 1, x) } }";
//! let linked = Program::read("power.mix", text)?.link(&Host::new())?;
//! let mut specializer = Specializer::new(linked, &[Some(Value::from(3)), None], Options::default())?;
//! let residual = specializer.residual()?;
//! assert_eq!(residual.listing(&()).matches('*').count(), 2);
//! # Ok::<(), lrmix_specializer::Error>(())
//! ```

#![forbid(unsafe_code)]

mod error;
mod evaluate;
mod host;
mod machine;
mod operator;
mod program;
pub mod residual;
mod set;
mod specialize;
mod syntax;
pub mod tape;
pub mod transform;
mod value;

pub use error::{Error, ErrorKind, Location, Source};
pub use evaluate::Evaluator;
pub use host::{Host, Linked, PrimitiveError};
pub use operator::Operator;
pub use program::{PrimitiveId, Program};
pub use set::IntSet;
pub use specialize::{Options, Point, Specializer};
pub use value::{Constant, Sort, Value};
