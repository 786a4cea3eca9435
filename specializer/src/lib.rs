//! The mix language and its online partial evaluator.
//!
//! A [`Program`] is read from text and linked to a [`Host`], which supplies its static parameters
//! and primitives. The [`Evaluator`] runs it as it is and defines its meaning. The [`Specializer`]
//! turns it into a [`Residual`] program, one memo point at a time.
//!
//! What this documentation does not show is only for lrmix's other crates, and may change in any
//! release. That includes the form of residual functions and the text of their listing.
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

#[doc(hidden)]
pub mod dictionary;
mod error;
mod evaluate;
mod host;
mod ids;
mod machine;
mod operand;
mod operator;
mod options;
mod program;
#[doc(hidden)]
pub mod residual;
mod set;
mod specialize;
mod syntax;
pub mod tape;
#[doc(hidden)]
pub mod transform;
mod value;

pub use error::{Error, ErrorKind, Location, PrimitiveError, Source};
pub use evaluate::Evaluator;
pub use host::{Host, Linked};
pub use operand::{Constant, Sort};
#[doc(hidden)]
pub use operator::Operator;
pub use options::Options;
pub use program::Program;
#[doc(hidden)]
pub use program::code::PrimitiveId;
#[doc(inline)]
pub use residual::point::Point;
#[doc(inline)]
pub use residual::{Names, Residual};
pub use set::IntSet;
pub use specialize::Specializer;
pub use value::Value;
