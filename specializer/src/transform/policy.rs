//! Decides which calls are unfolded, and which continuations a call is expected to meet.
//!
//! Unfolding buys speed with code, and code costs time to compile. With a profile, it is spent
//! where the weight is. Without one, a small program gets all of it, and a large one that is to be
//! compiled only gets what makes it no larger.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use super::cursor::Cursor;
use super::plan::Plan;
use crate::operand::{Operand, Var};
use crate::residual::code::{
    Block, BlockId, End, Function, KnownCell, Label, Selector, Step, Switch,
};
use crate::residual::snapshot::{Origin, Snapshot};
use crate::set::IntSet;

/// A function without a test is trivial up to this size.
const TRIVIAL_SIZE: usize = 24;
/// Nothing more is unfolded on a path that has unfolded this many calls or copies this many steps,
const MAX_CALLS: usize = 64;
const MAX_STEPS: usize = 256;
/// and nothing with a test in a function that has this many blocks, or after this many tests.
const MAX_BLOCKS: usize = 300;
const MAX_TESTS: u32 = 32;
/// With a profile, a chain is collapsed where it carries at least this share of all calls.
const HOT_SHARE: f32 = 1.0 / 4000.0;
/// For code that is soon replaced, it must carry this many times that.
const BRIEF: f32 = 32.0;
/// A call makes its own choice among many continuations where it carries this many times that.
const OWN_CHOICE: f32 = 8.0;
/// A program with more functions than this is large.
const SMALL_PROGRAM: usize = 120;
/// So is one that keeps more than this with a profile, although it is unfolded as any other.
const LARGE_WARM_PROGRAM: usize = 4000;
/// A choice among more functions than this is made in one place.
const FEW_TARGETS: usize = 3;

/// A function that a choice is expected to go to.
#[derive(Clone)]
pub struct Expected {
    pub label: Label,
    /// The continuations, or the values of a trick, that lead there.
    pub numbers: IntSet,
    pub count: f32,
}

pub struct Policy<'a> {
    snapshot: &'a Snapshot,
    plan: &'a Plan<'a>,
    /// Whether the program is large, has no profile and is to be compiled.
    is_compact: bool,
    /// The least weight at which a chain is collapsed.
    hot: f32,
    /// Functions that are known to be equal before anything is unfolded.
    aliases: FxHashMap<Label, Label>,
    uses: SecondaryMap<Label, u32>,
    /// The targets that each selector met, or without a profile those that it can meet.
    targets: SecondaryMap<Selector, Vec<Expected>>,
    /// With a profile, how often each dispatcher's targets were met.
    dispatchers: FxHashMap<Label, u32>,
}

pub fn is_trivial(function: &Function) -> bool {
    let has_test = matches!(function.blocks[function.entry()].end, End::Trick { .. });
    function.blocks.len() == 1 && !has_test && function.size() <= TRIVIAL_SIZE
}

/// Whether a whole program is so large that its size matters more than its speed.
pub fn is_large(snapshot: &Snapshot) -> bool {
    snapshot.specialized > SMALL_PROGRAM
}

impl<'a> Policy<'a> {
    pub fn new(snapshot: &'a Snapshot, plan: &'a Plan<'a>) -> Self {
        let mut policy = Self {
            snapshot,
            plan,
            is_compact: plan.profile.is_none() && plan.checkpoints && is_large(snapshot),
            hot: if is_large(snapshot) { f32::INFINITY } else { 0.0 },
            aliases: FxHashMap::default(),
            uses: SecondaryMap::new(),
            targets: SecondaryMap::new(),
            dispatchers: FxHashMap::default(),
        };
        match plan.profile {
            Some((profile, _)) => {
                let share = if plan.is_brief { HOT_SHARE * BRIEF } else { HOT_SHARE };
                policy.hot = share * profile.entries().map(|(_, count)| count as f32).sum::<f32>();
            }
            None => policy.survey(),
        }
        policy.gather();
        if !snapshot.options.chains {
            policy.hot = f32::INFINITY;
        }
        policy
    }

