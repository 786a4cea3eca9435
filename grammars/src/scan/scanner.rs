//! The table-driven scanner: longest match, modes, delimiters and errors, over a moving window.
//!
//! Invariants: the tokens do not depend on how the input is cut into windows or the output into
//! batches, and for a given lexer the time is linear in the input, unless a rule gives back a
//! part of its match that has no bound.

use std::fmt;
use std::sync::Arc;

use cranelift_entity::EntityRef;

use super::actions::Action;
use super::closer::Closer;
use super::context::Context;
use super::doomed::{DeadEnd, Doomed, MIN_STRIDE};
use super::error::{LexicalError, LexicalErrorKind, ScanError};
use super::extras::{Carried, Joining, MOST_STALLS};
use super::guarded::{Contestants, Referee, Ruling};
use super::lines::{Change, Lines};
use super::look::Behind;
use super::modes::ModeStack;
use super::nfa::Nfa;
use super::table::{SKIPPED, State, Table, Winner};
use super::unclosed::{Opener, Openers};
use super::window::Window;
use crate::limits::LimitExceeded;
use crate::model::{LayoutRole, ModeChange, Outcome, PatternId, Terminal};

/// Why [`Scanner::fill`] returned.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The batch is full.
    Full,
    /// The input has ended. No token stands for that.
    End,
    /// The window is used up.
    NeedInput {
        /// The next window must start at this offset or before it.
        keep_from: u64,
    },
    /// An error follows the tokens of the batch. After a lexical one, the next call goes on.
    Error(ScanError),
}

impl From<LimitExceeded> for Stop {
    fn from(limit: LimitExceeded) -> Self {
        Self::Error(limit.into())
    }
}

/// A run of the DFA.
#[derive(Clone, Copy)]
struct Run {
    state: State,
    offset: u64,
    /// The match to fall back on, and its end.
    fallback: Option<(Winner, u64)>,
}

/// How far the current token has got.
enum Progress {
    Fresh,
    Matching(Run),
    /// The referee waits for more input.
    Referred,
    Closing {
        pattern: PatternId,
        closer: Closer,
        opener_end: u64,
        search_from: u64,
    },
}

/// All that a scanner knows between two tokens, so that it can come back there.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bookmark {
    offset: u64,
    modes: ModeStack,
    openers: Openers,
    carried: Carried,
    lines: Option<Lines>,
    rounds_left: usize,
}

impl Bookmark {
    /// Where the next match starts.
    pub fn offset(&self) -> u64 {
        self.offset
    }
}

/// A scanner with its place in an input. It keeps its table from one input to the next, so reuse
/// it, one for each thread.
pub struct Scanner {
    table: Table,
    /// Where the current token starts.
    offset: u64,
    modes: ModeStack,
    openers: Openers,
    carried: Carried,
    /// Absent if indentation does not count.
    lines: Option<Lines>,
    /// Where the last token starts, with the matches that were joined to it.
    token_start: u64,
    /// How many more rules may run at the end of the input, beside those that pop a mode.
    rounds_left: usize,
    progress: Progress,
    doomed: Doomed,
    referee: Referee,
    looks_behind: bool,
    report_skipped: bool,
    /// Whether only the patterns of its context are ever tried.
    is_strict: bool,
}

impl Scanner {
    /// A scanner at the start of an input.
    pub fn new(nfa: Arc<Nfa>) -> Self {
        Self {
            looks_behind: !nfa.behind_classes().is_empty(),
            lines: nfa.actions().indentation().map(|_| Lines::default()),
            table: Table::new(nfa),
            offset: 0,
            modes: ModeStack::default(),
            openers: Openers::default(),
            carried: Carried::default(),
            token_start: 0,
            rounds_left: MOST_STALLS,
            progress: Progress::Fresh,
            doomed: Doomed::default(),
            referee: Referee::default(),
            report_skipped: false,
            is_strict: false,
        }
    }

