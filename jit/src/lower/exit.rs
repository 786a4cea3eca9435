//! Jumps between functions, the counting of fuel, and the ways out of machine code.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};
use cranelift_entity::EntityRef;
use lrmix_specializer::residual::{Label, Operand};
use lrmix_specializer::tape::TapeId;
use smallvec::SmallVec;

use super::{Head, Lowering, Path, arguments, invalid};
use crate::Error;
use crate::context::{self, Field};
use crate::exit::{Exit, Restart};

type Values = SmallVec<[ir::Value; 8]>;

impl Lowering<'_> {
    /// The number of values that every jump passes: the fuel and the moving heads, or none.
    pub(super) fn registers(&self) -> usize {
        if self.is_compact { 0 } else { 1 + self.fuel.moving.len() }
    }

    /// Where the context keeps those values while machine code is not running.
    pub(super) fn register_words(&self) -> Vec<usize> {
        let heads = self.fuel.moving.iter().map(|&tape| context::field(tape, Field::Head));
        [context::FUEL].into_iter().chain(heads).take(self.registers()).collect()
    }

    /// The values that a jump from `path` passes, with the heads `moved` or not. What is not passed
    /// is stored.
    fn state(&mut self, path: &Path, moved: bool) -> Values {
        let mut state: Values = path.fuel.into_iter().collect();
        for (tape, head) in
            path.heads.iter().enumerate().map(|(tape, head)| (TapeId::new(tape), head))
        {
            let distance = if moved { head.moved } else { 0 };
            if head.address.is_some() || distance != 0 {
                let address = self.address(path, tape, distance);
                if self.is_compact {
                    self.set_word(context::field(tape, Field::Head), address)
                } else {
                    state.push(address)
                }
            }
        }
        state
    }

    /// A path that starts with the values that a jump passes.
    pub(super) fn path(&self, state: &[ir::Value]) -> Path {
        let state = &state[..self.registers()];
        let mut heads = SmallVec::from_elem(Head::default(), self.tapes.len());
        for (tape, &address) in self.fuel.moving.iter().zip(state.iter().skip(1)) {
            heads[tape.index()] = Head { address: Some(address), ..Head::default() };
        }
        Path {
            fuel: state.first().copied(),
            heads,
            variables: SmallVec::new(),
            checkpoint: None,
            is_noted: false,
        }
    }

    /// Fills the block that stores what jumps pass, and returns.
    pub(super) fn finish_epilogue(&mut self) {
        let state = self.parameters(self.epilogue);
        self.cold(self.epilogue, move |lowering| {
            let words = lowering.register_words();
            words.into_iter().zip(state).for_each(|(word, value)| lowering.set_word(word, value));
            lowering.builder.ins().return_(&[]);
        });
    }

    /// Makes `exit` the one that is taken if the code returns.
    fn note(&mut self, exit: Exit) {
        let number = self.constant(self.exits.len() as i64);
        self.set_word(context::EXIT, number);
        self.exits.push(exit);
    }

    /// Ends the current block by leaving through `exit`, with the fuel and the heads in `state`.
    fn exit(&mut self, exit: Exit, state: &[ir::Value], values: &[ir::Value]) {
        values.iter().enumerate().for_each(|(index, &value)| self.set_argument(index, value));
        self.note(exit);
        self.builder.ins().jump(self.epilogue, &arguments(state));
    }

    pub(super) fn halt(&mut self, path: &Path, results: &[Operand]) {
        let (state, values) = (
            self.state(path, true),
            results.iter().map(|&result| self.operand(path, result)).collect::<Values>(),
        );
        self.exit(Exit::Halt(values.len() as u32), &state, &values);
    }

    /// A block that reports a fault. The run is over then, so the heads are not saved.
    pub(super) fn fault(&mut self, exit: Exit) -> ir::Block {
        let key = if let Exit::OutOfBounds(tape) = exit { Some(tape) } else { None };
        if let Some(&known) = self.faults.get(&key).filter(|_| key.is_some()) {
            return known;
        }
        let block = self.builder.create_block();
        self.cold(block, move |lowering| {
            lowering.note(exit);
            lowering.builder.ins().return_(&[]);
        });
        self.faults.insert(key, block);
        block
    }

    /// Ends the current block with a jump to `target`. An operand that is absent is in the context already.
    pub(super) fn jump(
        &mut self,
        path: &Path,
        target: Label,
        operands: &[Option<Operand>],
        counts: bool,
    ) -> Result<(), Error> {
        let mut values = self.state(path, true);
        self.values = self.values.max(operands.len());
        for (index, operand) in
            operands.iter().enumerate().filter_map(|(index, operand)| Some((index, (*operand)?)))
        {
            let value = self.operand(path, operand);
            if self.is_compact { self.set_argument(index, value) } else { values.push(value) }
        }
        for (index, tape) in self.fuel.moving.clone().into_iter().enumerate() {
            let head = path.heads[tape.index()];
            if head.moved < head.not_below {
                let address =
                    if self.is_compact { self.field(tape, Field::Head) } else { values[1 + index] };
                let (start, departure) =
                    (self.field(tape, Field::Start), self.departure(target, operands.len())?);
                let is_outside = self.builder.ins().icmp(IntCC::SignedLessThan, address, start);
                self.bail_if(is_outside, departure, &values);
            }
        }
        let next = match self.bodies.get(&target) {
            None => self.departure(target, operands.len())?,
            Some(_) if counts && self.is_compact => {
                self.note(Exit::Jump { target, arguments: operands.len() as u32 });
                values.push(self.constant(self.hub.entries[&target] as i64));
                self.hub.counter
            }
            Some(_) if counts => self.counter(target, operands.len())?,
            Some(&body) => body,
        };
        self.builder.ins().jump(next, &arguments(&values));
        Ok(())
    }

    /// A block with the parameters of `target` that leaves for it.
    fn departure(&mut self, target: Label, arguments: usize) -> Result<ir::Block, Error> {
        match self.departures.get(&target) {
            Some(&(known, count)) if count == arguments => return Ok(known),
            Some(_) => return Err(invalid("jumps to one function disagree")),
            None => {}
        }
        let block = self.function_block(arguments);
        let values = self.parameters(block);
        self.cold(block, move |lowering| {
            let (state, values) = values.split_at(lowering.registers());
            lowering.exit(Exit::Jump { target, arguments: arguments as u32 }, state, values)
        });
        self.departures.insert(target, (block, arguments));
        Ok(block)
    }

    /// A block with the parameters of `target` that uses one unit of fuel and goes there.
    fn counter(&mut self, target: Label, count: usize) -> Result<ir::Block, Error> {
        if let Some(&known) = self.counters.get(&target) {
            return Ok(known);
        }
        let (block, departure, body) =
            (self.function_block(count), self.departure(target, count)?, self.bodies[&target]);
        let mut values = self.parameters(block);
        self.aside(block, move |lowering| {
            values[0] = lowering.builder.ins().iadd_imm_s(values[0], -1);
            lowering.builder.ins().brif(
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

    /// The block that leaves through the path's last checkpoint. Compact code prepares for leaving
    /// on the path itself, and so needs no block of its own for it.
    pub(super) fn leave(&mut self, path: &mut Path) -> Result<ir::Block, Error> {
        let index =
            path.checkpoint.ok_or_else(|| invalid("a step that can stop has no checkpoint"))?;
        if self.is_compact
            && self.checkpoints[index].path.heads.iter().all(|head| head.address.is_none())
        {
            if !std::mem::replace(&mut path.is_noted, true) {
                self.note_checkpoint(index);
            }
            return Ok(self.epilogue);
        }
        if let Some(known) = self.checkpoints[index].block {
            return Ok(known);
        }
        let block = self.builder.create_block();
        self.checkpoints[index].block = Some(block);
        self.cold(block, move |lowering| {
            let state = lowering.state(&lowering.checkpoints[index].path.clone(), false);
            lowering.note_checkpoint(index);
            lowering.builder.ins().jump(lowering.epilogue, &arguments(&state));
        });
        Ok(block)
    }

    fn note_checkpoint(&mut self, index: usize) {
        let (checkpoint, path) =
            (self.checkpoints[index].checkpoint, &self.checkpoints[index].path);
        let moved = self.fuel.moving.iter().map(|&tape| (tape, path.heads[tape.index()].moved));
        let word = |var| context::variable(self.tapes.len(), var);
        let restart = Restart::new(checkpoint, moved, word);
        let saved: SmallVec<[_; 4]> = checkpoint
            .variables
            .iter()
            .filter_map(|(_, value)| value.as_var())
            .map(|var| (var, path.variable(var).0))
            .collect();
        saved.into_iter().for_each(|(var, value)| self.set_variable(var, value));
        self.note(Exit::Checkpoint(restart));
    }
}
