//! Turns the record of a parser's steps into the calls of actions that they need.
//!
//! The order of the steps is as hard to predict as the input. So no branch here depends on it, and
//! the only one that remains is the call of each action.

use std::hint::{cold_path, select_unpredictable as select};

use lrmix_interpreter::LEAF;

use crate::run::Batch;

/// Steps are scheduled this many at a time, so that their calls stay in the cache.
pub(super) const CHUNK: usize = 256;

/// The start of a symbol that has no token.
const NOWHERE: usize = usize::MAX;

/// What to do for a shift or a reduction.
#[derive(Clone, Copy)]
pub(super) struct Step {
    /// How many symbols it replaces by one.
    length: u32,
    /// An index into the evaluator's actions, or [`Step::NONE`].
    action: u32,
    /// How many values the action takes, or [`Step::NONE`] if that varies.
    arity: u32,
}

impl Step {
    /// Stands in for an `Option`, whose tests would be compiled to branches.
    const NONE: u32 = u32::MAX;

    pub fn new(length: usize, action: Option<usize>, arity: Option<usize>) -> Self {
        let narrow = |number: Option<usize>| {
            number.and_then(|number| number.try_into().ok()).unwrap_or(Self::NONE)
        };
        Self {
            length: length as u32,
            action: narrow(action),
            arity: action.map_or(0, |_| narrow(arity)),
        }
    }
}

/// The steps, those for rules and for terminals in turns. So an event finds its own by a rotation.
pub(super) struct Steps(Vec<Step>);

const _: () = assert!(LEAF.rotate_left(1) == 1);

impl Steps {
    pub fn new(reductions: &[Step], shifts: &[Step]) -> Self {
        // An event for which the grammar has no step pops more than there can be.
        let get = |steps: &[Step], index| {
            steps.get(index).copied().unwrap_or(Step::new(u32::MAX as usize, None, None))
        };
        let indices = 0..reductions.len().max(shifts.len());
        Self(indices.flat_map(|index| [get(reductions, index), get(shifts, index)]).collect())
    }
}

/// An action replaces the values from `first` on by one.
#[derive(Clone, Copy, Default)]
pub(super) struct Call {
    pub action: usize,
    pub first: usize,
    pub start: usize,
    pub end: usize,
}

#[derive(Default)]
pub(super) struct Schedule {
    /// For each symbol on the parser's stack, its first byte and its first value. Only `height` of
    /// them are in use.
    symbols: Vec<(usize, usize)>,
    height: usize,
    /// How many values there are once all calls so far have been made.
    values: usize,
    shifted: usize,
    /// The end of the last token.
    pub end: usize,
    calls: Vec<Call>,
}

impl Schedule {
    /// The calls for at most [`CHUNK`] `events`, whose tokens are in `batch`, unless they are malformed.
    pub fn plan(&mut self, Steps(steps): &Steps, events: &[u32], batch: &Batch) -> Option<&[Call]> {
        let Self { mut height, mut values, mut end, .. } = *self;
        if self.symbols.len() < height + events.len() {
            self.symbols.resize(height + events.len(), (0, 0));
        }
        if self.calls.len() < events.len() {
            self.calls.resize(events.len(), Call::default());
        }
        let (symbols, calls) = (&mut self.symbols[..], &mut self.calls[..]);
        let spans = match batch.spans().as_chunks().0 {
            [] => &[[0, 0]],
            spans => spans,
        };
        let (mut next, mut count) = (self.shifted.checked_sub(batch.origin)?, 0);
        for &event in events {
            let (index, is_shift) = (event.rotate_left(1) as usize, event & LEAF != 0);
            let Step { length, action, arity } = *steps.get(index)?;
            let token = spans[next.min(spans.len() - 1)];
            end = select(is_shift, token[1] as usize, end);
            next += index & 1;
            *symbols.get_mut(height)? = (select(is_shift, token[0] as usize, NOWHERE), values);
            let lowest = height.checked_sub(length as usize)?;
            let (mut start, mut first) = (symbols[lowest].0, values.wrapping_sub(arity as usize));
            if start == NOWHERE || arity == Step::NONE || first > values {
                cold_path();
                start = symbols[lowest..=height].iter().map(|symbol| symbol.0).min()?;
                symbols[lowest].0 = start;
                first = if action == Step::NONE { values } else { symbols[lowest].1 };
            }
            height = lowest + 1;
            *calls.get_mut(count)? = Call { action: action as usize, first, start, end };
            count += usize::from(action != Step::NONE);
            values = first + usize::from(action != Step::NONE);
        }
        (self.height, self.values, self.end) = (height, values, end);
        self.shifted = batch.origin + next;
        calls.get(..count)
    }
}
