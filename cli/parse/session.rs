//! Parses one file or one line, and prints what comes of it.

use std::io;
use std::path::Path;
use std::sync::OnceLock;

use lrmix::{Ambiguity, Error, ErrorKind, Input, Task, Tree};

use super::format::{Format, Parsed};
use super::label::InputName;
use super::{Arguments, line_ends};
use crate::console::Destination;
use crate::files;
use crate::outcome::Status;
use crate::source::Reader;

/// A parser, and what to do with it. Threads share it.
pub struct Session<'a> {
    pub reader: Reader<'a>,
    pub arguments: &'a Arguments,
}

impl Session<'_> {
    pub fn parse_file(&self, path: &Path, out: &mut impl Destination) -> io::Result<Status> {
        let may_map = !self.arguments.no_map && !self.arguments.watch;
        match files::input(path, self.reader.parser.limits(), may_map) {
            Ok(bytes) => self.parse_bytes(path, &bytes, out),
            Err(error) => self.print(InputName::file(&files::name(path)), Err(error), out),
        }
    }

    /// Parses `bytes`, which are all that is at `path`.
    pub fn parse_bytes(
        &self,
        path: &Path,
        bytes: &[u8],
        out: &mut impl Destination,
    ) -> io::Result<Status> {
        let name = files::name(path);
        let label = InputName::file(&name);
        let (content, warning) = match self.reader.decode(path, bytes) {
            Ok(decoded) => decoded,
            Err(error) => return self.print(label, Err(error), out),
        };
        warning.iter().try_for_each(|warning| out.report(warning))?;
        let input = content.input(&name);
        if self.arguments.lines {
            return self
                .reader
                .lines(input.bytes())
                .try_fold(Status::Success, |status, (line, number)| {
                    Ok(status.max(self.parse_line(&name, line, number, out)?))
                });
        }
        let parsed = self.parse(input, out)?;
        let mended = match &parsed {
            Err(error) if !self.arguments.exact_line_ends => {
                line_ends::mend(&self.reader, input, &name, error)
            }
            _ => None,
        };
        let Some((text, warning)) = mended else { return self.conclude(label, input, parsed, out) };
        out.report(&warning)?;
        let input = Input::from(&text).named(&name);
        self.conclude(label, input, self.parse(input, out)?, out)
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
        self.conclude(InputName { name, line: Some(number) }, input, self.parse(input, out)?, out)
    }

    /// Parses `input`, and warns if it is ambiguous.
    fn parse<'text>(
        &self,
        input: Input<'text, '_>,
        out: &mut impl Destination,
    ) -> io::Result<Result<Parsed<'text>, Error>> {
        let (Arguments { format, options, .. }, warning) = (self.arguments, OnceLock::new());
        let keeps_all = options.ambiguity == Some(Ambiguity::All);
        let parsed = self.reader.parse(input, |input| {
            format.parse(self.reader.parser, input.warn_into(&warning), keeps_all)
        });
        warning.get().into_iter().try_for_each(|warning| out.report(warning))?;
        Ok(parsed)
    }

    /// Prints what was `parsed` of `input`, or else what recovery makes of it.
    fn conclude(
        &self,
        label: InputName<'_>,
        input: Input<'_, '_>,
        parsed: Result<Parsed<'_>, Error>,
        out: &mut impl Destination,
    ) -> io::Result<Status> {
        let is_repairable =
            |error: &Error| matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Lexical);
        if !self.arguments.recover || !parsed.as_ref().is_err_and(is_repairable) {
            return self.print(label, parsed, out);
        }
        let recovered = match self.reader.parse(input, |input| self.reader.parser.recover(input)) {
            Ok(recovered) => recovered,
            Err(error) => return self.print(label, Err(error), out),
        };
        let errors = if recovered.errors.is_empty() {
            Vec::from_iter(parsed.err())
        } else {
            recovered.errors
        };
        let tree = recovered.tree.filter(|_| self.arguments.format.task() == Task::Tree);
        self.print_rejected(label, &errors, tree, out)
    }

    pub fn print(
        &self,
        label: InputName<'_>,
        parsed: Result<Parsed<'_>, Error>,
        out: &mut impl Destination,
    ) -> io::Result<Status> {
        match parsed {
            Ok(parsed) => {
                self.write(label, Status::Success, &parsed, out).map(|()| Status::Success)
            }
            Err(error) => self.print_rejected(label, &[error], None, out),
        }
    }

    /// Reports `errors`. A `repaired` tree comes after them, and any other result before.
    fn print_rejected(
        &self,
        label: InputName<'_>,
        errors: &[Error],
        repaired: Option<Tree<'_>>,
        out: &mut impl Destination,
    ) -> io::Result<Status> {
        let status = errors.iter().map(Status::of_input).max().unwrap_or(Status::Rejected);
        if repaired.is_none() {
            let first = errors.first().filter(|&error| Status::of_input(error) == Status::Rejected);
            let result = match first.filter(|_| self.arguments.format == Format::Reductions) {
                Some(error) => Parsed::ErrorAfter(error.token_index().unwrap_or(0)),
                None => Parsed::Nothing,
            };
            self.write(label, status, &result, out)?;
        }
        errors.iter().try_for_each(|error| out.reject(error).map(drop))?;
        if let Some(tree) = repaired {
            self.write(label, status, &Parsed::Tree(tree), out)?;
        }
        Ok(status)
    }

    fn write(
        &self,
        label: InputName<'_>,
        status: Status,
        parsed: &Parsed<'_>,
        out: &mut impl Destination,
    ) -> io::Result<()> {
        let format = self.arguments.format;
        if self.arguments.label {
            label.write(status, format, parsed, out)
        } else {
            format.write(parsed, out)
        }
    }
}
