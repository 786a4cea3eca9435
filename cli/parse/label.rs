//! Prints a result with the input that it belongs to, for `--label`.
//!
//! Invariant: each input gets one label, whatever comes of it, and the output is still in its format.

use std::fmt;
use std::io::{self, Write};

use super::format::{Format, Parsed, write_json};
use crate::escape::{printable, write_json_string};
use crate::outcome::Status;

/// A file, or one of its lines.
#[derive(Clone, Copy)]
pub struct InputName<'a> {
    pub name: &'a str,
    pub line: Option<usize>,
}

impl<'a> InputName<'a> {
    pub fn file(name: &'a str) -> Self {
        Self { name, line: None }
    }

    pub fn write(
        self,
        status: Status,
        format: Format,
        parsed: &Parsed<'_>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let verdict = match status {
            Status::Success => "accepted",
            Status::Rejected => "rejected",
            Status::Failed => "failed",
        };
        match (format, parsed) {
            (Format::Json, _) => return self.write_json(verdict, parsed, out),
            (Format::Tree | Format::Lark, _) => writeln!(out, "==> {self}: {verdict} <==")?,
            (Format::Dot, _) => writeln!(out, "// {self}: {verdict}")?,
            (_, Parsed::Nothing) => writeln!(out, "{self}\t{verdict}")?,
            _ => write!(out, "{self}\t{verdict}\t")?,
        }
        format.write(parsed, out)
    }

    fn write_json(
        self,
        verdict: &str,
        parsed: &Parsed<'_>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        out.write_all(b"{\"file\":")?;
        write_json_string(out, self.name.as_bytes())?;
        let line = serde_json::Value::from(self.line);
        write!(out, r#","line":{line},"verdict":"{verdict}","tree":"#)?;
        match parsed {
            Parsed::Tree(tree) => write_json(tree, out)?,
            Parsed::Forest(all) => super::forest::write_json(all, out)?,
            _ => out.write_all(b"null")?,
        }
        writeln!(out, "}}")
    }
}

impl fmt::Display for InputName<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(self.name))?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}
