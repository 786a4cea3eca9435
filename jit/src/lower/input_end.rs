//! Goes on where a read finds the end of a closed input.
//!
//! Otherwise that is left to the interpreter, which costs a short run more than all its other work.
//! The value there is a constant, so the switch on it folds, and the usual path knows no less.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};
use lrmix_specializer::residual::{Block, End, Residual, Step, Var};
use lrmix_specializer::tape::{Role, Width};

use super::{Lowering, Path};
use crate::Error;
use crate::context::{self, Field};

/// The code is worth making once the profile has seen about so many runs end.
const MANY_RUNS: f32 = 4.0;
/// Each read copies the arm that the end takes, with the reads in it, so a chain of them would double
/// the code at every link. A function gets at most about so many times its own blocks.
pub(super) const MOST_COPIES: usize = 4;

/// Whether runs of `residual` reach their ends so often that it should have code for that.
pub(super) fn ends_often(residual: &Residual) -> bool {
    let blocks = residual.functions.values().flat_map(|function| function.blocks.values());
    let halts = blocks.filter(|block| matches!(block.end, End::Halt(_)));
    !residual.is_compact && halts.map(|block| block.weight).sum::<f32>() >= MANY_RUNS
}

/// A way past the end of an input that is still to be lowered.
pub(super) struct Beyond {
    block: ir::Block,
    path: Path,
    var: Var,
    value: i64,
}

impl Lowering<'_> {
    /// The steps of `block` before a last one that reads the byte for its switch, and that one.
    pub(super) fn split_off_read<'b>(&self, block: &'b Block) -> (&'b [Step], &'b [Step]) {
        let is_split = match (block.steps.last(), &block.end) {
            (Some(&Step::Read { to, tape, .. }), End::Switch(switch)) => {
                self.follows_ends && switch.value == to && self.tapes[tape].width == Width::U8
            }
            _ => false,
        };
        block.steps.split_at(block.steps.len() - usize::from(is_split))
    }

    /// Checks `read` against the end of its input, unless an earlier check covers it.
    pub(super) fn check_end(&mut self, read: &[Step], path: &mut Path) -> Option<Beyond> {
        let &[Step::Read { to, tape, offset }] = read else { return None };
        let Role::Input { beyond } = self.tapes[tape].role else { return None };
        let head = path.head(tape);
        let cell = head.moved + i64::from(offset);
        if head.highest >= Some(cell) {
            return None;
        }
        let (address, end) = (self.address(path, tape, cell), self.field(tape, Field::End));
        let is_outside = self.builder.ins().icmp(IntCC::SignedGreaterThanOrEqual, address, end);
        let block = self.builder.create_block();
        self.bail_if(is_outside, block, &[]);
        let beyond = Beyond { block, path: path.clone(), var: to, value: beyond };
        path.head(tape).highest = Some(cell);
        Some(beyond)
    }

    /// Starts the block of `beyond`, and gives the path on which its read has been made, unless
    /// the function has grown so much that this is left to the interpreter.
    pub(super) fn read_beyond(&mut self, beyond: Beyond) -> Result<Option<Path>, Error> {
        let Beyond { block, mut path, var, value } = beyond;
        self.builder.switch_to_block(block);
        self.builder.set_cold_block(block);
        let leave = self.leave(&mut path)?;
        if self.spare_blocks == 0 {
            self.builder.ins().jump(leave, &[]);
            return Ok(None);
        }
        let is_open = self.word(context::open(self.tapes.len()));
        self.bail_if(is_open, leave, &[]);
        path.assign(var, self.constant(value), (value, value));
        Ok(Some(path))
    }
}
