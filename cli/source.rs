//! From the bytes of an input to what the parser is given: text, raw bytes or spelled tokens.

use std::borrow::Cow;
use std::path::Path;

use lrmix::{Decoded, Diagnostic, Encoding, Error, ErrorKind, Input, Parser, Spellings, Tokens};

use super::console::{Console, Destination};
use super::files;
use super::outcome::Outcome;

/// An input, decoded.
pub enum Content<'a> {
    Text(Cow<'a, str>),
    /// Bytes for a grammar of raw bytes, or bytes that the parser is to check as UTF-8.
    Bytes(&'a [u8]),
}

impl Content<'_> {
    pub fn input<'a>(&'a self, name: &'a str) -> Input<'a, 'a> {
        match self {
            Self::Text(text) => Input::from(&**text).named(name),
            Self::Bytes(bytes) => Input::from(*bytes).named(name),
        }
    }
}

/// How the inputs of one parser are read.
pub struct Reader<'a> {
    pub parser: &'a Parser,
    encoding: Option<Encoding>,
    /// Present if inputs are spelled tokens.
    spellings: Option<Spellings<'a>>,
}

impl<'a> Reader<'a> {
    /// Fails if inputs are text and the grammar has no lexer.
    pub fn new(
        parser: &'a Parser,
        encoding: Option<Encoding>,
        is_spelled: bool,
    ) -> Result<Self, Error> {
        if !is_spelled {
            parser.require_lexer()?;
        }
        let spellings = is_spelled.then(|| Spellings::new(parser));
        Ok(Self { parser, encoding, spellings })
    }

    pub fn is_spelled(&self) -> bool {
        self.spellings.is_some()
    }

    pub fn is_raw(&self) -> bool {
        !self.is_spelled() && self.parser.reads_raw_bytes()
    }

    /// The length of the byte-order mark of a stream that starts with `bytes`, if the rest can go
    /// to the parser as it is. A stream's encoding is never guessed, since its end is not known.
    pub fn passes_through(&self, bytes: &[u8]) -> Option<usize> {
        let marked = Encoding::marked(bytes).filter(|_| !self.is_raw());
        let encoding = self.encoding.or(marked.map(|(encoding, _)| encoding));
        let mark = marked.filter(|&(encoding, _)| encoding == Encoding::UTF_8);
        (self.is_raw() || encoding.is_none_or(|encoding| encoding == Encoding::UTF_8))
            .then_some(mark.map_or(0, |(_, length)| length))
    }

    /// Decodes the `bytes` from `path`. Also gives a warning if their encoding was guessed.
    pub fn decode<'b>(
        &self,
        path: &Path,
        bytes: &'b [u8],
    ) -> Result<(Content<'b>, Option<Diagnostic>), Error> {
        let may_guess =
            self.encoding.is_none() && !self.is_raw() && !files::is_standard_input(path);
        if let Some(mark) = self.passes_through(bytes).filter(|_| !may_guess) {
            return Ok((Content::Bytes(&bytes[mark..]), None));
        }
        let decoded = match self.encoding {
            Some(encoding) => Decoded::new(&files::name(path), bytes, encoding)?,
            None => Decoded::detect(&files::name(path), bytes)?,
        };
        let warning = decoded.warning().cloned();
        Ok((Content::Text(decoded.into_text()), warning))
    }

    /// The lines of `bytes` with their ends, and their numbers. In text without LF, CR ends them.
    pub fn lines<'b>(&self, bytes: &'b [u8]) -> impl Iterator<Item = (&'b [u8], usize)> + use<'b> {
        let end = if self.is_raw() || bytes.contains(&b'\n') { b'\n' } else { b'\r' };
        bytes.split_inclusive(move |&byte| byte == end).zip(1..)
    }

    /// The line with this `number` of the file called `name`, without its end.
    pub fn line<'b>(&self, name: &'b str, line: &'b [u8], number: usize) -> Input<'b, 'b> {
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        let line = line.strip_suffix(b"\r").filter(|_| !self.is_raw()).unwrap_or(line);
        Input::from(line).named(name).first_line(number)
    }

    /// The tokens of `input` up to its first error, and that error.
    pub fn tokenize<'text>(&self, input: Input<'text, '_>) -> (Tokens<'text>, Result<(), Error>) {
        match &self.spellings {
            Some(spellings) => spellings.read(input),
            None => self.parser.tokenize_partly(input),
        }
    }

    /// Lets `parse` have `input` in the form that the parser takes.
    pub fn parse<'text, T>(
        &self,
        input: Input<'text, '_>,
        parse: impl FnOnce(Input<'text, '_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let Some(spellings) = &self.spellings else { return parse(input) };
        let (tokens, outcome) = spellings.read(input);
        let input = Input::from(&tokens);
        let Err(unknown) = outcome else { return parse(input) };
        let is_earlier = |error: &Error| {
            error.kind() == ErrorKind::Syntax && error.token_index() < unknown.token_index()
        };
        Err(self.parser.recognize(input).err().filter(is_earlier).unwrap_or(unknown))
    }

    /// Runs `work` on the one input of a command.
    pub fn with_input(
        &self,
        path: &Path,
        console: &mut Console,
        work: impl FnOnce(Input<'_, '_>, &mut Console) -> Outcome,
    ) -> Outcome {
        let bytes = files::input(path, self.parser.limits(), false)?;
        match self.decode(path, &bytes) {
            Ok((content, warning)) => {
                warning.iter().try_for_each(|warning| console.report(warning))?;
                work(content.input(&files::name(path)), console)
            }
            Err(error) => Ok(console.reject(&error)?),
        }
    }
}
