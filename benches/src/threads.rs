//! Asks Linux about this process and its threads, and pins a thread to one core.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::{panic, thread};

use anyhow::{Context, Result};

use crate::process;
use crate::row::Missing;

/// The value of `field` in the status of this process.
pub fn status(field: &str) -> Result<String> {
    let path = "/proc/self/status";
    let status = fs::read_to_string(path).map_err(|_| Missing(format!("`{path}`")))?;
    let line = status.lines().find_map(|line| line.strip_prefix(field)).context("no such field")?;
    Ok(line.trim().to_owned())
}

/// The number of the calling thread.
fn own_number() -> Result<PathBuf> {
    let path = "/proc/thread-self";
    let target = fs::read_link(path).map_err(|_| Missing(format!("`{path}`")))?;
    Ok(target.file_name().context("a thread has no number")?.into())
}

/// Whether another thread of this process is awake. It is false where that cannot be known.
pub fn is_another_busy() -> bool {
    let (Ok(own), Ok(threads)) = (own_number(), fs::read_dir("/proc/self/task")) else {
        return false;
    };
    let others = threads.flatten().filter(|thread| thread.file_name() != own.as_os_str());
    let mut statuses = others.flat_map(|thread| fs::read_to_string(thread.path().join("status")));
    statuses.any(|status| !status.contains("\nState:\tS"))
}

/// Runs `work` on a thread that has one core, as have the processes that it starts. Starting each
/// through `taskset` would put that program's own start on the clock.
pub fn on_one_core<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let allowed = status("Cpus_allowed_list:")?;
    let core = allowed.split([',', '-']).next().context("no core is allowed")?;
    let pinned = || {
        process::run(Command::new("taskset").args(["-cp", core]).arg(own_number()?))?;
        work()
    };
    thread::scope(|scope| scope.spawn(pinned).join()).unwrap_or_else(|p| panic::resume_unwind(p))
}
