//! The output of a parse. Its buffer goes back to the spares when it is dropped, so that parsing
//! again and again allocates nothing.

use std::cell::Cell;
use std::sync::{Arc, Mutex, PoisonError};

use lrmix_grammars::model::Grammar;

use crate::language::Language;
use crate::{Error, ErrorKind};

/// Output up to this many cells is copied, so that a small result never holds a large buffer.
const SMALL: usize = 1 << 12;
/// A buffer of more cells than this is freed rather than kept.
pub const LARGEST_KEPT: usize = 1 << 23;

thread_local! {
    /// A small buffer that is not in use. It belongs to no parser, and so needs no lock.
    static SMALL_SPARE: Cell<Vec<u32>> = const { Cell::new(Vec::new()) };
}

/// What the outputs of one parser share.
pub(crate) struct Spares {
    /// A large buffer that is not in use.
    pub large: Mutex<Vec<u32>>,
    /// An output needs this too, and so counts one reference rather than two.
    pub language: Arc<Language>,
}

impl Spares {
    fn swap(&self, buffer: &mut Vec<u32>) {
        std::mem::swap(&mut *self.large.lock().unwrap_or_else(PoisonError::into_inner), buffer);
    }

    /// Gives an empty `tape` the large buffer.
    #[inline]
    pub fn refill(&self, tape: &mut Vec<u32>) {
        if tape.is_empty() {
            self.swap(tape);
        }
    }
}

pub(crate) struct Written {
    spares: Arc<Spares>,
    buffer: Vec<u32>,
    len: usize,
}

impl Written {
    /// The first `len` cells of `tape`, which may be left empty.
    #[inline(always)]
    pub fn take(spares: &Arc<Spares>, tape: &mut Vec<u32>, len: usize) -> Self {
        let len = len.min(tape.len());
        let spares = Arc::clone(spares);
        if len > SMALL {
            return Self { spares, buffer: std::mem::take(tape), len };
        }
        let mut buffer = SMALL_SPARE.try_with(Cell::take).unwrap_or_default();
        if buffer.len() < len {
            buffer = vec![0; len.next_power_of_two()];
        }
        buffer[..len].copy_from_slice(&tape[..len]);
        Self { spares, buffer, len }
    }

    #[inline]
    pub fn as_slice(&self) -> &[u32] {
        &self.buffer[..self.len]
    }

    #[inline]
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
    #[inline]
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
    #[inline]
    fn drop(&mut self) {
        if self.buffer.len() <= SMALL {
            // A thread that is ending has no spare any more.
            _ = SMALL_SPARE.try_with(|spare| spare.set(std::mem::take(&mut self.buffer)));
        } else if self.buffer.capacity() <= LARGEST_KEPT {
            self.spares.swap(&mut self.buffer);
        }
    }
}
