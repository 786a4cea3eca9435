//! Owns executable memory.
//!
//! Invariant: pages are writable until the code is in place and only executable afterwards. They
//! are unmapped when the [`Executable`] is dropped.

use std::mem::ManuallyDrop;
use std::sync::Mutex;

use cranelift_codegen::{Context, ir};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, ModuleError};
use dynasmrt::AssemblyOffset;
use dynasmrt::mmap::{ExecutableBuffer, MutableBuffer};

use crate::Target;
use crate::failure::Failure;

/// The largest frame that machine code may have, so that it runs on any thread that Rust does.
const LARGEST_FRAME: u32 = 16 << 10;

/// Each takes the context and the number of an entry. The templates have one convention on every system.
type Lowered = unsafe extern "C" fn(*mut u64, u64);
#[cfg(target_arch = "x86_64")]
type Assembled = unsafe extern "sysv64" fn(*mut u64, u64);
#[cfg(not(target_arch = "x86_64"))]
type Assembled = Lowered;

/// Frees a module's memory, which the module itself would leak.
struct Owner(ManuallyDrop<JITModule>);

impl Drop for Owner {
    fn drop(&mut self) {
        // SAFETY: the module is taken once, here. The only pointer into its code is in the
        // `Executable` that is being dropped, and a call through it borrows that `Executable`.
        unsafe { ManuallyDrop::take(&mut self.0).free_memory() }
    }
}

enum Code {
    /// The mutex is never locked. It makes the module `Sync`.
    Cranelift {
        code: Lowered,
        _owner: Box<Mutex<Owner>>,
    },
    Templates {
        code: Assembled,
        pages: ExecutableBuffer,
    },
}

pub struct Executable {
    code: Code,
    pub size: usize,
}

/// Under `perf`, Cranelift names its code in a file, and panics if it cannot open that.
fn check_perf_map() -> Result<(), Failure> {
    if cfg!(unix) && std::env::var_os("PERF_BUILDID_DIR").is_some() {
        let path = format!("/tmp/perf-{}.map", std::process::id());
        let opened = std::fs::OpenOptions::new().create(true).append(true).open(&path);
        opened.map_err(|why| {
            Failure::Refused(format!("Cranelift cannot write {path} for `perf` ({why})"))
        })?;
    }
    Ok(())
}

impl Executable {
    /// Compiles `function`, which takes the context and the number of an entry, for the host.
    pub fn from_cranelift(host: &Target, function: ir::Function) -> Result<Self, Failure> {
        check_perf_map()?;
        let builder =
            JITBuilder::with_isa(host.isa.clone(), cranelift_module::default_libcall_names());
        let mut owner = Owner(ManuallyDrop::new(JITModule::new(builder)));
        let failed = |error: ModuleError| match error {
            ModuleError::Compilation(why) => Failure::internal(format_args!("{why:?}")),
            why => Failure::no_memory(why),
        };
        let id = owner.0.declare_anonymous_function(&function.signature).map_err(failed)?;
        let mut context = Context::for_function(function);
        owner.0.define_function(id, &mut context).map_err(failed)?;
        let compiled =
            context.compiled_code().ok_or_else(|| Failure::internal("it gave no code"))?;
        let frame = compiled.buffer.frame_layout().map_or(0, |layout| layout.frame_to_fp_offset);
        if frame > LARGEST_FRAME {
            return Err(Failure::Refused(format!(
                "the optimised code needs a frame of {frame} bytes"
            )));
        }
        // On AArch64 this panics if the system refuses to flush the pipelines of other threads.
        Failure::contain(|| owner.0.finalize_definitions().map_err(failed)).map_err(|failure| {
            match failure {
                Failure::Internal(why) => Failure::NoMemory(why),
                other => other,
            }
        })?;
        // SAFETY: the address is that of finalised code with this signature and the host's C convention.
        let code = unsafe {
            std::mem::transmute::<*const u8, Lowered>(owner.0.get_finalized_function(id))
        };
        let size = compiled.code_buffer().len();
        Ok(Self { code: Code::Cranelift { code, _owner: Box::new(Mutex::new(owner)) }, size })
    }

    /// Maps `bytes`, which start with the way in.
    pub fn from_templates(bytes: &[u8]) -> Result<Self, Failure> {
        let mut pages = MutableBuffer::new(bytes.len()).map_err(Failure::no_memory)?;
        pages.set_len(bytes.len());
        pages.copy_from_slice(bytes);
        let pages = pages.make_exec().map_err(Failure::no_memory)?;
        // SAFETY: any address makes a valid pointer to a function. `call` is what trusts the bytes.
        let code =
            unsafe { std::mem::transmute::<*const u8, Assembled>(pages.ptr(AssemblyOffset(0))) };
        Ok(Self { code: Code::Templates { code, pages }, size: bytes.len() })
    }

    /// The bytes that [`Self::from_templates`] was given.
    pub fn templates(&self) -> &[u8] {
        match &self.code {
            Code::Templates { pages, .. } => pages,
            Code::Cranelift { .. } => &[],
        }
    }

    /// # Safety
    ///
    /// `context` must be what the code was made to expect, and describe memory that the code may use.
    #[inline]
    pub unsafe fn call(&self, context: &mut [u64], entry: u32) {
        // SAFETY: `self` keeps the code mapped, and the caller vouches for the rest.
        unsafe {
            match self.code {
                Code::Cranelift { code, .. } => code(context.as_mut_ptr(), entry.into()),
                Code::Templates { code, .. } => code(context.as_mut_ptr(), entry.into()),
            }
        }
    }
}