    /// Finds the targets of each selector that are not cold.
    fn gather(&mut self) {
        for (selector, choice) in self.snapshot.choices.iter() {
            let mut met: Vec<_> = choice
                .targets
                .iter()
                .map(|it| (self.representative(it.label), &it.numbers))
                .collect();
            met.sort_by_key(|&(label, _)| label);
            for group in met.chunk_by(|a, b| a.0 == b.0) {
                let label = group[0].0;
                let count =
                    self.plan.profile.map_or(0, |(profile, _)| profile.chosen(selector, label));
                if !self.is_cold(count) {
                    let numbers =
                        IntSet::from_ranges(group.iter().flat_map(|it| it.1.ranges()).copied());
                    self.targets[selector].push(Expected { label, numbers, count: count as f32 });
                }
            }
            if let (Some(dispatcher), Some(_)) = (choice.dispatcher, self.plan.profile) {
                let total: f32 = self.targets[selector].iter().map(|target| target.count).sum();
                self.dispatchers.insert(dispatcher, total as u32);
            }
        }
    }

    /// Finds the equal functions and the uses of a whole program.
    fn survey(&mut self) {
        let snapshot = self.snapshot;
        let mut first = FxHashMap::default();
        for (label, function) in
            snapshot.iter().filter(|it| snapshot.origin(it.0) != Origin::Dispatcher)
        {
            if self.is_compact && snapshot.options.share && is_trivial(function) {
                match first.entry((function.parameters, &function.blocks[function.entry()])) {
                    Entry::Occupied(equal) => {
                        self.aliases.insert(label, *equal.get());
                        continue;
                    }
                    Entry::Vacant(new) => _ = new.insert(label),
                }
            }
            // Compiled functions lie side by side, so a single use only saves time in compiling.
            if self.is_compact || !self.plan.checkpoints {
                function.targets().for_each(|target| self.uses[target] += 1);
            }
        }
    }

    /// Whether size matters most, so that even halting is left to the interpreter.
    pub fn is_compact(&self) -> bool {
        self.is_compact
    }

    /// Whether the compiler too should save size, now that so many `functions` are left.
    pub fn compiles_compactly(&self, functions: usize) -> bool {
        self.is_compact || functions > LARGE_WARM_PROGRAM
    }

    pub fn into_aliases(self) -> FxHashMap<Label, Label> {
        self.aliases
    }

    /// The function that stands for `label` and for all that equal it.
    pub fn representative(&self, label: Label) -> Label {
        self.aliases.get(&label).copied().unwrap_or(label)
    }

    /// The cell that the copy of `function` may take as known. One that stands for others may not.
    pub fn assumption(&self, function: &Function) -> Option<KnownCell> {
        function.assumes.filter(|_| !self.is_compact)
    }

    pub fn is_single_use(&self, label: Label) -> bool {
        self.uses[label] == 1
    }

