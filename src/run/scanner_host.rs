//! The host's side of `scanner.mix`: it does what the scanner yields for, and reads its tapes when
//! the table scanner has to take over. The scanner may run alone or as a part of a parser.

use lrmix_grammars::model::{LexerMode, PatternId};
use lrmix_grammars::scan::{
    Carried, Closer, LexicalError, LexicalErrorKind, Lines, ModeStack, Opener, Openers, Scanner,
    Window,
};
use lrmix_specializer::Program;
use lrmix_specializer::tape::{Input, Memory, Slice, TapeId};

use super::layout_tapes::LayoutTapes;
use super::referral::Referral;
use crate::language::Language;
use crate::{Error, ErrorKind};

pub struct ScannerHost {
    pub text: TapeId,
    pub spans: TapeId,
    saved_modes: TapeId,
    /// Absent if no mode must be closed.
    openers: Option<TapeId>,
    /// Absent if no rule has extras.
    carried: Option<TapeId>,
    /// Absent if indentation does not count.
    layout: Option<LayoutTapes>,
    /// Where the current token starts.
    pub token_start: i64,
    awaited: Option<Awaited>,
    /// Absent if no pattern is guarded.
    referral: Option<Box<Referral>>,
    /// The bytes before a token that its scan may look at.
    reach: usize,
}

/// A closing delimiter that the scanner waits for.
struct Awaited {
    closer: Closer,
    mode: i64,
    /// The error if it does not come.
    missing: LexicalErrorKind,
}

/// The tape `name` of a program that has the scanner in it.
pub fn tape_of(program: &Program, name: &str) -> Result<TapeId, Error> {
    let missing = || Error::new(ErrorKind::Program, format!("the scanner has no tape `{name}`"));
    program.tape(name).ok_or_else(missing)
}

impl ScannerHost {
    /// Finds the tapes of `program`, and sets their limits in `memory`.
    pub fn new(language: &Language, program: &Program, memory: &mut Memory) -> Result<Self, Error> {
        let tape = |name| tape_of(program, name);
        let (text, spans, saved_modes) = (tape("text")?, tape("spans")?, tape("saved_modes")?);
        memory[spans].limit = usize::MAX;
        memory[saved_modes].limit = language.options.limits.stack_depth;
        let ruling = (language.nfa.reach_behind() > 0).then(|| tape("ruling")).transpose()?;
        Ok(Self {
            text,
            spans,
            saved_modes,
            openers: language.nfa.actions().has_duties().then(|| tape("openers")).transpose()?,
            carried: language.nfa.actions().has_extras().then(|| tape("carried")).transpose()?,
            layout: language
                .nfa
                .actions()
                .indentation()
                .map(|_| LayoutTapes::new(tape))
                .transpose()?,
            token_start: 0,
            awaited: None,
            referral: ruling.map(|ruling| Box::new(Referral::new(&language.nfa, ruling))),
            reach: language.nfa.reach_behind().max(1),
        })
    }

    /// Goes to the start of an input.
    #[inline]
    pub fn start(&mut self, memory: &mut Memory) {
        (self.token_start, self.awaited) = (0, None);
        if let Some(referral) = &mut self.referral {
            referral.start();
        }
        // Starting a machine clears only the first cell of each tape.
        for (tape, cell) in [(self.openers, 4), (self.carried, 1)] {
            if let Some(tape) = tape {
                memory[tape].cells.set(cell, 0);
            }
        }
    }