    /// One for [`Self::match_at`].
    pub(super) fn strict(nfa: Arc<Nfa>) -> Self {
        Self { is_strict: true, ..Self::new(nfa) }
    }

    /// The end of the match that `context` has at `offset`. No action is carried out.
    pub(super) fn match_at(
        &mut self,
        context: &Context,
        window: Window<'_>,
        offset: u64,
    ) -> Result<Option<u64>, Stop> {
        (self.offset, self.progress) = (offset, Progress::Fresh);
        self.enter(context);
        match self.go_on_matching(window) {
            Ok((_, end)) => Ok(Some(end)),
            Err(Stop::Error(ScanError::Lexical(LexicalError {
                kind: LexicalErrorKind::NoToken { .. },
                ..
            }))) => Ok(None),
            Err(stop) => Err(stop),
        }
    }

    /// The automaton that it runs.
    pub fn nfa(&self) -> &Arc<Nfa> {
        &self.table.nfa
    }

    /// Goes to the start of a new input.
    pub fn reset(&mut self) {
        self.take_over(0, ModeStack::default(), Openers::default(), Carried::default());
    }

    /// Goes on with a new input from where another scanner has stopped.
    pub fn take_over(&mut self, offset: u64, modes: ModeStack, openers: Openers, carried: Carried) {
        self.seek(offset, modes);
        (self.openers, self.carried) = (openers, carried);
        (self.doomed, self.table.context) = (Doomed::default(), Context::default());
        self.lines = self.lines.take().map(|_| Lines::default());
        self.referee.reset();
    }

    /// After [`Self::take_over`], counts the steps that the other scanner's `referee` has taken.
    pub fn charge_for(&mut self, referee: &Referee) {
        self.referee.inherit(referee);
    }

    /// What it knows of the layout, if it follows indentation.
    pub fn lines(&self) -> Option<&Lines> {
        self.lines.as_ref()
    }

    /// Replaces [`Self::lines`]. Without them it yields every line's end, and no indent or dedent.
    pub fn set_lines(&mut self, lines: Option<Lines>) {
        self.lines = lines;
    }

    /// Goes to `offset` in the same input, in `modes`. For another input, [`Self::reset`] first.
    pub fn seek(&mut self, offset: u64, modes: ModeStack) {
        (self.offset, self.modes, self.progress) = (offset, modes, Progress::Fresh);
        (self.carried, self.rounds_left) = (Carried::default(), MOST_STALLS);
    }

    /// Where it is. No match may be under way.
    pub fn bookmark(&self) -> Bookmark {
        let Self { offset, openers, carried, rounds_left, .. } = *self;
        let (modes, lines) = (self.modes.clone(), self.lines.clone());
        Bookmark { offset, modes, openers, carried, lines, rounds_left }
    }

    /// Goes to a `bookmark` of the same input.
    pub fn return_to(&mut self, bookmark: &Bookmark) {
        let Bookmark { offset, modes, openers, carried, lines, rounds_left } = bookmark.clone();
        self.seek(offset, modes);
        (self.openers, self.carried, self.lines) = (openers, carried, lines);
        self.rounds_left = rounds_left;
    }

    /// Lets only the patterns of `context` compete, unless a match is under way. Where none of them
    /// matches, all are tried, so that an error can name the token that stands there.
    pub fn enter(&mut self, context: &Context) {
        if matches!(self.progress, Progress::Fresh)
            && self.table.context.number() != context.number()
        {
            self.table.context = context.clone();
        }
    }

    /// Sets whether skipped matches are reported, with the kind [`SKIPPED`].
    pub fn report_skipped(&mut self, report: bool) {
        self.report_skipped = report;
    }

    /// The modes at its offset.
    pub fn modes(&self) -> &ModeStack {
        &self.modes
    }

    /// The matches that entered the modes which are still to be closed.
    pub fn openers(&self) -> Openers {
        self.openers
    }

    /// What the last match has left for the next.
    pub fn carried(&self) -> Carried {
        self.carried
    }

