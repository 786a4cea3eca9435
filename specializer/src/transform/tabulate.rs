//! Arms that differ only in the constants that they write become one arm and a table.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::operand::{Constant, Operand, Var};
use crate::residual::build::{Arms, Builder};
use crate::residual::code::{BlockId, End, Step, Table};
use crate::set::IntSet;

/// Fewer arms than this are cheaper as they are.
const FEWEST_ARMS: usize = 6;
/// The most entries in a table.
const LONGEST_TABLE: u64 = 1 << 12;

fn written_constant(step: &Step) -> Option<Constant> {
    match *step {
        Step::Write { value: Operand::Const(constant), .. } => Some(constant),
        _ => None,
    }
}

fn with_written(step: &Step, value: Operand) -> Step {
    match *step {
        Step::Write { tape, offset, value: Operand::Const(_) } => {
            Step::Write { tape, offset, value }
        }
        _ => step.clone(),
    }
}

/// Rewrites the `arms` of a switch on `value`, before which the variables below `unused` are taken.
pub fn tabulate(builder: &mut Builder, value: Var, unused: Var, arms: &mut Arms) {
    if arms.len() < FEWEST_ARMS {
        return;
    }
    let mut groups: FxHashMap<(Vec<Step>, &End), Vec<usize>> = FxHashMap::default();
    for (index, (set, block)) in arms.iter().enumerate() {
        let block = builder.get(*block);
        if set.len() <= LONGEST_TABLE
            && block.steps.iter().any(|step| written_constant(step).is_some())
        {
            groups
                .entry((
                    block.steps.iter().map(|step| with_written(step, 0.into())).collect(),
                    &block.end,
                ))
                .or_default()
                .push(index);
        }
    }
    let mut groups: Vec<Vec<usize>> =
        groups.into_values().filter(|group| group.len() >= FEWEST_ARMS).collect();
    groups.sort_unstable();
    for group in groups {
        let members: Vec<_> = group.iter().map(|&index| &arms[index]).collect();
        if let Some(merged) = merge(builder, value, unused, &members) {
            group.into_iter().for_each(|index| arms[index].1 = merged);
        }
    }
}

fn merge(
    builder: &mut Builder,
    value: Var,
    unused: Var,
    members: &[&(IntSet, BlockId)],
) -> Option<BlockId> {
    let (low, high) =
        IntSet::from_ranges(members.iter().filter_map(|(set, _)| set.bounds())).bounds()?;
    if high.abs_diff(low) >= LONGEST_TABLE {
        return None;
    }
    let first = builder.get(members[0].1);
    // Each entry is written at once, so one variable serves for all, if no later step needs its old value.
    let scratch = unused.max(Var::from_u32(highest_variable(builder, members[0].1) + 1));
    let mut steps = Vec::new();
    for (index, step) in first.steps.iter().enumerate() {
        let constant = |block: BlockId| written_constant(&builder.get(block).steps[index]);
        let Some(filler) = written_constant(step)
            .filter(|&own| members.iter().any(|member| constant(member.1) != Some(own)))
        else {
            steps.push(step.clone());
            continue;
        };
        let mut entries = vec![filler; high.abs_diff(low) as usize + 1];
        for (set, block) in members {
            set.iter().for_each(|member| {
                entries[member.abs_diff(low) as usize] = constant(*block).unwrap_or(filler)
            });
        }
        steps.push(Step::Lookup {
            to: scratch,
            table: Arc::new(Table { first: low, entries }),
            index: value,
        });
        steps.push(with_written(step, Operand::Var(scratch)));
    }
    let (end, weight) =
        (first.end.clone(), members.iter().map(|member| builder.weight(member.1)).sum());
    Some(builder.block(steps, end, weight))
}

/// The highest variable that `block` assigns or that it or a later block needs from before.
fn highest_variable(builder: &Builder, block: BlockId) -> u32 {
    let block = builder.get(block);
    block
        .steps
        .iter()
        .filter_map(Step::result)
        .chain(block.live.iter().copied())
        .map(Var::as_u32)
        .max()
        .unwrap_or(0)
}
