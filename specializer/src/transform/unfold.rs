//! Copies a residual function and unfolds the calls that are worth it.
//!
//! The copy is emitted along a [`Path`], so an unfolded callee folds against what its caller
//! knows. A switch on a variable that the enclosing switch has just tested joins that switch, with
//! the steps between them copied into its arms. Thus a chain of calls that each test one value
//! becomes one test.

use std::sync::Arc;

use cranelift_entity::{EntityRef, SecondaryMap};

use super::cursor::Cursor;
use super::plan::Plan;
use super::policy::{Policy, is_trivial};
use super::tabulate::tabulate;
use crate::operand::{Operand, Var};
use crate::residual::build::{Arms, Builder};
use crate::residual::code::{Block, BlockId, End, Function, Label, Operands, Selector, Step};
use crate::residual::path::Path;
use crate::residual::snapshot::{Origin, Snapshot};
use crate::set::IntSet;
use crate::tape::Declarations;

pub struct Unfolder<'a> {
    snapshot: &'a Snapshot,
    plan: &'a Plan<'a>,
    policy: &'a Policy<'a>,
    tapes: &'a Declarations,
    covered: SecondaryMap<Label, bool>,
    builder: Builder,
}

/// The switch whose arms are being collected.
struct Open {
    value: Option<Var>,
    arms: Arms,
}

impl<'a> Unfolder<'a> {
    pub fn new(snapshot: &'a Snapshot, plan: &'a Plan<'a>, policy: &'a Policy<'a>) -> Self {
        let (tapes, covered) = (snapshot.linked.program().tapes(), SecondaryMap::new());
        Self { snapshot, plan, policy, tapes, covered, builder: Builder::default() }
    }

    /// Whether `label` has been copied, on its own or into another function.
    pub fn is_covered(&self, label: Label) -> bool {
        self.covered[label]
    }

    /// The improved copy of `source`, the function at `label`.
    pub fn function(&mut self, label: Label, source: &'a Function) -> Function {
        let (parameters, weight) =
            (source.parameters, self.policy.count(label, source.entry()) as f32);
        let tracks_work = self.snapshot.options.known_cells;
        let path = Path::new(self.tapes, tracks_work, parameters, self.policy.assumption(source));
        self.covered[label] = true;
        let mut open = Open { value: None, arms: Arms::new() };
        self.copy(Cursor::new(path, label, source, weight), &mut open);
        self.builder.finish(open.arms[0].1, parameters, None)
    }

