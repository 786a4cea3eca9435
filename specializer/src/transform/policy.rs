//! Decides which calls are unfolded, and which continuations a call is expected to meet.
//!
//! Unfolding buys speed with code, and code costs time to compile. With a profile, it is spent
//! where the weight is. Without one, a small program gets all of it, and a large one that is to be
//! compiled only gets what makes it no larger.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use super::Plan;
use super::cursor::Cursor;
use crate::residual::*;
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
const HOT_SHARE: f32 = 1.0 / 4000.0;
/// A call makes its own choice among many continuations where it carries this many times that.
const OWN_CHOICE: f32 = 8.0;
/// A program with more functions than this is large.
const SMALL_PROGRAM: usize = 120;
/// A choice among more functions than this is made in one place.
const FEW_TARGETS: usize = 3;

/// A function that a call to a continuation can go to.
pub struct Target {
    pub label: Label,
    /// The continuations that lead there.
    pub numbers: IntSet,
    pub count: f32,
}

pub struct Policy<'a> {
    plan: &'a Plan<'a>,
    /// Whether the program is large, has no profile and is to be compiled.
    is_compact: bool,
    /// The least weight at which a chain is collapsed.
    hot: f32,
    /// Functions that are known to be equal before anything is unfolded.
    aliases: FxHashMap<Label, Label>,
    uses: SecondaryMap<Label, u32>,
    /// The targets that each call met, by the profile.
    seen_targets: FxHashMap<(Label, BlockId), Vec<Target>>,
    /// The targets that each selector met, or without a profile those that it can meet.
    all_targets: FxHashMap<Selector, Vec<Target>>,
    /// With a profile, the function that chooses among those, and how often they were met.
    dispatchers: FxHashMap<Label, u32>,
}

pub fn is_trivial(function: &Function) -> bool {
    function.blocks.len() == 1 && function.size() <= TRIVIAL_SIZE
}

impl<'a> Policy<'a> {
    pub fn new(specializer: &mut Specializer, plan: &'a Plan<'a>) -> Result<Self, Error> {
        let is_small = specializer.specialized() <= SMALL_PROGRAM;
        let mut policy = Self {
            plan,
            is_compact: plan.profile.is_none() && plan.checkpoints && !is_small,
            hot: if is_small { 0.0 } else { f32::INFINITY },
            aliases: FxHashMap::default(),
            uses: SecondaryMap::new(),
            seen_targets: FxHashMap::default(),
            all_targets: FxHashMap::default(),
            dispatchers: FxHashMap::default(),
        };
        match plan.profile {
            Some((profile, times)) => {
                policy.hot =
                    HOT_SHARE * profile.entries().map(|(_, count)| count as f32).sum::<f32>();
                policy.gather(specializer, profile, times)?;
            }
            None => policy.survey(specializer)?,
        }
        if !specializer.options().chains {
            policy.hot = f32::INFINITY;
        }
        Ok(policy)
    }

    /// Finds the targets that each call, and each selector, has met at least `times`.
    fn gather(
        &mut self,
        specializer: &mut Specializer,
        profile: &Profile,
        times: u32,
    ) -> Result<(), Error> {
        let warm =
            |met| group(met).into_iter().filter(|target| target.count >= times as f32).collect();
        let mut by_selector: BTreeMap<Selector, Vec<_>> = BTreeMap::new();
        for ((label, block), met) in profile.targets() {
            if let End::Resume { selector, .. } = specializer.function(label)?.blocks[block].end {
                by_selector.entry(selector).or_default().extend_from_slice(&met);
            }
            self.seen_targets.insert((label, block), warm(met));
        }
        for (selector, met) in by_selector {
            let (dispatcher, targets): (_, Vec<_>) = (specializer.dispatcher(selector), warm(met));
            self.dispatchers
                .insert(dispatcher, targets.iter().map(|target| target.count).sum::<f32>() as u32);
            self.all_targets.insert(selector, targets);
        }
        Ok(())
    }

