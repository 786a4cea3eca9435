//! Reads what `scanner/indentation.mix` knows of the layout, for the table scanner and for streams.

use lrmix_grammars::scan::Lines;
use lrmix_specializer::tape::{Memory, TapeId};

use crate::Error;

pub struct LayoutTapes {
    has_tokens: TapeId,
    brackets: TapeId,
    break_start: TapeId,
    break_end: TapeId,
    block_end: TapeId,
    margins: TapeId,
}

fn cell(memory: &Memory, tape: TapeId, position: usize) -> u64 {
    memory[tape].cells.as_slice().get(position).unwrap_or(0) as u64
}

impl LayoutTapes {
    /// `tape` finds a tape of the scanner by its name.
    pub fn new(tape: impl Fn(&'static str) -> Result<TapeId, Error>) -> Result<Self, Error> {
        Ok(Self {
            has_tokens: tape("line_has_tokens")?,
            brackets: tape("open_brackets")?,
            break_start: tape("break_start")?,
            break_end: tape("break_end")?,
            block_end: tape("block_end")?,
            margins: tape("margins")?,
        })
    }

    /// Keeps the layer from making any more tokens: the line goes on, and no block is open.
    pub fn retire(&self, memory: &mut Memory) {
        for tape in [self.brackets, self.has_tokens] {
            memory[tape].cells.resize(1);
            memory[tape].cells.set(0, 1);
        }
        memory[self.margins].head = 0;
    }

    /// The whole state.
    pub fn lines(&self, memory: &Memory) -> Lines {
        let (value, column) = (|tape| cell(memory, tape, 0), |at| cell(memory, self.margins, at));
        let positions = (2..=memory[self.margins].head as usize).step_by(2);
        Lines {
            margins: positions.map(|at| [column(at), column(at + 1)]).collect(),
            brackets: value(self.brackets),
            has_tokens: value(self.has_tokens) != 0,
            line_break: value(self.break_start)..value(self.break_end),
            last_end: value(self.block_end),
            ..Lines::default()
        }
    }
}
