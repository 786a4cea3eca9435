//! The output of a parse. Its buffer goes back to the spares when it is dropped, so that parsing
//! again and again allocates nothing.

use std::sync::{Arc, Mutex, PoisonError};

use lrmix_grammars::model::Grammar;

use crate::language::Language;
use crate::{Error, ErrorKind};

/// Output up to this many cells is copied, so that a small result never holds a large buffer.
const SMALL: usize = 1 << 12;
/// A buffer of more cells than this is freed rather than kept.
pub const LARGEST_KEPT: usize = 1 << 23;

/// One small and one large buffer that are not in use.
pub(crate) struct Spares {
    pub buffers: [Mutex<Vec<u32>>; 2],
    /// An output needs this too, and so counts one reference rather than two.
    pub language: Arc<Language>,
}

impl Spares {
    fn swap(&self, is_large: bool, buffer: &mut Vec<u32>) {
        let spare = self.buffers[usize::from(is_large)].lock();
        std::mem::swap(&mut *spare.unwrap_or_else(PoisonError::into_inner), buffer);
    }

    /// Gives an empty `tape` the large buffer.
    pub fn refill(&self, tape: &mut Vec<u32>) {
        if tape.is_empty() {
            self.swap(true, tape);
        }
    }
}

pub(crate) struct Written {
    spares: Arc<Spares>,
    buffer: Vec<u32>,
    len: usize,
    is_large: bool,
}

impl Written {
    /// The first `len` cells of `tape`, which may be left empty.
    pub fn take(spares: &Arc<Spares>, tape: &mut Vec<u32>, len: usize) -> Self {
        let len = len.min(tape.len());
        let (mut buffer, is_large) = (Vec::new(), len > SMALL);
        if is_large {
            buffer = std::mem::take(tape);
        } else {
            spares.swap(false, &mut buffer);
            buffer.clear();
            buffer.extend_from_slice(&tape[..len]);
        }
        Self { spares: Arc::clone(spares), buffer, len, is_large }
    }

    #[inline]
    pub fn as_slice(&self) -> &[u32] {
        &self.buffer[..self.len]
    }

    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    #[inline]
    pub fn language(&self) -> &Language {
        &self.spares.language
    }

    #[inline]
    pub fn grammar(&self) -> &Grammar {
        &self.spares.language.grammar
    }

    /// Fails if a general parser of the user's wrote cells for which `is_valid` does not hold.
    pub fn check(&self, is_valid: impl FnOnce(&[u32], &Grammar) -> bool) -> Result<(), Error> {
        if self.spares.language.has_custom_program() && !is_valid(self.as_slice(), self.grammar()) {
            return Err(Self::malformed());
        }
        Ok(())
    }

    pub fn malformed() -> Error {
        Error::new(
            ErrorKind::Program,
            "the general parser's output is malformed: it must call `shifted` and `reduced` for each of its steps",
        )
    }
}

impl Drop for Written {
    fn drop(&mut self) {
        if self.buffer.capacity() <= LARGEST_KEPT {
            self.spares.swap(self.is_large, &mut self.buffer);
        }
    }
}
