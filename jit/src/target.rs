//! The processor to compile for.

use std::sync::OnceLock;

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use target_lexicon::Triple;

use crate::Error;

/// A processor with its features.
#[derive(Clone)]
pub struct Target {
    pub(crate) isa: OwnedTargetIsa,
    /// Whether 16-byte vector operations, byte shuffles included, are single instructions.
    pub(crate) has_vectors: bool,
}

impl Target {
    /// The processor that this process runs on, with the features that it has.
    pub fn host() -> Result<Self, Error> {
        static HOST: OnceLock<Result<Target, Error>> = OnceLock::new();
        let detect = || {
            cranelift_native::builder().map_err(|why| {
                Error::Unavailable(format!("there is no compiler for this processor ({why})"))
            })
        };
        HOST.get_or_init(|| Self::new(detect()?)).clone()
    }

    /// The baseline processor of a target triple, or of just an architecture such as `aarch64`, if
    /// Cranelift was built with its back end.
    pub fn named(name: &str) -> Result<Self, Error> {
        let unknown = |why: &dyn std::fmt::Display| {
            Error::Unavailable(format!("there is no compiler for {name} ({why})"))
        };
        let triple: Triple = name.parse().map_err(|why| unknown(&why))?;
        Self::new(isa::lookup(triple).map_err(|why| unknown(&why))?)
    }

    fn new(builder: isa::Builder) -> Result<Self, Error> {
        let unavailable = |why: &dyn std::fmt::Display| {
            Error::Unavailable(format!("the compiler cannot be set up ({why})"))
        };
        let mut flags = settings::builder();
        let verify = if cfg!(debug_assertions) { "true" } else { "false" };
        // The code is already folded, so Cranelift's optimiser would cost time and gain nothing.
        for (name, value) in [
            ("opt_level", "none"),
            ("enable_verifier", verify),
            ("unwind_info", "false"),
            ("is_pic", "false"),
            // A frame larger than a page must not step over the guard page of its thread.
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
        ] {
            flags.set(name, value).map_err(|why| unavailable(&why))?;
        }
        let isa = builder.finish(settings::Flags::new(flags)).map_err(|why| unavailable(&why))?;
        if isa.pointer_bits() != 64 {
            return Err(unavailable(&"pointers must have 64 bits"));
        }
        let has_shuffle = isa
            .isa_flags()
            .iter()
            .any(|flag| flag.name == "has_ssse3" && flag.as_bool() == Some(true));
        Ok(Self { has_vectors: has_shuffle || isa.name() == "aarch64", isa })
    }
}

impl std::fmt::Debug for Target {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Target({})", self.isa.triple())
    }
}
