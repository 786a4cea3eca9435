//! Thompson's construction for the patterns that are [`Guarded`].
//!
//! Invariant: the first branch of a split is the preferred one. The plain construction has gone
//! over the same pattern, and has bounded its size and its depth.

use std::sync::Arc;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use regex_syntax::hir::{Capture, Class, Hir, HirKind, Look, LookSet, Repetition};
use rustc_hash::FxHashMap;

use crate::model::{Guarded, Lexer, PatternId, Role};
use crate::scan::classes::{Ranges, Unit, ranges_of};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct StepId(u32);
entity_impl!(StepId, "step");

#[derive(Clone)]
pub(super) enum Step {
    Byte(u8, StepId),
    Class(Unit, Arc<Ranges>, StepId),
    Split(StepId, StepId),
    Assert(Look, StepId),
    Around(Around, StepId),
    /// Goes on after the preferred match of the first, which ends in a [`Step::Match`] of its own.
    Atomic(StepId, StepId),
    /// Notes the offset in this slot. A group that is referred to has two, side by side.
    Save(usize, StepId),
    Reference {
        slot: usize,
        ignores_case: bool,
        next: StepId,
    },
    Match,
}

/// A look-ahead or a look-behind.
#[derive(Clone, Copy)]
pub(super) struct Around {
    /// What it looks for, which ends in the [`Step::Match`] `end`.
    pub start: StepId,
    pub end: StepId,
    pub is_negated: bool,
    /// The fewest and the most characters of a look-behind.
    pub behind: Option<(usize, usize)>,
    /// Whether it holds nothing that the automaton would have to nest.
    pub is_plain: bool,
}

/// What is known of one pattern.
#[derive(Clone)]
pub(super) struct Program {
    pub start: StepId,
    pub slots: usize,
    pub looks: LookSet,
    /// The starts of its plain look-behinds, and the most characters that one of them takes.
    pub behind: (Vec<StepId>, usize),
}

/// The steps of all guarded patterns of a lexer.
#[derive(Default)]
pub(in crate::scan) struct Programs {
    pub(super) steps: PrimaryMap<StepId, Step>,
    programs: SecondaryMap<PatternId, Option<Program>>,
    pub(super) raw_bytes: bool,
    /// The bytes before a token that a pattern can see.
    pub reach: usize,
    /// The steps of the searches that have no greatest length and are remembered.
    pub(super) far_steps: usize,
}

impl Programs {
    pub fn new(lexer: &Lexer) -> Self {
        let mut all = Self { raw_bytes: lexer.raw_bytes, ..Self::default() };
        for (id, pattern) in &lexer.patterns {
            let Some(guarded) = pattern.guarded() else { continue };
            let mut slots = FxHashMap::default();
            for role in &guarded.roles {
                if let (&Role::Reference(group), slot) = (role, 2 * slots.len()) {
                    slots.entry(group).or_insert(slot);
                }
            }
            let end = all.steps.push(Step::Match);
            let (classes, behind) = Default::default();
            let mut compiler = Compiler { all: &mut all, guarded, slots, classes, behind, back: 0 };
            let start = compiler.hir(&guarded.hir, end);
            let (slots, looks) = (2 * compiler.slots.len(), guarded.hir.properties().look_set());
            let behind = compiler.behind;
            if slots == 0 && guarded.width(&guarded.hir, all.raw_bytes).is_none() {
                all.far_steps += all.steps.len() - end.0 as usize;
            }
            all.programs[id] = Some(Program { start, slots, looks, behind });
            all.reach = all.reach.max(char::MAX_LEN_UTF8);
        }
        all
    }

    /// Whether `pattern` is guarded.
    pub fn has(&self, pattern: PatternId) -> bool {
        self.programs[pattern].is_some()
    }

    pub(super) fn of(&self, pattern: PatternId) -> &Program {
        self.programs[pattern].as_ref().expect("only a guarded pattern has a state")
    }
}

struct Compiler<'a> {
    all: &'a mut Programs,
    guarded: &'a Guarded,
    /// The first slot of each group that is referred to.
    slots: FxHashMap<u32, usize>,
    /// By address, so that the copies of a repeated class share its ranges.
    classes: FxHashMap<*const Class, (Unit, Arc<Ranges>)>,
    behind: (Vec<StepId>, usize),
    /// How many characters the look-behinds around the current part go back.
    back: usize,
}

