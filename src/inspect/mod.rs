//! Looking inside a parser, as the command does.
//!
//! ```
//! use lrmix::inspect::{Scrutiny, Stage, View};
//!
//! let parser = lrmix::Parser::new("%% sum: sum '+' sum | 'x';")?;
//! assert_eq!(parser.report(Scrutiny::Counts)?.summary.shift_reduce, 1);
//! println!("{}", parser.show(View::Parser(Stage::Residual))?);
//! for sentence in parser.sentences(7, 20, false)?.take(3) {
//!     assert!(parser.trace(&sentence?)?.is_accepted);
//! }
//! # Ok::<(), lrmix::Error>(())
//! ```

mod check;
mod failures;
mod sentences;
mod show;

pub use check::{Report, Scrutiny};
pub use failures::Coverage;
pub use lrmix_diagnostics::check::Summary;
pub use sentences::Trace;
pub use show::{Stage, View};