    /// The first offset that the next window must hold.
    pub fn keep_from(&self) -> u64 {
        let token = self
            .offset
            .saturating_sub(self.nfa().reach_behind().max(self.looks_behind.into()) as u64);
        self.lines.as_ref().and_then(Lines::needed_from).map_or(token, |line| line.min(token))
    }

    /// Writes the next tokens to the start of `kinds` and `spans`: each terminal's index, and its
    /// start and end in the input. Returns how many there are and why there are no more.
    ///
    /// # Panics
    ///
    /// If `window` starts after [`Self::keep_from`], or ends before an earlier window did.
    pub fn fill(
        &mut self,
        window: Window<'_>,
        kinds: &mut [u16],
        spans: &mut [[i64; 2]],
    ) -> (usize, Stop) {
        assert!(window.origin <= self.keep_from(), "the window lacks bytes that are still needed");
        let capacity = kinds.len().min(spans.len());
        let mut count = 0;
        while count < capacity {
            let first = count;
            self.token_start = self.offset;
            let next = match self.lines {
                Some(_) => self.next_in_layout(window),
                None => self.next_match(window).map(|kind| (kind, self.offset)),
            };
            match next {
                Ok((SKIPPED, _)) if !self.report_skipped => {}
                Ok((kind, end)) => {
                    let span = [self.token_start as i64, end as i64];
                    (kinds[count], spans[count]) = (kind, span);
                    count += 1;
                }
                Err(stop) => return (count, stop),
            }
            let is_in_line = self.lines.as_ref().is_none_or(|lines| lines.has_tokens);
            if is_in_line && !self.looks_behind && !self.doomed.lies_ahead_of(self.offset) {
                match self.table.start(self.modes.current, Behind::Other) {
                    Ok(start) => {
                        let batch = (&mut kinds[count..capacity], &mut spans[count..capacity]);
                        count += self.fill_plain(start, window, batch.0, batch.1);
                    }
                    Err(limit) => return (count, limit.into()),
                }
            }
            self.openers.note_token(|| kinds[first..count].iter().any(|&kind| kind != SKIPPED));
        }
        (count, Stop::Full)
    }

    /// The hot loop. It leaves the first token that needs more than plain cells in `progress`.
    fn fill_plain(
        &mut self,
        start: State,
        window: Window<'_>,
        kinds: &mut [u16],
        spans: &mut [[i64; 2]],
    ) -> usize {
        let (origin, report_skipped) = (window.origin as i64, self.report_skipped);
        let spans = &mut spans[..kinds.len()];
        let (mut count, mut first) = (0, window.index(self.offset));
        while count < kinds.len() {
            let (mut state, mut at) = (start, first);
            let cell = self.table.run(&mut state, window.bytes, &mut at);
            let Some(kind) = cell.and_then(|cell| cell.plain_kind()) else {
                let offset = window.origin + at as u64;
                self.progress = Progress::Matching(Run { state, offset, fallback: None });
                break;
            };
            // A skipped match is written too, and then overwritten: that saves a hard branch.
            (kinds[count], spans[count]) = (kind, [origin + first as i64, origin + at as i64]);
            count += usize::from((kind != SKIPPED) | report_skipped);
            first = at;
        }
        self.offset = window.origin + first as u64;
        count
    }

    /// The kind and the end of the next match, or of a token that the layout puts before it.
    fn next_in_layout(&mut self, window: Window<'_>) -> Result<(u16, u64), Stop> {
        if let Some((terminal, offset)) = self.layout_token(window)? {
            self.token_start = offset;
            return Ok((terminal.index() as u16, offset));
        }
        let mut next = self.next_match(window);
        if let (Some(lines), Some(rules)) =
            (&mut self.lines, self.table.nfa.actions().indentation())
        {
            match next {
                Ok(SKIPPED) | Err(Stop::Full | Stop::End | Stop::NeedInput { .. }) => {}
                Ok(kind) => {
                    self.openers.note_token(|| true);
                    let span = self.token_start..self.offset;
                    if !lines.pass(rules, Terminal::new(kind.into()), span) {
                        next = Ok(SKIPPED);
                    }
                }
                // Tokens and errors stay in the order of the text.
                Err(Stop::Error(_)) => lines.last_end = self.offset,
            }
        }
        Ok((next?, self.offset))
    }

