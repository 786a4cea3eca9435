//! Remembers where scans read on in vain, so that no later scan repeats them.
//!
//! Longest match makes a plain scanner quadratic on tokens such as `a` and `a*b`. The cure is a
//! table of the pairs of offset and state from which no match follows. Only checkpoints, offsets
//! that are multiples of a stride, have entries: a scan that joins a failed one then runs on for at
//! most a stride, and the table stays in proportion to the text that was read ahead.

use rustc_hash::FxHashMap;

use super::table::State;

/// The least distance between checkpoints. A shorter overshoot is not worth remembering.
pub(super) const MIN_STRIDE: u64 = 32;
const MIN_CAPACITY: usize = 1024;

/// Where a scan could not go on.
#[derive(Clone, Copy)]
pub(super) struct DeadEnd {
    pub offset: u64,
    pub state: State,
}

pub(super) struct Doomed {
    entries: FxHashMap<(u64, State), DeadEnd>,
    /// No entry lies at this offset or after it.
    horizon: u64,
    stride: u64,
    /// The number of entries at which they are next thinned out.
    capacity: usize,
}

impl Default for Doomed {
    fn default() -> Self {
        Self {
            entries: FxHashMap::default(),
            horizon: 0,
            stride: MIN_STRIDE,
            capacity: MIN_CAPACITY,
        }
    }
}

impl Doomed {
    /// The first checkpoint after `offset`.
    pub fn checkpoint_after(&self, offset: u64) -> u64 {
        (offset | (self.stride - 1)) + 1
    }

    /// Whether a scan from `offset` could meet an entry.
    pub fn lies_ahead_of(&self, offset: u64) -> bool {
        offset < self.horizon
    }

    pub fn get(&self, offset: u64, state: State) -> Option<DeadEnd> {
        self.entries.get(&(offset, state)).copied()
    }

    pub fn insert(&mut self, offset: u64, state: State, end: DeadEnd) {
        self.entries.insert((offset, state), end);
        self.horizon = self.horizon.max(offset + 1);
    }

    /// Drops the entries before `offset` once there are many, and spaces out the rest if they
    /// still crowd the text.
    pub fn tidy(&mut self, offset: u64) {
        if !self.lies_ahead_of(offset) {
            *self = Self::default();
        } else if self.entries.len() > self.capacity {
            self.entries.retain(|&(at, _), _| at >= offset);
            let room = MIN_CAPACITY as u64 + 2 * (self.horizon - offset) / MIN_STRIDE;
            if self.entries.len() as u64 > room {
                self.stride *= 2;
                self.entries.retain(|&(at, _), _| at.is_multiple_of(self.stride));
            }
            self.capacity = MIN_CAPACITY.max(2 * self.entries.len());
        }
    }
}
