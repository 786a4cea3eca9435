//! The hub: one jump table through which machine code is entered, and through which code that is
//! not known to be hot makes its large choices.
//!
//! Cranelift's time grows with the edges of the graph. A large program has far fewer different arms
//! than edges to them, so each different arm is compiled once, behind the hub, and a switch looks up
//! the arm's number in a table. The variables that an arm needs are passed through the context.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{self, InstBuilder};
use cranelift_entity::EntityRef;
use lrmix_specializer::IntSet;
use lrmix_specializer::residual::{Block, BlockId, End, Function, Label, Step, Var};
use rustc_hash::FxHashMap;

use super::{Lowering, Path, arguments};
use crate::Error;
use crate::context::{self, Field};

/// A switch with fewer arms than this to share makes its own choice.
const FEWEST_SHARED: usize = 3;
/// The most entries in a table of arms.
const LONGEST_TABLE: u64 = 1 << 14;

pub struct Hub<'a> {
    /// Takes the fuel, the heads and a number, and goes to the block with that number.
    block: ir::Block,
    /// The block for each number: the entries of the functions, then the shared arms.
    targets: Vec<ir::Block>,
    arms: FxHashMap<&'a Block, usize>,
    /// The shared arms that are still to be lowered.
    pending: Vec<(Label, &'a Function, BlockId, ir::Block)>,
}

impl Hub<'_> {
    pub fn new(block: ir::Block) -> Self {
        Self { block, targets: Vec::new(), arms: FxHashMap::default(), pending: Vec::new() }
    }
}

impl<'a> Lowering<'a> {
    /// Fills the first block, and gives each function of `group` its number.
    pub(super) fn prologue(&mut self, entry: ir::Value, group: &[Label]) {
        self.hub.block = self.state_block(1);
        let mut state = vec![self.word(context::FUEL)];
        state
            .extend(self.fuel.moving.clone().into_iter().map(|tape| self.field(tape, Field::Head)));
        state.push(self.cursor.ins().uextend(ir::types::I64, entry));
        self.cursor.ins().jump(self.hub.block, &arguments(&state));
        self.hub.targets = group.iter().map(|_| self.new_block()).collect();
    }

    /// Lowers the hub and all that lies behind it, once every function has been lowered.
    pub(super) fn finish_hub(&mut self, group: &[Label]) -> Result<(), Error> {
        let values = self.parameters(self.hub.block);
        let (&number, state) = values.split_last().expect("the hub takes a number");
        self.begin(self.hub.block);
        let index = self.cursor.ins().ireduce(I32, number);
        let targets = std::mem::take(&mut self.hub.targets);
        self.jump_table(index, &targets, targets[0]);
        for (label, &stub) in group.iter().zip(&targets) {
            self.begin(stub);
            let mut values = state.to_vec();
            values.extend(
                (0..self.residual.functions[label].parameters)
                    .map(|index| self.passed(Var::from_u32(index))),
            );
            self.cursor.ins().jump(self.bodies[label], &arguments(&values));
            self.cursor.func.layout.set_cold(stub);
        }
        for (label, function, arm, block) in std::mem::take(&mut self.hub.pending) {
            self.begin(block);
            // The functions that share the arm may not agree on whether its jump counts.
            let mut path = Path { always_counts: true, ..self.path(state) };
            for &var in &function.blocks[arm].live {
                path.assign(var, self.passed(var), (i64::MIN, i64::MAX));
            }
            self.block(label, function, arm, path)?;
        }
        Ok(())
    }

    fn passed(&mut self, var: Var) -> ir::Value {
        self.values = self.values.max(var.index() + 1);
        self.word(context::values(self.tapes.len()) + var.index())
    }

    fn pass(&mut self, var: Var, value: ir::Value) {
        self.values = self.values.max(var.index() + 1);
        self.set_word(context::values(self.tapes.len()) + var.index(), value);
    }

