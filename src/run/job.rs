//! One parse, from its first byte to its result.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};

use lrmix_grammars::lr::StateId;
use lrmix_grammars::scan::Window;
use lrmix_interpreter::{Batch, GeneralParser, Output};

use super::in_context::InContext;
use super::lattice::Lattice;
use super::lexer::{Lexer, Scanned, WINDOW};
use super::shortcut::Shortcut;
use super::splits::Stretch;
use super::status::{Rejection, Status};
use super::syntax::Syntax;
use super::written::{LARGEST_KEPT, Spares, Written};
use crate::code::{CodeCache, Runner, Variant};
use crate::diagnostic::Text;
use crate::input::Watch;
use crate::language::Language;
use crate::tokens::check_grammar;
use crate::{Error, ErrorKind, Input, Statistics};

/// Takes the shifts and reductions of a parse as they are made.
pub(crate) trait Sink {
    /// `batch` and `text` hold the tokens that `events` shift.
    fn take(&mut self, events: &[u32], batch: &Batch, text: Text<'_>) -> Result<(), Error>;
}

/// The buffers and the machines of one parse, which the next one uses again.
struct Workspace {
    lexer: Option<Lexer>,
    /// It takes the place of `lexer` if the grammar scans in context.
    in_context: Option<InContext>,
    /// And this does if the parser also splits.
    lattice: Option<Box<Lattice>>,
    batch: Batch,
    syntax: Syntax,
}

impl Workspace {
    /// Whether an unusual input has left it with too much memory to keep.
    fn is_bloated(&self) -> bool {
        let large = |runner: &Runner| runner.memory().cells() > LARGEST_KEPT;
        self.batch.spans.len() > LARGEST_KEPT / 8
            || self.syntax.depth() > LARGEST_KEPT / 8
            || self.syntax.runner().is_some_and(large)
    }
}

/// What finished jobs leave for the next ones, so that parsing again allocates nothing.
pub(crate) struct Pool {
    /// A job keeps this locked while it runs, which takes half the atomic operations of `idle`.
    first: [Mutex<Option<Box<Workspace>>>; Variant::COUNT],
    /// For jobs that overlap that one.
    #[expect(clippy::vec_box, reason = "a workspace is large, and moves for every parse")]
    idle: [Mutex<Vec<Box<Workspace>>>; Variant::COUNT],
    pub spares: Arc<Spares>,
    shortcut: Shortcut,
}

impl Pool {
    pub fn new(language: Arc<Language>) -> Self {
        let shortcut = Shortcut::new(&language);
        let spares = Arc::new(Spares { large: Default::default(), language });
        Self { first: Default::default(), idle: Default::default(), spares, shortcut }
    }

    /// The place of the first workspace, unless a job has it.
    #[inline]
    fn first(&self, index: usize) -> Option<MutexGuard<'_, Option<Box<Workspace>>>> {
        match self.first[index].try_lock() {
            Ok(first) => Some(first),
            Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) => None,
        }
    }

    #[expect(clippy::vec_box, reason = "see the field")]
    fn idle(&self, index: usize) -> MutexGuard<'_, Vec<Box<Workspace>>> {
        self.idle[index].lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn another(&self, code: &CodeCache, variant: Variant) -> Result<Box<Workspace>, Error> {
        if let Some(workspace) = self.idle(variant.index()).pop() {
            return Ok(workspace);
        }
        let (batch, syntax) = (Batch::default(), Syntax::new(code, variant)?);
        Ok(Box::new(Workspace { lexer: None, in_context: None, lattice: None, batch, syntax }))
    }

    pub fn add_to(&self, mut total: Statistics) -> Statistics {
        for index in 0..Variant::COUNT {
            let (first, idle) = (self.first(index), self.idle(index));
            let all = first.iter().flat_map(|first| first.iter()).chain(idle.iter());
            let runners = all.flat_map(|it| {
                it.lexer.as_ref().and_then(Lexer::runner).into_iter().chain(it.syntax.runner())
            });
            for runner in runners {
                total.interpreted_steps += runner.steps().0;
                total.native_steps += runner.steps().1;
            }
        }
        total
    }
}

