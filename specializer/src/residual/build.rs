//! Assembles a function from its leaves up. Equal blocks become one, which is what merges the
//! trick's rejecting arms, and steps whose results are unused are dropped.

use cranelift_entity::{EntityRef, PrimaryMap};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::code::{Block, BlockId, Case, End, Function, KnownCell, Step, Switch, Vars};
use crate::operand::Var;
use crate::set::IntSet;

/// The values that select each arm of a switch. The sets do not overlap.
pub type Arms = Vec<(IntSet, BlockId)>;

#[derive(Debug, Default)]
pub struct Builder {
    blocks: IndexSet<Block, FxBuildHasher>,
    weights: Vec<f32>,
}

fn add(live: &mut Vars, var: Var) {
    if let Err(index) = live.binary_search(&var) {
        live.insert(index, var);
    }
}

/// The variables that are live just before `end`.
pub fn live_at_end<'a>(end: &End, block: impl Fn(BlockId) -> &'a Block) -> Vars {
    let mut live = Vars::new();
    end.for_each_use(|var| add(&mut live, var));
    end.successors().flat_map(|next| &block(next).live).for_each(|&var| add(&mut live, var));
    live
}

/// Turns the variables live after `step` into those live before it. False if the step is useless.
pub fn pass_backwards(step: &Step, live: &mut Vars) -> bool {
    if let Some(result) = step.result() {
        let must_run = step.has_effect()
            || matches!(step, Step::Compute { operator, .. } if operator.can_fail());
        match live.binary_search(&result) {
            Ok(index) => drop(live.remove(index)),
            Err(_) if must_run => {}
            Err(_) => return false,
        }
    }
    step.for_each_use(|var| add(live, var));
    true
}

impl Builder {
    pub fn get(&self, block: BlockId) -> &Block {
        &self.blocks[block.index()]
    }

    pub fn weight(&self, block: BlockId) -> f32 {
        self.weights[block.index()]
    }

    pub fn len(&self) -> usize {
        self.blocks.len()
    }

    pub fn block(&mut self, mut steps: Vec<Step>, end: End, weight: f32) -> BlockId {
        let mut live = live_at_end(&end, |block| self.get(block));
        let mut first_kept = steps.len();
        for index in (0..steps.len()).rev() {
            if pass_backwards(&steps[index], &mut live) {
                first_kept -= 1;
                if first_kept != index {
                    steps.swap(first_kept, index);
                }
            }
        }
        // Shrinking in place would leave the heap full of small holes.
        let steps: Box<[Step]> = steps.drain(first_kept..).collect();
        let (index, _) = self.blocks.insert_full(Block { steps, end, live, weight: 0.0 });
        self.weights.resize(self.blocks.len(), 0.0);
        self.weights[index] += weight;
        BlockId::new(index)
    }

    /// A block that runs `steps` and then chooses among `arms`, which cover every value that
    /// `value` can have. So the arm with the most values needs no test: it is the default.
    pub fn switch(
        &mut self,
        mut steps: Vec<Step>,
        value: Var,
        arms: &Arms,
        weight: f32,
    ) -> BlockId {
        let mut sizes: Vec<(BlockId, u64)> =
            arms.iter().map(|(set, block)| (*block, set.len())).collect();
        sizes.sort_unstable();
        let totals = sizes
            .chunk_by(|a, b| a.0 == b.0)
            .map(|arm| (arm.iter().fold(0u64, |n, part| n.saturating_add(part.1)), arm[0].0));
        let (_, default) = totals.max().expect("a switch has an arm");
        let ranges = arms.iter().filter(|(_, block)| *block != default);
        let mut cases: Vec<Case> = ranges
            .flat_map(|(set, block)| {
                set.ranges().iter().map(|&(low, high)| Case { low, high, block: *block })
            })
            .collect();
        if cases.is_empty() {
            let only = self.get(default);
            steps.extend_from_slice(&only.steps);
            return self.block(steps, only.end.clone(), weight);
        }
        cases.sort_unstable_by_key(|case| case.low);
        cases.dedup_by(|next, kept| {
            let joins = next.block == kept.block && next.low - 1 == kept.high;
            if joins {
                kept.high = next.high;
            }
            joins
        });
        self.block(steps, End::Switch(Switch { value, cases: cases.into(), default }), weight)
    }

    /// The function that starts at `entry`, without the blocks that it cannot reach. The builder
    /// is then empty.
    pub fn finish(
        &mut self,
        entry: BlockId,
        parameters: u32,
        assumes: Option<KnownCell>,
    ) -> Function {
        let mut reached = SmallVec::<[bool; 32]>::from_elem(false, entry.index() + 1);
        reached[entry.index()] = true;
        for index in (0..=entry.index()).rev() {
            if reached[index] {
                self.blocks[index].end.successors().for_each(|next| reached[next.index()] = true);
            }
        }
        let mut blocks = PrimaryMap::with_capacity(reached.len());
        let mut renamed = SmallVec::<[BlockId; 32]>::with_capacity(reached.len());
        let mut variables = parameters;
        for ((mut block, weight), reached) in
            self.blocks.drain(..).zip(self.weights.drain(..)).zip(reached)
        {
            renamed.push(blocks.next_key());
            if !reached {
                continue;
            }
            if let End::Switch(switch) = &mut block.end {
                let successors = switch
                    .cases
                    .iter_mut()
                    .map(|case| &mut case.block)
                    .chain([&mut switch.default]);
                successors.for_each(|next| *next = renamed[next.index()]);
            }
            variables = block
                .steps
                .iter()
                .filter_map(Step::result)
                .fold(variables, |n, var| n.max(var.as_u32() + 1));
            blocks.push(Block { weight, ..block });
        }
        Function { parameters, variables, assumes, blocks }
    }
}
