//! Lark's choice among readings: one that is not empty, then the highest sum of priorities, then
//! the earlier alternative.

use std::cmp::Reverse;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use lrmix_grammars::model::{LarkRule, RuleId};

use super::packed::{Packed, PartId, Reading, Step};

/// The greater is preferred.
type Rank = (bool, i64, Option<Reverse<RuleId>>);

pub(super) struct Preference<'a> {
    rules: &'a PrimaryMap<RuleId, LarkRule>,
    /// For each part, the highest sum of priorities among its readings.
    sums: SecondaryMap<PartId, i64>,
    best: SecondaryMap<PartId, Option<Rank>>,
}

impl<'a> Preference<'a> {
    /// Ranks the readings of `forest` that are allowed, which must form no cycle.
    pub fn new(
        forest: &Packed,
        rules: &'a PrimaryMap<RuleId, LarkRule>,
        is_allowed: impl Fn(PartId, &Reading) -> bool,
    ) -> Self {
        let mut allowed = forest.clone();
        forest.parts().for_each(|part| allowed.retain(part, |reading| is_allowed(part, reading)));
        let mut this = Self { rules, sums: SecondaryMap::new(), best: SecondaryMap::new() };
        for part in allowed.bottom_up(allowed.parts(), usize::MAX).unwrap_or_default() {
            let ranks = || allowed.readings(part).iter().map(|reading| this.rank(reading));
            (this.sums[part], this.best[part]) =
                (ranks().map(|it| it.1).max().unwrap_or(0), ranks().max());
        }
        this
    }

    fn rank(&self, reading: &Reading) -> Rank {
        let rule = if let Step::Reduce(rule) = reading.step { Some(rule) } else { None };
        let own = rule.map_or(0, |rule| self.rules[rule].priority);
        let sum = reading.parts().map(|part| self.sums[part]).fold(own, i64::saturating_add);
        (reading.first.is_some(), sum, rule.map(Reverse))
    }

    /// Whether no reading of `part` is preferred to this one.
    pub fn allows(&self, part: PartId, reading: &Reading) -> bool {
        self.best[part].is_none_or(|best| self.rank(reading) == best)
    }
}
