//! A plain LR parser that is given its tokens one at a time.
//!
//! Invariant: between calls, the stack is as it was after the last shift, and every token that can
//! be shifted without seeing more has been.

use std::ops::Range;

use cranelift_entity::EntityRef;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Defaults, Move, Outcome, Stepper, Table};
use lrmix_grammars::model::{Entry, Symbol, Terminal};
use lrmix_grammars::scan::{
    Context, LexicalError, SKIPPED, ScanError, Scanner, Stop, Token, Window,
};

use super::failure::{Cause, Failure};
use super::split::{Fed, Stacks};
use super::stack::Stack;

/// Tokens that are scanned at a time.
const BATCH: usize = 256;

/// Why a [`Driver`] cannot go on.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Halt {
    /// The input is wrong.
    #[error("syntax error at offset {}", .0.span().start)]
    Failed(Box<Failure>),
    /// The parser or the scanner needs more states than it may have.
    #[error(transparent)]
    Limit(#[from] LimitExceeded),
}

/// How far [`Driver::scan`] got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// The input is a sentence.
    Accepted,
    /// The window is used up.
    NeedInput {
        /// The next window must start at this offset or before it.
        keep_from: u64,
    },
}

/// A parse in progress. It holds its stack and fewer than k tokens.
#[derive(Clone, Debug)]
pub struct Driver<'a> {
    table: &'a Table,
    defaults: Defaults,
    stack: Stack,
    shifted: usize,
    pending: Vec<Token>,
    /// The terminals of `pending`.
    ahead: Vec<Terminal>,
    moves: Vec<Move>,
    accepted: bool,
    /// If the parser splits, the stacks that have grown from `stack`.
    stacks: Option<Box<Stacks<'a>>>,
}

impl<'a> Driver<'a> {
    /// A parse of `entry` from its start.
    pub fn new(table: &'a Table, entry: &Entry) -> Result<Self, LimitExceeded> {
        Ok(Self::resume(table, Stack::new(table.automaton().initial(entry)?), 0))
    }

    /// A parse that has reached `stack` by shifting `shifted` tokens.
    pub fn resume(table: &'a Table, stack: Stack, shifted: usize) -> Self {
        let (pending, ahead, moves) = Default::default();
        let defaults = Defaults::Engine;
        Self {
            table,
            defaults,
            stack,
            shifted,
            pending,
            ahead,
            moves,
            accepted: false,
            stacks: None,
        }
    }

    /// With a bound on `memory`, it takes every action of a conflict and not only the preferred one.
    pub fn splitting(self, memory: Option<usize>) -> Self {
        Self { stacks: memory.map(|memory| Box::new(Stacks::new(self.table, memory))), ..self }
    }

    /// The stack after the last shift.
    pub fn stack(&self) -> &Stack {
        &self.stack
    }

    /// The number of tokens that have been shifted.
    pub fn shifted(&self) -> usize {
        self.shifted
    }

    /// The tokens that wait for more lookahead.
    pub fn pending(&self) -> &[Token] {
        &self.pending
    }

    /// Takes the next token, whose terminal must be one of the grammar's. `$end` ends the input,
    /// and later tokens are ignored. After an error the driver is of no further use.
    pub fn push(&mut self, token: Token) -> Result<(), Halt> {
        match self.take(token, |_, _| {})? {
            None => Ok(()),
            Some(fault) => Err(Halt::Failed(Box::new(self.failure(fault)))),
        }
    }

    /// Takes a batch in the form that [`Scanner::fill`] writes.
    pub fn push_batch(&mut self, kinds: &[u16], spans: &[[i64; 2]]) -> Result<(), Halt> {
        let mut tokens = kinds.iter().zip(spans).filter(|&(&kind, _)| kind != SKIPPED);
        tokens.try_for_each(|(&kind, &[start, end])| {
            let terminal = Terminal::new(kind.into());
            self.push(Token { terminal, span: start as usize..end as usize })
        })
    }

    /// Ends an input of `length` bytes. Success means that it is a sentence.
    pub fn finish(&mut self, length: usize) -> Result<(), Halt> {
        self.push(Token { terminal: Terminal::END, span: length..length })
    }

    /// The failure if `error` comes next.
    pub fn lexical_failure(&self, error: LexicalError) -> Failure {
        self.failure(self.lexical_fault(error))
    }