    /// The function at `label`, unless it is left to the interpreter.
    pub fn warm(&self, label: Label) -> Option<&'a Arc<Function>> {
        let is_warm = self.plan.profile.is_none_or(|(profile, _)| profile.entered(label) > 0);
        self.snapshot.function(label).filter(|_| is_warm || self.dispatchers.contains_key(&label))
    }

    pub fn count(&self, label: Label, block: BlockId) -> u32 {
        let counted = || self.plan.profile.map_or(0, |(profile, _)| profile.count(label, block));
        self.dispatchers.get(&label).copied().unwrap_or_else(counted)
    }

    pub fn is_cold(&self, count: u32) -> bool {
        self.plan.profile.is_some_and(|(_, times)| count < times)
    }

    /// Where the choice of `selector` is expected to go.
    pub fn targets(&self, selector: Selector) -> &[Expected] {
        &self.targets[selector]
    }

    /// The dispatcher that makes the choice of `selector` for the cursor. A choice among many
    /// continuations is left to it, unless the call is hot.
    pub fn dispatcher(&self, cursor: &Cursor<'_>, selector: Selector) -> Option<Label> {
        let most = if self.plan.keep_memo_points || self.is_compact { 1 } else { FEW_TARGETS };
        let is_hot = self.plan.profile.is_some() && cursor.weight >= OWN_CHOICE * self.hot;
        let is_shared = self.targets[selector].len() > most && !is_hot;
        self.snapshot.choices[selector].dispatcher.filter(|&it| is_shared && it != cursor.label)
    }

    /// Whether to unfold the call to `target`, in a copy that has `blocks` so far.
    pub fn should_unfold(
        &self,
        cursor: &Cursor<'_>,
        blocks: usize,
        target: Label,
        callee: &Function,
        arguments: &[Operand],
    ) -> bool {
        let entry = &callee.blocks[callee.entry()];
        if cursor.unfolded.contains(&target)
            || cursor.unfolded.len() >= MAX_CALLS
            || cursor.path.steps.len() + entry.steps.len() >= MAX_STEPS
        {
            return false;
        }
        let is_memo = match self.snapshot.origin(target) {
            Origin::Arm => return true,
            origin => origin == Origin::Memo,
        };
        if self.plan.keep_memo_points {
            return !is_memo && is_trivial(callee);
        }
        // A loop is better left whole.
        let is_loop = || self.parts(callee).any(|part| part.targets().any(|next| next == target));
        let has_room = blocks < MAX_BLOCKS && cursor.tests < MAX_TESTS;
        let is_single_use = has_room
            && self.is_single_use(target)
            && cursor.is_only_copy
            && callee.assumes.is_none();
        if self.is_compact {
            // The caller's moves would end up in each arm of a test, and keep it from being shared.
            return is_single_use && cursor.tests == 0 && callee.blocks.len() == 1 && !is_loop();
        }
        let is_hot = has_room && cursor.weight >= self.hot;
        if !is_trivial(callee) {
            // It is long, and each arm of the test would get a copy. Before the test, it runs while the
            // processor waits to learn which arm is taken.
            if cursor.path.steps.iter().any(|step| matches!(step, Step::Find { .. })) {
                return false;
            }
            return ((is_single_use && is_memo)
                || (is_hot && self.is_informed(cursor, callee, arguments)))
                && !is_loop();
        }
        // A continuation knows its own cell, so it is the place to share a test that follows it.
        let leads_to_test = match entry.end {
            End::Jump { target: next, .. } if callee.assumes.is_some() => {
                self.warm(next).is_some_and(|next| !is_trivial(next))
            }
            _ => false,
        };
        if leads_to_test {
            is_hot && cursor.path.has_looked_ahead()
        } else {
            is_hot || self.plan.profile.is_none() || cursor.tests == 0
        }
    }

    /// `function`, and the arms of its first trick if that was put off.
    fn parts<'f>(&'f self, function: &'f Function) -> impl Iterator<Item = &'f Function> {
        let targets = match function.blocks[function.entry()].end {
            End::Trick { selector, .. } => self.targets(selector),
            _ => &[],
        };
        let arms = targets.iter().filter(|it| self.snapshot.origin(it.label) == Origin::Arm);
        [function].into_iter().chain(arms.filter_map(|arm| Some(&**self.warm(arm.label)?)))
    }

    /// Whether what the path knows decides some of the callee's tests or continuations.
    fn is_informed(&self, cursor: &Cursor<'_>, callee: &Function, arguments: &[Operand]) -> bool {
        let entry = &callee.blocks[callee.entry()];
        let (End::Switch(Switch { value, .. }) | End::Trick { value, .. }) = entry.end else {
            return false;
        };
        let known = |block: &Block, var: Option<Var>| {
            block.steps.iter().find_map(|step| match *step {
                Step::Read { to, tape, offset } if Some(to) == var => {
                    cursor.path.known_cell(tape, offset)
                }
                _ => None,
            })
        };
        let knows_test = arguments.get(value.index()).is_some_and(|it| it.as_const().is_some())
            || known(entry, Some(value)).is_some();
        let knows_continuation = |block: &Block| match block.end {
            End::Resume { continuation, .. } => {
                known(block, continuation.as_var()).is_some_and(|value| value.as_const().is_some())
            }
            _ => false,
        };
        let mut blocks = self.parts(callee).flat_map(|part| part.blocks.values());
        knows_test || (!cursor.has_consumed_input && blocks.any(knows_continuation))
    }
}
