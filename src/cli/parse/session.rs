//! Parses one file or one line, and prints what comes of it.

use std::io;
use std::path::Path;

use super::format::{Format, Parsed};
use super::{Arguments, line_ends};
use crate::cli::console::Destination;
use crate::cli::files;
use crate::cli::outcome::Status;
use crate::cli::source::Reader;
use crate::{Error, Input};

/// A parser, and what to do with it. Threads share it.
pub struct Session<'a> {
    pub reader: Reader<'a>,
    pub arguments: &'a Arguments,
}

impl Session<'_> {
    pub fn parse_file(&self, path: &Path, out: &mut impl Destination) -> io::Result<Status> {
        let may_map = !self.arguments.no_map && !self.arguments.watch;
        match files::input(path, &self.reader.parser.0.options.limits, may_map) {
            Ok(bytes) => self.parse_bytes(path, &bytes, out),
            Err(error) => out.reject(&error),
        }
    }

    /// Parses `bytes`, which are all that is at `path`.
    pub fn parse_bytes(
        &self,
        path: &Path,
        bytes: &[u8],
        out: &mut impl Destination,
    ) -> io::Result<Status> {
        let content = match self.reader.decode(path, bytes, out)? {
            Ok(content) => content,
            Err(error) => return self.print(Err(error), out),
        };
        let name = files::name(path);
        let input = content.input(&name);
        if self.arguments.lines {
            let mut lines = input.bytes.split_inclusive(|&byte| byte == b'\n').zip(1..);
            return lines.try_fold(Status::Success, |status, (line, number)| {
                Ok(status.max(self.parse_line(&name, line, number, out)?))
            });
        }
        let parsed = self.parse(input);
        let is_exact = self.arguments.exact_line_ends || files::is_standard_input(path);
        let mended = match &parsed {
            Err(error) if !is_exact => line_ends::mend(&self.reader, input, &name, error),
            _ => None,
        };
        let Some((text, warning)) = mended else { return self.print(parsed, out) };
        out.report(&warning)?;
        self.print(self.parse(Input::from(&text).named(&name)), out)
    }

    /// Parses `line` without its line end.
    pub fn parse_line(
        &self,
        name: &str,
        line: &[u8],
        number: usize,
        out: &mut impl Destination,
    ) -> io::Result<Status> {
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        let line = line.strip_suffix(b"\r").filter(|_| !self.reader.is_raw()).unwrap_or(line);
        self.print(self.parse(Input::from(line).named(name).first_line(number)), out)
    }

    fn parse<'text>(&self, input: Input<'text, '_>) -> Result<Parsed<'text>, Error> {
        self.reader.parse(input, |input| self.arguments.format.parse(self.reader.parser, input))
    }

    pub fn print(
        &self,
        parsed: Result<Parsed<'_>, Error>,
        out: &mut impl Destination,
    ) -> io::Result<Status> {
        let format = self.arguments.format;
        match parsed {
            Ok(parsed) => format.write(&parsed, out).map(|()| Status::Success),
            Err(error) => {
                if format == Format::Reductions && Status::of_input(&error) == Status::Rejected {
                    writeln!(out, "error {}", error.token_index().unwrap_or(0))?;
                }
                out.reject(&error)
            }
        }
    }
}
