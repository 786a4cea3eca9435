//! The ways out of machine code, and the blocks that count fuel on the way round a loop.

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use cranelift_entity::EntityRef;
use lrmix_specializer::residual::Label;

use super::{Exit, Lowering, Path, arguments, invalid};
use crate::Error;
use crate::context::{self, Field};

impl Lowering<'_> {
    pub(super) fn epilogue(&mut self) {
        let block = self.epilogue;
        let mut parameter = |kind| self.cursor.func.dfg.append_block_param(block, kind);
        let (state, exit): (Vec<_>, _) =
            ((0..=self.fuel.moving.len()).map(|_| parameter(I64)).collect(), parameter(I32));
        self.cold(block, |lowering| {
            lowering.set_word(context::FUEL, state[0]);
            for (tape, &address) in lowering.fuel.moving.clone().into_iter().zip(&state[1..]) {
                lowering.set_word(context::field(tape, Field::Head), address);
            }
            lowering.cursor.ins().return_(&[exit]);
        });
    }

    /// Ends the current block by leaving through `exit`, with the fuel and the heads in `state`.
    pub(super) fn exit(&mut self, exit: Exit, state: &[ir::Value], values: &[ir::Value]) {
        let first = context::values(self.tapes.len());
        values.iter().enumerate().for_each(|(index, &value)| self.set_word(first + index, value));
        self.values = self.values.max(values.len());
        let mut passed = arguments(state);
        passed.push(self.cursor.ins().iconst(I32, self.exits.len() as i64).into());
        self.exits.push(exit);
        self.cursor.ins().jump(self.epilogue, &passed);
    }

    /// A block that reports a fault. The run is over then, so the heads are not saved.
    pub(super) fn fault(&mut self, exit: Exit) -> ir::Block {
        let key = if let Exit::OutOfBounds(tape) = exit { Some(tape) } else { None };
        if let Some(&known) = self.faults.get(&key).filter(|_| key.is_some()) {
            return known;
        }
        let block = self.new_block();
        self.cold(block, |lowering| {
            let number = lowering.cursor.ins().iconst(I32, lowering.exits.len() as i64);
            lowering.exits.push(exit);
            lowering.cursor.ins().return_(&[number]);
        });
        self.faults.insert(key, block);
        block
    }

    /// A block with the parameters of `target` that leaves for it.
    pub(super) fn departure(
        &mut self,
        target: Label,
        arguments: usize,
    ) -> Result<ir::Block, Error> {
        let count = 1 + self.fuel.moving.len();
        if let Some(&known) = self.departures.get(&target) {
            return if self.parameters(known).len() == count + arguments {
                Ok(known)
            } else {
                Err(invalid("jumps to one function disagree"))
            };
        }
        let block = self.state_block(arguments);
        let values = self.parameters(block);
        self.cold(block, |lowering| {
            lowering.exit(Exit::Jump { target, arguments }, &values[..count], &values[count..])
        });
        self.departures.insert(target, block);
        Ok(block)
    }

    /// A block with the parameters of `target` that uses one unit of fuel and goes there.
    pub(super) fn counter(&mut self, target: Label, count: usize) -> Result<ir::Block, Error> {
        if let Some(&known) = self.counters.get(&target) {
            return Ok(known);
        }
        let (block, departure, body) =
            (self.state_block(count), self.departure(target, count)?, self.bodies[&target]);
        let mut values = self.parameters(block);
        self.aside(block, |lowering| {
            values[0] = lowering.cursor.ins().iadd_imm_s(values[0], -1);
            lowering.cursor.ins().brif(
                values[0],
                body,
                &arguments(&values),
                departure,
                &arguments(&values),
            );
        });
        self.counters.insert(target, block);
        Ok(block)
    }

    /// The block that leaves through the path's last checkpoint.
    pub(super) fn leave(&mut self, path: &Path) -> Result<ir::Block, Error> {
        let index =
            path.checkpoint.ok_or_else(|| invalid("a step that can stop has no checkpoint"))?;
        if let Some(known) = self.checkpoints[index].block {
            return Ok(known);
        }
        let (block, checkpoint, path) = (
            self.new_block(),
            self.checkpoints[index].checkpoint,
            self.checkpoints[index].path.clone(),
        );
        self.checkpoints[index].block = Some(block);
        let moved = self.fuel.moving.iter().map(|&tape| (tape, path.heads[tape.index()].moved));
        let moves = moved
            .chain(checkpoint.moves.iter().map(|&(tape, by)| (tape, by.into())))
            .filter(|&(_, by)| by != 0)
            .collect();
        let variables = checkpoint.variables.iter().map(|&(var, _)| var).collect();
        self.cold(block, |lowering| {
            let state: Vec<_> = [path.fuel]
                .into_iter()
                .chain(path.heads.iter().filter_map(|head| head.address))
                .collect();
            let values: Vec<_> = checkpoint
                .variables
                .iter()
                .map(|&(_, value)| lowering.operand(&path, value))
                .collect();
            lowering.exit(
                Exit::Checkpoint { position: checkpoint.position, variables, moves },
                &state,
                &values,
            );
        });
        Ok(block)
    }
}
