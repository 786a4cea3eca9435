//! The hub: one jump table through which machine code is entered, and through which compact code
//! makes its large choices and counts its fuel.
//!
//! Cranelift's time grows with the instructions and the edges of the graph. A large program has far
//! fewer different arms than edges to them, so each different arm is compiled once, behind the hub,
//! and a switch looks up the arm's number in a table. What an arm needs is passed through the context.
//!
//! Invariant: whoever goes to the counting hub has first noted an exit, which is taken if the fuel
//! has run out.

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use lrmix_specializer::IntSet;
use lrmix_specializer::residual::{Block, BlockId, End, Function, Label, Step};
use smallvec::SmallVec;

use super::{Arguments, Lowering, Path, arguments};
use crate::Error;
use crate::context;

/// A switch with fewer arms than this makes its own choice, which the processor predicts better.
/// One on a byte does not, since its sets have many ranges.
const FEWEST_ARMS: usize = 5;
/// The most entries in a table of arms.
const LONGEST_TABLE: u64 = 1 << 14;

impl<'a> Lowering<'a> {
    /// Fills the first block, and gives each function of `group` its number.
    pub(super) fn prologue(&mut self, entry: ir::Value, group: &[Label]) {
        self.hub.table = self.state_block(1);
        // A copy, since the register allocator would check the argument's fixed register again for
        // each value that it joins with it.
        let entry = self.builder.ins().ireduce(I32, entry);
        let entry = self.builder.ins().uextend(I64, entry);
        let words = self.register_words();
        let state: Vec<_> = words.into_iter().map(|word| self.word(word)).chain([entry]).collect();
        self.builder.ins().jump(self.hub.table, &arguments(&state));
        self.hub.entries =
            group.iter().enumerate().map(|(number, &label)| (label, number)).collect();
        if !self.is_compact {
            self.hub.targets = group.iter().map(|_| self.builder.create_block()).collect();
            return;
        }
        self.hub.targets =
            group.iter().map(|label| self.bodies[label]).chain([self.epilogue]).collect();
        self.hub.counter = self.state_block(1);
        self.builder.switch_to_block(self.hub.counter);
        let (number, fuel) = (self.parameters(self.hub.counter), self.word(context::FUEL));
        let fuel = self.builder.ins().iadd_imm_s(fuel, -1);
        self.set_word(context::FUEL, fuel);
        self.builder.ins().brif(fuel, self.hub.table, &arguments(&number), self.epilogue, &[]);
    }

    /// Lowers the hub and all that lies behind it, once every function has been lowered.
    pub(super) fn finish_hub(&mut self, group: &[Label]) -> Result<(), Error> {
        let values = self.parameters(self.hub.table);
        let (&number, state) = values.split_last().expect("the hub takes a number");
        self.builder.switch_to_block(self.hub.table);
        let index = self.builder.ins().ireduce(I32, number);
        let targets = std::mem::take(&mut self.hub.targets);
        self.jump_table(index, &targets, targets[0]);
        for (label, &stub) in
            group.iter().zip(&targets).take(if self.is_compact { 0 } else { group.len() })
        {
            let (label, mut values) = (*label, state.to_vec());
            self.cold(stub, move |lowering| {
                values.extend(
                    (0..lowering.residual.functions[&label].parameters as usize)
                        .map(|index| lowering.argument(index)),
                );
                lowering.builder.ins().jump(lowering.bodies[&label], &arguments(&values));
            });
        }
        for (block, arm, target, operands) in std::mem::take(&mut self.hub.pending) {
            self.builder.switch_to_block(block);
            let mut path = self.path(state);
            for &var in &arm.live {
                path.assign(var, self.variable(var), (i64::MIN, i64::MAX));
            }
            if self.steps(&arm.steps, &mut path)? {
                self.jump(&path, target, &operands, false)?;
            }
        }
        Ok(())
    }

    /// Whether `block` can be compiled apart from what leads to it: it is a leaf, and if it can
    /// stop, it has a checkpoint of its own.
    fn can_share(&self, block: &Block) -> bool {
        let mut before_checkpoint =
            block.steps.iter().take_while(|step| !matches!(step, Step::Checkpoint(_)));
        match block.end {
            End::Jump { .. } => !before_checkpoint.any(|step| step.can_stop(self.tapes)),
            End::Leave => block.steps.is_empty(),
            _ => false,
        }
    }

