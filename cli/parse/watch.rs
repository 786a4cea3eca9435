//! Does the work again whenever a file changes.
//!
//! It polls, which works on every file system and also sees an editor that saves by renaming.

use std::io::Write;
use std::path::Path;
use std::thread::sleep;
use std::time::{Duration, SystemTime};

use crate::console::{Console, Destination};
use crate::files::is_standard_input;
use crate::outcome::{Abort, Outcome, usage};

const INTERVAL: Duration = Duration::from_millis(100);

/// The time and the size of each file that exists.
fn versions(paths: &[&Path]) -> Vec<Option<(SystemTime, u64)>> {
    let version = |path: &&Path| {
        let metadata = path.metadata().ok()?;
        Some((metadata.modified().ok()?, metadata.len()))
    };
    paths.iter().map(version).collect()
}

/// Runs `work` now and after each change to `paths`. It only returns when it cannot print.
pub fn repeat(
    paths: &[&Path],
    console: &mut Console,
    work: impl Fn(&mut Console) -> Outcome,
) -> Outcome {
    if paths.iter().copied().any(is_standard_input) {
        return Err(usage("`--watch` needs files, and cannot watch standard input").into());
    }
    let mut seen = versions(paths);
    loop {
        match work(console) {
            Ok(_) => {}
            Err(Abort::Error(error)) => _ = console.reject(&error)?,
            Err(abort) => return Err(abort),
        }
        console.flush()?;
        console.remark("watching for changes; Ctrl-C stops")?;
        // A file that is still changing may be half written.
        let mut last = seen.clone();
        seen = loop {
            sleep(INTERVAL);
            let now = versions(paths);
            if now != seen && now == last {
                break now;
            }
            last = now;
        };
    }
}
