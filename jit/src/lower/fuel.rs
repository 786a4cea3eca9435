//! Chooses the jumps that count fuel, and finds how far each tape can be used between two of them.
//!
//! One counter stands in for a bounds check on every write, and it also makes every long run
//! return to Rust now and then.
//!
//! Invariant: the jumps that do not count form no cycle, except that a function may jump to itself
//! if all such jumps move on through an input that it has just read, and move nothing else.

use cranelift_entity::EntityRef;
use lrmix_specializer::residual::{End, Function, Label, Residual, Step};
use lrmix_specializer::tape::{Declarations, TapeId};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// A jump counts if the path behind it would reach further than this. Long strides waste room.
const LONGEST_STRIDE: i64 = 96;

/// A tape that a group uses.
#[derive(Clone, Copy)]
pub struct Use {
    pub tape: TapeId,
    /// From a head's position at one count to the next count, neither the head nor an access gets
    /// further than this.
    pub stride: usize,
}

pub struct Fuel {
    pub uses: Vec<Use>,
    /// The tapes whose heads move, in order.
    pub moving: Vec<TapeId>,
    counted: FxHashSet<(Label, Label)>,
}

/// For each tape, how many cells are needed from its head on.
type Reach = SmallVec<[i64; 8]>;

impl Fuel {
    pub fn is_counted(&self, from: Label, to: Label) -> bool {
        self.counted.contains(&(from, to))
    }

    /// `stretches` is how many of the paths between two counts can run for one unit of fuel.
    pub fn plan(residual: &Residual, group: &[Label], stretches: usize) -> Self {
        let tapes = residual.tapes();
        let members: FxHashSet<Label> = group.iter().copied().collect();
        let mut counted = FxHashSet::default();
        // A function's reach is known once its search has finished. Until then it is `None`.
        let mut reaches: FxHashMap<Label, Option<Reach>> = FxHashMap::default();
        let mut pending: Vec<(Label, bool)> =
            group.iter().rev().map(|&label| (label, false)).collect();
        while let Some((label, is_finished)) = pending.pop() {
            let function = &residual.functions[&label];
            if is_finished {
                let is_scan = is_scan(label, function, tapes);
                let reach = reach(function, tapes.len(), |target| match reaches.get(&target) {
                    _ if !members.contains(&target) || (target == label && is_scan) => None,
                    Some(Some(reach)) if reach.iter().all(|&cells| cells <= LONGEST_STRIDE) => {
                        Some(reach.clone())
                    }
                    _ => {
                        counted.insert((label, target));
                        None
                    }
                });
                reaches.insert(label, Some(reach));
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
        let (mut is_used, mut moves) = (vec![false; tapes.len()], vec![false; tapes.len()]);
        for step in group
            .iter()
            .flat_map(|label| residual.functions[label].blocks.values())
            .flat_map(|block| &block.steps)
        {
            if let Some(tape) = step.tape() {
                is_used[tape.index()] = true;
                moves[tape.index()] |=
                    matches!(step, Step::Move { .. } | Step::Seek { .. } | Step::Skip { .. });
            }
        }
        let stride = |tape: TapeId| {
            reaches.values().flatten().map(|reach| reach[tape.index()]).max().unwrap_or(0) as usize
        };
        Self {
            uses: tapes
                .keys()
                .filter(|tape| is_used[tape.index()])
                .map(|tape| Use { tape, stride: stretches * stride(tape) })
                .collect(),
            moving: tapes.keys().filter(|tape| moves[tape.index()]).collect(),
            counted,
        }
    }
}

/// The reach of `function`. `beyond` gives that of a target, if the jump to it does not count.
fn reach(
    function: &Function,
    tapes: usize,
    mut beyond: impl FnMut(Label) -> Option<Reach>,
) -> Reach {
    let mut reaches: Vec<Reach> = Vec::with_capacity(function.blocks.len());
    for block in function.blocks.values() {
        let mut reach = match block.end {
            End::Jump { target, .. } => beyond(target),
            _ => None,
        }
        .unwrap_or_else(|| Reach::from_elem(0, tapes));
        for next in block.end.successors() {
            reach
                .iter_mut()
                .zip(&reaches[next.index()])
                .for_each(|(cells, &more)| *cells = more.max(*cells));
        }
        // A seek on a work tape only goes back, so it needs no more than standing still.
        for step in block.steps.iter().rev() {
            match *step {
                Step::Move { tape, by } => {
                    reach[tape.index()] = (reach[tape.index()] + i64::from(by)).max(0)
                }
                Step::Read { tape, offset, .. } | Step::Write { tape, offset, .. } => {
                    reach[tape.index()] = reach[tape.index()].max(i64::from(offset) + 1)
                }
                _ => {}
            }
        }
        reaches.push(reach);
    }
    reaches.pop().unwrap_or_default()
}

/// Whether each jump of `function` to itself only moves on through an input that it has just read.
/// The end of the input then ends the loop.
fn is_scan(label: Label, function: &Function, tapes: &Declarations) -> bool {
    let entry = &function.blocks[function.entry()];
    let only_skips = |step: &Step| !step.has_effect() || matches!(step, Step::Skip { .. });
    let read = entry.steps.iter().find_map(|step| match *step {
        Step::Read { tape, offset: 0, .. } if tapes[tape].is_input() => Some(tape),
        _ => None,
    });
    let (Some(tape), true) = (read, entry.steps.iter().all(only_skips)) else { return false };
    let advances = |steps: &[Step]| {
        steps.first() == Some(&Step::Move { tape, by: 1 }) && steps[1..].iter().all(only_skips)
    };
    let deeper: FxHashSet<_> = function
        .blocks
        .iter()
        .filter(|&(id, _)| id != function.entry())
        .flat_map(|(_, block)| block.end.successors())
        .collect();
    let mut loops = function
        .blocks
        .iter()
        .filter(|(_, block)| matches!(block.end, End::Jump { target, .. } if target == label));
    loops.all(|(id, block)| !deeper.contains(&id) && advances(&block.steps))
}
