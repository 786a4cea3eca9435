//! The host of a parser that splits: it keeps the tokens that are not decided yet, and chooses among
//! readings when the parser yields a part of its tape `forest`.

use std::cell::Cell;

use lrmix_interpreter::{ForestFault, Packed, choose};
use lrmix_specializer::Program;
use lrmix_specializer::tape::{Cells, Memory, TapeId};

use super::status::Rejection;
use super::written::Written;
use crate::input::Watch;
use crate::language::Language;
use crate::{Ambiguity, Error};

/// The parts of a forest between two looks at the clock.
const WATCHED_EVERY: usize = 256;

/// A stretch of the input that has several readings.
pub(crate) struct Stretch {
    /// The cells that the parser had written to `out` before those of the stretch.
    pub events_before: usize,
    pub forest: Packed,
}

pub(super) struct Splits {
    pub forest: TapeId,
    undecided: TapeId,
    /// Present if the tokens are a lattice.
    found: Option<TapeId>,
    /// The token at which the first ambiguous stretch split.
    pub first_ambiguity: Option<usize>,
    /// All such stretches, if they are wanted.
    pub stretches: Option<Vec<Stretch>>,
}

impl Splits {
    /// The host for `program`, if that is one that splits.
    pub fn of(program: &Program) -> Option<Self> {
        let (forest, undecided) = (program.tape("forest")?, program.tape("undecided")?);
        let found = program.tape("arrivals").and(program.tape("found"));
        Some(Self { forest, undecided, found, first_ambiguity: None, stretches: None })
    }

    pub fn start(&mut self) {
        (self.first_ambiguity, self.stretches) = (None, None);
    }

    /// The number of tokens that the parser has passed, but not yet given to its output.
    #[inline]
    pub fn undecided(&self, memory: &Memory) -> usize {
        memory[self.undecided].cells.as_slice().get(0).map_or(0, |count| count.max(0) as usize)
    }

    /// Chooses among the readings of `part`. The parse split at the token `index`.
    pub fn choose(
        &mut self,
        language: &Language,
        memory: &mut Memory,
        part: i64,
        index: usize,
        events_before: usize,
        watch: Watch<'_>,
    ) -> Result<Option<Rejection>, Error> {
        let mut tape = std::mem::replace(&mut memory[self.forest].cells, Cells::U32(Vec::new()));
        let found = self.found.and_then(|found| match &memory[found].cells {
            Cells::I64(cells) => Some(&cells[..]),
            _ => None,
        });
        // Once the parse is cancelled, the count stands still.
        let parts = Cell::new(1_usize);
        let go_on = || {
            if parts.get().is_multiple_of(WATCHED_EVERY) {
                watch.check().map_err(|_| ForestFault::Cancelled)?;
            }
            parts.set(parts.get() + 1);
            Ok(())
        };
        let chosen = match (&mut tape, part.try_into()) {
            (Cells::U32(cells), Ok(part)) => {
                choose(cells, part, found, &language.grammar, language.rule_facts(), &go_on)
            }
            _ => Err(ForestFault::Malformed),
        };
        memory[self.forest].cells = tape;
        let forest = match chosen {
            Ok(Some(forest)) => forest,
            Ok(None) => return Ok(None),
            Err(ForestFault::Endless) => return Ok(Some(Rejection::Stalled { index })),
            Err(ForestFault::Cancelled) => return watch.check().and(Err(Written::malformed())),
            Err(ForestFault::Malformed) => return Err(Written::malformed()),
        };
        self.first_ambiguity.get_or_insert(index);
        match &mut self.stretches {
            Some(stretches) => stretches.push(Stretch { events_before, forest }),
            None if language.options.ambiguity == Ambiguity::Error => {
                return Ok(Some(Rejection::Ambiguous { index }));
            }
            None => {}
        }
        Ok(None)
    }
}
