//! The mix language, its evaluator and its specializer, through the crate's public interface.

mod agreement;
mod binding_times;
mod budget;
mod controls;
mod evaluator;
mod host;
mod joins;
mod manual;
mod observe;
mod random_program;
mod seeds;
mod support;
mod syntax;
mod transforms;
mod verifier;
