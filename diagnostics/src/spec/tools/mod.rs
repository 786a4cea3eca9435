//! Tools for the author of a specification (thesis, chapters 6 and 7.3).
//!
//! [`interpret`] looks at one stack. The others `search` all the stacks on which a parser fails.

mod coverage;
mod enumerate;
mod firing;
mod interpret;
mod search;
mod sentence;
mod subsets;
mod targets;

pub use self::coverage::Coverage;
pub use self::enumerate::enumerate;
pub use self::interpret::interpret;
pub use self::sentence::Sentence;
