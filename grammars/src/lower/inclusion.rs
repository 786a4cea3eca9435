//! Works out which modes take over the patterns of which, as `%inclusive` declares.

use std::collections::VecDeque;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use crate::limits::{Budget, LimitExceeded};
use crate::model::LexerMode;

/// For each mode, those that include it directly.
#[derive(Default)]
pub(super) struct Inclusions(SecondaryMap<LexerMode, Vec<LexerMode>>);

impl Inclusions {
    pub fn add(&mut self, mode: LexerMode, included: LexerMode) {
        self.0[included].push(mode);
    }

    /// The other modes in which a pattern of `modes` applies: first those that include one of
    /// `modes`, then those that include one of these, and so on.
    pub fn heirs(
        &self,
        modes: &[LexerMode],
        budget: &mut Budget,
    ) -> Result<Vec<Vec<LexerMode>>, LimitExceeded> {
        let mut generations: Vec<Vec<LexerMode>> = Vec::new();
        if modes.iter().all(|&mode| self.0[mode].is_empty()) {
            return Ok(generations);
        }
        let mut seen: FxHashSet<_> = modes.iter().copied().collect();
        let mut queue: VecDeque<_> = modes.iter().map(|&mode| (mode, 0)).collect();
        while let Some((mode, distance)) = queue.pop_front() {
            budget.spend(self.0[mode].len())?;
            for &heir in self.0[mode].iter().filter(|&&heir| seen.insert(heir)) {
                generations.resize_with(distance + 1, Vec::new);
                generations[distance].push(heir);
                queue.push_back((heir, distance + 1));
            }
        }
        generations.iter_mut().for_each(|modes| modes.sort_unstable());
        Ok(generations)
    }
}
