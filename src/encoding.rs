//! Turns a file, as people save it, into the text that a parser takes.
//!
//! Invariant: nothing is guessed without a warning, no byte is replaced silently, and UTF-8 is
//! checked once and not copied.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use encoding_rs::{DecoderResult, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::Text;
use crate::{Diagnostic, Error, ErrorKind};

/// The bytes that are looked at to tell UTF-16 without a byte-order mark.
const SNIFFED: usize = 256;

/// A character encoding. Parse one from a label of the WHATWG standard, such as `shift_jis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl Encoding {
    /// UTF-8.
    pub const UTF_8: Self = Self(UTF_8);

    /// The encoding that a byte-order mark at the start of `bytes` names, and the mark's length.
    pub fn marked(bytes: &[u8]) -> Option<(Self, usize)> {
        encoding_rs::Encoding::for_bom(bytes).map(|(encoding, length)| (Self(encoding), length))
    }

    /// UTF-16, if most of the first characters would be ASCII in it.
    fn unmarked_utf16(bytes: &[u8]) -> Option<Self> {
        let (units, []) = bytes.as_chunks::<2>() else { return None };
        let units = &units[..units.len().min(SNIFFED / 2)];
        let is_mostly_ascii = |value: fn([u8; 2]) -> u16| {
            let ascii = units.iter().filter(|&&unit| matches!(value(unit), 9..=13 | 32..127));
            2 * ascii.count() > units.len() && !units.contains(&[0, 0])
        };
        if is_mostly_ascii(u16::from_le_bytes) {
            Some(Self(UTF_16LE))
        } else {
            is_mostly_ascii(u16::from_be_bytes).then_some(Self(UTF_16BE))
        }
    }

    fn is_utf16(self) -> bool {
        self.0 == UTF_16LE || self.0 == UTF_16BE
    }

    /// The text of `bytes`, or the text before the first that are no character.
    fn decode(self, bytes: &[u8]) -> Result<Cow<'_, str>, Cow<'_, str>> {
        if self == Self::UTF_8 {
            return simdutf8::compat::from_utf8(bytes)
                .map(Cow::from)
                .map_err(|error| String::from_utf8_lossy(&bytes[..error.valid_up_to()]));
        }
        let mut decoder = self.0.new_decoder_without_bom_handling();
        let (mut text, mut rest) = (String::new(), bytes);
        loop {
            text.reserve(rest.len() + char::MAX_LEN_UTF8);
            match decoder.decode_to_string_without_replacement(rest, &mut text, true) {
                (DecoderResult::InputEmpty, _) => return Ok(text.into()),
                (DecoderResult::OutputFull, read) => rest = &rest[read..],
                (DecoderResult::Malformed(..), _) => return Err(text.into()),
            }
        }
    }
}

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(label: &str) -> Result<Self, Error> {
        let unknown = || {
            let known = "`utf-8`, `utf-16le`, `utf-16be`, `windows-1252` or `shift_jis`";
            Error::new(ErrorKind::Usage, format!("there is no encoding `{label}`; try {known}"))
        };
        let found = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        found.map(Self).ok_or_else(unknown)
    }
}

/// Its standard name.
impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name())
    }
}

/// The text of a file. Spans of a parse count the bytes of this text, not those of the file.
///
/// ```
/// use lrmix::{Decoded, Encoding};
///
/// assert_eq!(Decoded::detect("marked.txt", b"\xff\xfeo\0k\0")?.text(), "ok");
/// let old = Decoded::detect("old.txt", b"caf\xe9")?;
/// assert!(old.text() == "café" && old.warning().is_some());
/// assert!(Decoded::new("old.txt", b"caf\xe9", Encoding::UTF_8).is_err());
/// assert_eq!(Decoded::new("greek.txt", b"\xeb", "iso-8859-7".parse()?)?.text(), "λ");
/// # Ok::<(), lrmix::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Decoded<'a> {
    text: Cow<'a, str>,
    encoding: Encoding,
    warning: Option<Diagnostic>,
}

impl<'a> Decoded<'a> {
    /// Reads `bytes` in `encoding`, without their byte-order mark. In UTF-16, the mark decides the
    /// order. `name` is what an error, of the kind [`ErrorKind::Encoding`], calls the file.
    pub fn new(name: &str, bytes: &'a [u8], encoding: Encoding) -> Result<Self, Error> {
        let (encoding, mark) = Encoding::marked(bytes)
            .filter(|&(marked, _)| marked == encoding || marked.is_utf16() && encoding.is_utf16())
            .unwrap_or((encoding, 0));
        match encoding.decode(&bytes[mark..]) {
            Ok(text) => Ok(Self { text, encoding, warning: None }),
            Err(before) => {
                let lossy = encoding.0.decode_without_bom_handling(&bytes[mark..]).0;
                let place = Text::whole(name, lossy.as_bytes()).locate(before.len()..before.len());
                let message = format!("the text is not valid {encoding}");
                Err(Error::new(ErrorKind::Encoding, message).or_at(|| place))
            }
        }
    }

    /// Reads `bytes` as their byte-order mark says, else as UTF-8. With a
    /// [`warning`](Self::warning), it reads them as UTF-16 if every other byte is zero, and as
    /// Windows-1252 if they are not UTF-8.
    pub fn detect(name: &str, bytes: &'a [u8]) -> Result<Self, Error> {
        const ADVICE: &str = "if that is wrong, name the encoding with `--encoding`";
        if let Some((encoding, _)) = Encoding::marked(bytes) {
            return Self::new(name, bytes, encoding);
        }
        let (encoding, offset, reason) = match Encoding::unmarked_utf16(bytes) {
            Some(encoding) => (encoding, 0, "every other byte is zero"),
            None => match Encoding::UTF_8.decode(bytes) {
                Ok(text) => return Ok(Self { text, encoding: Encoding::UTF_8, warning: None }),
                Err(before) => {
                    let offset =
                        WINDOWS_1252.decode_without_bom_handling(before.as_bytes()).0.len();
                    (Encoding(WINDOWS_1252), offset, "the text is not valid UTF-8")
                }
            },
        };
        let decoded = Self::new(name, bytes, encoding)?;
        let place = Text::whole(name, decoded.text.as_bytes()).locate(offset..offset);
        let warning = Diagnostic::warning(format!("{reason}, so it is read as {encoding}"));
        Ok(Self { warning: Some(warning.at(place).with_note(ADVICE)), ..decoded })
    }

    /// The text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text, which is borrowed if the bytes were UTF-8.
    pub fn into_text(self) -> Cow<'a, str> {
        self.text
    }

    /// The encoding that it was read in.
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// Says so if the encoding was guessed.
    pub fn warning(&self) -> Option<&Diagnostic> {
        self.warning.as_ref()
    }
}
