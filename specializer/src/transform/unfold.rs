//! Copies a residual function and unfolds the calls that are worth it.
//!
//! The copy is emitted along a [`Path`], so an unfolded callee folds against what its caller
//! knows. A switch on a variable that the enclosing switch has just tested joins that switch, with
//! the steps between them copied into its arms. Thus a chain of calls that each test one value
//! becomes one test.

use std::sync::Arc;

use cranelift_entity::{EntityRef, SecondaryMap};

use super::Plan;
use super::cursor::Cursor;
use super::policy::{Policy, is_trivial};
use super::tabulate::tabulate;
use crate::residual::build::{Arms, Builder};
use crate::residual::path::Path;
use crate::residual::*;
use crate::tape::Declarations;
use crate::{Error, IntSet, Specializer};

pub struct Unfolder<'a> {
    specializer: &'a mut Specializer,
    plan: &'a Plan<'a>,
    policy: &'a Policy<'a>,
    tapes: Declarations,
    covered: SecondaryMap<Label, bool>,
    builder: Builder,
}

/// The switch whose arms are being collected.
struct Open {
    value: Option<Var>,
    arms: Arms,
}

impl<'a> Unfolder<'a> {
    pub fn new(
        specializer: &'a mut Specializer,
        plan: &'a Plan<'a>,
        policy: &'a Policy<'a>,
    ) -> Self {
        let tapes = Arc::clone(specializer.linked().program().tapes());
        Self {
            specializer,
            plan,
            policy,
            tapes,
            covered: SecondaryMap::new(),
            builder: Builder::default(),
        }
    }

    pub fn tapes(&self) -> &Declarations {
        &self.tapes
    }

    /// Whether `label` has been copied, on its own or into another function.
    pub fn is_covered(&self, label: Label) -> bool {
        self.covered[label]
    }

    /// The improved copy of the function at `label`.
    pub fn function(&mut self, label: Label) -> Result<Function, Error> {
        let (source, tapes) = (self.specializer.function(label)?, Arc::clone(&self.tapes));
        let (parameters, weight) =
            (source.parameters, self.policy.count(label, source.entry()) as f32);
        let path = Path::new(
            &tapes,
            self.specializer.options().known_cells,
            parameters,
            self.policy.assumption(&source),
        );
        self.covered[label] = true;
        let mut open = Open { value: None, arms: Arms::new() };
        self.copy(Cursor::new(path, label, source, weight), &mut open)?;
        Ok(self.builder.finish(open.arms[0].1, parameters, None))
    }

    /// Copies from `cursor` on, and adds the result to the arms of `open`.
    fn copy(&mut self, mut cursor: Cursor<'_>, open: &mut Open) -> Result<(), Error> {
        loop {
            let function = Arc::clone(&cursor.function);
            let block = &function.blocks[cursor.block];
            block
                .steps
                .iter()
                .enumerate()
                .for_each(|(index, step)| self.copy_step(&mut cursor, index, step));
            let (target, arguments) = match &block.end {
                End::Jump { target, arguments } => (*target, cursor.operands(arguments)),
                End::Switch(switch) => {
                    let value = cursor.variables[switch.value.index()];
                    let arms = value
                        .as_var()
                        .map(|var| switch.arms(&cursor.path.domain(var)))
                        .unwrap_or_default();
                    cursor.block = match (value, &arms[..]) {
                        (Operand::Const(constant), _) => switch.target(constant.value),
                        (_, &[(_, only)]) => only,
                        (Operand::Var(value), _) => {
                            return self.copy_switch(cursor, value, arms, open);
                        }
                    };
                    if self.policy.is_cold(self.policy.count(cursor.label, cursor.block)) {
                        self.leave(cursor, open);
                        return Ok(());
                    }
                    continue;
                }
                &End::Resume { continuation, selector, ref arguments } => {
                    let arguments = cursor.operands(arguments);
                    match cursor.operand(continuation) {
                        Operand::Var(continuation) => {
                            return self.copy_resume(
                                cursor,
                                continuation,
                                selector,
                                arguments,
                                open,
                            );
                        }
                        Operand::Const(constant) => {
                            match self.specializer.resume(constant.value, selector) {
                                Ok(target) => (target, arguments),
                                Err(_) => {
                                    self.give_up(
                                        cursor,
                                        End::Resume {
                                            continuation: Operand::Const(constant),
                                            selector,
                                            arguments,
                                        },
                                        open,
                                    );
                                    return Ok(());
                                }
                            }
                        }
                    }
                }
                End::Halt(_) if open.value.is_some() && self.policy.is_compact() => {
                    self.leave(cursor, open);
                    return Ok(());
                }
                End::Halt(values) => {
                    self.end(End::Halt(cursor.operands(values)), cursor, open);
                    return Ok(());
                }
                End::Leave => unreachable!("the specializer makes no such end"),
            };
            let target = self.policy.representative(target);
            if !self.policy.is_warm(target) {
                self.leave(cursor, open);
                return Ok(());
            }
            let callee = self.specializer.function(target)?;
            if !self.policy.should_unfold(
                self.specializer,
                &cursor,
                self.builder.len(),
                target,
                &callee,
                &arguments,
            )? {
                self.end(End::Jump { target, arguments }, cursor, open);
                return Ok(());
            }
            self.covered[target] = true;
            cursor.is_only_copy &= self.policy.is_single_use(target);
            if !self.plan.has_checkpoints() && self.specializer.is_memo(target) {
                cursor.path.steps.push(Step::Unfolded(target));
            }
            cursor.enter(target, callee, &arguments);
        }
    }

