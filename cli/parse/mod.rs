//! `lrmix parse`

mod arguments;
mod forest;
mod format;
mod label;
mod line_ends;
mod many;
mod outline;
mod session;
mod stream;
mod watch;

use std::path::PathBuf;

pub use arguments::Arguments;
pub use format::Format;

use super::console::{Console, Destination};
use super::files::is_standard_input;
use super::options::{report_fallback, report_warnings};
use super::outcome::{Outcome, usage};
use super::source::Reader;
use session::Session;

impl Arguments {
    pub fn run(&self, console: &mut Console) -> Outcome {
        if self.watch {
            let paths = self
                .options
                .paths()
                .chain(self.inputs.iter().chain(&self.errors).map(PathBuf::as_path));
            watch::repeat(&paths.collect::<Vec<_>>(), console, |console| self.run_once(console))
        } else {
            self.run_once(console)
        }
    }

    fn run_once(&self, console: &mut Console) -> Outcome {
        let builder = self.options.builder_with(self.errors.as_deref(), console)?;
        let parser = builder.task(self.format.task()).build()?;
        report_warnings(&parser, console)?;
        if self.format == Format::Value && !parser.has_attributes() {
            return Err(usage(
                "`--format value` needs attributes, `=> { ... }`, and the grammar has none",
            )
            .into());
        }
        if self.format == Format::Lark && !self.options.is_lark() {
            return Err(usage("`--format lark` needs a Lark grammar").into());
        }
        let reader = Reader::new(&parser, self.options.encoding, self.tokens)?;
        let session = Session { reader, arguments: self };
        let status = match self.inputs.as_slice() {
            [path] if is_standard_input(path) => session.parse_standard_input(console)?,
            [path] => session.parse_file(path, console)?,
            paths => session.parse_many(paths, console)?,
        };
        report_fallback(parser.fallback_reason(), console)?;
        if let Some(warning) = console.wants_warnings().then(|| parser.conflict_warning()).flatten()
        {
            console.report(&warning)?;
        }
        if !self.watch {
            // The process is about to end, which frees everything sooner.
            std::mem::forget(parser.clone());
        }
        Ok(status)
    }
}
