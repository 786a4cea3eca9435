//! The inputs that are measured, scanned in advance.
//!
//! Invariant: a sample's inputs are all accepted, except that the last may stop short. The parser
//! then runs until it waits for more, as it does in a stream.

use std::fs::File;
use std::path::PathBuf;

use lrmix::{Error, ErrorKind, Input, Parser, Task, Tokens};

use crate::files::{self, read_past};
use crate::source::{Content, Reader};

/// Far more than any cache holds, and little enough to parse many times.
const MOST_BYTES: u64 = 32 << 20;

/// How the files divide into inputs, and those into tokens.
#[derive(Clone, Copy)]
pub struct Form {
    pub is_spelled: bool,
    pub by_lines: bool,
}

/// What is timed.
#[derive(Clone, Copy)]
pub enum Work {
    TokensToReductions,
    TextToTree,
}

impl Work {
    pub fn task(self) -> Task {
        match self {
            Self::TokensToReductions => Task::Reductions,
            Self::TextToTree => Task::Tree,
        }
    }
}

/// A file, or its start.
pub struct Source {
    pub path: PathBuf,
    name: String,
    pub bytes: Vec<u8>,
    pub is_cut: bool,
}

impl Source {
    /// Reads `paths` until there is enough.
    pub fn read_all(paths: &[PathBuf]) -> Result<Vec<Self>, Error> {
        let (mut sources, mut room) = (Vec::new(), MOST_BYTES);
        for path in paths {
            let mut bytes = Vec::new();
            let read = match files::is_standard_input(path) {
                true => {
                    files::standard_input().and_then(|stdin| read_past(room, stdin, &mut bytes))
                }
                false => File::open(path).and_then(|file| read_past(room, file, &mut bytes)),
            };
            read.map_err(|error| files::unreadable(path, &error))?;
            let left = room.checked_sub(bytes.len() as u64);
            if left.is_none() {
                // After two bytes of ASCII, a character ends both in UTF-8 and in UTF-16.
                let last = bytes.as_chunks::<2>().0.iter().rposition(|pair| pair.is_ascii());
                bytes.truncate(last.map_or(0, |last| 2 * last + 2));
            }
            sources.push(Self {
                path: path.clone(),
                name: files::name(path),
                bytes,
                is_cut: left.is_none(),
            });
            let Some(left) = left else { break };
            room = left;
        }
        Ok(sources)
    }
}

/// One input, or its start.
#[derive(Clone)]
struct Piece<'a> {
    text: Input<'a, 'a>,
    tokens: Tokens<'a>,
    is_whole: bool,
}

impl<'a> Piece<'a> {
    /// UTF-8 is checked here, so that it is not timed.
    fn new(bytes: &'a [u8], tokens: Tokens<'a>, is_whole: bool) -> Self {
        Self { text: str::from_utf8(bytes).map_or(bytes.into(), Input::from), tokens, is_whole }
    }

    /// Its first `count` tokens.
    fn start(&self, count: usize) -> Self {
        let tokens = self.tokens.cut(count);
        let end = tokens.iter().last().map_or(0, |token| token.span.end);
        Self::new(&self.text.bytes()[..end], tokens, false)
    }

    fn run(&self, parser: &Parser, work: Work) -> Result<(), Error> {
        match (work, self.is_whole) {
            (Work::TokensToReductions, true) => parser.reductions(&self.tokens).map(drop),
            (Work::TextToTree, true) => parser.parse(self.text).map(drop),
            (Work::TokensToReductions, false) => parser.warm_up(work.task(), &self.tokens),
            (Work::TextToTree, false) => parser.warm_up(work.task(), self.text),
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Size {
    pub inputs: usize,
    pub bytes: usize,
    pub tokens: usize,
    /// Whether the files have more.
    pub is_cut: bool,
}

#[derive(Default)]
pub struct Sample<'a>(Vec<Piece<'a>>);

impl<'a> Sample<'a> {
    /// Adds the inputs in `content` that are accepted, and gives the errors of the others.
    pub fn add(
        &mut self,
        reader: &Reader<'_>,
        source: &'a Source,
        content: &'a Content<'_>,
        form: Form,
    ) -> Vec<Error> {
        let whole = content.input(&source.name);
        let mut inputs = vec![whole];
        if form.by_lines {
            inputs = reader
                .lines(whole.bytes())
                .map(|(line, number)| reader.line(&source.name, line, number))
                .collect();
            inputs.truncate(inputs.len().saturating_sub(source.is_cut.into()));
        }
        let is_cut = source.is_cut && !form.by_lines;
        let mut add = |input: Input<'a, 'a>| {
            let (tokens, scanned) = reader.tokenize(input);
            let mut piece = Piece::new(input.bytes(), tokens, true);
            // The cut may have split a token. In context, the parser then rejects what is left of it.
            let is_split = |error: &Error| {
                error.kind() == ErrorKind::Lexical
                    || error.span().is_some_and(|span| span.end == input.bytes().len())
            };
            match scanned {
                Err(error) if !is_cut || !is_split(&error) => return Err(error),
                _ if is_cut => piece = piece.start(piece.tokens.len().saturating_sub(1)),
                _ => {}
            }
            piece.run(reader.parser, Work::TokensToReductions).map(|()| self.0.push(piece))
        };
        inputs
            .into_iter()
            .filter_map(|input| add(input).err())
            .take(reader.parser.limits().errors)
            .collect()
    }

    pub fn size(&self) -> Size {
        Size {
            inputs: self.0.len(),
            bytes: self.0.iter().map(|piece| piece.text.bytes().len()).sum(),
            tokens: self.0.iter().map(|piece| piece.tokens.len()).sum(),
            is_cut: false,
        }
    }

    /// Its first `count` tokens.
    pub fn start(&self, mut count: usize) -> Self {
        let pieces = self.0.iter().map_while(|piece| {
            let taken = (count > 0).then(|| match piece.tokens.len() {
                length if length <= count => piece.clone(),
                _ => piece.start(count),
            })?;
            count -= taken.tokens.len();
            Some(taken)
        });
        Self(pieces.collect())
    }

    pub fn run(&self, parser: &Parser, work: Work) -> Result<(), Error> {
        self.0.iter().try_for_each(|piece| piece.run(parser, work))
    }
}
