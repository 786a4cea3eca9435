//! Parses standard input as it arrives, where the format allows that.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::sync::OnceLock;

use lrmix::{Error, Stream};

use super::format::{Format, Parsed};
use super::label::InputName;
use super::line_ends;
use super::session::Session;
use crate::console::{Console, Destination};
use crate::files::{self, STANDARD_INPUT, read_past};
use crate::outcome::{Outcome, Status};

/// An input up to this size is parsed whole, which lets a message quote any part of it.
const LARGEST_WHOLE: u64 = 1 << 20;

const BUFFER: usize = 1 << 16;

fn unreadable(error: io::Error) -> Error {
    files::unreadable(Path::new(STANDARD_INPUT), &error)
}

/// A reader that remembers at least the last `BUFFER` bytes before those of its latest read.
struct Recent<R> {
    input: R,
    bytes: Vec<u8>,
    /// The offset of the first of the bytes.
    origin: usize,
}

impl<R: Read> Read for Recent<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.bytes.len() > 4 * BUFFER {
            self.origin += self.bytes.drain(..self.bytes.len() - BUFFER).len();
        }
        let count = self.input.read(buffer)?;
        self.bytes.extend_from_slice(&buffer[..count]);
        Ok(count)
    }
}

impl Session<'_> {
    pub fn parse_standard_input(&self, console: &mut Console) -> Outcome {
        let (path, arguments) = (Path::new(STANDARD_INPUT), self.arguments);
        let (name, most) = (files::name(path), self.reader.parser.limits().input_size);
        let mut stdin =
            BufReader::with_capacity(BUFFER, files::standard_input().map_err(unreadable)?);
        let mut bytes = Vec::new();
        if arguments.lines {
            read_line(&mut stdin, most, &mut bytes)?;
            if !bytes.ends_with(b"\n") {
                // This is all of the input, and its lines may end in CR.
                return Ok(self.parse_bytes(path, &bytes, console)?);
            } else if let Some(mark) = self.reader.passes_through(&bytes) {
                return self.stream_lines(&name, bytes.split_off(mark), stdin, console);
            }
        } else if arguments.format == Format::None && !arguments.needs_whole_input() {
            read_past(LARGEST_WHOLE, &mut stdin, &mut bytes).map_err(unreadable)?;
            let is_long = bytes.len() as u64 > LARGEST_WHOLE;
            if let Some(mark) = self.reader.passes_through(&bytes).filter(|_| is_long) {
                let warning = OnceLock::new();
                let stream =
                    self.reader.parser.recognize_stream()?.named(&name).warn_into(&warning);
                let outcome = self.recognize(stream, bytes[mark..].chain(stdin));
                warning.get().into_iter().try_for_each(|warning| console.report(warning))?;
                return Ok(self.print(
                    InputName::file(&name),
                    outcome.map(|()| Parsed::Nothing),
                    console,
                )?);
            } else if !is_long {
                // A terminal that has given its end once would wait for more.
                return Ok(self.parse_bytes(path, &bytes, console)?);
            }
        }
        read_past(most, stdin, &mut bytes).map_err(unreadable)?;
        if bytes.len() as u64 > most {
            let error = files::too_large(&name, "input_size", most);
            return Ok(self.print(InputName::file(&name), Err(error), console)?);
        }
        Ok(self.parse_bytes(path, &bytes, console)?)
    }

    /// Gives `input` to `stream`, and keeps enough of it to see how the line of an error ends.
    fn recognize(&self, mut stream: Stream<'_, ()>, input: impl Read) -> Result<(), Error> {
        let mut input = Recent { input, bytes: Vec::new(), origin: 0 };
        let read = stream.read_from(&mut input);
        let is_unterminated = read.is_ok() && !input.bytes.ends_with(b"\n");
        read.and_then(|()| stream.finish()).map_err(|error| {
            if input.bytes.ends_with(b"\r") && !is_unterminated {
                // The LF may be the first byte that was not read.
                _ = input.read(&mut [0]);
            }
            let start = error.span().and_then(|span| span.start.checked_sub(input.origin));
            match start.and_then(|start| input.bytes.get(start..)) {
                Some(rest) if !self.arguments.exact_line_ends => {
                    line_ends::blame(&self.reader, error, rest, is_unterminated)
                }
                _ => error,
            }
        })
    }

    /// Answers each line before it waits for the next, starting with `line`.
    fn stream_lines(
        &self,
        name: &str,
        mut line: Vec<u8>,
        mut stdin: BufReader<impl Read>,
        console: &mut Console,
    ) -> Outcome {
        let most = self.reader.parser.limits().input_size;
        let (mut status, mut number) = (Status::Success, 1);
        while !line.is_empty() {
            status = status.max(self.parse_line(name, &line, number, console)?);
            if !stdin.buffer().contains(&b'\n') {
                console.flush()?;
            }
            read_line(&mut stdin, most, &mut line)?;
            number += 1;
        }
        Ok(status)
    }
}

/// Reads the next line into `line`. It may have `most` bytes and a line end.
fn read_line(stdin: &mut impl BufRead, most: u64, line: &mut Vec<u8>) -> Result<(), Error> {
    let room = most.saturating_add("\r\n".len() as u64);
    line.clear();
    stdin.take(room).read_until(b'\n', line).map_err(unreadable)?;
    if line.len() as u64 == room && !line.ends_with(b"\n") {
        return Err(Error::limit("input_size", most));
    }
    Ok(())
}