    /// Copies from `cursor` on, and adds the result to the arms of `open`.
    fn copy(&mut self, mut cursor: Cursor<'a>, open: &mut Open) {
        loop {
            let block = &cursor.function.blocks[cursor.block];
            block
                .steps
                .iter()
                .enumerate()
                .for_each(|(index, step)| self.copy_step(&mut cursor, index, step));
            let (target, arguments) = match block.end {
                End::Jump { target, ref arguments } => (target, cursor.operands(arguments)),
                End::Switch(ref switch) => {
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
                        return self.leave(cursor, open);
                    }
                    continue;
                }
                End::Trick { value, selector, variables } => {
                    let value = cursor.variables[value.index()];
                    let domain = match value {
                        Operand::Var(var) => cursor.path.domain(var),
                        Operand::Const(it) => Arc::new(IntSet::range(it.value, it.value)),
                    };
                    let arguments: Operands = cursor.variables[..variables as usize].into();
                    let mut targets = self.policy.targets(selector).iter();
                    match (targets.find(|it| it.numbers.overlaps(&domain)), value) {
                        (Some(only), _) if domain.difference(&only.numbers).is_empty() => {
                            (only.label, arguments)
                        }
                        (Some(_), Operand::Var(value)) => {
                            return self.copy_trick(cursor, value, selector, &arguments, open);
                        }
                        _ => return self.leave(cursor, open),
                    }
                }
                End::Resume { continuation, selector, ref arguments } => {
                    let (continuation, arguments) =
                        (cursor.operand(continuation), cursor.operands(arguments));
                    let number = match continuation {
                        Operand::Var(var) => {
                            return self.copy_resume(cursor, var, selector, arguments, open);
                        }
                        Operand::Const(constant) => constant.value,
                    };
                    let Some(target) = self.snapshot.choices[selector].target(number) else {
                        return self.give_up(
                            cursor,
                            End::Resume { continuation, selector, arguments },
                            open,
                        );
                    };
                    (target.label, arguments)
                }
                End::Halt(_) if open.value.is_some() && self.policy.is_compact() => {
                    return self.leave(cursor, open);
                }
                End::Halt(ref values) => {
                    return self.end(End::Halt(cursor.operands(values)), cursor, open);
                }
                End::Leave => unreachable!("the specializer makes no such end"),
            };
            match self.jump(cursor, target, &arguments, open) {
                Some(inside) => cursor = inside,
                None => return,
            }
        }
    }

    /// Gives a cursor at the start of `target` if that is to be unfolded, and else ends the path.
    /// The target takes as many of the `arguments` as it has parameters.
    fn jump(
        &mut self,
        mut cursor: Cursor<'a>,
        target: Label,
        arguments: &[Operand],
        open: &mut Open,
    ) -> Option<Cursor<'a>> {
        let target = self.policy.representative(target);
        let Some(callee) = self.policy.warm(target) else {
            self.leave(cursor, open);
            return None;
        };
        let arguments = &arguments[..callee.parameters as usize];
        if !self.policy.should_unfold(&cursor, self.builder.len(), target, callee, arguments) {
            self.end(End::Jump { target, arguments: arguments.into() }, cursor, open);
            return None;
        }
        self.covered[target] = true;
        cursor.is_only_copy &= self.policy.is_single_use(target);
        if !self.plan.has_checkpoints() && self.snapshot.origin(target) == Origin::Memo {
            cursor.path.steps.push(Step::Unfolded(target));
        }
        cursor.enter(target, callee, arguments);
        Some(cursor)
    }

    fn copy_step(&self, cursor: &mut Cursor<'_>, index: usize, step: &Step) {
        let stops = match *step {
            Step::Read { tape, offset, .. } if cursor.path.known_cell(tape, offset).is_some() => {
                false
            }
            _ => step.can_stop(self.tapes),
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
            Step::Find { tape, from, offset, ref otherwise, ref dictionary, .. } => {
                let from = cursor.operand(from);
                Some(cursor.path.find(tape, from, offset, Arc::clone(dictionary), **otherwise))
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

    /// Ends with a call to a continuation that is not expected, which only the interpreter can make.
    fn give_up(&mut self, cursor: Cursor<'_>, call: End, open: &mut Open) {
        if self.plan.has_checkpoints() {
            self.leave(cursor, open)
        } else {
            self.end(call, cursor, open)
        }
    }

    /// Adds a switch on `value` to `open`. `arms` makes its arms from the cursor before it.
    fn switch(
        &mut self,
        mut cursor: Cursor<'a>,
        value: Var,
        open: &mut Open,
        arms: impl FnOnce(&mut Self, &Cursor<'a>, &mut Open),
    ) {
        cursor.tests += 1;
        if open.value == Some(value) {
            return arms(self, &cursor, open);
        }
        if self.plan.has_checkpoints() {
            cursor.checkpoint();
        }
        let steps = std::mem::take(&mut cursor.path.steps);
        let mut inner = Open { value: Some(value), arms: Arms::new() };
        arms(self, &cursor, &mut inner);
        tabulate(&mut self.builder, value, cursor.path.unused(), &mut inner.arms);
        let is_all_left =
            inner.arms.iter().all(|&(_, block)| self.builder.get(block).end == End::Leave);
        if is_all_left && open.value.is_some() {
            return self.leave(cursor, open);
        }
        let block = self.builder.switch(steps, value, &inner.arms, cursor.weight);
        self.add(&cursor.path, block, open);
    }

    fn copy_switch(&mut self, cursor: Cursor<'a>, value: Var, arms: Arms, open: &mut Open) {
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
                unfolder.copy(arm, open);
            }
        })
    }

    /// Calls `copy` with a cursor for each target that the choice of `selector` on `value` is
    /// expected to have. Gives the values that have none.
    fn each_target(
        &mut self,
        cursor: &Cursor<'a>,
        value: Var,
        selector: Selector,
        mut copy: impl FnMut(&mut Self, Cursor<'a>, Label),
    ) -> IntSet {
        let (domain, targets) = (cursor.path.domain(value), self.policy.targets(selector));
        let possible = || targets.iter().filter(|target| target.numbers.overlaps(&domain));
        let total: f32 = possible().map(|target| target.count).sum();
        for target in possible() {
            let mut arm = cursor.clone();
            arm.weight *= target.count / total.max(1.0);
            arm.path.narrow(value, target.numbers.intersection(&domain));
            copy(self, arm, target.label);
        }
        domain.difference(&IntSet::from_ranges(
            possible().flat_map(|it| it.numbers.ranges()).copied(),
        ))
    }

    /// Turns a trick that was put off into a switch over the arms that were taken.
    fn copy_trick(
        &mut self,
        cursor: Cursor<'a>,
        value: Var,
        selector: Selector,
        arguments: &[Operand],
        open: &mut Open,
    ) {
        self.switch(cursor, value, open, |unfolder, cursor, open| {
            let rest = unfolder.each_target(cursor, value, selector, |unfolder, arm, target| {
                if let Some(inside) = unfolder.jump(arm, target, arguments, open) {
                    unfolder.copy(inside, open);
                }
            });
            if !rest.is_empty() {
                open.arms.push((rest, unfolder.builder.block(Vec::new(), End::Leave, 0.0)));
            }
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
        cursor: Cursor<'a>,
        value: Var,
        selector: Selector,
        arguments: Operands,
        open: &mut Open,
    ) {
        let continuation = Operand::Var(value);
        if let Some(target) = self.policy.dispatcher(&cursor, selector) {
            let arguments = [continuation].into_iter().chain(arguments).collect();
            return self.end(End::Jump { target, arguments }, cursor, open);
        }
        let is_exhaustive = self.plan.trusted && self.plan.profile.is_none();
        self.switch(cursor, value, open, |unfolder, cursor, open| {
            let rest =
                unfolder.each_target(cursor, value, selector, |unfolder, mut arm, target| {
                    let is_shown =
                        unfolder.plan.keep_memo_points && !arm.unfolded.contains(&target);
                    match unfolder
                        .policy
                        .warm(target)
                        .filter(|callee| is_shown && is_trivial(callee))
                    {
                        Some(callee) => {
                            arm.enter(target, callee, &arguments);
                            unfolder.copy(arm, open);
                        }
                        None => unfolder.end(
                            End::Jump { target, arguments: arguments.clone() },
                            arm,
                            open,
                        ),
                    }
                });
            if (!is_exhaustive || rest == *cursor.path.domain(value)) && !rest.is_empty() {
                let mut arm = cursor.clone();
                arm.path.narrow(value, rest);
                arm.weight = 0.0;
                unfolder.give_up(arm, End::Resume { continuation, selector, arguments }, open);
            }
        })
    }
}
