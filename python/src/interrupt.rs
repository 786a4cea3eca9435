//! Parsing without the interpreter's lock, in a way that Ctrl-C still stops.

use std::panic::AssertUnwindSafe;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use lrmix::Input;
use pyo3::prelude::*;

/// The milliseconds between two looks for a signal. Each may wait for another thread to yield.
const PATIENCE: u64 = 50;

/// Runs `work` on `input` while other threads run. Fails with what a signal's handler raises.
pub fn detached<'text, T: Send>(
    py: Python<'_>,
    input: Input<'text, '_>,
    work: impl for<'a> FnOnce(Input<'text, 'a>) -> T + Send,
) -> PyResult<T> {
    let (begun, due) = (Instant::now(), AtomicU64::new(PATIENCE));
    let raised = AssertUnwindSafe(OnceLock::new());
    let is_interrupted = || {
        let (now, raised) = (begun.elapsed().as_millis() as u64, &raised);
        if now >= due.load(Ordering::Relaxed) {
            due.store(now + PATIENCE, Ordering::Relaxed);
            if let Some(Err(error)) = Python::try_attach(|py| py.check_signals()) {
                raised.get_or_init(|| error);
            }
        }
        raised.get().is_some()
    };
    let result = py.detach(|| work(input.cancel_when(&is_interrupted)));
    raised.0.into_inner().map_or(Ok(result), Err)
}
