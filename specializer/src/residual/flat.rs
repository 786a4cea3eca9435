//! Residual functions as one flat row of small operations, which is what the interpreter runs.
//!
//! Invariant: a block starts with one operation for each of its steps, so a [`Position`] is found
//! by adding. The operations for its end follow them.

use std::ops::Range;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};

use super::code::{
    BlockId, End, Function, Label, Operands, Position, Selector, Step, Switch, passing,
};
use super::operation::{NEAR_VARIABLES, Operation};
use super::profile::Profile;
use super::snapshot::Target;
use crate::operand::{Operand, Var};
use crate::tape::{Declarations, TapeId};

/// The most entries in the table of a switch. A wider one is searched.
const LONGEST_TABLE: u64 = 1 << 10;
/// The row of a choice has no entry for greater numbers, which are asked for each time.
const LONGEST_ROW: usize = 1 << 20;

/// The position of an operation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Address(u32);
entity_impl!(Address, "address");

impl Address {
    /// Stands for what has not been loaded. No block starts there.
    pub const NONE: Self = Self(0);

    #[inline]
    pub fn after(self, count: u32) -> Self {
        Self(self.0 + count)
    }
}

impl Default for Address {
    fn default() -> Self {
        Self::NONE
    }
}

/// A switch over a short range.
#[derive(Debug)]
pub struct JumpTable {
    pub low: i64,
    pub targets: Box<[Address]>,
    pub default: Address,
}

/// A loop over a set of bytes, and the two blocks that each round would count.
#[derive(Debug)]
pub struct SkipLoop {
    pub tape: TapeId,
    pub members: [bool; 256],
    pub blocks: [Address; 2],
}

#[derive(Debug)]
pub struct Flat {
    pub operations: PrimaryMap<Address, Operation>,
    /// How often the block or the choice at each address was reached.
    pub counts: Vec<u32>,
    pub entries: SecondaryMap<Label, Address>,
    /// For each selector and number, a jump to the target.
    pub rows: SecondaryMap<Selector, Vec<Address>>,
    pub steps: Vec<Step>,
    pub tables: Vec<JumpTable>,
    /// Each with the index in `blocks` of its function's first block.
    pub searches: Vec<(Switch, usize)>,
    pub skips: Vec<SkipLoop>,
    pub halts: Vec<Operands>,
    pub blocks: Vec<Address>,
    /// The part of `blocks` that each function has.
    functions: SecondaryMap<Label, Range<u32>>,
    chosen: Vec<(Selector, Label, Address)>,
    /// The number of variables that the operations use.
    pub variables: usize,
}

impl Default for Flat {
    fn default() -> Self {
        Self {
            operations: [Operation::Leave].into_iter().collect(),
            counts: vec![0],
            entries: SecondaryMap::new(),
            rows: SecondaryMap::new(),
            steps: Vec::new(),
            tables: Vec::new(),
            searches: Vec::new(),
            skips: Vec::new(),
            halts: Vec::new(),
            blocks: Vec::new(),
            functions: SecondaryMap::new(),
            chosen: Vec::new(),
            variables: NEAR_VARIABLES,
        }
    }
}

fn push<T>(items: &mut Vec<T>, item: T) -> u32 {
    items.push(item);
    items.len() as u32 - 1
}

impl Flat {
    /// The address of `position`, whose function has been loaded.
    #[inline]
    pub fn address(&self, position: Position) -> Address {
        let first = self.functions[position.label].start as usize;
        self.blocks[first + position.block.index()].after(position.step)
    }

    pub fn load(&mut self, label: Label, function: &Function, tapes: &Declarations) {
        let (first, scan) = (self.blocks.len(), function.scan(label, tapes));
        self.variables = self.variables.max(function.variables as usize);
        for (id, block) in &function.blocks {
            let start = self.operations.next_key();
            self.blocks.push(start);
            for step in &block.steps {
                let operation = Operation::of(step, tapes)
                    .unwrap_or_else(|| Operation::Step(push(&mut self.steps, step.clone())));
                self.operations.push(operation);
            }
            if let Some(scan) = scan.as_ref().filter(|scan| scan.arm == id) {
                let mut members = [false; 256];
                scan.set.iter().for_each(|byte| members[byte as usize] = true);
                let skip = SkipLoop { tape: scan.tape, members, blocks: [start; 2] };
                self.operations.push(Operation::Skip(push(&mut self.skips, skip)));
            }
            let operation = self.end(&block.end, function, first);
            self.operations.push(operation);
            self.fuse(start);
        }
        self.entries[label] = self.blocks[self.blocks.len() - 1];
        if let (Some(_), Some(skip)) = (scan, self.skips.last_mut()) {
            skip.blocks[1] = self.entries[label];
        }
        self.functions[label] = first as u32..self.blocks.len() as u32;
        self.counts.resize(self.operations.len(), 0);
    }