    /// The token without text that is due, and its offset.
    fn layout_token(&mut self, window: Window<'_>) -> Result<Option<(Terminal, u64)>, Stop> {
        let is_at_end = self.offset >= window.end();
        let is_unmeasured = |lines: &Lines| !lines.has_tokens && lines.measured.is_none();
        let is_larks = self.nfa().actions().indentation().is_some_and(|rules| rules.is_larks);
        let is_due = !is_at_end
            && !is_larks
            && self.lines().is_some_and(is_unmeasured)
            && self.is_at_token(window)?;
        let (Some(lines), Some(rules)) = (&mut self.lines, self.table.nfa.actions().indentation())
        else {
            return Ok(None);
        };
        let text_to = |lines: &Lines, end| {
            &window.bytes[window.index(lines.line_break.start)..window.index(end)]
        };
        if is_due {
            lines.measure(rules, text_to(lines, self.offset));
        }
        let change = match lines.measured {
            _ if is_larks && !lines.has_tokens => {
                lines.follow(rules, text_to(lines, lines.line_break.end))
            }
            Some(margin) if !is_at_end => lines.approach(margin),
            _ => Change::None,
        };
        match change {
            Change::None if is_at_end && window.closed && self.openers.first().is_none() => {
                Ok(lines.finish(rules, self.offset))
            }
            Change::None => Ok(None),
            Change::Indent => Ok(Some((rules.indent, self.offset))),
            Change::Dedent => Ok(Some((rules.dedent, lines.last_end))),
            Change::Wrong(kind) => Err(self.fail(kind, self.offset)),
        }
    }

    /// Whether what comes next is neither skipped nor a line's end. It does not move.
    fn is_at_token(&mut self, window: Window<'_>) -> Result<bool, Stop> {
        let start = self.offset;
        let found = match self.progress {
            Progress::Closing { .. } => return Ok(false),
            _ => self.go_on_matching(window),
        };
        self.offset = start;
        match found {
            Ok((Winner::Plain(kind), _)) => Ok(kind != SKIPPED),
            Ok((Winner::Pattern(pattern), _)) => {
                let action = self.nfa().action(pattern);
                Ok(action.outcome != Outcome::Skip && action.layout != Some(LayoutRole::LineEnd))
            }
            Err(Stop::Error(ScanError::Lexical(_))) => Ok(true),
            Err(stop) => Err(stop),
        }
    }

    /// Moves past one match of any sort, and returns its kind.
    fn next_match(&mut self, window: Window<'_>) -> Result<u16, Stop> {
        if self.offset >= window.end() {
            return if window.closed { self.end() } else { Err(self.need_input()) };
        }
        if let Progress::Closing { pattern, ref mut closer, opener_end, search_from } =
            self.progress
        {
            let closer = std::mem::take(closer);
            self.progress = Progress::Fresh;
            return self.close(window, pattern, closer, opener_end, search_from);
        }
        match self.go_on_matching(window)? {
            (Winner::Plain(kind), end) => {
                self.offset = end;
                Ok(kind)
            }
            (Winner::Pattern(pattern), end) if self.nfa().action(pattern).is_opener => {
                let opener = &window.bytes[window.index(self.offset)..window.index(end)];
                self.close(window, pattern, self.nfa().actions().close(pattern, opener), end, end)
            }
            (Winner::Pattern(pattern), end) => self.act(window, pattern, end),
        }
    }

