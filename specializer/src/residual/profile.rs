//! How often the interpreter ran each block, and where each choice went.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::code::{BlockId, End, Label, Selector};
use super::snapshot::{Origin, Snapshot};

/// Counts of what has run.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    pub(super) blocks: SecondaryMap<Label, SmallVec<[u32; 4]>>,
    pub(super) choices: FxHashMap<(Selector, Label), u32>,
}

impl Profile {
    fn counts(&self) -> impl Iterator<Item = u32> {
        self.blocks.values().flatten().chain(self.choices.values()).copied()
    }

    /// The number of blocks, and of targets of choices, that ran at least `times`.
    pub fn warm(&self, times: u32) -> usize {
        self.counts().filter(|&count| count >= times).count()
    }

    /// Counts at least once whatever may have run without being counted: each function and target of
    /// `snapshot`, since some run has asked for them, and each block that leads to one.
    pub fn cover(&mut self, snapshot: &Snapshot) {
        for (label, function) in
            snapshot.iter().filter(|it| snapshot.origin(it.0) != Origin::Dispatcher)
        {
            let counts = &mut self.blocks[label];
            counts.resize(function.blocks.len(), 0);
            for (id, block) in &function.blocks {
                let leads_on = match block.end {
                    _ if id == function.entry() => true,
                    End::Jump { target, .. } => snapshot.function(target).is_some(),
                    End::Resume { selector, .. } | End::Trick { selector, .. } => {
                        !snapshot.choices[selector].targets.is_empty()
                    }
                    _ => block.end.successors().any(|next| counts[next.index()] > 0),
                };
                counts[id.index()] = counts[id.index()].max(leads_on.into());
            }
        }
        for (selector, choice) in snapshot.choices.iter() {
            for target in &choice.targets {
                let count = self.choices.entry((selector, target.label)).or_default();
                *count = 1.max(*count);
            }
        }
    }

    /// How often a block ran.
    #[inline]
    pub fn count(&self, label: Label, block: BlockId) -> u32 {
        self.blocks[label].get(block.index()).copied().unwrap_or(0)
    }

    /// How often a function was entered.
    #[inline]
    pub fn entered(&self, label: Label) -> u32 {
        self.blocks[label].last().copied().unwrap_or(0)
    }

    /// How often the choice of `selector` went to `target`.
    #[inline]
    pub fn chosen(&self, selector: Selector, target: Label) -> u32 {
        self.choices.get(&(selector, target)).copied().unwrap_or(0)
    }

    /// Each function that was entered, with how often.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (Label, u32)> + '_ {
        self.blocks.iter().filter_map(|(label, counts)| Some((label, *counts.last()?)))
    }
}
