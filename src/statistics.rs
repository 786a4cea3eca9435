//! What a parser has spent its time on.

use std::time::Duration;

/// A parser's work so far, summed over its scanners and parsers for all tasks.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// Time spent in reading the grammar and its lexer.
    pub reading: Duration,
    /// Time spent in analysing the rules and the patterns in advance.
    pub analysing: Duration,
    /// Time spent in the partial evaluator.
    pub specializing: Duration,
    /// Time spent in making machine code.
    pub compiling: Duration,
    /// Residual functions that were specialised.
    pub specialized_functions: usize,
    /// Functions in the current machine code, after unfolding and sharing.
    pub compiled_functions: usize,
    /// Bytes of the current machine code.
    pub code_size: usize,
    /// Times that machine code was made.
    pub compilations: u64,
    /// Whether faster code is being compiled, or will be if the parser goes on being used.
    pub is_warming: bool,
    /// Residual functions that finished parses entered in the interpreter.
    pub interpreted_steps: u64,
    /// Loops that finished parses went round in machine code. Each stands for one or more functions.
    pub native_steps: u64,
}
