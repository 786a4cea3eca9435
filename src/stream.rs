//! Parses an input that arrives in chunks.
//!
//! Invariant: the buffer holds the bytes since the last checkpoint, from which an error can be
//! replayed. A checkpoint costs as much as the stack is deep, so one is made only after as many bytes.

use std::fmt;
use std::io::{self, Read};
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use lrmix_interpreter::Output;

use crate::diagnostic::{Position, Text};
use crate::explain::StreamCheckpoint;
use crate::input::Watch;
use crate::run::{Job, Rejection, Sink, Status};
use crate::{Diagnostic, Error, ErrorKind, Input, Parser, Tree};

/// The fewest bytes between two checkpoints, and the most that are taken in at a time.
const STEP: usize = 1 << 16;

/// A message quotes no more bytes of a word than this.
const LONGEST_WORD: usize = 256;

/// Makes a stream's result.
pub(crate) trait Consumer<T> {
    fn sink(&mut self) -> Option<&mut (dyn Sink + '_)> {
        None
    }

    /// `text` is the whole input, if the stream was asked to keep it.
    fn finish(&mut self, job: &mut Job<'_>, text: Vec<u8>) -> Result<T, Error>;
}

impl<T, F: Fn(&mut Job<'_>, Vec<u8>) -> Result<T, Error>> Consumer<T> for F {
    fn finish(&mut self, job: &mut Job<'_>, text: Vec<u8>) -> Result<T, Error> {
        self(job, text)
    }
}

/// A parse that takes its input in chunks, which may be split anywhere, and ends with a `T`.
///
/// Unless it builds a tree, its memory depends on the input's nesting and on its longest token,
/// not on its length.
///
/// ```
/// let json = lrmix::Parser::new(lrmix::Grammar::bundled("json")?)?;
/// let mut stream = json.recognize_stream()?;
/// stream.push("[tr")?;
/// stream.read_from(&b"ue, 1]"[..])?;
/// stream.finish()?;
/// # Ok::<(), lrmix::Error>(())
/// ```
pub struct Stream<'a, T> {
    parser: &'a Parser,
    job: Job<'a>,
    consumer: Box<dyn Consumer<T> + 'a>,
    name: String,
    watch: Watch<'a>,
    buffer: Vec<u8>,
    /// The offset and the position of the buffer's first byte.
    origin: usize,
    position: Position,
    /// The offset up to which the bytes are known to be valid, and have been parsed.
    valid: usize,
    keeps_text: bool,
    checkpoint: StreamCheckpoint,
    /// The value of `valid` at the checkpoint.
    checkpointed: usize,
    /// A lexical error in a word that has not ended yet. Its message will be about all of the word.
    postponed: Option<Rejection>,
    failure: Option<Error>,
    is_accepted: bool,
    warning: Option<&'a OnceLock<Diagnostic>>,
}

impl Parser {
    /// Starts to recognise an input that arrives in chunks.
    pub fn recognize_stream(&self) -> Result<Stream<'_, ()>, Error> {
        Stream::new(self, Output::None, Box::new(|_: &mut Job<'_>, _| Ok(())))
    }

    /// Starts to parse an input that arrives in chunks. The tree keeps all its text.
    pub fn parse_stream(&self) -> Result<Stream<'_, Tree<'static>>, Error> {
        let build = |job: &mut Job<'_>, text| Tree::owning(job.take_output(), text);
        Stream::new(self, Output::Tree, Box::new(build))
    }
}

impl<'a, T> Stream<'a, T> {
    pub(crate) fn new(
        parser: &'a Parser,
        output: Output,
        consumer: Box<dyn Consumer<T> + 'a>,
    ) -> Result<Self, Error> {
        parser.require_lexer()?;
        Ok(Self {
            parser,
            job: parser.job(output, true)?,
            consumer,
            name: "input".into(),
            watch: Watch::default(),
            buffer: Vec::new(),
            origin: 0,
            position: Position::START,
            valid: 0,
            keeps_text: output == Output::Tree,
            checkpoint: StreamCheckpoint::Start,
            checkpointed: 0,
            postponed: None,
            failure: None,
            is_accepted: false,
            warning: None,
        })
    }

    /// Sets the name that messages call the input. The default is `input`.
    #[must_use]
    pub fn named(self, name: &str) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Makes the stream fail with [`ErrorKind::Cancelled`] soon after this much time has passed from
    /// now, the waits for chunks included. It cannot interrupt a reader that blocks.
    #[must_use]
    pub fn budget(mut self, time: Duration) -> Self {
        self.watch.deadline = Watch::deadline(time);
        self
    }

    /// Makes the stream fail with [`ErrorKind::Cancelled`] soon after `flag` is set.
    #[must_use]
    pub fn cancel_on(mut self, flag: &'a AtomicBool) -> Self {
        self.watch.cancel = Some(flag);
        self
    }

    /// As [`Input::warn_into`]. A stream that has dropped the start of its input only gives the place.
    #[must_use]
    pub fn warn_into(self, slot: &'a OnceLock<Diagnostic>) -> Self {
        Self { warning: Some(slot), ..self }
    }

    /// Parses the next chunk. After an error, every later call gives that error again.
    pub fn push(&mut self, chunk: impl AsRef<[u8]>) -> Result<(), Error> {
        for piece in chunk.as_ref().chunks(STEP) {
            self.guarded(|stream| {
                stream.buffer.extend_from_slice(piece);
                stream.parse(false)
            })?;
        }
        self.guarded(|_| Ok(()))
    }

