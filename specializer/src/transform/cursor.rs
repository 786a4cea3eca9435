//! Where the unfolder is in the function that it copies, and how the interpreter could get there.

use std::sync::Arc;

use cranelift_entity::EntityRef;
use smallvec::SmallVec;

use crate::operand::{Operand, Var};
use crate::residual::build::{live_at_end, pass_backwards};
use crate::residual::code::{BlockId, Checkpoint, Function, Label, Operands, Position, Step};
use crate::residual::path::Path;
use crate::tape::TapeId;

/// A place in the source function, and the path that copies it.
pub struct Cursor<'a> {
    pub path: Path<'a>,
    pub label: Label,
    pub function: &'a Function,
    pub block: BlockId,
    /// What each of the source function's variables is in the copy.
    pub variables: SmallVec<[Operand; 8]>,
    pub unfolded: SmallVec<[Label; 8]>,
    /// Whether each function unfolded so far has no other copy.
    pub is_only_copy: bool,
    pub has_consumed_input: bool,
    /// The earliest place since the last side effect, and its checkpoint if that has been emitted.
    restart: (Position, SmallVec<[(TapeId, i32); 4]>),
    is_checkpointed: bool,
    pub tests: u32,
    pub weight: f32,
}

impl Clone for Cursor<'_> {
    fn clone(&self) -> Self {
        Self {
            path: self.path.clone(),
            variables: SmallVec::from_slice(&self.variables),
            unfolded: SmallVec::from_slice(&self.unfolded),
            restart: (self.restart.0, SmallVec::from_slice(&self.restart.1)),
            ..*self
        }
    }
}

impl<'a> Cursor<'a> {
    /// A cursor at the start of `function`, whose copy `path` emits.
    pub fn new(path: Path<'a>, label: Label, function: &'a Function, weight: f32) -> Self {
        let block = function.entry();
        Self {
            path,
            label,
            block,
            variables: (0..function.variables)
                .map(|index| Operand::Var(Var::from_u32(index)))
                .collect(),
            function,
            unfolded: SmallVec::from_slice(&[label]),
            is_only_copy: true,
            has_consumed_input: false,
            restart: (Position { label, block, step: 0 }, SmallVec::new()),
            is_checkpointed: false,
            tests: 0,
            weight,
        }
    }

    pub fn operand(&self, operand: Operand) -> Operand {
        operand.as_var().map_or(operand, |var| self.variables[var.index()])
    }

    pub fn operands(&self, operands: &[Operand]) -> Operands {
        operands.iter().map(|&operand| self.operand(operand)).collect()
    }

    pub fn restart_at(&mut self, step: usize) {
        self.restart = (
            Position { label: self.label, block: self.block, step: step as u32 },
            self.path.all_pending(),
        );
        self.is_checkpointed = false;
    }

    pub fn enter(&mut self, label: Label, function: &'a Function, arguments: &[Operand]) {
        self.variables.clear();
        self.variables.extend_from_slice(arguments);
        self.variables.resize(function.variables as usize, 0.into());
        (self.label, self.block, self.function) = (label, function.entry(), function);
        self.unfolded.push(label);
        self.restart_at(0);
    }

    pub fn checkpoint(&mut self) {
        if std::mem::replace(&mut self.is_checkpointed, true) {
            return;
        }
        let (position, moves) = self.restart.clone();
        let block = &self.function.blocks[position.block];
        let live = if position.step == 0 {
            block.live.clone()
        } else {
            let mut live = live_at_end(&block.end, |next| &self.function.blocks[next]);
            for step in block.steps[position.step as usize..].iter().rev() {
                pass_backwards(step, &mut live);
            }
            live
        };
        let variables = live.into_iter().map(|var| (var, self.variables[var.index()])).collect();
        self.path.steps.push(Step::Checkpoint(Arc::new(Checkpoint { position, variables, moves })));
    }
}