    /// Ends the current block with a choice among `arms` through the hub, if that can be done.
    pub(super) fn choose_by_hub(
        &mut self,
        function: &'a Function,
        value: ir::Value,
        arms: &[(IntSet, BlockId)],
        path: &mut Path,
    ) -> Result<bool, Error> {
        let Some((default, cases)) = arms.split_last() else { return Ok(false) };
        let bounds = |arms: &[(IntSet, BlockId)]| {
            IntSet::from_ranges(arms.iter().filter_map(|arm| arm.0.bounds())).bounds()
        };
        let is_bytes = bounds(arms).is_some_and(|(low, high)| low >= 0 && high < 256);
        if !is_bytes && arms.len() < FEWEST_ARMS {
            return Ok(false);
        }
        let Some((low, high)) = (if is_bytes { Some((0, 255)) } else { bounds(cases) }) else {
            return Ok(false);
        };
        // An arm behind the hub finds the heads in the context.
        let is_settled = path.heads.iter().all(|head| head.address.is_none());
        let blocks = || arms.iter().map(|arm| &function.blocks[arm.1]);
        if !is_settled
            || path.checkpoint.is_none()
            || high.abs_diff(low) >= LONGEST_TABLE
            || !blocks().all(|block| self.can_share(block))
        {
            return Ok(false);
        }
        if path.heads.iter().any(|head| head.moved != 0) || self.leave(path)? != self.epilogue {
            return Ok(false);
        }
        let mut live: SmallVec<[_; 4]> =
            blocks().flat_map(|block| block.live.iter().copied()).collect();
        live.sort_unstable();
        live.dedup();
        live.into_iter().for_each(|var| self.set_variable(var, path.variable(var).0));
        let mut passed = Arguments::new();
        for block in blocks() {
            let End::Jump { arguments, .. } = &block.end else { continue };
            passed.resize(passed.len().max(arguments.len()), None);
            for (index, &argument) in
                arguments.iter().enumerate().filter(|(_, argument)| argument.as_const().is_some())
            {
                if passed[index].is_none() {
                    passed[index] = Some(argument);
                    let constant = self.operand(path, argument);
                    self.set_argument(index, constant);
                }
            }
        }
        // The last entry is for every value outside the table.
        let len = high.abs_diff(low) as usize + 1;
        let mut numbers = vec![
            self.number(&function.blocks[default.1], &passed) as i64;
            len + usize::from(!is_bytes)
        ];
        for (set, arm) in cases {
            let number = self.number(&function.blocks[*arm], &passed) as i64;
            set.ranges().iter().for_each(|&(from, to)| {
                numbers[from.abs_diff(low) as usize..=to.abs_diff(low) as usize].fill(number)
            });
        }
        let mut index = self.subtract(value, low);
        if !is_bytes {
            let last = self.constant(len as i64);
            index = self.builder.ins().umin(index, last);
        }
        let number = self.entry(&numbers, index);
        self.builder.ins().jump(self.hub.counter, &[number.into()]);
        Ok(true)
    }

    /// The hub's number for `arm`, of whose arguments those in `passed` are already in place.
    fn number(&mut self, arm: &'a Block, passed: &Arguments) -> usize {
        let End::Jump { target, ref arguments } = arm.end else { return self.hub.entries.len() };
        let operands: Arguments = arguments
            .iter()
            .zip(passed)
            .map(|(&own, &passed)| Some(own).filter(|_| passed != Some(own)))
            .collect();
        if let Some(&entry) = self
            .hub
            .entries
            .get(&target)
            .filter(|_| arm.steps.is_empty() && operands.iter().all(Option::is_none))
        {
            return entry;
        }
        *self.hub.arms.entry((&arm.steps, target, operands)).or_insert_with_key(
            |(_, _, operands)| {
                let block = self.builder.create_block();
                self.hub.pending.push((block, arm, target, operands.clone()));
                self.hub.targets.push(block);
                self.hub.targets.len() - 1
            },
        )
    }
}