    /// Runs the rule for the end of the input. As in flex, that of the new mode runs after it.
    fn end(&mut self) -> Result<u16, Stop> {
        if let Some(opener) = std::mem::take(&mut self.openers).first() {
            self.rounds_left = 0;
            return Err(self.fail(LexicalErrorKind::Unclosed(opener), self.offset));
        }
        let rule = self.nfa().actions().at_end(self.modes.current).filter(|_| self.rounds_left > 0);
        let pattern = rule.ok_or(Stop::End)?;
        let (action, end) = (self.nfa().action(pattern), self.offset);
        let (mode, depth) = (self.modes.current, self.modes.remembered.len());
        self.change_modes(pattern, action, end);
        self.rounds_left -= usize::from(self.modes.remembered.len() >= depth);
        let outcome = if self.rounds_left == 0 { Outcome::Reject } else { action.outcome };
        self.token_start = self.carried.joined_from.take().unwrap_or(end);
        // An error then covers the unfinished token.
        self.offset = self.token_start;
        let kind = self.conclude(pattern, outcome, end);
        // flex would yield the same token for ever.
        if kind.is_err() || (mode, depth) == (self.modes.current, self.modes.remembered.len()) {
            self.rounds_left = 0;
        }
        kind
    }

    fn begin(&mut self, window: Window<'_>) -> Result<Run, LimitExceeded> {
        let behind = match (self.offset, self.carried.before) {
            (offset, Some((at, byte))) if at == offset => Behind::of(Some(byte)),
            (0, _) => Behind::StartOfInput,
            (offset, _) if self.looks_behind => Behind::of(window.byte(offset - 1)),
            _ => Behind::Other,
        };
        let state = self.table.start(self.modes.current, behind)?;
        Ok(Run { state, offset: self.offset, fallback: None })
    }

    /// Finds the match that is under way, or else the next.
    #[inline]
    fn go_on_matching(&mut self, window: Window<'_>) -> Result<(Winner, u64), Stop> {
        let run = match std::mem::replace(&mut self.progress, Progress::Fresh) {
            Progress::Matching(run) => run,
            Progress::Referred => return self.refer(window),
            Progress::Fresh | Progress::Closing { .. } => self.begin(window)?,
        };
        self.longest_match(window, run)
    }

    fn longest_match(&mut self, window: Window<'_>, mut run: Run) -> Result<(Winner, u64), Stop> {
        let dead_end = loop {
            let mut pause = window.end();
            if self.doomed.lies_ahead_of(run.offset) {
                if let Some(dead_end) = self.doomed.get(run.offset, run.state) {
                    break dead_end;
                }
                pause = pause.min(self.doomed.checkpoint_after(run.offset));
            }
            let mut at = window.index(run.offset);
            let text = &window.bytes[..window.index(pause)];
            let paused = self.table.run(&mut run.state, text, &mut at).is_none();
            run.offset = window.origin + at as u64;
            if paused && pause < window.end() {
                continue;
            }
            if paused && !window.closed && !self.nfa().is_final(self.table.set(run.state)) {
                self.progress = Progress::Matching(run);
                return Err(self.need_input());
            }
            let step = self.table.step(run.state, window.byte(run.offset))?;
            if step.is_undecided {
                return self.refer(window);
            }
            if let Some(winner) = step.accept {
                run.fallback = Some((winner, run.offset));
            }
            let Some(next) = step.next else {
                break DeadEnd { offset: run.offset, state: run.state };
            };
            (run.state, run.offset) = (next, run.offset + 1);
        };
        let useful_end = run.fallback.map_or(self.offset, |(_, end)| end);
        if run.offset - useful_end > MIN_STRIDE {
            self.remember(window, useful_end, run.offset, dead_end)?;
        }
        if run.fallback.is_none() && self.has_more_to_try() {
            return self.try_all(window);
        }
        run.fallback.ok_or_else(|| {
            let pattern = self.nfa().sole_pattern(self.table.set(dead_end.state));
            self.no_token(window, dead_end.offset, pattern)
        })
    }

    fn has_more_to_try(&self) -> bool {
        !self.is_strict && self.table.context.number() != 0
    }

