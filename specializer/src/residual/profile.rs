//! How often the interpreter ran each block, and where each call to a continuation went.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use super::code::{BlockId, Label};

/// A call to a continuation, at the end of a block, with the continuation's number.
pub(super) type Resumption = (Label, BlockId, i64);

/// A continuation that a call met, the function that it led to, and how often.
pub(crate) type Met = (i64, Label, u32);

/// Counts of what has run.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    pub(super) blocks: SecondaryMap<Label, Vec<u32>>,
    pub(super) resumptions: FxHashMap<Resumption, (Label, u32)>,
}

impl Profile {
    /// Adds the counts of `other` to these, and sets them to 0 there.
    pub fn take_from(&mut self, other: &mut Profile) {
        for (label, counts) in other.blocks.iter_mut().filter(|(_, counts)| !counts.is_empty()) {
            let totals = &mut self.blocks[label];
            totals.resize(counts.len(), 0);
            for (total, count) in totals.iter_mut().zip(counts) {
                *total = total.saturating_add(std::mem::take(count));
            }
        }
        for (&site, (target, count)) in &mut other.resumptions {
            let (_, total) = self.resumptions.entry(site).or_insert((*target, 0));
            *total = total.saturating_add(std::mem::take(count));
        }
    }

    /// The number of blocks that ran at least `times`.
    pub fn warm_blocks(&self, times: u32) -> usize {
        self.blocks.values().flatten().filter(|&&count| count >= times).count()
    }

    /// The number of pairs of a call and a continuation that met at least `times`.
    pub fn warm_calls(&self, times: u32) -> usize {
        self.resumptions.values().filter(|&&(_, count)| count >= times).count()
    }

    pub(crate) fn count(&self, label: Label, block: BlockId) -> u32 {
        self.blocks[label].get(block.index()).copied().unwrap_or(0)
    }

    pub(crate) fn was_entered(&self, label: Label) -> bool {
        self.blocks[label].last().is_some_and(|&count| count > 0)
    }

    /// Each function that was entered, with how often.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (Label, u32)> + '_ {
        self.blocks.iter().filter_map(|(label, counts)| Some((label, *counts.last()?)))
    }

    /// For each call to a continuation, the numbers that it met, their functions and their counts.
    pub(crate) fn targets(&self) -> FxHashMap<(Label, BlockId), Vec<Met>> {
        let mut targets: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (&(label, block, number), &(target, count)) in &self.resumptions {
            targets.entry((label, block)).or_default().push((number, target, count));
        }
        targets.values_mut().for_each(|site| site.sort_unstable());
        targets
    }
}