    fn copy_step(&self, cursor: &mut Cursor<'_>, index: usize, step: &Step) {
        let stops = match *step {
            Step::Read { tape, offset, .. } => {
                self.tapes[tape].is_input() && cursor.path.known_cell(tape, offset).is_none()
            }
            Step::Yield(_)
            | Step::Call { .. }
            | Step::Seek { .. }
            | Step::Load { .. }
            | Step::Store { .. } => true,
            _ => false,
        };
        if stops && self.plan.has_checkpoints() {
            if let Step::Yield(_) = step {
                cursor.path.settle();
                cursor.restart_at(index);
            }
            cursor.checkpoint();
        }
        let result = match *step {
            Step::Compute { operator, operands, .. } => {
                Some(cursor.path.compute(operator, operands.map(|operand| cursor.operand(operand))))
            }
            Step::Read { tape, offset, .. } => Some(cursor.path.read(tape, offset)),
            Step::Tell { tape, offset, .. } => Some(cursor.path.tell(tape, offset)),
            Step::Load { tape, position, .. } => {
                let position = cursor.operand(position);
                Some(cursor.path.define(|to| Step::Load { to, tape, position }))
            }
            Step::Call { primitive, ref arguments, .. } => {
                let arguments = cursor.operands(arguments);
                Some(cursor.path.define(|to| Step::Call { to, primitive, arguments }))
            }
            _ => None,
        };
        if let (Some(to), Some(result)) = (step.result(), result) {
            cursor.variables[to.index()] = result;
        }
        match *step {
            Step::Write { tape, offset, value } => {
                cursor.path.write(tape, offset, cursor.operand(value))
            }
            Step::Move { tape, by } => {
                cursor.has_consumed_input |= self.tapes[tape].is_input();
                cursor.path.shift(tape, by);
            }
            Step::Seek { tape, position } => cursor.path.seek(tape, cursor.operand(position)),
            Step::Store { tape, position, value } => {
                cursor.path.store(tape, cursor.operand(position), cursor.operand(value))
            }
            Step::Yield(ref values) => cursor.path.yield_values(cursor.operands(values)),
            _ => {}
        }
        if step.has_effect() {
            cursor.restart_at(index + 1);
        }
    }

    fn add(&mut self, path: &Path<'_>, block: BlockId, open: &mut Open) {
        open.arms.push((
            open.value.map(|value| IntSet::clone(&path.domain(value))).unwrap_or_default(),
            block,
        ));
    }

    fn end(&mut self, end: End, mut cursor: Cursor<'_>, open: &mut Open) {
        cursor.path.settle();
        let block = self.builder.block(std::mem::take(&mut cursor.path.steps), end, cursor.weight);
        self.add(&cursor.path, block, open);
    }

    /// Leaves the rest to the interpreter. An arm leaves from the checkpoint before its switch,
    /// without the steps that it has so far, so that all such arms are one.
    fn leave(&mut self, mut cursor: Cursor<'_>, open: &mut Open) {
        if open.value.is_some() {
            cursor.path.steps.clear();
        } else {
            cursor.checkpoint();
        }
        let block = self.builder.block(std::mem::take(&mut cursor.path.steps), End::Leave, 0.0);
        self.add(&cursor.path, block, open);
    }

    /// Ends with a call that is bound to fail, which the interpreter will report.
    fn give_up(&mut self, cursor: Cursor<'_>, call: End, open: &mut Open) {
        if self.plan.has_checkpoints() {
            self.leave(cursor, open)
        } else {
            self.end(call, cursor, open)
        }
    }