impl Compiler<'_> {
    fn push(&mut self, step: Step) -> StepId {
        self.all.steps.push(step)
    }

    /// The step that matches `hir` and goes on to `next`.
    fn hir(&mut self, hir: &Hir, next: StepId) -> StepId {
        match hir.kind() {
            HirKind::Empty => next,
            HirKind::Literal(literal) => {
                literal.0.iter().rfold(next, |next, &byte| self.push(Step::Byte(byte, next)))
            }
            HirKind::Class(class) => {
                let known = self.classes.entry(class).or_insert_with(|| {
                    let (unit, ranges) = ranges_of(class);
                    (unit, ranges.into())
                });
                let (unit, ranges) = known.clone();
                self.push(Step::Class(unit, ranges, next))
            }
            HirKind::Look(look) => self.push(Step::Assert(*look, next)),
            HirKind::Repetition(repetition) => self.repetition(repetition, next),
            HirKind::Capture(capture) => self.group(capture, next),
            HirKind::Concat(parts) => parts.iter().rfold(next, |next, part| self.hir(part, next)),
            HirKind::Alternation(parts) => {
                let starts: Vec<_> = parts.iter().rev().map(|part| self.hir(part, next)).collect();
                let choice = |later, earlier| self.push(Step::Split(earlier, later));
                starts.into_iter().reduce(choice).unwrap_or(next)
            }
        }
    }

    fn repetition(&mut self, repetition: &Repetition, next: StepId) -> StepId {
        let &Repetition { min, max, greedy, ref sub } = repetition;
        let choice = |body| if greedy { Step::Split(body, next) } else { Step::Split(next, body) };
        let (start, copies) = if let Some(max) = max {
            let optional = |later, _| {
                let body = self.hir(sub, later);
                self.push(choice(body))
            };
            ((min..max).fold(next, optional), min)
        } else {
            // `x*` is `(x+)?`, so that an empty `x` leaves the loop with its own priority.
            let again = self.push(Step::Match);
            let body = self.hir(sub, again);
            self.all.steps[again] = choice(body);
            if min == 0 { (self.push(choice(body)), 0) } else { (body, min - 1) }
        };
        (0..copies).fold(start, |next, _| self.hir(sub, next))
    }

    fn group(&mut self, Capture { index, sub, .. }: &Capture, next: StepId) -> StepId {
        let step = match (self.guarded.roles[*index as usize], self.slots.get(index)) {
            (Role::Group, None) => return self.hir(sub, next),
            (Role::Group, Some(&slot)) => {
                let end = self.push(Step::Save(slot + 1, next));
                Step::Save(slot, self.hir(sub, end))
            }
            (Role::Reference(group), _) => {
                let ignores_case = matches!(sub.kind(), HirKind::Class(_));
                Step::Reference { slot: self.slots[&group], ignores_case, next }
            }
            (Role::Atomic, _) => {
                let end = self.push(Step::Match);
                Step::Atomic(self.hir(sub, end), next)
            }
            (Role::Around { is_behind, is_negated }, _) => {
                Step::Around(self.around(sub, is_behind, is_negated), next)
            }
        };
        self.push(step)
    }

    fn around(&mut self, body: &Hir, is_behind: bool, is_negated: bool) -> Around {
        let behind = is_behind.then(|| self.guarded.width(body, self.all.raw_bytes)).flatten();
        let most = behind.map_or(0, |(_, most)| most);
        self.back += most;
        // An assertion at the far end sees one more character.
        self.all.reach = self.all.reach.max(char::MAX_LEN_UTF8 * (self.back + 1));
        let end = self.push(Step::Match);
        let start = self.hir(body, end);
        self.back -= most;
        let is_plain =
            self.all.steps.values().rev().take(self.all.steps.len() - end.0 as usize).all(|step| {
                match *step {
                    Step::Assert(look, _) => !is_behind && !is_unicode(look),
                    Step::Around(..) | Step::Atomic(..) | Step::Reference { .. } => false,
                    _ => true,
                }
            });
        if !is_behind && self.guarded.width(body, self.all.raw_bytes).is_none() {
            self.all.far_steps += self.all.steps.len() - end.0 as usize;
        }
        if is_behind && is_plain {
            self.behind.0.push(start);
            self.behind.1 = self.behind.1.max(most);
        }
        Around { start, end, is_negated, behind, is_plain }
    }
}

/// Whether it takes whole characters to decide `look`.
pub(super) fn is_unicode(look: Look) -> bool {
    LookSet::singleton(look).contains_word_unicode()
}
