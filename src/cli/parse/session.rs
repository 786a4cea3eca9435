//! Parses one file or one line, and prints what comes of it.

use std::io;
use std::path::Path;

use super::format::{Format, Parsed};
use super::{Arguments, line_ends};
use crate::cli::console::Destination;
use crate::cli::files;
use crate::cli::outcome::Status;
use crate::cli::source::{Reader, lines};
use crate::{Error, ErrorKind, Input, Task};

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
        let (content, warning) = match self.reader.decode(path, bytes) {
            Ok(decoded) => decoded,
            Err(error) => return self.print(Err(error), out),
        };
        warning.iter().try_for_each(|warning| out.report(warning))?;
        let name = files::name(path);
        let input = content.input(&name);
        if self.arguments.lines {
            return lines(input.bytes).try_fold(Status::Success, |status, (line, number)| {
                Ok(status.max(self.parse_line(&name, line, number, out)?))
            });
        }
        let parsed = self.parse(input);
        let is_exact = self.arguments.exact_line_ends || files::is_standard_input(path);
        let mended = match &parsed {
            Err(error) if !is_exact => line_ends::mend(&self.reader, input, &name, error),
            _ => None,
        };
        let Some((text, warning)) = mended else { return self.conclude(input, parsed, out) };
        out.report(&warning)?;
        let input = Input::from(&text).named(&name);
        self.conclude(input, self.parse(input), out)
    }

    /// Parses `line` without its line end.
    pub fn parse_line(
        &self,
        name: &str,
        line: &[u8],
        number: usize,
        out: &mut impl Destination,
    ) -> io::Result<Status> {
        let input = self.reader.line(name, line, number);
        self.conclude(input, self.parse(input), out)
    }

    fn parse<'text>(&self, input: Input<'text, '_>) -> Result<Parsed<'text>, Error> {
        self.reader.parse(input, |input| self.arguments.format.parse(self.reader.parser, input))
    }

    /// Prints what was `parsed` of `input`, or else what recovery makes of it.
    fn conclude(
        &self,
        input: Input<'_, '_>,
        parsed: Result<Parsed<'_>, Error>,
        out: &mut impl Destination,
    ) -> io::Result<Status> {
        let is_repairable =
            |error: &Error| matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Lexical);
        if !self.arguments.recover || !parsed.as_ref().is_err_and(is_repairable) {
            return self.print(parsed, out);
        }
        let (tree, mut errors) =
            match self.reader.parse(input, |input| self.reader.parser.recover(input)) {
                Ok(recovered) => (recovered.tree, recovered.errors.into_iter()),
                Err(error) => return self.print(Err(error), out),
            };
        let first = self.print(errors.next().map_or(parsed, Err), out)?;
        let status = errors
            .try_fold(first, |status, error| out.reject(&error).map(|own| own.max(status)))?;
        if let Some(tree) = tree.filter(|_| self.arguments.format.task() == Task::Tree) {
            self.arguments.format.write(&Parsed::Tree(tree), out)?;
        }
        Ok(status)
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