pub(crate) struct Job<'p> {
    code: &'p CodeCache,
    pool: &'p Pool,
    variant: Variant,
    /// Only absent while it is dropped.
    workspace: Option<Box<Workspace>>,
    /// Where that goes back to, if it is the pool's first.
    home: Option<MutexGuard<'p, Option<Box<Workspace>>>>,
    /// The bytes that the scanner has been shown, once it has started.
    shown: Option<usize>,
    /// The first token that must stay in the batch, if the owner needs more than the parser does.
    retained: usize,
}

impl<'p> Job<'p> {
    #[inline(always)]
    pub fn new(code: &'p CodeCache, pool: &'p Pool, variant: Variant) -> Result<Self, Error> {
        Self::of_variant(code, pool, pool.shortcut.first(variant))
    }

    #[inline(always)]
    fn of_variant(code: &'p CodeCache, pool: &'p Pool, variant: Variant) -> Result<Self, Error> {
        let mut home = pool.first(variant.index());
        let mut workspace = match home.as_mut().and_then(|home| home.take()) {
            Some(workspace) => workspace,
            None => pool.another(code, variant)?,
        };
        if let Some((tape, _)) = workspace.syntax.output() {
            pool.spares.refill(tape);
        }
        workspace.batch.clear();
        workspace.syntax.start(&code.language)?;
        let retained = if variant.is_stream { 0 } else { usize::MAX };
        Ok(Self { code, pool, variant, workspace: Some(workspace), home, shown: None, retained })
    }

    #[inline]
    fn workspace(&mut self) -> &mut Workspace {
        self.workspace.as_deref_mut().expect("a job has its workspace until it is dropped")
    }

    pub fn output(&self) -> Output {
        self.variant.output
    }

    /// Fails if an input of `len` bytes is too long.
    #[inline]
    pub fn check_size(&self, len: usize) -> Result<(), Error> {
        self.code.language.check_size(len)?;
        if self.variant.output == Output::Tree && u32::try_from(len).is_err() {
            return Err(Error::new(
                ErrorKind::Limit,
                "a tree cannot span more than 4 GiB; use actions, or only recognise the input",
            ));
        }
        Ok(())
    }