    /// The patterns that compete for the next token.
    pub fn context(&self) -> &'a Context {
        let states = self.stack.states();
        self.table.automaton().context(states[states.len() - 1])
    }

    /// The same for a parser that may have split. Its stacks may scan differently, and then `scanner`
    /// looks ahead and comes back. It stops if `window` is too short for that.
    pub fn context_at(
        &self,
        scanner: &mut Scanner,
        window: Window<'_>,
    ) -> Result<&'a Context, Stop> {
        let Some(stacks) =
            self.stacks.as_ref().filter(|_| self.table.automaton().rivals().is_some())
        else {
            return Ok(self.context());
        };
        let start = scanner.bookmark();
        let found = stacks.forks.context(
            self.stack.states(),
            &stacks.heads,
            &start,
            &mut |place, context| {
                scanner.return_to(place);
                match scanner.next_in(context, window) {
                    Ok(token) => Ok(Some((token, scanner.bookmark()))),
                    Err(Stop::Error(ScanError::Lexical(_))) => Ok(None),
                    Err(stop) => Err(Interruption(stop)),
                }
            },
        );
        if stacks.forks.scans_several_ways(self.stack.states(), &stacks.heads) {
            scanner.return_to(&start);
        }
        found.map_err(|Interruption(stop)| match stop {
            Stop::NeedInput { .. } => Stop::NeedInput { keep_from: scanner.keep_from() },
            other => other,
        })
    }

    /// Takes the tokens of `window` from where `scanner` stands, and finishes if it is closed.
    pub fn scan(&mut self, scanner: &mut Scanner, window: Window<'_>) -> Result<Progress, Halt> {
        let (mut kinds, mut spans) = ([0; BATCH], [[0; 2]; BATCH]);
        while !self.accepted {
            // In context, each token depends on the stack that the last one has left.
            let room = if self.table.automaton().rivals().is_some() { 1 } else { BATCH };
            let (count, stop) = match self.context_at(scanner, window) {
                Ok(context) => {
                    scanner.enter(context);
                    scanner.fill(window, &mut kinds[..room], &mut spans)
                }
                Err(stop) => (0, stop),
            };
            self.push_batch(&kinds[..count], &spans[..count])?;
            match stop {
                _ if self.accepted => {}
                Stop::Full => {}
                Stop::End => self.finish(window.origin as usize + window.bytes.len())?,
                Stop::NeedInput { keep_from } => return Ok(Progress::NeedInput { keep_from }),
                Stop::Error(ScanError::Limit(limit)) => return Err(limit.into()),
                Stop::Error(ScanError::Lexical(error)) => {
                    return Err(Halt::Failed(Box::new(self.lexical_failure(error))));
                }
            }
        }
        Ok(Progress::Accepted)
    }
}

/// Why looking ahead has stopped.
struct Interruption(Stop);

impl From<LimitExceeded> for Interruption {
    fn from(limit: LimitExceeded) -> Self {
        Self(Stop::Error(ScanError::Limit(limit)))
    }
}

/// A failure without its stack, which is costly to copy.
pub(crate) struct Fault {
    /// The offending token's position among the pending ones.
    pub depth: usize,
    pub cause: Cause,
}

