//! Chooses the jumps that count fuel, and finds how far each tape can be used between two of them.
//!
//! Invariant: the jumps that do not count form no cycle.

use cranelift_entity::EntityRef;
use lrmix_specializer::residual::{Label, Residual};
use lrmix_specializer::tape::TapeId;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::room::{Reach, Survey, Use};

/// A jump counts if the path behind it would reach further than this. Long strides waste room.
const LONGEST_STRIDE: i64 = 96;

pub struct Fuel {
    pub uses: Vec<Use>,
    /// The tapes whose heads move, in order.
    pub moving: Vec<TapeId>,
    counted: FxHashSet<(Label, Label)>,
}

impl Fuel {
    pub fn is_counted(&self, from: Label, to: Label) -> bool {
        self.counted.contains(&(from, to))
    }

    /// `stretches` is how many of the paths between two counts can run for one unit of fuel.
    pub fn plan(residual: &Residual, group: &[Label], stretches: usize) -> Self {
        let mut survey = Survey::new(residual.tapes());
        let members: FxHashSet<Label> = group.iter().copied().collect();
        let mut counted = FxHashSet::default();
        // A function's reach is known once its search has finished. Until then it is `None`.
        let mut reaches: FxHashMap<Label, Option<Reach>> = FxHashMap::default();
        let mut pending: Vec<(Label, bool)> =
            group.iter().rev().map(|&label| (label, false)).collect();
        while let Some((label, is_finished)) = pending.pop() {
            let function = &residual.functions[&label];
            if is_finished {
                let reach = survey.reach(function, |target| match reaches.get(&target) {
                    _ if !members.contains(&target) => None,
                    Some(Some(reach)) if reach.iter().all(|&cells| cells <= LONGEST_STRIDE) => {
                        Some(reach.clone())
                    }
                    _ => {
                        counted.insert((label, target));
                        None
                    }
                });
                reaches.insert(label, Some(reach.into()));
            } else if let std::collections::hash_map::Entry::Vacant(new) = reaches.entry(label) {
                new.insert(None);
                pending.push((label, true));
                pending.extend(
                    function
                        .targets()
                        .rev()
                        .filter(|target| members.contains(target))
                        .map(|target| (target, false)),
                );
            }
        }
        let stride = |tape: TapeId| {
            reaches.values().flatten().map(|reach| reach[tape.index()]).max().unwrap_or(0) as usize
        };
        let uses = survey.uses(|tape| stretches * stride(tape));
        Self {
            moving: uses.iter().filter(|it| it.moves).map(|it| it.tape).collect(),
            uses,
            counted,
        }
    }
}
