//! The mix language and its online partial evaluator.
