//! One parse, from its first byte to its result.

use lrmix_grammars::model::Terminal;
use lrmix_grammars::scan::Window;
use lrmix_interpreter::Output;

use super::batch::Batch;
use super::cells::{Cells, LARGEST_KEPT};
use super::failure::{Checkpoint, Rejection};
use super::lexer::{Lexer, Scanned};
use super::stages::Variant;
use super::syntax::{Parsed, Syntax};
use crate::diagnostic::Text;
use crate::input::Watch;
use crate::limits::Limit;
use crate::parser::Shared;
use crate::tokens::check_grammar;
use crate::{Error, ErrorKind, Input, Parser};

/// Bytes that are scanned at a time, so that they and their tokens stay in the cache.
pub const WINDOW: usize = 1 << 14;

/// Takes the shifts and reductions of a parse as they are made.
pub(crate) trait Sink {
    /// `batch` and `text` hold the tokens that `events` shift.
    fn take(&mut self, events: &[u32], batch: &Batch, text: Text<'_>) -> Result<(), Error>;
}

/// The buffers and the machines of one parse, which the next one uses again.
pub(super) struct Workspace {
    lexer: Option<Lexer>,
    batch: Batch,
    syntax: Syntax,
}

impl Workspace {
    pub fn steps(&self) -> impl Iterator<Item = (u64, u64)> {
        self.lexer
            .as_ref()
            .and_then(Lexer::runner)
            .into_iter()
            .chain(self.syntax.runner())
            .map(|runner| runner.steps())
    }

    /// Whether an unusual input has left it with too much memory to keep.
    fn is_bloated(&self) -> bool {
        let large = |runner: &super::runner::Runner| runner.memory().cells() > LARGEST_KEPT;
        self.batch.spans.len() > LARGEST_KEPT / 8
            || self.syntax.depth() > LARGEST_KEPT / 8
            || self.syntax.runner().is_some_and(large)
    }
}

/// Where a parse stands once it has had all the input so far.
pub(crate) enum Status {
    NeedsInput,
    Accepted(i64),
    Rejected(Rejection),
}

pub(crate) struct Job<'p> {
    parser: &'p Parser,
    variant: Variant,
    /// Only absent while it is dropped.
    workspace: Option<Box<Workspace>>,
    /// The bytes that the scanner has been shown, once it has started.
    shown: Option<usize>,
    /// The first token that must stay in the batch, if the owner needs more than the parser does.
    pub retained: usize,
}

/// The length of the start of `input` that can be scanned, which is all of it unless it has invalid
/// UTF-8. If the bytes are valid, they are noted to be text.
#[inline]
pub(crate) fn valid_prefix(shared: &Shared, input: &mut Input<'_, '_>) -> usize {
    if input.text.is_none() && !shared.language.nfa.raw_bytes() {
        match simdutf8::compat::from_utf8(input.bytes) {
            Ok(text) => input.text = Some(text),
            Err(error) => return error.valid_up_to(),
        }
    }
    input.bytes.len()
}

impl<'p> Job<'p> {
    #[inline]
    pub fn new(parser: &'p Parser, output: Output) -> Result<Self, Error> {
        Self::of(parser, Variant { output, is_stream: false })
    }

    pub fn streaming(parser: &'p Parser, output: Output) -> Result<Self, Error> {
        parser.0.language.require_lexer(&parser.0.options)?;
        Self::of(parser, Variant { output, is_stream: true })
    }

    fn of(parser: &'p Parser, variant: Variant) -> Result<Self, Error> {
        let shared = &*parser.0;
        let idle = shared.stages.idle(variant).pop();
        let mut workspace = match idle {
            Some(workspace) => workspace,
            None => Box::new(Workspace {
                lexer: None,
                batch: Batch::default(),
                syntax: Syntax::new(shared, variant)?,
            }),
        };
        if let Some((tape, _)) = workspace.syntax.output() {
            shared.stages.spares.refill(tape);
        }
        workspace.batch.clear();
        workspace.syntax.start(shared)?;
        Ok(Self { parser, variant, workspace: Some(workspace), shown: None, retained: usize::MAX })
    }

