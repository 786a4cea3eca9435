//! The processor to compile for.

use std::fmt::Write;
use std::sync::OnceLock;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{DebugTag, InstBuilder};
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use lrmix_specializer::residual::Residual;
use target_lexicon::Triple;

use crate::Error;
use crate::lower;

/// A processor with its features.
#[derive(Clone)]
pub struct Target {
    pub(crate) isa: OwnedTargetIsa,
    /// Whether 16-byte vector operations, byte shuffles included, are single instructions.
    pub(crate) has_vectors: bool,
}

/// A way to print compiled code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Listing {
    /// Cranelift's intermediate form.
    Clif,
    /// Machine instructions.
    Assembly,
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

    /// Compiles `residual` and prints the result without running it.
    /// The program must have checkpoints. `name` gives each function's name.
    pub fn listing(
        &self,
        residual: &Residual,
        listing: Listing,
        name: impl Fn(lrmix_specializer::residual::Label) -> String,
    ) -> Result<String, Error> {
        residual.verify(false)?;
        let mut text = String::new();
        for group in lower::groups(residual) {
            let mut lowered = lower::lower(self, residual, &group)?;
            if listing == Listing::Clif {
                for (&label, block) in group.iter().zip(&lowered.blocks) {
                    let _ = writeln!(text, "; {block}: {}", name(label));
                }
                let _ = writeln!(text, "{}", lowered.function);
                continue;
            }
            // A sequence point takes no code, and its tag says which function starts there.
            for (&block, index) in lowered.blocks.iter().zip(0..) {
                let point = FuncCursor::new(&mut lowered.function)
                    .at_first_insertion_point(block)
                    .ins()
                    .sequence_point();
                lowered.function.debug_tags.set(point, [DebugTag::User(index)]);
            }
            let mut context = cranelift_codegen::Context::for_function(lowered.function);
            context.set_disasm(true);
            let code = context
                .compile(&*self.isa, &mut ControlPlane::default())
                .map_err(|error| Error::Unavailable(error.inner.to_string()))?;
            let _ = writeln!(
                text,
                "; {} functions in {} bytes of {} code",
                group.len(),
                code.code_buffer().len(),
                self.isa.name()
            );
            let mut names = code.buffer.debug_tags().filter_map(|point| match *point.tags {
                [DebugTag::User(index)] => Some(name(group[index as usize])),
                _ => None,
            });
            for line in code.vcode.as_deref().unwrap_or_default().lines() {
                let _ = match line.contains("sequence_point").then(|| names.next()).flatten() {
                    Some(name) => writeln!(text, "  ; {name}"),
                    None => writeln!(text, "{line}"),
                };
            }
        }
        Ok(text)
    }
}

impl std::fmt::Debug for Target {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Target({})", self.isa.triple())
    }
}
