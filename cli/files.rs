//! Gets the bytes of a file or of standard input, and never more than a limit allows.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Deref;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use lrmix::{Decoded, Encoding, Error, ErrorKind, Limits};

use super::console::Destination;
use super::map::map;
use super::outcome::Outcome;

/// Below this size, reading is quicker than mapping.
const SMALLEST_MAPPED: u64 = 1 << 18;

/// The path that stands for standard input.
pub const STANDARD_INPUT: &str = "-";

pub enum Bytes {
    Read(Vec<u8>),
    Mapped(memmap2::Mmap),
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Self::Read(bytes) => bytes,
            Self::Mapped(map) => map,
        }
    }
}

pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == STANDARD_INPUT
}

/// Standard input, for its one reader. A second would take it for empty.
pub fn standard_input() -> io::Result<io::StdinLock<'static>> {
    static IS_TAKEN: AtomicBool = AtomicBool::new(false);
    if IS_TAKEN.swap(true, Ordering::Relaxed) {
        return Err(io::Error::other("only one file can come from standard input"));
    }
    Ok(io::stdin().lock())
}

/// What messages call the input at `path`.
pub fn name(path: &Path) -> String {
    if is_standard_input(path) { "<stdin>".into() } else { path.display().to_string() }
}

pub fn unreadable(path: &Path, error: &io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot read `{}`: {error}", name(path)))
}

/// Appends to `bytes` until the reader ends or they are more than `most`.
pub fn read_past(most: u64, reader: impl Read, bytes: &mut Vec<u8>) -> io::Result<()> {
    let wanted = most.saturating_add(1).saturating_sub(bytes.len() as u64);
    reader.take(wanted).read_to_end(bytes).map(drop)
}

/// The bytes at `path`, or `None` if they are more than `most`.
fn read(path: &Path, most: u64, may_map: bool) -> io::Result<Option<Bytes>> {
    let mut bytes = Vec::new();
    if is_standard_input(path) {
        read_past(most, standard_input()?, &mut bytes)?;
    } else {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        if size > most {
            return Ok(None);
        }
        if let Some(map) = (may_map && size >= SMALLEST_MAPPED).then(|| map(&file)).flatten() {
            return Ok(Some(Bytes::Mapped(map)));
        }
        bytes.try_reserve_exact(size as usize)?;
        read_past(most, file, &mut bytes)?;
    }
    Ok((bytes.len() as u64 <= most).then_some(Bytes::Read(bytes)))
}

/// The bytes of an input.
pub fn input(path: &Path, limits: &Limits, may_map: bool) -> Result<Bytes, Error> {
    read(path, limits.input_size, may_map)
        .map_err(|error| unreadable(path, &error))?
        .ok_or_else(|| too_large(&name(path), "input_size", limits.input_size))
}

/// The text of a grammar, a lexer, a specification or a program.
///
/// `encoding` is meant for the inputs, so here it only takes the place of a guess.
pub fn text(
    path: &Path,
    limits: &Limits,
    encoding: Option<Encoding>,
    destination: &mut impl Destination,
) -> Outcome<String> {
    let (name, most) = (name(path), limits.grammar_size);
    let bytes = read(path, most as u64, false)
        .map_err(|error| unreadable(path, &error))?
        .ok_or_else(|| too_large(&name, "grammar_size", most as u64))?;
    let mut decoded = Decoded::detect(&name, &bytes)?;
    match (decoded.warning(), encoding) {
        (Some(_), Some(encoding)) => decoded = Decoded::new(&name, &bytes, encoding)?,
        (Some(warning), None) => destination.report(warning)?,
        (None, _) => {}
    }
    // With CR alone for a line end, the first comment would swallow the file.
    let text = decoded.into_text();
    Ok(if text.contains('\n') { text.into_owned() } else { text.replace('\r', "\n") })
}

/// The error for the file called `name`, which is larger than the `bound` in a `field` of the limits.
pub fn too_large(name: &str, field: &str, bound: u64) -> Error {
    let limit = Error::limit(field, bound);
    let error = Error::new(ErrorKind::Limit, format!("`{name}` is too large: {limit}"));
    limit.diagnostic().notes().fold(error, Error::with_note)
}