    /// Adds a switch on `value` to `open`. `arms` makes its arms from the cursor before it.
    fn switch<'c>(
        &mut self,
        mut cursor: Cursor<'c>,
        value: Var,
        open: &mut Open,
        arms: impl FnOnce(&mut Self, &Cursor<'c>, &mut Open) -> Result<(), Error>,
    ) -> Result<(), Error> {
        cursor.tests += 1;
        if open.value == Some(value) {
            return arms(self, &cursor, open);
        }
        if self.plan.has_checkpoints() {
            cursor.checkpoint();
        }
        let steps = std::mem::take(&mut cursor.path.steps);
        let mut inner = Open { value: Some(value), arms: Arms::new() };
        arms(self, &cursor, &mut inner)?;
        tabulate(&mut self.builder, value, cursor.path.unused(), &mut inner.arms);
        let is_all_left =
            inner.arms.iter().all(|&(_, block)| self.builder.get(block).end == End::Leave);
        if is_all_left && open.value.is_some() {
            self.leave(cursor, open);
            return Ok(());
        }
        let block = self.builder.switch(steps, value, &inner.arms, cursor.weight);
        self.add(&cursor.path, block, open);
        Ok(())
    }

    fn copy_switch(
        &mut self,
        cursor: Cursor<'_>,
        value: Var,
        arms: Arms,
        open: &mut Open,
    ) -> Result<(), Error> {
        let total: f32 =
            arms.iter().map(|&(_, block)| self.policy.count(cursor.label, block) as f32).sum();
        self.switch(cursor, value, open, |unfolder, cursor, open| {
            for (set, block) in arms {
                let count = unfolder.policy.count(cursor.label, block);
                if unfolder.policy.is_cold(count) {
                    open.arms.push((set, unfolder.builder.block(Vec::new(), End::Leave, 0.0)));
                    continue;
                }
                if let Some(jump) = unfolder.bare_jump(cursor, block) {
                    open.arms.push((set, unfolder.builder.block(Vec::new(), jump, 0.0)));
                    continue;
                }
                let mut arm = cursor.clone();
                (arm.block, arm.weight) = (block, cursor.weight * count as f32 / total.max(1.0));
                arm.path.narrow(value, set);
                unfolder.copy(arm, open)?;
            }
            Ok(())
        })
    }

    /// The copy of the arm `block`, if it only jumps and nothing is unfolded into it. Most arms of a
    /// large program are like that, and this spares them a cursor of their own.
    fn bare_jump(&self, cursor: &Cursor<'_>, block: BlockId) -> Option<End> {
        match &cursor.function.blocks[block] {
            Block { steps, end: End::Jump { target, arguments }, .. }
                if self.policy.is_compact() && steps.is_empty() && cursor.path.is_settled() =>
            {
                Some(End::Jump {
                    target: self.policy.representative(*target),
                    arguments: cursor.operands(arguments),
                })
            }
            _ => None,
        }
    }

    /// Turns a call to an unknown continuation into a switch over those that it can be.
    fn copy_resume(
        &mut self,
        cursor: Cursor<'_>,
        continuation: Var,
        selector: Selector,
        arguments: Operands,
        open: &mut Open,
    ) -> Result<(), Error> {
        let is_dispatcher = self.specializer.is_dispatcher(cursor.label);
        let (targets, has_dispatcher) = self.policy.targets(&cursor, selector, is_dispatcher);
        let dispatch = has_dispatcher.then(|| End::Jump {
            target: self.specializer.dispatcher(selector),
            arguments: [Operand::Var(continuation)]
                .into_iter()
                .chain(arguments.iter().copied())
                .collect(),
        });
        if let (Some(dispatch), []) = (&dispatch, targets) {
            self.end(dispatch.clone(), cursor, open);
            return Ok(());
        }
        let total: f32 = targets.iter().map(|target| target.count).sum();
        let is_exhaustive = self.plan.trusted && self.plan.profile.is_none();
        self.switch(cursor, continuation, open, |unfolder, cursor, open| {
            let domain = cursor.path.domain(continuation);
            let rest = domain.difference(&IntSet::from_ranges(
                targets.iter().flat_map(|target| target.numbers.ranges()).copied(),
            ));
            for target in targets {
                let numbers = target.numbers.intersection(&domain);
                if numbers.is_empty() {
                    continue;
                }
                let mut arm = cursor.clone();
                arm.weight *= target.count / total.max(1.0);
                arm.path.narrow(continuation, numbers);
                let callee = unfolder.specializer.function(target.label)?;
                if unfolder.plan.keep_memo_points
                    && is_trivial(&callee)
                    && !arm.unfolded.contains(&target.label)
                {
                    arm.enter(target.label, callee, &arguments);
                    unfolder.copy(arm, open)?;
                } else {
                    unfolder.end(
                        End::Jump { target: target.label, arguments: arguments.clone() },
                        arm,
                        open,
                    );
                }
            }
            if (!is_exhaustive || rest == *domain) && !rest.is_empty() {
                let mut arm = cursor.clone();
                arm.path.narrow(continuation, rest);
                arm.weight = 0.0;
                let continuation = Operand::Var(continuation);
                match dispatch {
                    Some(dispatch) => unfolder.end(dispatch, arm, open),
                    None => unfolder.give_up(
                        arm,
                        End::Resume { continuation, selector, arguments },
                        open,
                    ),
                }
            }
            Ok(())
        })
    }
}