    /// Whether `block` can be compiled apart from what leads to it: it is a leaf, and if it can
    /// stop, it has a checkpoint of its own. A loop stays in its function.
    fn can_share(&self, label: Label, block: &Block) -> bool {
        let can_stop = |step: &Step| match *step {
            Step::Read { tape, .. } => self.tapes[tape].is_input(),
            Step::Seek { .. }
            | Step::Load { .. }
            | Step::Store { .. }
            | Step::Call { .. }
            | Step::Yield(_) => true,
            _ => false,
        };
        let mut before_checkpoint =
            block.steps.iter().take_while(|step| !matches!(step, Step::Checkpoint(_)));
        matches!(block.end, End::Jump { target, .. } if target != label)
            && !before_checkpoint.any(can_stop)
    }

    /// Sends the `arms` that can be shared through the hub, and leaves the others in the list.
    pub(super) fn share_arms(
        &mut self,
        label: Label,
        function: &'a Function,
        value: ir::Value,
        arms: &mut Vec<(IntSet, BlockId)>,
        path: &Path,
    ) {
        let is_shared = |(set, arm): &(IntSet, BlockId)| {
            set.len() < LONGEST_TABLE && self.can_share(label, &function.blocks[*arm])
        };
        let bounds = |arms: &mut dyn Iterator<Item = &(IntSet, BlockId)>| {
            IntSet::from_ranges(arms.filter_map(|arm| arm.0.bounds())).bounds()
        };
        let Some((low, high)) = bounds(&mut arms.iter().filter(|arm| is_shared(arm))) else {
            return;
        };
        // The hub expects heads that are known not to be before their tapes.
        let is_settled = path.heads.iter().enumerate().all(|(tape, head)| {
            head.moved >= head.not_below || !self.checks_start(EntityRef::new(tape))
        });
        if !is_settled
            || high.abs_diff(low) >= LONGEST_TABLE
            || arms.iter().filter(|arm| is_shared(arm)).count() < FEWEST_SHARED
        {
            return;
        }
        let (first, last) = bounds(&mut arms.iter()).unwrap_or((low, high));
        let (low, high) = if first >= 0 && last < 256 { (0, last) } else { (low, high) };
        let (shared, mut own): (Vec<_>, Vec<_>) = arms.drain(..).partition(is_shared);
        // The number 0 is the first entry, which no arm has, so it stands for the arms that stay.
        let mut numbers = vec![0; high.abs_diff(low) as usize + 1];
        let mut live = Vec::new();
        for (set, arm) in shared {
            let number = self.number(label, function, arm);
            set.iter().for_each(|member| numbers[member.abs_diff(low) as usize] = number as i64);
            live.extend_from_slice(&function.blocks[arm].live);
        }
        live.sort_unstable();
        live.dedup();
        let (index, rest) = (self.subtract(value, low), self.new_block());
        if !own.is_empty() && (first < low || last > high) {
            let is_outside = self.cursor.ins().icmp_imm_s(
                IntCC::UnsignedGreaterThan,
                index,
                high.wrapping_sub(low),
            );
            self.bail_if(is_outside, rest, &[]);
        }
        let number = self.entry(&numbers, index);
        live.into_iter().for_each(|var| self.pass(var, path.variable(var).0));
        let mut state = self.state(path);
        state.push(number);
        if own.is_empty() {
            self.cursor.ins().jump(self.hub.block, &arguments(&state));
        } else {
            self.cursor.ins().brif(number, self.hub.block, &arguments(&state), rest, &[]);
            self.begin(rest);
        }
        arms.append(&mut own);
    }

    /// The hub's number for `arm`.
    fn number(&mut self, label: Label, function: &'a Function, arm: BlockId) -> usize {
        let block = &function.blocks[arm];
        if let Some(&known) = self.hub.arms.get(block) {
            return known;
        }
        let (number, target) = (self.hub.targets.len(), self.new_block());
        self.hub.targets.push(target);
        self.hub.pending.push((label, function, arm, target));
        self.hub.arms.insert(block, number);
        number
    }
}