    /// `window` as the scanner's input.
    pub fn input<'a>(&self, window: Window<'a>) -> Input<'a> {
        let Window { bytes, origin, closed } = window;
        Input { tape: self.text, cells: Slice::U8(bytes), origin: origin as i64, closed }
    }

    /// Notes where the scanner stands, after a run.
    #[inline]
    pub fn stopped(&mut self, memory: &Memory) {
        let spans = &memory[self.spans];
        self.token_start = spans.cells.as_slice().get(spans.head as usize).unwrap_or(0);
    }

    /// Does what the scanner has yielded `values` for: a mode, and the pattern that has won in it
    /// or a question for the referee.
    pub fn serve(
        &mut self,
        language: &Language,
        memory: &mut Memory,
        window: Window<'_>,
        values: &[i64],
    ) {
        if self.refers(values) {
            return;
        }
        let index = |offset: i64| offset as usize - window.origin as usize;
        let matched = &window.bytes[index(self.token_start)..index(memory[self.text].head)];
        let (nfa, pattern) = (&language.nfa, PatternId::from_u32(values[1] as u32));
        if nfa.action(pattern).is_opener {
            let (closer, opener_end) =
                (nfa.actions().close(pattern, matched), memory[self.text].head as u64);
            let missing = LexicalErrorKind::Unterminated { pattern, opener_end };
            self.awaited = Some(Awaited { closer, mode: values[0], missing });
        } else {
            memory[self.text].head =
                self.token_start + nfa.actions().head_length(pattern, matched) as i64;
        }
    }

    /// The same, unless the request is one that only a general parser of the user's can make.
    pub fn serve_checked(
        &mut self,
        language: &Language,
        memory: &mut Memory,
        window: Window<'_>,
        values: &[i64],
    ) -> Option<()> {
        let is_pattern = (*values.get(1)? as usize) < language.grammar.lexer.patterns.len();
        (self.is_within(memory, window) && (is_pattern || self.refers(values)))
            .then(|| self.serve(language, memory, window, values))
    }

    fn refers(&mut self, values: &[i64]) -> bool {
        self.referral.as_mut().is_some_and(|referral| referral.ask(values))
    }

    /// Whether what the scanner has read of the current token lies in `window`.
    pub fn is_within(&self, memory: &Memory, window: Window<'_>) -> bool {
        let input = self.input(window);
        [input.origin, self.token_start, memory[self.text].head, input.end()].is_sorted()
    }

    /// The error if the input ends with `window`, while the scanner waits for a closing delimiter.
    pub fn unterminated(&self, window: Window<'_>) -> Option<LexicalError> {
        let span = self.token_start as u64..self.input(window).end() as u64;
        Some(LexicalError { kind: self.awaited.as_ref()?.missing, span })
    }

    /// Moves past the closing delimiter or the undecided token that the scanner waits for. If `window`
    /// lacks its end, the scanner cannot run, and this gives its mode.
    #[inline]
    pub fn blocked_in(&mut self, memory: &mut Memory, window: Window<'_>) -> Option<i64> {
        if let Some(referral) = self.referral.as_mut().filter(|it| it.is_asked()) {
            return referral.answer(memory, self.text, window, self.token_start);
        }
        let Awaited { closer, mode, .. } = self.awaited.as_ref()?;
        let (end, head) = (self.input(window).end(), &mut memory[self.text].head);
        let Some(length) =
            closer.find_end(&window.bytes[*head as usize - window.origin as usize..])
        else {
            // The window may end inside the delimiter.
            *head = (*head).max(end - closer.as_bytes().len() as i64);
            return Some(*mode);
        };
        *head += length as i64;
        self.awaited = None;
        None
    }

    /// Whether the scanner has given up in `mode` at the end of the input, with nothing left to do.
    #[inline]
    pub fn has_ended(
        &self,
        language: &Language,
        memory: &Memory,
        window: Window<'_>,
        mode: LexerMode,
    ) -> bool {
        window.closed
            && self.token_start == self.input(window).end()
            && self.openers(memory) == Openers::default()
            && language.nfa.actions().at_end(mode).is_none()
    }

    /// Lets `table` go on from the start of the token at which the scanner has given up in `mode`.
    pub fn hand_over(&self, memory: &Memory, mode: LexerMode, table: &mut Scanner) {
        let saved = &memory[self.saved_modes];
        let remembered = (0..saved.head as usize)
            .filter_map(|index| saved.cells.as_slice().get(index))
            .map(|number| LexerMode::from_u32(number as u32));
        let modes = ModeStack { current: mode, remembered: remembered.collect() };
        table.take_over(self.token_start as u64, modes, self.openers(memory), self.carried(memory));
        table.set_lines(self.lines(memory));
        self.referral.iter().for_each(|referral| table.charge_for(&referral.referee));
    }

    /// After that, makes the scanner give up at once if the text that it is shown ends at `end`. So a
    /// parser asks the host for every later token, and until then needs no test of who scans.
    pub fn retire(&self, memory: &mut Memory, end: usize) {
        memory[self.text].head = end as i64;
        self.layout.iter().for_each(|layout| layout.retire(memory));
    }

    /// The first offset that the next window must hold.
    pub fn keep_from(&self) -> usize {
        (self.token_start as usize).saturating_sub(self.reach)
    }

    /// The first offset that the next window must hold or that an error may yet point to.
    pub fn needed_from(&self, memory: &Memory) -> usize {
        let token = first_needed(self.keep_from(), self.openers(memory), self.carried(memory));
        let line = self.lines(memory).and_then(|lines| lines.needed_from());
        line.map_or(token, |line| token.min(line as usize))
    }

    fn lines(&self, memory: &Memory) -> Option<Lines> {
        self.layout.as_ref().map(|tapes| tapes.lines(memory))
    }

    #[inline]
    fn openers(&self, memory: &Memory) -> Openers {
        let Some(tape) = self.openers else { return Openers::default() };
        let cells = memory[tape].cells.as_slice();
        Openers(std::array::from_fn(|duty| {
            let [depth, start, end, pattern] =
                std::array::from_fn(|field| cells.get(4 * duty + field).unwrap_or(0));
            (depth != 0).then(|| Opener {
                depth: depth as usize,
                start: start as u64,
                end: end as u64,
                pattern: PatternId::from_u32(pattern as u32),
            })
        }))
    }

    fn carried(&self, memory: &Memory) -> Carried {
        let Some(tape) = self.carried else { return Carried::default() };
        let cells = memory[tape].cells.as_slice();
        let [joined, at, byte, stalls] = std::array::from_fn(|field| cells.get(field).unwrap_or(0));
        let offset = |cell: i64| (cell as u64).checked_sub(1);
        Carried {
            joined_from: offset(joined),
            before: offset(at).map(|at| (at, byte as u8)),
            stalls: stalls as usize,
        }
    }
}

/// The same as [`ScannerHost::needed_from`], for the table scanner.
pub fn needed_by(table: &Scanner) -> usize {
    first_needed(table.keep_from() as usize, table.openers(), table.carried())
}

fn first_needed(keep_from: usize, openers: Openers, carried: Carried) -> usize {
    let starts = openers.first().map(|opener| opener.start).into_iter().chain(carried.joined_from);
    starts.fold(keep_from, |first, start| first.min(start as usize))
}
