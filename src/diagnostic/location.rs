//! From byte offsets to lines and columns.

use std::fmt;
use std::ops::Range;

/// The most bytes of a line that are kept before and after a place.
const CONTEXT: usize = 240;

/// The byte-order mark, which takes no column.
const MARK: &[u8] = "\u{feff}".as_bytes();

/// A line and a column, both from 1. Columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position {
    pub line: usize,
    pub column: usize,
}

fn is_continuation(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}

impl Position {
    pub const START: Self = Self { line: 1, column: 1 };

    /// The position after `bytes`, which start at this one.
    pub fn after(self, bytes: &[u8]) -> Self {
        let characters =
            |bytes: &[u8]| bytes.iter().filter(|&&byte| !is_continuation(byte)).count();
        match memchr::memrchr(b'\n', bytes) {
            Some(last) => Self {
                line: self.line + memchr::memchr_iter(b'\n', bytes).count(),
                column: 1 + characters(&bytes[last + 1..]),
            },
            None => Self { column: self.column + characters(bytes), ..self },
        }
    }
}

/// The part of a file that is in memory.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Text<'a> {
    pub name: &'a str,
    pub bytes: &'a [u8],
    /// The offset and the position of the first of the bytes.
    pub origin: usize,
    pub position: Position,
}

impl<'a> Text<'a> {
    pub fn whole(name: &'a str, bytes: &'a [u8]) -> Self {
        Self { name, bytes, origin: 0, position: Position::START }
    }

    /// Whether `offset` is in memory.
    pub fn has(&self, offset: usize) -> bool {
        offset >= self.origin
    }

    /// The location of `span`. If that starts before the bytes, the line and column are theirs.
    pub fn locate(&self, span: Range<usize>) -> Location {
        let bytes = self.bytes;
        let index = |offset: usize| offset.saturating_sub(self.origin).min(bytes.len());
        let (start, end) = (index(span.start), index(span.end).max(index(span.start)));
        let has_mark = self.origin == 0 && bytes[..start].starts_with(MARK);
        let mark = if has_mark { MARK.len() } else { 0 };
        let line_start =
            memchr::memrchr(b'\n', &bytes[..start]).map_or(mark, |newline| newline + 1);
        let line_end =
            memchr::memchr(b'\n', &bytes[start..]).map_or(bytes.len(), |newline| start + newline);
        let line_end =
            if line_end > start && bytes[line_end - 1] == b'\r' { line_end - 1 } else { line_end };
        let boundary = |at: usize, last: usize| {
            (at..last).take(4).find(|&at| !is_continuation(bytes[at])).unwrap_or(last.min(at + 3))
        };
        let first = boundary(line_start.max(start.saturating_sub(CONTEXT)), start);
        let middle = if end <= start + CONTEXT {
            end.min(line_end)
        } else {
            boundary(line_end.min(start + CONTEXT), line_end)
        };
        let last = boundary(line_end.min(middle + CONTEXT), line_end);
        let [before, within, after] = [first..start, start..middle, middle..last]
            .map(|range| String::from_utf8_lossy(&bytes[range]));
        let (open, close) =
            (if first > line_start { "..." } else { "" }, if last < line_end { "..." } else { "" });
        let from = open.len() + before.len();
        Location {
            file: self.name.into(),
            span,
            position: self.position.after(&bytes[mark..start]),
            excerpt: format!("{open}{before}{within}{after}{close}"),
            highlight: from..from + within.len(),
        }
    }
}

/// Cuts a whole text down to what is near one place after another, so that locating them all takes
/// one pass.
pub(crate) struct Locator<'a> {
    whole: Text<'a>,
    last: Text<'a>,
}

impl<'a> Locator<'a> {
    pub fn new(whole: Text<'a>) -> Self {
        Self { whole, last: whole }
    }

    /// All that [`Text::locate`] shows of a place that starts at `offset`.
    pub fn around(&mut self, offset: usize) -> Text<'a> {
        let (bytes, origin) = (self.whole.bytes, offset.saturating_sub(CONTEXT + 1));
        let origin = if origin < MARK.len() { 0 } else { origin };
        let from = if self.last.has(origin) { self.last } else { self.whole };
        let passed = &bytes[from.origin..origin];
        let passed = passed.strip_prefix(MARK).filter(|_| from.origin == 0).unwrap_or(passed);
        let bytes = &bytes[origin..bytes.len().min(offset + 3 * CONTEXT)];
        self.last = Text { bytes, origin, position: from.position.after(passed), ..from };
        self.last
    }
}

/// A place in a grammar, a program, a specification or an input.
#[derive(Clone, Debug)]
pub struct Location {
    file: String,
    span: Range<usize>,
    position: Position,
    /// The first line of the place, cut short where it is long, and the part of that which is the place.
    pub(crate) excerpt: String,
    pub(crate) highlight: Range<usize>,
}

impl Location {
    /// The name that the text was given.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The bytes.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// The line of the first byte, from 1.
    pub fn line(&self) -> usize {
        self.position.line
    }

    /// Its column, in characters from 1.
    pub fn column(&self) -> usize {
        self.position.column
    }
}

/// `file:line:column`
impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.position.line, self.position.column)
    }
}