    /// Finds the match among all patterns, where those of the context have none.
    fn try_all(&mut self, window: Window<'_>) -> Result<(Winner, u64), Stop> {
        self.table.context = Context::default();
        self.go_on_matching(window)
    }

    /// Finds the match that the DFA has left undecided.
    #[cold]
    fn refer(&mut self, window: Window<'_>) -> Result<(Winner, u64), Stop> {
        let start = self.begin(window)?.state;
        match self.referee.decide(
            &self.table.nfa,
            Contestants::From(self.table.set(start)),
            window,
            self.offset,
        )? {
            Ruling::Match(pattern, end) => Ok((Winner::Pattern(pattern), end)),
            Ruling::NoMatch { .. } if self.has_more_to_try() => self.try_all(window),
            Ruling::NoMatch { reached, pattern } => Err(self.no_token(window, reached, pattern)),
            Ruling::NeedInput => {
                self.progress = Progress::Referred;
                Err(self.need_input())
            }
            Ruling::TooManySteps(pattern) => {
                let end = self.end_of_character(window)?;
                Err(self.fail(LexicalErrorKind::TooManySteps { pattern }, end))
            }
        }
    }

    /// Runs the current token again to note its states after `useful_end`, up to `stop`.
    #[cold]
    fn remember(
        &mut self,
        window: Window<'_>,
        useful_end: u64,
        stop: u64,
        dead_end: DeadEnd,
    ) -> Result<(), LimitExceeded> {
        self.doomed.tidy(self.offset);
        let mut checkpoint = self.doomed.checkpoint_after(useful_end);
        let (mut state, mut at) = (self.begin(window)?.state, window.index(self.offset));
        while checkpoint < stop {
            let text = &window.bytes[..window.index(checkpoint)];
            while self.table.run(&mut state, text, &mut at).is_some() {
                state = self.table.step(state, Some(text[at]))?.next.unwrap_or(state);
                at += 1;
            }
            self.doomed.insert(checkpoint, state, dead_end);
            checkpoint = self.doomed.checkpoint_after(checkpoint);
        }
        Ok(())
    }

    #[cold]
    fn no_token(
        &mut self,
        window: Window<'_>,
        mut reached: u64,
        pattern: Option<PatternId>,
    ) -> Stop {
        let end = match self.end_of_character(window) {
            Ok(end) => end,
            Err(stop) => return stop,
        };
        if !self.nfa().raw_bytes() {
            let floor = self.offset.max(reached.saturating_sub(3));
            while reached > floor && matches!(window.byte(reached), Some(0x80..=0xBF)) {
                reached -= 1;
            }
        }
        let pattern = pattern.filter(|_| reached > self.offset);
        let mode = self.modes.current;
        self.fail(LexicalErrorKind::NoToken { reached, pattern, mode }, end)
    }

    /// Where the first character of the current token ends, or its first byte if the input is raw.
    fn end_of_character(&self, window: Window<'_>) -> Result<u64, Stop> {
        let lead = window.byte(self.offset).filter(|_| !self.nfa().raw_bytes()).unwrap_or_default();
        let end = self.offset + u64::from(lead.leading_ones().clamp(1, 4));
        if end > window.end() && !window.closed {
            Err(self.need_input())
        } else {
            Ok(end.min(window.end()))
        }
    }

    fn close(
        &mut self,
        window: Window<'_>,
        pattern: PatternId,
        closer: Closer,
        opener_end: u64,
        search_from: u64,
    ) -> Result<u16, Stop> {
        if let Some(length) = closer.find_end(&window.bytes[window.index(search_from)..]) {
            return self.act(window, pattern, search_from + length as u64);
        }
        if window.closed {
            let kind = LexicalErrorKind::Unterminated { pattern, opener_end };
            return Err(self.fail(kind, window.end()));
        }
        // The window may end inside the closer.
        let overlap = closer.as_bytes().len() as u64;
        let search_from = search_from.max(window.end().saturating_sub(overlap));
        self.progress = Progress::Closing { pattern, closer, opener_end, search_from };
        Err(self.need_input())
    }