    /// Finds the equal functions, the uses and the targets of a whole program.
    fn survey(&mut self, specializer: &mut Specializer) -> Result<(), Error> {
        let functions =
            (0..specializer.specialized()).map(|index| specializer.function(Label::new(index)));
        let functions = functions.collect::<Result<Vec<_>, _>>()?;
        let mut first = FxHashMap::default();
        for (label, function) in
            functions.iter().enumerate().map(|(index, function)| (Label::new(index), function))
        {
            if self.is_compact && specializer.options().share && is_trivial(function) {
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
        for (selector, pairs) in specializer.targets() {
            let met = pairs.into_iter().map(|(continuation, label)| {
                (continuation.constant().value, self.representative(label), 0)
            });
            self.all_targets.insert(selector, group(met.collect()));
        }
        Ok(())
    }

    /// Whether size matters most, so that even halting is left to the interpreter.
    pub fn is_compact(&self) -> bool {
        self.is_compact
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

    pub fn is_warm(&self, label: Label) -> bool {
        self.plan.profile.is_none_or(|(profile, _)| profile.was_entered(label))
            || self.dispatchers.contains_key(&label)
    }

    pub fn count(&self, label: Label, block: BlockId) -> u32 {
        let counted = || self.plan.profile.map_or(0, |(profile, _)| profile.count(label, block));
        self.dispatchers.get(&label).copied().unwrap_or_else(counted)
    }

    pub fn is_cold(&self, count: u32) -> bool {
        self.plan.profile.is_some_and(|(_, times)| count < times)
    }

    /// Where the call to a continuation at the end of the cursor's block is expected to go, and
    /// whether the selector's dispatcher gets all other calls. A choice among many targets is left to
    /// the dispatcher, unless it is hot.
    pub fn targets(
        &self,
        cursor: &Cursor<'_>,
        selector: Selector,
        is_dispatcher: bool,
    ) -> (&[Target], bool) {
        let all = self.all_targets.get(&selector).map_or(&[][..], Vec::as_slice);
        let own = match self.plan.profile {
            _ if is_dispatcher => return (all, false),
            Some(_) => {
                self.seen_targets.get(&(cursor.label, cursor.block)).map_or(&[][..], Vec::as_slice)
            }
            None => all,
        };
        let most = if self.plan.keep_memo_points || self.is_compact { 1 } else { FEW_TARGETS };
        let is_hot = self.plan.profile.is_some() && cursor.weight >= OWN_CHOICE * self.hot;
        let own = if own.len() <= most || is_hot { own } else { &[] };
        (own, own.len() < all.len())
    }

    /// Whether to unfold the call to `target`, in a copy that has `blocks` so far.
    pub fn should_unfold(
        &self,
        specializer: &mut Specializer,
        cursor: &Cursor<'_>,
        blocks: usize,
        target: Label,
        callee: &Function,
        arguments: &[Operand],
    ) -> Result<bool, Error> {
        let entry = &callee.blocks[callee.entry()];
        if cursor.unfolded.contains(&target)
            || cursor.unfolded.len() >= MAX_CALLS
            || cursor.path.steps.len() + entry.steps.len() >= MAX_STEPS
        {
            return Ok(false);
        }
        let is_memo = specializer.is_memo(target);
        if self.plan.keep_memo_points {
            return Ok(!is_memo && is_trivial(callee));
        }
        // A loop is better left whole.
        let is_loop = || callee.targets().any(|next| next == target);
        let has_room = blocks < MAX_BLOCKS && cursor.tests < MAX_TESTS;
        let is_single_use = has_room
            && self.is_single_use(target)
            && cursor.is_only_copy
            && callee.assumes.is_none();
        if self.is_compact {
            // The caller's moves would end up in each arm of a test, and keep it from being shared.
            return Ok(is_single_use
                && cursor.tests == 0
                && callee.blocks.len() == 1
                && !is_loop());
        }
        let is_hot = has_room && cursor.weight >= self.hot;
        if !is_trivial(callee) {
            return Ok(((is_single_use && is_memo)
                || (is_hot && is_informed(cursor, callee, arguments)))
                && !is_loop());
        }
        // A continuation knows its own cell, so it is the place to share a test that follows it.
        let leads_to_test = match entry.end {
            End::Jump { target: next, .. } if callee.assumes.is_some() && self.is_warm(next) => {
                !is_trivial(&*specializer.function(next)?)
            }
            _ => false,
        };
        Ok(if leads_to_test {
            is_hot && cursor.path.has_looked_ahead()
        } else {
            is_hot || self.plan.profile.is_none() || cursor.tests == 0
        })
    }
}

/// Gathers the continuations that lead to each function.
fn group(mut met: Vec<(i64, Label, u32)>) -> Vec<Target> {
    met.sort_unstable_by_key(|&(number, label, _)| (label, number));
    let target = |group: &[(i64, Label, u32)]| Target {
        label: group[0].1,
        numbers: group.iter().map(|target| target.0).collect(),
        count: group.iter().map(|target| target.2 as f32).sum(),
    };
    met.chunk_by(|a, b| a.1 == b.1).map(target).collect()
}

/// Whether what the path knows decides some of the callee's tests or continuations.
fn is_informed(cursor: &Cursor<'_>, callee: &Function, arguments: &[Operand]) -> bool {
    let entry = &callee.blocks[callee.entry()];
    let End::Switch(switch) = &entry.end else { return false };
    let known = |block: &Block, var: Option<Var>| {
        block.steps.iter().find_map(|step| match *step {
            Step::Read { to, tape, offset } if Some(to) == var => {
                cursor.path.known_cell(tape, offset)
            }
            _ => None,
        })
    };
    let knows_test =
        arguments.get(switch.value.index()).is_some_and(|argument| argument.as_const().is_some())
            || known(entry, Some(switch.value)).is_some();
    let knows_continuation = |block: &Block| match block.end {
        End::Resume { continuation, .. } => {
            known(block, continuation.as_var()).is_some_and(|value| value.as_const().is_some())
        }
        _ => false,
    };
    knows_test || (!cursor.has_consumed_input && callee.blocks.values().any(knows_continuation))
}
