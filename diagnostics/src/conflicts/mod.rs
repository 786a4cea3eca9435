//! Explains conflicts: which have one cause, an input that shows each, and what would remove it.
//!
//! A counterexample is one sentence with two parses where a bounded search finds one (after
//! Isradisaikul and Myers), else two sentences that agree up to the conflict and its lookahead. All
//! bounds count steps, not time, so the same grammar always gets the same explanation.

mod causes;
mod context;
mod derivation;
mod explainer;
mod message;
mod remedies;
mod reparse;
mod replay;
mod search;

pub use causes::{Group, groups};
pub use derivation::{Derivation, Step};
pub use explainer::{Counterexample, Explainer, Kinship};
pub use message::{Explanation, explain};
pub use remedies::Remedy;