/// What recovery needs besides.
impl Driver<'_> {
    pub(crate) fn with_defaults(self, defaults: Defaults) -> Self {
        Self { defaults, ..self }
    }

    pub(crate) fn stepper(&self) -> Stepper<'_> {
        Stepper { defaults: self.defaults, ..Stepper::new(self.table, self.stack.states()) }
    }

    pub(crate) fn is_accepted(&self) -> bool {
        self.accepted
    }

    /// Like [`Self::push`], but shows `observe` each token that is shifted, with its moves.
    #[inline]
    pub(crate) fn take(
        &mut self,
        token: Token,
        mut observe: impl FnMut(&[Move], &Token),
    ) -> Result<Option<Fault>, LimitExceeded> {
        if self.accepted {
            return Ok(None);
        }
        self.ahead.push(token.terminal);
        self.pending.push(token);
        if self.stacks.is_some() {
            return self.take_on_all_stacks(&mut observe);
        }
        while !self.pending.is_empty() {
            let stepper = Stepper {
                defaults: self.defaults,
                ..Stepper::new(self.table, self.stack.states())
            };
            let mut overlay = stepper.overlay();
            self.moves.clear();
            match stepper.advance(&mut overlay, &self.ahead, |step| self.moves.push(step))? {
                Outcome::Shifted => {
                    let token = self.pending.remove(0);
                    self.ahead.remove(0);
                    self.stack.commit(self.table.grammar(), &self.moves, overlay.kept, &token.span);
                    self.shifted += 1;
                    observe(&self.moves, &token);
                }
                Outcome::Undecided => break,
                Outcome::Accepted => {
                    self.accepted = true;
                    // The last move shifts the `$end` of `$accept`, which is no part of a tree.
                    self.moves.pop();
                    observe(&self.moves, &self.pending[0]);
                    break;
                }
                Outcome::Rejected(depth) => {
                    let depth = depth.min(self.pending.len() - 1);
                    let cause = Cause::Unexpected(self.pending[depth].clone());
                    return Ok(Some(Fault { depth, cause }));
                }
                Outcome::Endless(rule) => {
                    let cause = Cause::Endless { token: self.pending[0].clone(), rule };
                    return Ok(Some(Fault { depth: 0, cause }));
                }
            }
        }
        Ok(None)
    }

    fn take_on_all_stacks(
        &mut self,
        observe: &mut dyn FnMut(&[Move], &Token),
    ) -> Result<Option<Fault>, LimitExceeded> {
        let Some(stacks) = &mut self.stacks else { return Ok(None) };
        let fed = stacks.take(self.stack.states(), &mut self.pending)?;
        self.shifted += self.ahead.drain(..self.ahead.len() - self.pending.len()).len();
        match fed {
            Fed::Dead => {
                let depth = self.pending.len() - 1;
                let cause = Cause::Unexpected(self.pending[depth].clone());
                return Ok(Some(Fault { depth, cause }));
            }
            Fed::Accepted => {
                let mut moves = self.keep_first_stack(observe)?;
                self.accepted = true;
                moves.pop();
                observe(&moves, &self.pending[0]);
            }
            _ if stacks.forks.is_single(self.stack.states(), &stacks.heads) => {
                self.keep_first_stack(observe)?;
            }
            _ => {}
        }
        Ok(None)
    }

    /// Drops all stacks but one, and shows `observe` what that has done. Gives its moves on `$end`.
    pub(crate) fn keep_first_stack(
        &mut self,
        observe: &mut dyn FnMut(&[Move], &Token),
    ) -> Result<Vec<Move>, LimitExceeded> {
        let Some(stacks) = &mut self.stacks else { return Ok(Vec::new()) };
        let at_end = stacks.replay(self.table.grammar(), &mut self.stack, observe)?;
        stacks.clear();
        Ok(at_end)
    }

    pub(crate) fn stacks(&self) -> Option<&Stacks<'_>> {
        self.stacks.as_deref()
    }

    /// Takes back the last of the pending tokens.
    pub(crate) fn retract(&mut self) -> Option<Token> {
        self.ahead.pop();
        self.pending.pop()
    }

    /// Notes that another parser has shifted `count` tokens. See [`Stack::leap`].
    pub(crate) fn leap(
        &mut self,
        count: usize,
        kept: usize,
        pushed: impl Iterator<Item = (Symbol, Range<usize>)>,
    ) -> Result<(), LimitExceeded> {
        self.shifted += count;
        if count == 0 { Ok(()) } else { self.stack.leap(self.table.automaton(), kept, pushed) }
    }

    pub(crate) fn stack_mut(&mut self) -> &mut Stack {
        &mut self.stack
    }

    pub(crate) fn lexical_fault(&self, error: LexicalError) -> Fault {
        Fault { depth: self.pending.len(), cause: Cause::Lexical(error) }
    }

    pub(crate) fn failure(&self, Fault { depth, cause }: Fault) -> Failure {
        let (mut stack, pending) = (self.stack.clone(), self.pending[..depth].to_vec());
        let expected_by_any = self.stacks.as_ref().map(|stacks| {
            stacks.replay(self.table.grammar(), &mut stack, |_, _| {})?;
            stacks.expected(self.table.grammar(), self.stack.states(), &pending)
        });
        Failure { cause, index: self.shifted + depth, stack, pending, expected_by_any }
    }
}
