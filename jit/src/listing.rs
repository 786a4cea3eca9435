//! Prints the code that Cranelift makes.

use std::fmt::Write;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{DebugTag, InstBuilder};
use lrmix_specializer::residual::Residual;

use crate::{Error, Target, lower};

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
