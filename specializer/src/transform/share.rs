//! Merges functions with equal bodies. That can make more bodies equal, so it repeats.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use cranelift_entity::EntityRef;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::residual::build::Builder;
use crate::residual::code::{Block, BlockId, End, Function, Label};
use crate::set::IntSet;

/// Later rounds find little, and each costs a pass over the program.
const MAX_ROUNDS: usize = 4;

/// Removes each function that equals an earlier one, unless `keep` holds for it, and notes it in `aliases`.
pub fn merge_equal(
    functions: &mut IndexMap<Label, Arc<Function>, FxBuildHasher>,
    aliases: &mut FxHashMap<Label, Label>,
    keep: impl Fn(Label) -> bool,
) {
    for _ in 0..MAX_ROUNDS {
        let mut first = FxHashMap::default();
        let mut merged = FxHashMap::default();
        for (&label, function) in functions.iter().filter(|&(&label, _)| !keep(label)) {
            match first.entry(&**function) {
                Entry::Occupied(equal) => drop(merged.insert(label, *equal.get())),
                Entry::Vacant(new) => drop(new.insert(label)),
            }
        }
        if merged.is_empty() {
            return;
        }
        functions.retain(|label, _| !merged.contains_key(label));
        for function in functions
            .values_mut()
            .filter(|function| function.targets().any(|target| merged.contains_key(&target)))
        {
            *function = Arc::new(redirect(function, &merged));
        }
        aliases
            .values_mut()
            .for_each(|target| *target = merged.get(target).copied().unwrap_or(*target));
        aliases.extend(merged);
    }
}

/// `function` with its jumps redirected, and its arms merged where they become equal.
fn redirect(function: &Function, merged: &FxHashMap<Label, Label>) -> Function {
    let mut builder = Builder::default();
    let mut copies: Vec<BlockId> = Vec::new();
    for Block { steps, end, weight, .. } in function.blocks.values() {
        copies.push(match end {
            End::Switch(switch) => {
                let arms = switch
                    .arms(&IntSet::all())
                    .into_iter()
                    .map(|(set, block)| (set, copies[block.index()]));
                builder.switch(steps.to_vec(), switch.value, &arms.collect(), *weight)
            }
            End::Jump { target, arguments } => {
                let target = *merged.get(target).unwrap_or(target);
                builder.block(
                    steps.to_vec(),
                    End::Jump { target, arguments: arguments.clone() },
                    *weight,
                )
            }
            _ => builder.block(steps.to_vec(), end.clone(), *weight),
        });
    }
    builder.finish(copies[function.entry().index()], function.parameters, function.assumes)
}