    /// Parses all of `input`, and gives the value of its attributes.
    #[inline]
    pub fn run(
        &mut self,
        input: &mut Input<'_, '_>,
        watch: Watch<'_>,
        sink: Option<&mut (dyn Sink + '_)>,
    ) -> Result<Result<i64, Rejection>, Error> {
        match self.attempt(input, true, watch, sink)? {
            Status::Accepted(value) => Ok(Ok(value)),
            Status::Rejected(rejection) => Ok(Err(rejection)),
            Status::NeedsInput if input.tokens.is_some() => Err(Error::new(
                ErrorKind::Usage,
                "the tokens are cut, and only `warm_up` takes such",
            )),
            Status::NeedsInput => Ok(Err(self.undecodable(self.code.language.valid_prefix(input)))),
        }
    }

    /// Parses `input` as far as it is UTF-8. More text may follow it, unless it `is_whole`.
    #[inline]
    pub fn attempt(
        &mut self,
        input: &mut Input<'_, '_>,
        is_whole: bool,
        watch: Watch<'_>,
        sink: Option<&mut (dyn Sink + '_)>,
    ) -> Result<Status, Error> {
        let language = &*self.code.language;
        self.check_size(input.bytes.len())?;
        let Some(tokens) = input.tokens else {
            let valid = language.valid_prefix(input);
            let is_last = is_whole && valid == input.bytes.len();
            if language.is_contextual() && !self.variant.scans {
                return self.try_shortcut(input.source(), valid, (is_whole, is_last), watch);
            }
            return match self.feed(input.source(), valid, is_last, watch, sink)? {
                Status::Rejected(it @ (Rejection::Syntax { .. } | Rejection::Lexical { .. }))
                    if self.workspace().lattice.is_some() =>
                {
                    self.with_cut(it, input, is_whole, watch)
                }
                status => Ok(status),
            };
        };
        check_grammar(&language.grammar, tokens.greatest)?;
        watch.check()?;
        self.take_tokens()?;
        let syntax = &mut self.workspace().syntax;
        Self::parse(language, syntax, &tokens.batch, input.source(), watch, sink)
    }

    /// As [`Self::feed`], first without a context and then, if that fails, in context.
    fn try_shortcut(
        &mut self,
        text: Text<'_>,
        end: usize,
        (is_whole, is_last): (bool, bool),
        watch: Watch<'_>,
    ) -> Result<Status, Error> {
        match self.feed(text, end, is_last, watch, None) {
            Ok(Status::NeedsInput) if !is_whole => Ok(Status::NeedsInput),
            Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
            Ok(accepted @ Status::Accepted(_)) => {
                self.pool.shortcut.note_success();
                Ok(accepted)
            }
            _ => {
                self.pool.shortcut.note_failure(&self.code.language);
                *self = Self::of_variant(
                    self.code,
                    self.pool,
                    Variant { scans: true, ..self.variant },
                )?;
                self.feed(text, end, is_last, watch, None)
            }
        }
    }

    /// Adds the tokens of `input` to its `rejection`, since only this parser can tell them.
    #[cold]
    fn with_cut(
        &mut self,
        rejection: Rejection,
        input: &mut Input<'_, '_>,
        is_whole: bool,
        watch: Watch<'_>,
    ) -> Result<Status, Error> {
        if self.batch().origin == 0 {
            let cut = Box::new((rejection, self.batch().clone()));
            return Ok(Status::Rejected(Rejection::AfterCut(cut)));
        }
        let mut again = Self::new(self.code, self.pool, self.variant)?;
        again.retained = 0;
        again.attempt(input, is_whole, watch, None)
    }

    /// Prepares a new job for the caller's tokens, which need a parser that does not scan.
    #[inline]
    pub fn take_tokens(&mut self) -> Result<(), Error> {
        if self.variant.scans {
            *self = Self::new(self.code, self.pool, Variant { scans: false, ..self.variant })?;
        }
        Ok(())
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
        let (language, retained) = (&*self.code.language, self.retained);
        let Workspace { lexer, in_context, lattice, batch, syntax } =
            self.workspace.as_deref_mut().expect("a job has its workspace until it is dropped");
        let splits = matches!(language.program, GeneralParser::Glr);
        if self.shown.is_none() && language.is_contextual() && splits {
            let lattice = match lattice {
                Some(lattice) => lattice,
                None => lattice.insert(Box::new(Lattice::new(self.code, self.variant)?)),
            };
            lattice.start(syntax);
        } else if self.shown.is_none() && self.variant.scans {
            let in_context = match in_context {
                Some(in_context) => in_context,
                None => in_context.insert(InContext::new(self.code, self.variant, syntax)?),
            };
            in_context.start(language, syntax, batch);
        } else if self.shown.is_none() {
            let with_spans = self.variant.needs_spans() || syntax.reads_spans();
            let lexer = match lexer {
                Some(lexer) => lexer,
                None => lexer.insert(Lexer::new(self.code, with_spans)?),
            };
            lexer.start(language, batch)?;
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
            let outcome = match (&mut *lexer, &mut *in_context) {
                (Some(lexer), _) => {
                    let scanned = lexer.scan(language, window, batch).map_err(|error| {
                        error.or_at(|| text.locate(lexer.keep_from()..lexer.keep_from()))
                    })?;
                    (
                        Self::parse(language, syntax, batch, text, watch, sink.as_deref_mut())?,
                        scanned,
                    )
                }
                (_, Some(in_context)) => {
                    let status = in_context.run(language, syntax, batch, (text, window), watch)?;
                    Self::deliver(syntax, batch, text, sink.as_deref_mut())?;
                    (status, Scanned::NeedInput)
                }
                (None, None) => {
                    let lattice = lattice.as_mut().expect("a job that has started has a scanner");
                    // It goes back in the text, and so is shown all that there is.
                    let bytes = &text.bytes[..end - text.origin];
                    let all = Window { bytes, closed: is_last, ..window };
                    let status = lattice.run(language, syntax, batch, (text, all, shown), watch)?;
                    Self::deliver(syntax, batch, text, sink.as_deref_mut())?;
                    (status, Scanned::NeedInput)
                }
            };
            match outcome {
                (Status::NeedsInput, Scanned::Rejected(it)) => return Ok(Status::Rejected(it)),
                (Status::NeedsInput, _) if shown < end => {}
                (status, _) => return Ok(status),
            }
        }
    }

    /// Parses as far as the caller's tokens allow.
    pub fn parse_pushed(
        &mut self,
        text: Text<'_>,
        watch: Watch<'_>,
        sink: &mut dyn Sink,
    ) -> Result<Status, Error> {
        let language = &*self.code.language;
        let Workspace { batch, syntax, .. } = self.workspace();
        watch.check()?;
        Self::parse(language, syntax, batch, text, watch, Some(sink))
    }

    #[inline]
    fn parse(
        language: &Language,
        syntax: &mut Syntax,
        batch: &Batch,
        text: Text<'_>,
        watch: Watch<'_>,
        sink: Option<&mut (dyn Sink + '_)>,
    ) -> Result<Status, Error> {
        let status =
            syntax.run(language, batch, text, watch).map_err(|error| match error.kind() {
                ErrorKind::Limit if !batch.lacks_spans => {
                    error.or_at(|| text.locate(batch.span(syntax.position())))
                }
                _ => error,
            })?;
        Self::deliver(syntax, batch, text, sink).map(|()| status)
    }

    /// Gives `sink` the shifts and reductions since the last time.
    #[inline]
    fn deliver(
        syntax: &mut Syntax,
        batch: &Batch,
        text: Text<'_>,
        sink: Option<&mut (dyn Sink + '_)>,
    ) -> Result<(), Error> {
        if let (Some(sink), Some((events, len))) = (sink, syntax.output()) {
            sink.take(
                events.get(..std::mem::take(len) as usize).ok_or_else(Written::malformed)?,
                batch,
                text,
            )?;
        }
        Ok(())
    }

    /// The tokens that it still has. A caller who makes them adds them here.
    pub fn batch(&mut self) -> &mut Batch {
        &mut self.workspace().batch
    }

    /// The tokens that a stream's parser has shifted, and its stack if that can be read.
    pub fn progress(&mut self) -> (usize, Option<Vec<StateId>>) {
        let language = &*self.code.language;
        let Workspace { batch, syntax, .. } = self.workspace();
        (syntax.decided().min(batch.count()), syntax.states(language))
    }

    /// The token at which the parse split, for the first stretch that has had several readings.
    #[inline]
    pub fn first_ambiguity(&mut self) -> Option<usize> {
        self.workspace().syntax.splits()?.first_ambiguity
    }

    /// Keeps every token, and the forest of each ambiguous stretch, which is then no error.
    pub fn keep_stretches(&mut self) {
        self.retained = 0;
        if let Some(splits) = self.workspace().syntax.splits() {
            splits.stretches = Some(Vec::new());
        }
    }

    pub fn take_stretches(&mut self) -> Vec<Stretch> {
        self.workspace().syntax.splits().and_then(|it| it.stretches.take()).unwrap_or_default()
    }

    /// About how many symbols are on the stack.
    pub fn depth(&mut self) -> usize {
        self.workspace().syntax.depth()
    }

    /// Keeps the tokens from `index` on. Gives the first byte that is still needed.
    pub fn retain_from(&mut self, index: usize) -> usize {
        self.retained = index;
        let Workspace { lexer, in_context, lattice, batch, syntax } = self.workspace();
        let first = index.min(syntax.keep_from() + 1);
        let scanning = match (in_context, lattice) {
            (Some(in_context), _) => in_context.needed_from(syntax),
            (_, Some(lattice)) => lattice.needed_from(),
            _ => lexer.as_ref().map_or(0, Lexer::needed_from),
        };
        if syntax.can_go_back() {
            0
        } else if first < batch.count() {
            batch.span(first).start.min(scanning)
        } else {
            scanning
        }
    }

    /// The buffer of a parse that has been rejected, for recovery to write in.
    pub fn take_buffer(&mut self) -> Vec<u32> {
        let output = self.workspace().syntax.output();
        let mut buffer = output.map(|(tape, _)| std::mem::take(tape)).unwrap_or_default();
        buffer.clear();
        buffer
    }

    /// Makes an output of `cells` that recovery has written.
    pub fn adopt(&self, mut cells: Vec<u32>) -> Written {
        Written::take(&self.pool.spares, &mut cells, usize::MAX)
    }

    /// The output of a parse that has been accepted.
    #[inline]
    pub fn take_output(&mut self) -> Written {
        let spares = &self.pool.spares;
        match self.workspace().syntax.output() {
            Some((tape, len)) => Written::take(spares, tape, *len as usize),
            None => Written::take(spares, &mut Vec::new(), 0),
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
            match &mut self.home {
                Some(home) => **home = Some(workspace),
                None => self.pool.idle(self.variant.index()).push(workspace),
            }
        }
    }
}
