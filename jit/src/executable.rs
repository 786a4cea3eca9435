//! Owns executable memory.
//!
//! Invariant: pages are writable until the code is in place and only executable afterwards. They
//! are unmapped when the [`Executable`] is dropped.

use std::mem::ManuallyDrop;
use std::sync::Mutex;

use cranelift_codegen::{Context, ir};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, ModuleError};

use crate::{Error, Target};

/// Takes the context and the number of an entry.
pub type Signature = unsafe extern "C" fn(*mut u64, u64);

/// Frees a module's memory, which the module itself would leak.
struct Owner(ManuallyDrop<JITModule>);

impl Drop for Owner {
    fn drop(&mut self) {
        // SAFETY: the module is taken once, here. The only pointer into its code is in the
        // `Executable` that is being dropped, and a call through it borrows that `Executable`.
        unsafe { ManuallyDrop::take(&mut self.0).free_memory() }
    }
}

pub struct Executable {
    /// Never locked. The mutex makes the module `Sync`.
    _owner: Mutex<Owner>,
    code: Signature,
    pub size: usize,
}

impl Executable {
    /// Compiles `function`, which has the type [`Signature`], for the host.
    pub fn new(function: ir::Function) -> Result<Self, Error> {
        let builder =
            JITBuilder::with_isa(Target::host()?.isa, cranelift_module::default_libcall_names());
        let mut owner = Owner(ManuallyDrop::new(JITModule::new(builder)));
        let failed = |error: ModuleError| match error {
            ModuleError::Compilation(why) => {
                Error::Unavailable(format!("the compiler failed ({why:?})"))
            }
            why => Error::Unavailable(format!("the system refuses executable memory ({why})")),
        };
        let id = owner.0.declare_anonymous_function(&function.signature).map_err(failed)?;
        let mut context = Context::for_function(function);
        owner.0.define_function(id, &mut context).map_err(failed)?;
        owner.0.finalize_definitions().map_err(failed)?;
        let size = context.compiled_code().map_or(0, |code| code.code_buffer().len());
        // SAFETY: the address is that of finalised code with this signature and the host's C convention.
        let code = unsafe {
            std::mem::transmute::<*const u8, Signature>(owner.0.get_finalized_function(id))
        };
        Ok(Self { _owner: Mutex::new(owner), code, size })
    }

    /// # Safety
    ///
    /// `context` must be what the code was lowered to expect, and describe memory that the code may use.
    #[inline]
    pub unsafe fn call(&self, context: &mut [u64], entry: u32) {
        // SAFETY: `self` keeps the code mapped, and the caller vouches for the rest.
        unsafe { (self.code)(context.as_mut_ptr(), entry.into()) }
    }
}
