//! Copies a residual function and unfolds the calls that are worth it.
//!
//! The copy is emitted along a [`Path`], so an unfolded callee folds against what its caller
//! knows. A switch on a variable that the enclosing switch has just tested joins that switch, with
//! the steps between them copied into its arms. Thus a chain of calls that each test one value
//! becomes one test.

use std::sync::Arc;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Plan;
use super::tabulate::tabulate;
use crate::residual::build::{Arms, Builder, live_at_end, pass_backwards};
use crate::residual::path::Path;
use crate::residual::*;
use crate::tape::Declarations;
use crate::{Error, IntSet, Specializer};

/// A function without a test is trivial up to this size.
const TRIVIAL_SIZE: usize = 24;
/// Nothing more is unfolded on a path that has unfolded this many calls or copies this many steps,
const MAX_CALLS: usize = 64;
const MAX_STEPS: usize = 256;
/// and nothing with a test in a function that has this many blocks, or after this many tests.
const MAX_BLOCKS: usize = 300;
const MAX_TESTS: u32 = 32;
/// With a profile, a chain is collapsed where it carries at least this share of all calls.
const HOT_SHARE: f32 = 1.0 / 20_000.0;
/// Without one, chains are collapsed if the program has at most this many functions.
const SMALL_PROGRAM: usize = 300;
/// A choice among more continuations than this is made in one place.
const FEW_TARGETS: usize = 3;

pub struct Unfolder<'a> {
    specializer: &'a mut Specializer,
    plan: &'a Plan<'a>,
    tapes: Declarations,
    /// The continuations that each call met, by the profile.
    seen_targets: FxHashMap<(Label, BlockId), Vec<(i64, Label, u32)>>,
    /// The continuations that each selector can meet, in a whole program.
    all_targets: FxHashMap<Selector, Vec<(Continuation, Label)>>,
    uses: SecondaryMap<Label, u32>,
    covered: SecondaryMap<Label, bool>,
    /// The least weight at which a chain is collapsed.
    hot: f32,
    builder: Builder,
}

/// A place in the source function, and the path that copies it.
#[derive(Clone)]
struct Cursor<'a> {
    path: Path<'a>,
    label: Label,
    function: Arc<Function>,
    block: BlockId,
    /// What each of the source function's variables is in the copy.
    variables: SmallVec<[Operand; 8]>,
    unfolded: SmallVec<[Label; 8]>,
    /// Whether each function unfolded so far has no other copy.
    is_only_copy: bool,
    has_consumed_input: bool,
    /// The earliest place since the last side effect, and its checkpoint if that has been emitted.
    restart: (Position, SmallVec<[(crate::tape::TapeId, i32); 4]>),
    is_checkpointed: bool,
    tests: u32,
    weight: f32,
}

/// The switch whose arms are being collected.
struct Open {
    value: Option<Var>,
    arms: Arms,
}

