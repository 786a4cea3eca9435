//! The one place that maps a file.

#![expect(unsafe_code, reason = "this module is the audited place that maps large inputs")]

use std::fs::File;

use memmap2::{Mmap, MmapOptions};

/// All of `file`, unless the system cannot map it.
pub fn map(file: &File) -> Option<Mmap> {
    // SAFETY: the map is read-only and this process never writes the file. That no other process
    // changes it during the parse cannot be enforced, as for every tool that maps its input. So only
    // the command maps, never the library; it does not under `--watch`, where changes are expected;
    // and `--no-map` is there for files that others may write.
    unsafe { MmapOptions::new().populate().map(file) }.ok()
}
