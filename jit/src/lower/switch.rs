//! Lowers a switch: compares for a few arms or for the likeliest, else a table of classes and a
//! jump table.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{self, InstBuilder, JumpTableData};
use lrmix_specializer::IntSet;

use super::Lowering;
use crate::likely::is_likely;

/// Up to this many compares are cheaper than an indirect jump.
const FEW_COMPARES: usize = 4;
/// The most entries in a table of classes.
const LONGEST_TABLE: u64 = 1 << 16;

pub struct Arm {
    pub set: IntSet,
    pub block: ir::Block,
    pub weight: f32,
}

fn bounds<'a>(arms: impl IntoIterator<Item = &'a Arm>) -> (i64, i64) {
    arms.into_iter()
        .filter_map(|arm| arm.set.bounds())
        .fold((i64::MAX, i64::MIN), |(low, high), (from, to)| (low.min(from), high.max(to)))
}

impl Lowering<'_> {
    /// Ends the current block by going to the arm that has `value`, which is within `domain`.
    pub(super) fn switch(&mut self, value: ir::Value, domain: (i64, i64), mut arms: Vec<Arm>) {
        arms.sort_by(|a, b| b.weight.total_cmp(&a.weight).then(a.set.len().cmp(&b.set.len())));
        if let (Some(flag), [first, second]) = (self.flag(value), &arms[..]) {
            let (holds, fails) =
                if first.set.contains(1) { (first, second) } else { (second, first) };
            return self.branch(flag, holds.block, Some(fails.block));
        }
        let mut peeled = 0;
        while arms.len() > 1 {
            let compares = |arm: &Arm| arm.set.ranges().len();
            let hardest = (0..arms.len()).max_by_key(|&index| compares(&arms[index])).unwrap_or(0);
            let is_few =
                arms.iter().map(compares).sum::<usize>() - compares(&arms[hardest]) <= FEW_COMPARES;
            let is_likely =
                is_likely(peeled, arms[0].weight, arms.iter().map(|arm| arm.weight).sum());
            let index = match () {
                _ if is_likely
                    && compares(&arms[0]) <= 2
                    && (hardest != 0 || !is_few || compares(&arms[0]) == 1) =>
                {
                    0
                }
                _ if is_few => usize::from(hardest == 0),
                _ if is_likely && domain.1.abs_diff(domain.0) < 256 => 0,
                _ => return self.dispatch(value, domain, arms),
            };
            let arm = arms.remove(index);
            let otherwise = if let [last] = &arms[..] { Some(last.block) } else { None };
            self.test(value, domain, &arm.set, arm.block, otherwise);
            if otherwise.is_some() {
                return;
            }
            peeled += 1;
        }
        self.builder.ins().jump(arms[0].block, &[]);
    }

    /// Goes to `block` if `value` is in `set`, and else to `otherwise` or on in a new block.
    fn test(
        &mut self,
        value: ir::Value,
        (first, last): (i64, i64),
        set: &IntSet,
        block: ir::Block,
        otherwise: Option<ir::Block>,
    ) {
        if set.ranges().len() > 2 && last.abs_diff(first) < 256 {
            let index = self.subtract(value, first);
            let mut members = vec![0; last.abs_diff(first) as usize + 1];
            set.iter().for_each(|member| members[member.abs_diff(first) as usize] = 1);
            let is_member = self.entry(&members, index);
            return self.branch(is_member, block, otherwise);
        }
        for (index, &(low, high)) in set.ranges().iter().enumerate() {
            let is_member = match () {
                _ if low == high => self.builder.ins().icmp_imm_s(IntCC::Equal, value, low),
                _ if low == first => {
                    self.builder.ins().icmp_imm_s(IntCC::SignedLessThanOrEqual, value, high)
                }
                _ if high == last => {
                    self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, value, low)
                }
                _ => {
                    let index = self.subtract(value, low);
                    self.builder.ins().icmp_imm_s(
                        IntCC::UnsignedLessThanOrEqual,
                        index,
                        high.wrapping_sub(low),
                    )
                }
            };
            self.branch(is_member, block, otherwise.filter(|_| index + 1 == set.ranges().len()));
        }
    }

    fn branch(&mut self, condition: ir::Value, block: ir::Block, otherwise: Option<ir::Block>) {
        match otherwise {
            Some(otherwise) => _ = self.builder.ins().brif(condition, block, &[], otherwise, &[]),
            None => self.bail_if(condition, block, &[]),
        }
    }

    pub(super) fn subtract(&mut self, value: ir::Value, amount: i64) -> ir::Value {
        if amount == 0 {
            value
        } else {
            self.builder.ins().iadd_imm_s(value, amount.wrapping_neg())
        }
    }

    /// Goes through tables, for a `value` within `domain`.
    fn dispatch(&mut self, value: ir::Value, domain: (i64, i64), mut arms: Vec<Arm>) {
        let widest = (0..arms.len()).max_by_key(|&index| arms[index].set.len()).unwrap_or(0);
        let default = arms.remove(widest).block;
        let (low, high) = bounds(&arms);
        if high.abs_diff(low) >= LONGEST_TABLE {
            let mut cases: Vec<_> = arms
                .iter()
                .flat_map(|arm| arm.set.ranges().iter().map(|&range| (range, arm.block)))
                .collect();
            cases.sort_unstable();
            return self.search(value, &cases, default);
        }
        let is_dense = high.abs_diff(low) < 2 * arms.len() as u64;
        let fits_index = domain.0 >= 0 && domain.1 <= u32::MAX.into();
        let (low, high) = if !is_dense && domain.0 >= 0 && domain.1 < 256 {
            (0, domain.1)
        } else {
            (if (0..32).contains(&low) && !is_dense { 0 } else { low }, high)
        };
        let mut classes = vec![arms.len() as i64; high.abs_diff(low) as usize + 1];
        for (class, arm) in arms.iter().enumerate() {
            arm.set.iter().for_each(|member| classes[member.abs_diff(low) as usize] = class as i64);
        }
        let mut index = self.subtract(value, low);
        // A jump table has a default of its own, but only for 32 bits.
        if (domain.0 < low || domain.1 > high) && !(is_dense && fits_index) {
            let is_outside = self.builder.ins().icmp_imm_s(
                IntCC::UnsignedGreaterThan,
                index,
                high.wrapping_sub(low),
            );
            self.bail_if(is_outside, default, &[]);
        }
        let mut blocks: Vec<_> = arms.iter().map(|arm| arm.block).collect();
        if is_dense {
            blocks = classes
                .iter()
                .map(|&class| blocks.get(class as usize).copied().unwrap_or(default))
                .collect();
        } else {
            index = self.entry(&classes, index);
        }
        let index = self.builder.ins().ireduce(I32, index);
        self.jump_table(index, &blocks, default);
    }

    pub(super) fn jump_table(
        &mut self,
        index: ir::Value,
        blocks: &[ir::Block],
        default: ir::Block,
    ) {
        let dfg = &mut self.builder.func.dfg;
        let (default, calls): (_, Vec<_>) = (
            dfg.block_call(default, &[]),
            blocks.iter().map(|&block| dfg.block_call(block, &[])).collect(),
        );
        let table = self.builder.create_jump_table(JumpTableData::new(default, &calls));
        self.builder.ins().br_table(index, table);
    }

    /// A binary search, for values too far apart for a table.
    fn search(&mut self, value: ir::Value, cases: &[((i64, i64), ir::Block)], default: ir::Block) {
        if let &[((low, high), block)] = cases {
            let any = (i64::MIN, i64::MAX);
            return self.test(value, any, &IntSet::range(low, high), block, Some(default));
        }
        let (lower, upper) = cases.split_at(cases.len() / 2);
        let (block, is_upper) = (
            self.builder.create_block(),
            self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, value, upper[0].0.0),
        );
        self.bail_if(is_upper, block, &[]);
        self.search(value, lower, default);
        self.builder.switch_to_block(block);
        self.search(value, upper, default);
    }
}
