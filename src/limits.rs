//! Bounds on what a grammar or an input can make a parser do.

use std::time::Duration;

use lrmix_grammars::limits;

/// Bounds on time and memory. Past one comes an error of the kind [`Limit`](crate::ErrorKind::Limit)
/// that names it.
///
/// The defaults are well above real use. Lower them for grammars or inputs that you do not trust.
///
/// ```
/// use lrmix::{ErrorKind, Limits, Parser};
///
/// let mut limits = Limits::default();
/// limits.stack_depth = 100;
/// let parser = Parser::builder("%% nest: '(' nest ')' | %empty;").limits(limits).build()?;
/// assert_eq!(parser.recognize(&"(".repeat(1000)).unwrap_err().kind(), ErrorKind::Limit);
/// # Ok::<(), lrmix::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes of a grammar, lexer, program or specification. It also bounds the expanded rules and
    /// the compiled patterns.
    pub grammar_size: usize,
    /// Depth of groups, arguments and patterns in a grammar.
    pub nesting: usize,
    /// Tokens of lookahead, k.
    pub lookahead: usize,
    /// States of the parser.
    pub parser_states: usize,
    /// States of the scanner.
    pub scanner_states: usize,
    /// The time that it takes to load a grammar, and then to specialise each of its programs. By default only the other limits bound that, since
    /// they count work and so do not depend on the machine.
    pub load_time: Option<Duration>,
    /// Steps of the partial evaluator, for the parser and for the scanner of each task.
    pub specialization_work: u64,
    /// Bytes of machine code, likewise.
    pub code_size: usize,
    /// Symbols on the parser's stack, and lexer modes on the scanner's. A parser that backtracks
    /// keeps all its steps, and this only bounds those loosely.
    pub stack_depth: usize,
    /// Bytes of one parse's stack, tree or record of reductions, and of the tapes of its attributes
    /// or of a general parser of your own. By default, see [`memory_for`](Self::memory_for).
    pub memory: Option<usize>,
    /// Bytes of one input. A tree cannot span more than 4 GiB, whatever this says.
    pub input_size: u64,
    /// Errors that recovery reports for one input.
    pub errors: usize,
    /// Steps of a general parser that can go back in its input, beyond 1,000 for each token.
    pub backtracking_steps: u64,
    /// Steps of matching the patterns that an automaton cannot, such as those with back-references,
    /// beyond some for each byte of the input.
    pub pattern_steps: u64,
    /// Enums, structs and sequences inside each other in a deserialised value. Each takes a frame of
    /// the machine's stack, so before raising this, give the thread 4 KiB for each.
    pub value_depth: usize,
}

impl Default for Limits {
    fn default() -> Self {
        let limits::Limits {
            grammar_size,
            nesting,
            lookahead,
            parser_states,
            scanner_states,
            pattern_steps,
            ..
        } = limits::Limits::default();
        Self {
            grammar_size,
            nesting,
            lookahead,
            parser_states,
            scanner_states,
            load_time: None,
            specialization_work: 50_000_000,
            code_size: 256 << 20,
            stack_depth: 10_000_000,
            memory: None,
            input_size: u32::MAX.into(),
            errors: 100,
            value_depth: 256,
            backtracking_steps: 20_000_000,
            pattern_steps,
        }
    }
}

/// How to raise the limit in `field`.
pub(crate) fn advice(field: &str) -> String {
    format!("to raise the limit, pass `--max-{}` or set `Limits::{field}`", field.replace('_', "-"))
}

impl Limits {
    /// The bound on memory for an input of `size` bytes. Unless [`memory`](Self::memory) is set, it
    /// is 192 MiB, and 4 KiB for each byte, which admits a chain of 300 rules over every byte.
    /// Attributes keep no such chain, so they get 64 bytes for each.
    pub fn memory_for(&self, size: usize) -> usize {
        self.memory.unwrap_or(size.saturating_mul(4096).saturating_add(192 << 20))
    }

    pub(crate) fn memory_for_attributes(&self, size: usize) -> usize {
        self.memory_for(size / 64)
    }

    pub(crate) fn internal(&self) -> limits::Limits {
        let Self { grammar_size, nesting, lookahead, parser_states, scanner_states, .. } = *self;
        limits::Limits {
            grammar_size,
            nesting,
            lookahead,
            parser_states,
            scanner_states,
            pattern_steps: self.pattern_steps,
            deadline: None,
        }
    }
}
