//! Parses many files on several threads.
//!
//! Invariant: the output is that of one thread. Of n workers, each takes every n-th file, and can
//! only get a few files ahead of the one that is being printed.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::mpsc::sync_channel;
use std::thread;
use std::time::Instant;

use lrmix::{Diagnostic, Error, ErrorKind};

use super::format::Format;
use super::session::Session;
use crate::console::{Console, Destination};
use crate::escape::printable;
use crate::outcome::{Outcome, Status};
use crate::{files, threads};

/// The finished files that a worker may hold.
const BACKLOG: usize = 16;

/// What a worker would have printed.
#[derive(Default)]
struct Transcript {
    results: Vec<u8>,
    /// Each with the length of the results before it.
    diagnostics: Vec<(usize, Diagnostic)>,
}

impl Write for Transcript {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.results.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Destination for Transcript {
    fn report(&mut self, diagnostic: &Diagnostic) -> io::Result<()> {
        self.diagnostics.push((self.results.len(), diagnostic.clone()));
        Ok(())
    }
}

impl Transcript {
    fn replay(&self, console: &mut Console) -> io::Result<()> {
        let mut written = 0;
        for (position, diagnostic) in &self.diagnostics {
            console.write_all(&self.results[written..*position])?;
            console.report(diagnostic)?;
            written = *position;
        }
        console.write_all(&self.results[written..])
    }
}

impl Session<'_> {
    pub fn parse_many(&self, paths: &[PathBuf], console: &mut Console) -> Outcome {
        let begun = Instant::now();
        let jobs = self.arguments.jobs.or_else(|| thread::available_parallelism().ok());
        let jobs = jobs.map_or(1, NonZeroUsize::get).min(paths.len());
        let statuses = thread::scope(|scope| {
            let mut workers = Vec::new();
            for first in 0..jobs {
                let (sender, receiver) = sync_channel(BACKLOG);
                let mut own = paths[first..].iter().step_by(jobs);
                // A send fails once the printer has given up.
                let work = move || _ = own.try_for_each(|path| sender.send(self.transcribe(path)));
                threads::builder().spawn_scoped(scope, work).map_err(|error| {
                    Error::new(ErrorKind::Io, format!("cannot start {jobs} threads: {error}"))
                })?;
                workers.push(receiver);
            }
            console.with_progress(paths.len(), |console, bar| {
                bar.set_message("parsing");
                let finished = workers.iter().cycle().map_while(|worker| worker.recv().ok());
                let print = |result: io::Result<(Transcript, Status)>| {
                    let (transcript, status) = result?;
                    transcript.replay(console)?;
                    bar.inc(1);
                    Ok(status)
                };
                finished.map(print).collect::<Outcome<Vec<_>>>()
            })
        })?;
        let count = |wanted| statuses.iter().filter(|&&status| status == wanted).count();
        let failed = match count(Status::Failed) {
            0 => String::new(),
            failed => format!(", {failed} could not be parsed"),
        };
        console.remark(&format!(
            "{} files in {:.2} s: {} accepted, {} rejected{failed}",
            paths.len(),
            begun.elapsed().as_secs_f64(),
            count(Status::Success),
            count(Status::Rejected),
        ))?;
        Ok(statuses.into_iter().max().unwrap_or(Status::Success))
    }

    fn transcribe(&self, path: &Path) -> io::Result<(Transcript, Status)> {
        let mut transcript = Transcript::default();
        if matches!(self.arguments.format, Format::Tree | Format::Lark) && !self.arguments.label {
            writeln!(transcript, "==> {} <==", printable(&files::name(path)))?;
        }
        let status = self.parse_file(path, &mut transcript)?;
        Ok((transcript, status))
    }
}