    /// Parses all that `reader` gives. More may follow.
    pub fn read_from(&mut self, mut reader: impl Read) -> Result<(), Error> {
        // A stream that has failed or been stopped must not wait for the reader.
        self.push([])?;
        let mut chunk = vec![0; STEP];
        loop {
            match reader.read(&mut chunk) {
                Ok(0) => return Ok(()),
                Ok(count) => self.push(&chunk[..count])?,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => self.push([])?,
                Err(error) => return Err(Error::caused_by(ErrorKind::Io, error.into())),
            }
        }
    }

    /// Ends the input and gives the result.
    pub fn finish(mut self) -> Result<T, Error> {
        self.guarded(|stream| stream.parse(true))?;
        self.consumer.finish(&mut self.job, self.buffer)
    }

    fn guarded(&mut self, work: impl FnOnce(&mut Self) -> Result<(), Error>) -> Result<(), Error> {
        match &self.failure {
            Some(failure) => Err(failure.duplicate()),
            None if self.is_accepted => Ok(()),
            None => self
                .watch
                .check()
                .and_then(|()| work(self))
                .inspect_err(|error| self.failure = Some(error.duplicate())),
        }
    }

    fn parse(&mut self, is_last: bool) -> Result<(), Error> {
        let end = self.origin + self.buffer.len();
        self.job.check_size(end)?;
        let checked = if self.parser.reads_raw_bytes() {
            Ok("")
        } else {
            simdutf8::compat::from_utf8(&self.buffer[self.valid - self.origin..])
        };
        // The chunk may end inside a character.
        let is_broken = checked.is_err_and(|error| is_last || error.error_len().is_some());
        self.valid = checked.map_or_else(|error| self.valid + error.valid_up_to(), |_| end);
        let text = Text {
            name: &self.name,
            bytes: &self.buffer,
            origin: self.origin,
            position: self.position,
        };
        let status = match self.postponed.take() {
            Some(rejection) => Status::Rejected(rejection),
            None => self.job.feed(
                text,
                self.valid,
                is_last && !is_broken,
                self.watch,
                self.consumer.sink(),
            )?,
        };
        let is_final = is_last || is_broken;
        // With all of the input at hand, a message can show the readings of an ambiguous part.
        let whole = (is_last && self.origin == 0).then(|| {
            self.warning
                .into_iter()
                .fold(Input::from(&self.buffer).named(&self.name), Input::warn_into)
        });
        let rejection = match status {
            Status::Rejected(rejection @ Rejection::Ambiguous { .. })
                if let Some(whole) = whole =>
            {
                return Err(self.parser.explain(rejection, whole, self.watch));
            }
            Status::Accepted(value) => {
                match whole {
                    Some(whole) => {
                        _ = self.parser.conclude(&mut self.job, Ok(value), &whole, self.watch)?
                    }
                    None => self.warn_of_place(),
                }
                self.is_accepted = true;
                return Ok(());
            }
            Status::Rejected(rejection) if !is_final && self.ends_in_word_of(&rejection) => {
                self.postponed = Some(rejection);
                return Ok(());
            }
            Status::Rejected(rejection) => rejection,
            Status::NeedsInput if is_final => self.job.undecodable(self.valid),
            Status::NeedsInput => {
                self.make_room();
                return Ok(());
            }
        };
        let (checkpoint, batch) = (std::mem::take(&mut self.checkpoint), self.job.batch());
        Err(self.parser.explainer().explain_batch(rejection, checkpoint, batch, text, true))
    }

    fn warn_of_place(&mut self) {
        let Self { name, buffer: bytes, origin, position, .. } = self;
        let text = Text { name, bytes, origin: *origin, position: *position };
        if let Some(slot) = self.warning.filter(|slot| slot.get().is_none())
            && let Some(warning) = self.parser.warning_in_batch(&mut self.job, text)
        {
            slot.get_or_init(|| warning);
        }
    }

    fn ends_in_word_of(&self, rejection: &Rejection) -> bool {
        let Rejection::Lexical { error, .. } = rejection else { return false };
        let rest = self.buffer.get((error.span.start as usize).saturating_sub(self.origin)..);
        let is_in_word = |&byte: &u8| byte.is_ascii_alphanumeric() || byte == b'_' || byte >= 0x80;
        rest.is_some_and(|rest| rest.len() < LONGEST_WORD && rest.iter().all(is_in_word))
    }

    fn make_room(&mut self) {
        if self.valid - self.checkpointed < STEP.max(self.job.depth()) {
            return;
        }
        self.checkpointed = self.valid;
        if !self.keeps_text {
            self.warn_of_place();
        }
        let (position, states) = self.job.progress();
        self.checkpoint.advance(self.parser.language(), position, states, self.job.batch());
        let dropped = self.job.retain_from(self.checkpoint.index()).saturating_sub(self.origin);
        if !self.keeps_text {
            self.position = self.position.after(&self.buffer[..dropped]);
            self.buffer.drain(..dropped);
            self.origin += dropped;
        }
    }
}

impl<T> fmt::Debug for Stream<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stream")
            .field("name", &self.name)
            .field("offset", &self.valid)
            .finish_non_exhaustive()
    }
}