    /// Carries out the action of `pattern`, whose match ends at `end`.
    fn act(&mut self, window: Window<'_>, pattern: PatternId, end: u64) -> Result<u16, Stop> {
        let action = self.nfa().action(pattern);
        // An empty token would be found again and again.
        if end - self.offset <= action.trailing as u64 {
            return Err(self.fail(LexicalErrorKind::Rejected { pattern }, end));
        }
        let mut end = end - action.trailing as u64;
        if action.has_extras {
            let adjusted = self.adjust(window, pattern, end);
            end = adjusted.ok_or_else(|| self.fail(LexicalErrorKind::Rejected { pattern }, end))?;
        }
        self.change_modes(pattern, action, end);
        match action.joining {
            Joining::Apart => {}
            Joining::Continues => _ = self.carried.joined_from.get_or_insert(self.offset),
            Joining::Ends => {
                self.token_start = self.carried.joined_from.take().unwrap_or(self.offset);
            }
        }
        self.conclude(pattern, action.outcome, end)
    }

    /// Where the match ends once its rule has given text back, unless it is an error.
    fn adjust(&mut self, window: Window<'_>, pattern: PatternId, end: u64) -> Option<u64> {
        let nfa = &self.table.nfa;
        let Some(rule) = nfa.actions().compiled(pattern).filter(|rule| rule.extras.adjust_match())
        else {
            return Some(end);
        };
        let start = window.index(self.offset);
        let matched = &window.bytes[start..window.index(end)];
        let head = &matched[..rule.head_length(matched, nfa.raw_bytes())];
        let last = rule.extras.last_byte().or(window.bytes[..start + head.len()].last().copied());
        let end = self.offset + rule.kept(head, nfa.raw_bytes())? as u64;
        let is_stalled = end == self.offset && self.carried.before.is_some_and(|it| it.0 == end);
        self.carried.stalls = if is_stalled { self.carried.stalls + 1 } else { 0 };
        self.carried.before = Some((end, last.unwrap_or(b'\n')));
        (self.carried.stalls <= MOST_STALLS).then_some(end)
    }

    fn change_modes(&mut self, pattern: PatternId, action: Action, end: u64) {
        let Some(change) = action.change else { return };
        if action.has_extras
            && let Some(extras) = self.table.nfa.actions().extras(pattern)
        {
            extras.earlier_changes.iter().for_each(|&earlier| self.modes.apply(earlier));
        }
        let left = self.modes.remembered.len();
        self.modes.apply(change);
        let saved = if change == ModeChange::Pop { left } else { self.modes.remembered.len() };
        let matched = Opener { depth: saved + 1, start: self.offset, end, pattern };
        self.openers.apply(action.effects, matched);
    }

    /// Moves to `end`, and gives the kind or the error that `outcome` stands for.
    fn conclude(&mut self, pattern: PatternId, outcome: Outcome, end: u64) -> Result<u16, Stop> {
        let kind = match outcome {
            Outcome::Token(terminal) => terminal.index() as u16,
            Outcome::Skip => SKIPPED,
            Outcome::Reject => return Err(self.fail(LexicalErrorKind::Rejected { pattern }, end)),
            Outcome::Unfollowed(rule) => {
                return Err(self.fail(LexicalErrorKind::Unfollowed { pattern, rule }, end));
            }
        };
        self.offset = end;
        Ok(kind)
    }

    fn fail(&mut self, kind: LexicalErrorKind, end: u64) -> Stop {
        let start = std::mem::replace(&mut self.offset, end);
        self.carried.joined_from = None;
        Stop::Error(LexicalError { kind, span: start..end }.into())
    }

    fn need_input(&self) -> Stop {
        Stop::NeedInput { keep_from: self.keep_from() }
    }
}

impl fmt::Debug for Scanner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scanner")
            .field("offset", &self.offset)
            .field("modes", &self.modes)
            .finish_non_exhaustive()
    }
}