impl Cursor<'_> {
    fn operand(&self, operand: Operand) -> Operand {
        operand.as_var().map_or(operand, |var| self.variables[var.index()])
    }

    fn operands(&self, operands: &[Operand]) -> Operands {
        operands.iter().map(|&operand| self.operand(operand)).collect()
    }

    fn restart_at(&mut self, step: usize) {
        self.restart = (
            Position { label: self.label, block: self.block, step: step as u32 },
            self.path.all_pending(),
        );
        self.is_checkpointed = false;
    }

    fn enter(&mut self, label: Label, function: Arc<Function>, arguments: &[Operand]) {
        self.variables.clear();
        self.variables.extend_from_slice(arguments);
        self.variables.resize(function.variables as usize, 0.into());
        (self.label, self.block, self.function) = (label, function.entry(), function);
        self.unfolded.push(label);
        self.restart_at(0);
    }

    fn checkpoint(&mut self) {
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

impl<'a> Unfolder<'a> {
    pub fn new(specializer: &'a mut Specializer, plan: &'a Plan<'a>) -> Result<Self, Error> {
        let mut uses = SecondaryMap::new();
        let (mut seen_targets, mut all_targets) = Default::default();
        let hot = match plan.profile {
            Some((profile, _)) => {
                seen_targets = profile.targets();
                HOT_SHARE * profile.entries().map(|(_, count)| count as f32).sum::<f32>()
            }
            None => {
                all_targets = specializer.targets();
                if specializer.specialised() <= SMALL_PROGRAM { 0.0 } else { f32::INFINITY }
            }
        };
        // Compiled code places its functions side by side, so it gains nothing from a single use.
        if plan.profile.is_none() && !plan.checkpoints {
            for label in (0..specializer.specialised()).map(Label::new) {
                specializer.function(label)?.targets().for_each(|target| uses[target] += 1);
            }
        }
        let tapes = Arc::clone(specializer.linked().program().tapes());
        Ok(Self {
            specializer,
            plan,
            tapes,
            seen_targets,
            all_targets,
            uses,
            covered: SecondaryMap::new(),
            hot,
            builder: Builder::default(),
        })
    }

    pub fn tapes(&self) -> &Declarations {
        &self.tapes
    }

    /// Whether `label` has been copied, on its own or into another function.
    pub fn is_covered(&self, label: Label) -> bool {
        self.covered[label]
    }

    pub fn is_warm(&self, label: Label) -> bool {
        self.plan.profile.is_none_or(|(profile, _)| profile.was_entered(label))
    }

    fn has_checkpoints(&self) -> bool {
        self.plan.checkpoints || self.plan.profile.is_some()
    }

    fn count(&self, label: Label, block: BlockId) -> u32 {
        self.plan.profile.map_or(0, |(profile, _)| profile.count(label, block))
    }

    fn is_cold(&self, count: u32) -> bool {
        self.plan.profile.is_some_and(|(_, times)| count < times)
    }

    /// The improved copy of the function at `label`.
    pub fn function(&mut self, label: Label) -> Result<Function, Error> {
        let (source, tapes) = (self.specializer.function(label)?, Arc::clone(&self.tapes));
        let position = Position { label, block: source.entry(), step: 0 };
        let mut cursor = Cursor {
            path: Path::new(
                &tapes,
                self.specializer.options().known_cells,
                source.parameters,
                source.assumes,
            ),
            label,
            function: Arc::clone(&source),
            block: source.entry(),
            variables: SmallVec::new(),
            unfolded: SmallVec::new(),
            is_only_copy: true,
            has_consumed_input: false,
            restart: (position, SmallVec::new()),
            is_checkpointed: false,
            tests: 0,
            weight: self.count(label, source.entry()) as f32,
        };
        let parameters: Vec<_> =
            (0..source.parameters).map(|index| Operand::Var(Var::from_u32(index))).collect();
        cursor.enter(label, Arc::clone(&source), &parameters);
        self.covered[label] = true;
        let mut open = Open { value: None, arms: Arms::new() };
        self.copy(cursor, &mut open)?;
        Ok(std::mem::take(&mut self.builder).finish(open.arms[0].1, source.parameters, None))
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
                    if self.is_cold(self.count(cursor.label, cursor.block)) {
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
                End::Halt(values) => {
                    self.end(End::Halt(cursor.operands(values)), cursor, open);
                    return Ok(());
                }
                End::Leave => unreachable!("the specializer makes no such end"),
            };
            if !self.is_warm(target) {
                self.leave(cursor, open);
                return Ok(());
            }
            let callee = self.specializer.function(target)?;
            if !self.should_unfold(&cursor, target, &callee, &arguments)? {
                self.end(End::Jump { target, arguments }, cursor, open);
                return Ok(());
            }
            self.covered[target] = true;
            cursor.is_only_copy &= self.uses[target] == 1;
            if !self.has_checkpoints() && self.specializer.is_memo(target) {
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
        if stops && self.has_checkpoints() {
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
        if self.has_checkpoints() { self.leave(cursor, open) } else { self.end(call, cursor, open) }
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
        if self.has_checkpoints() {
            cursor.checkpoint();
        }
        let steps = std::mem::take(&mut cursor.path.steps);
        let mut inner = Open { value: Some(value), arms: Arms::new() };
        arms(self, &cursor, &mut inner)?;
        tabulate(&mut self.builder, value, &mut inner.arms);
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
            arms.iter().map(|&(_, block)| self.count(cursor.label, block) as f32).sum();
        self.switch(cursor, value, open, |unfolder, cursor, open| {
            for (set, block) in arms {
                let count = unfolder.count(cursor.label, block);
                if unfolder.is_cold(count) {
                    open.arms.push((set, unfolder.builder.block(Vec::new(), End::Leave, 0.0)));
                    continue;
                }
                let mut arm = Cursor {
                    block,
                    weight: cursor.weight * count as f32 / total.max(1.0),
                    ..cursor.clone()
                };
                arm.path.narrow(value, set);
                unfolder.copy(arm, open)?;
            }
            Ok(())
        })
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
        let mut targets =
            self.seen_targets.get(&(cursor.label, cursor.block)).cloned().unwrap_or_default();
        targets.retain(|&(_, _, count)| !self.is_cold(count));
        if let Some(all) = self.all_targets.get(&selector) {
            let dispatcher = self.specializer.dispatcher(selector);
            if (all.len() > FEW_TARGETS || (self.plan.keep_memo_points && all.len() > 1))
                && cursor.label != dispatcher
            {
                let arguments = [Operand::Var(continuation)].into_iter().chain(arguments).collect();
                self.end(End::Jump { target: dispatcher, arguments }, cursor, open);
                return Ok(());
            }
            targets.extend(all.iter().map(|&(known, target)| (known.constant().value, target, 0)));
        }
        let total: f32 = targets.iter().map(|target| target.2 as f32).sum();
        let is_exhaustive = self.plan.trusted && self.plan.profile.is_none();
        self.switch(cursor, continuation, open, |unfolder, cursor, open| {
            let domain = cursor.path.domain(continuation);
            targets.retain(|target| domain.contains(target.0));
            let rest = domain.difference(&targets.iter().map(|target| target.0).collect());
            for &(number, target, count) in &targets {
                let mut arm = Cursor {
                    weight: cursor.weight * count as f32 / total.max(1.0),
                    ..cursor.clone()
                };
                arm.path.narrow(continuation, IntSet::range(number, number));
                let callee = unfolder.specializer.function(target)?;
                if unfolder.plan.keep_memo_points
                    && is_trivial(&callee)
                    && !arm.unfolded.contains(&target)
                {
                    arm.enter(target, callee, &arguments);
                    unfolder.copy(arm, open)?;
                } else {
                    unfolder.end(End::Jump { target, arguments: arguments.clone() }, arm, open);
                }
            }
            if (!is_exhaustive || targets.is_empty()) && !rest.is_empty() {
                let mut arm = cursor.clone();
                arm.path.narrow(continuation, rest);
                unfolder.give_up(
                    arm,
                    End::Resume { continuation: Operand::Var(continuation), selector, arguments },
                    open,
                );
            }
            Ok(())
        })
    }

    fn should_unfold(
        &mut self,
        cursor: &Cursor<'_>,
        target: Label,
        callee: &Function,
        arguments: &[Operand],
    ) -> Result<bool, Error> {
        let is_memo = self.specializer.is_memo(target);
        if cursor.unfolded.contains(&target)
            || cursor.unfolded.len() >= MAX_CALLS
            || cursor.path.steps.len() + callee.blocks[callee.entry()].steps.len() >= MAX_STEPS
        {
            return Ok(false);
        }
        if self.plan.keep_memo_points {
            return Ok(!is_memo && is_trivial(callee));
        }
        let has_room = self.builder.len() < MAX_BLOCKS && cursor.tests < MAX_TESTS;
        let is_hot = has_room && self.specializer.options().chains && cursor.weight >= self.hot;
        if is_trivial(callee) {
            // A continuation knows its own cell, so it is the place to share a test that follows it.
            let leads_to_test = match callee.blocks[callee.entry()].end {
                End::Jump { target: next, .. }
                    if callee.assumes.is_some() && is_hot && self.is_warm(next) =>
                {
                    !is_trivial(&*self.specializer.function(next)?)
                }
                _ => false,
            };
            return Ok(!leads_to_test || cursor.path.has_looked_ahead());
        }
        let is_single_use = self.uses[target] == 1
            && is_memo
            && cursor.is_only_copy
            && !callee.targets().any(|next| next == target);
        Ok((has_room && is_single_use)
            || (is_hot && self.is_informed(cursor, target, callee, arguments)))
    }

    /// Whether what the path knows decides some of the callee's tests or continuations.
    fn is_informed(
        &self,
        cursor: &Cursor<'_>,
        target: Label,
        callee: &Function,
        arguments: &[Operand],
    ) -> bool {
        let entry = &callee.blocks[callee.entry()];
        let End::Switch(switch) = &entry.end else { return false };
        // A loop is better left whole.
        if callee.targets().any(|next| next == target) {
            return false;
        }
        let knows = |step: &Step| match *step {
            Step::Read { tape, offset, .. } => cursor.path.known_cell(tape, offset),
            _ => None,
        };
        let knows_test = arguments
            .get(switch.value.index())
            .is_some_and(|argument| argument.as_const().is_some())
            || entry
                .steps
                .iter()
                .any(|step| step.result() == Some(switch.value) && knows(step).is_some());
        let knows_continuation = |block: &Block| match block.end {
            End::Resume { continuation, .. } => block.steps.iter().any(|step| {
                step.result() == continuation.as_var()
                    && knows(step).is_some_and(|value| value.as_const().is_some())
            }),
            _ => false,
        };
        knows_test || (!cursor.has_consumed_input && callee.blocks.values().any(knows_continuation))
    }
}

fn is_trivial(function: &Function) -> bool {
    function.blocks.len() == 1 && function.size() <= TRIVIAL_SIZE
}