    /// Joins the operations from `start` on, which are the last, to those after them.
    fn fuse(&mut self, start: Address) {
        for first in (start.index()..self.operations.len() - 1).map(Address::new) {
            if let Some(fused) =
                Operation::fused(&self.operations.as_values_slice()[first.index()..])
            {
                self.operations[first] = fused;
            }
        }
    }

    /// The last operation for `end`. The function's blocks start at `first` in `self.blocks`.
    fn end(&mut self, end: &End, function: &Function, first: usize) -> Operation {
        match *end {
            End::Jump { target, ref arguments } => {
                passing(arguments, function.variables, |to, value| self.assign(to, value));
                Operation::Jump(target)
            }
            End::Resume { continuation, selector, ref arguments } => {
                let value = match continuation {
                    Operand::Var(var) if var.index() >= arguments.len() => var,
                    _ => {
                        let spare = Var::from_u32(function.variables.max(arguments.len() as u32));
                        self.assign(spare, continuation);
                        spare
                    }
                };
                let unused = function.variables.max(value.as_u32() + 1);
                passing(arguments, unused, |to, value| self.assign(to, value));
                Operation::Choose { value, selector }
            }
            End::Trick { value, selector, .. } => Operation::Choose { value, selector },
            End::Switch(ref switch) => self.switch(switch, first),
            End::Halt(ref results) => Operation::Halt(push(&mut self.halts, results.clone())),
            End::Leave => Operation::Leave,
        }
    }

    fn assign(&mut self, to: Var, value: Operand) {
        self.variables = self.variables.max(to.index() + 1);
        match value {
            Operand::Var(from) if from == to => {}
            Operand::Var(from) => _ = self.operations.push(Operation::Copy { to, from }),
            Operand::Const(it) => _ = self.operations.push(Operation::Set { to, value: it.value }),
        }
    }

    fn switch(&mut self, switch: &Switch, first: usize) -> Operation {
        let address = |block: BlockId| self.blocks[first + block.index()];
        let (low, high) = switch.bounds();
        if high.abs_diff(low) >= LONGEST_TABLE {
            return Operation::Search(push(&mut self.searches, (switch.clone(), first)));
        }
        let default = address(switch.default);
        let mut targets = vec![default; high.abs_diff(low) as usize + 1];
        for case in &switch.cases {
            targets[case.low.abs_diff(low) as usize..=case.high.abs_diff(low) as usize]
                .fill(address(case.block));
        }
        let table = push(&mut self.tables, JumpTable { low, targets: targets.into(), default });
        Operation::Table { value: switch.value, table }
    }

    /// Notes that `selector` goes to `target` on `number`, and on its other numbers near that.
    pub fn choose(&mut self, selector: Selector, number: i64, target: &Target) {
        let Some(index) = usize::try_from(number).ok().filter(|&it| it < LONGEST_ROW) else {
            return;
        };
        let address = self.operations.push(Operation::Jump(target.label));
        self.counts.push(1);
        self.chosen.push((selector, target.label, address));
        let row = &mut self.rows[selector];
        if row.len() <= index {
            row.resize((index + 1).next_multiple_of(32), Address::NONE);
        }
        let last = row.len() as i64 - 1;
        for &(low, high) in target.numbers.ranges().iter().filter(|it| it.1 >= 0 && it.0 <= last) {
            row[low.max(0) as usize..=high.min(last) as usize].fill(address);
        }
    }

    /// Adds the counts to `profile`, and sets them to 0 here.
    pub fn drain_counts(&mut self, profile: &mut Profile) {
        let mut take = |total: &mut u32, address: Address| {
            *total = total.saturating_add(std::mem::take(&mut self.counts[address.index()]));
        };
        for (label, range) in self.functions.iter().filter(|(_, range)| !range.is_empty()) {
            let (totals, blocks) =
                (&mut profile.blocks[label], &self.blocks[range.start as usize..]);
            totals.resize(range.len(), 0);
            totals.iter_mut().zip(blocks).for_each(|(total, &address)| take(total, address));
        }
        for &(selector, label, address) in &self.chosen {
            take(profile.choices.entry((selector, label)).or_default(), address);
        }
    }
}
