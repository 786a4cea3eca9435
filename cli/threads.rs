//! Threads with room for the specializer.

use std::thread::Builder;

/// The stack of each thread: as much as a main thread has, since the specializer recurses as far as
/// its limits allow.
const STACK_SIZE: usize = 8 << 20;

pub fn builder() -> Builder {
    Builder::new().stack_size(STACK_SIZE)
}
