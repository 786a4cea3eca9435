//! Mix programs as machine code, through the crate's public interface.

mod background;
#[cfg(target_arch = "x86_64")]
mod growth;
#[cfg(target_os = "linux")]
mod memory;
#[path = "../../../specializer/tests/mix/observe.rs"]
mod observe;
#[path = "../../../specializer/tests/mix/random_program.rs"]
mod random_program;
mod run;
#[path = "../../../specializer/tests/mix/seeds.rs"]
mod seeds;
mod support;
mod tiers;

/// The tests that each compiler must pass alone.
macro_rules! each_compiler {
    ($($name:ident: $tier:ident),*) => {$(
        #[path = "."]
        #[allow(clippy::duplicate_mod)]
        mod $name {
            const TIER: lrmix_jit::Tier = lrmix_jit::Tier::$tier;

            mod agreement;
            mod examples;
            mod hostile;

            fn engine(
                linked: &lrmix_specializer::Linked,
                known: &[lrmix_specializer::Value],
                tiering: lrmix_jit::Tiering,
            ) -> lrmix_jit::Engine {
                crate::support::engine_with(linked, known, crate::support::only(TIER, tiering))
            }
        }
    )*};
}

each_compiler!(cranelift: Optimised);
#[cfg(target_arch = "x86_64")]
each_compiler!(templates: Templates, unfolded: Unfolded);
