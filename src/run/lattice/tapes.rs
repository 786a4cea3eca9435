//! The tapes that `glr/lattice.mix` shares with its host.

use lrmix_grammars::lr::StateId;
use lrmix_grammars::model::Terminal;
use lrmix_interpreter::{Batch, FOUND_CELLS, tokens_below};
use lrmix_specializer::Program;
use lrmix_specializer::tape::{Cells, Memory, TapeId};

use super::finder::Found;
use crate::Error;
use crate::run::scanner_host::tape_of;

/// The cells of a [`Shift`].
pub const SHIFT_CELLS: usize = 4;

/// A shift that waits for the end of its token.
#[derive(Clone, Copy)]
pub struct Shift {
    /// Its position on the tape.
    pub position: usize,
    pub node: u32,
    /// The index of its token among those that were found.
    pub token: usize,
    pub next: StateId,
}

pub struct Tapes {
    tokens: TapeId,
    spans: TapeId,
    found: TapeId,
    first_found: TapeId,
    shifts: TapeId,
    arrivals: TapeId,
    others_wait: TapeId,
    nodes: TapeId,
    forest: TapeId,
}

fn write(memory: &mut Memory, tape: TapeId, first: usize, values: &[i64]) {
    let cells = &mut memory[tape].cells;
    if cells.as_slice().len() < first + values.len() {
        cells.resize(2 * (first + values.len()));
    }
    values.iter().zip(first..).for_each(|(&value, index)| _ = cells.set(index, value));
}

fn words(memory: &Memory, tape: TapeId) -> &[u32] {
    if let Cells::U32(cells) = &memory[tape].cells { cells } else { &[] }
}

impl Tapes {
    pub fn new(program: &Program) -> Result<Self, Error> {
        let tape = |name| tape_of(program, name);
        Ok(Self {
            tokens: tape("tokens")?,
            spans: tape("spans")?,
            found: tape("found")?,
            first_found: tape("first_found")?,
            shifts: tape("shifts")?,
            arrivals: tape("arrivals")?,
            others_wait: tape("others_wait")?,
            nodes: tape("nodes")?,
            forest: tape("forest")?,
        })
    }

    /// Empties the row of tokens. An empty rule still needs the `end` of the last one.
    pub fn start_row(&self, memory: &mut Memory, end: i64) {
        write(memory, self.spans, 0, &[end]);
        (memory[self.tokens].head, memory[self.spans].head) = (0, 1);
    }

    /// Moves the row of tokens to `batch`, and gives their number.
    pub fn collect(&self, memory: &mut Memory, batch: &mut Batch) -> i64 {
        let (kinds, spans) = (memory[self.tokens].cells.as_slice(), &memory[self.spans].cells);
        let (count, offset) =
            (memory[self.tokens].head, |at| spans.as_slice().get(at).unwrap_or(0));
        for index in 0..count as usize {
            let terminal = Terminal::from_u32(kinds.get(index).unwrap_or(0) as u32);
            push(batch, terminal, offset(2 * index + 1) as usize..offset(2 * index + 2) as usize);
        }
        let end = offset(2 * count as usize);
        self.start_row(memory, end);
        count
    }

    /// Shows the program those of `found` from `first` on, as the tokens of its level.
    pub fn offer(&self, memory: &mut Memory, found: &[Found], first: usize) {
        for (Found { terminal, token, .. }, index) in found[first..].iter().zip(first..) {
            let [tried, scanned] = [*terminal, token.terminal].map(|it| it.as_u32().into());
            let cells = [tried, scanned, token.span.start as i64, token.span.end as i64, 1];
            write(memory, self.found, FOUND_CELLS * index, &cells);
        }
        memory[self.found].head = (FOUND_CELLS * found.len()) as i64;
        write(memory, self.first_found, 0, &[(FOUND_CELLS * first) as i64]);
    }

    /// Notes how many levels the token with this `index` covers.
    pub fn set_width(&self, memory: &mut Memory, index: usize, width: usize) {
        write(memory, self.found, FOUND_CELLS * (index + 1) - 1, &[width as i64]);
    }

    pub fn shift(&self, memory: &Memory, position: usize) -> Option<Shift> {
        let &[node, _, token, next] = words(memory, self.shifts).get(position..)?.first_chunk()?;
        let (token, next) = (token as usize / FOUND_CELLS, StateId::from_u32(next));
        Some(Shift { position, node, token, next })
    }

    /// Has the program make `shifts`, and tells it whether `others_wait`.
    pub fn send(&self, memory: &mut Memory, shifts: &[Shift], others_wait: bool) {
        for (index, shift) in shifts.iter().rev().enumerate() {
            write(memory, self.arrivals, index, &[shift.position as i64]);
        }
        memory[self.arrivals].head = shifts.len() as i64;
        write(memory, self.others_wait, 0, &[others_wait.into()]);
    }

    /// The indices of the tokens that one stack has taken since the split, up to that of `shift`.
    pub fn row(&self, memory: &Memory, shift: Shift) -> Option<Vec<usize>> {
        let below =
            tokens_below(words(memory, self.nodes), words(memory, self.forest), shift.node)?;
        Some(below.into_iter().chain([shift.token]).collect())
    }
}

/// Appends a token, which may be `$end`, unless `batch` has ended.
pub fn push(batch: &mut Batch, terminal: Terminal, span: std::ops::Range<usize>) {
    match terminal {
        _ if batch.is_closed => {}
        Terminal::END => batch.close(span.end),
        _ => batch.push(terminal, span),
    }
}