    #[inline]
    fn workspace(&mut self) -> &mut Workspace {
        self.workspace.as_deref_mut().expect("a job has its workspace until it is dropped")
    }

    /// Fails if an input of `len` bytes is too long.
    #[inline]
    pub fn check_size(&self, len: usize) -> Result<(), Error> {
        let limit = self.parser.0.options.limits.input_size;
        if len as u64 > limit {
            return Err(Limit::InputSize.exceeded(limit));
        }
        if self.variant.output == Output::Tree && u32::try_from(len).is_err() {
            return Err(Error::new(
                ErrorKind::Limit,
                "a tree cannot span more than 4 GiB; use actions, or only recognise the input",
            ));
        }
        Ok(())
    }

    /// Parses all of `input`, and gives the value of its attributes.
    pub fn run(
        &mut self,
        input: &mut Input<'_, '_>,
        sink: Option<&mut (dyn Sink + '_)>,
    ) -> Result<i64, Error> {
        let (shared, watch) = (&*self.parser.0, input.watch());
        let rejection = match self.attempt(input, watch, sink)? {
            Status::Accepted(value) => return Ok(value),
            Status::Rejected(rejection) => rejection,
            Status::NeedsInput => self.undecodable(valid_prefix(shared, input)),
        };
        let valid = valid_prefix(shared, input);
        Err(shared.explain_whole(rejection, *input, valid, watch))
    }

    /// Parses `input`, without explaining a failure. It needs input only where that is not UTF-8.
    #[inline]
    pub fn attempt(
        &mut self,
        input: &mut Input<'_, '_>,
        watch: Watch<'_>,
        sink: Option<&mut (dyn Sink + '_)>,
    ) -> Result<Status, Error> {
        let shared = &*self.parser.0;
        self.check_size(input.bytes.len())?;
        let Some(tokens) = input.tokens else {
            let valid = valid_prefix(shared, input);
            return self.feed(input.source(), valid, valid == input.bytes.len(), watch, sink);
        };
        check_grammar(&shared.language.grammar, tokens.greatest)?;
        watch.check()?;
        Self::parse(
            shared,
            &mut self.workspace().syntax,
            &tokens.batch,
            input.source(),
            watch,
            sink,
        )
    }

    /// The rejection of an input whose bytes from `offset` on are not UTF-8.
    pub fn undecodable(&mut self, offset: usize) -> Rejection {
        Rejection::Encoding { offset, index: self.workspace().batch.count() }
    }

    /// Scans and parses `text` up to the offset `end`, which is the end of the input if `is_last`.
    pub fn feed(
        &mut self,
        text: Text<'_>,
        end: usize,
        is_last: bool,
        watch: Watch<'_>,
        mut sink: Option<&mut (dyn Sink + '_)>,
    ) -> Result<Status, Error> {
        let (shared, retained) = (&*self.parser.0, self.retained);
        let Workspace { lexer, batch, syntax } =
            self.workspace.as_deref_mut().expect("a job has its workspace until it is dropped");
        let lexer = match lexer {
            Some(lexer) => lexer,
            None => lexer
                .insert(Lexer::new(shared, self.variant.needs_spans() || syntax.reads_spans())?),
        };
        if self.shown.is_none() {
            lexer.start(shared, batch)?;
        }
        loop {
            watch.check()?;
            let shown = *self.shown.insert(end.min(self.shown.unwrap_or(0) + WINDOW));
            let window = Window {
                bytes: &text.bytes[..shown - text.origin],
                origin: text.origin as u64,
                closed: is_last && shown == end,
            };
            batch.discard_before(syntax.keep_from().min(retained));
            let scanned = lexer.scan(shared, window, batch).map_err(|error| {
                error.or_at(|| text.locate(lexer.keep_from()..lexer.keep_from()))
            })?;
            match (Self::parse(shared, syntax, batch, text, watch, sink.as_deref_mut())?, scanned) {
                (Status::NeedsInput, Scanned::Error(error)) => {
                    return Ok(Status::Rejected(Rejection::Lexical {
                        error,
                        index: batch.count(),
                    }));
                }
                (Status::NeedsInput, _) if shown < end => {}
                (status, _) => return Ok(status),
            }
        }
    }

    /// Adds a token of the caller's.
    pub fn push(&mut self, terminal: Terminal, span: std::ops::Range<usize>) -> Result<(), Error> {
        check_grammar(&self.parser.0.language.grammar, terminal)?;
        self.workspace().batch.push(terminal, span);
        Ok(())
    }

    /// Ends the caller's tokens, for a text of `len` bytes.
    pub fn close(&mut self, len: usize) {
        self.workspace().batch.close(len);
    }

    /// Parses as far as the caller's tokens allow.
    pub fn parse_pushed(
        &mut self,
        text: Text<'_>,
        watch: Watch<'_>,
        sink: &mut dyn Sink,
    ) -> Result<Status, Error> {
        let shared = &*self.parser.0;
        let Workspace { batch, syntax, .. } = self.workspace();
        watch.check()?;
        Self::parse(shared, syntax, batch, text, watch, Some(sink))
    }

    #[inline]
    fn parse(
        shared: &Shared,
        syntax: &mut Syntax,
        batch: &Batch,
        text: Text<'_>,
        watch: Watch<'_>,
        sink: Option<&mut (dyn Sink + '_)>,
    ) -> Result<Status, Error> {
        let parsed =
            syntax.run(shared, batch, text, watch).map_err(|error| match error.kind() {
                ErrorKind::Limit if !batch.lacks_spans => {
                    error.or_at(|| text.locate(batch.span(syntax.position())))
                }
                _ => error,
            })?;
        if let (Some(sink), Some((events, len))) = (sink, syntax.output()) {
            sink.take(
                events.get(..std::mem::take(len) as usize).ok_or_else(Cells::malformed)?,
                batch,
                text,
            )?;
        }
        Ok(match parsed {
            Parsed::Starved => Status::NeedsInput,
            Parsed::Accepted(value) => Status::Accepted(value),
            Parsed::Rejected(index) => Status::Rejected(Rejection::Syntax { index }),
            Parsed::Stalled(index) => Status::Rejected(Rejection::Stalled { index }),
            Parsed::Failed(fault, span) => Status::Rejected(Rejection::Attribute { fault, span }),
        })
    }

    /// The error for `rejection`, from the tokens that are still in the batch.
    pub fn explain(
        &mut self,
        rejection: Rejection,
        checkpoint: Checkpoint,
        text: Text<'_>,
        is_scanned: bool,
    ) -> Error {
        let shared = &*self.parser.0;
        shared.explain_batch(rejection, checkpoint, &self.workspace().batch, text, is_scanned)
    }

    /// About how many symbols are on the stack.
    pub fn depth(&mut self) -> usize {
        self.workspace().syntax.depth()
    }

    /// Moves `checkpoint` up to where the parser of a stream waits. Gives the first byte that is
    /// still needed.
    pub fn advance(&mut self, checkpoint: &mut Checkpoint) -> usize {
        let shared = &*self.parser.0;
        let Workspace { lexer, batch, syntax } = self.workspace();
        checkpoint.advance(shared, syntax, batch);
        let (first, scanning) = (
            checkpoint.index().min(syntax.keep_from() + 1),
            lexer.as_ref().map_or(0, Lexer::needed_from),
        );
        let needed = if syntax.can_go_back() {
            0
        } else if first < batch.count() {
            batch.span(first).start.min(scanning)
        } else {
            scanning
        };
        self.retained = checkpoint.index();
        needed
    }

    /// The output of a parse that has been accepted.
    pub fn take_cells(&mut self) -> Cells {
        let parser = self.parser;
        match self.workspace().syntax.output() {
            Some((tape, len)) => Cells::take(parser, tape, *len as usize),
            None => Cells::take(parser, &mut Vec::new(), 0),
        }
    }
}

impl Drop for Job<'_> {
    /// After a panic, the machines may have stopped anywhere, so they are not used again.
    fn drop(&mut self) {
        if let Some(workspace) = self
            .workspace
            .take()
            .filter(|workspace| !std::thread::panicking() && !workspace.is_bloated())
        {
            self.parser.0.stages.idle(self.variant).push(workspace);
        }
    }
}
