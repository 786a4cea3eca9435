//! Makes the scanner's [`Memory`] a part of its mode: a start condition gets a copy for each set of
//! values that it can be entered with, and each rule goes to the copies for which it was read.
//!
//! Invariant: a copy knows only the variables that may be read before they are set again.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::memory::{Binding, MOST_VARIABLES, Memory};
use super::rules::Entry;
use crate::diagnostic::Fallible;
use crate::lexfile::builder::Builder;
use crate::model::{LexerMode, ModeChange};

/// Copies after which all values are forgotten.
const MOST_COPIES: usize = 512;
/// Stands for [`State::is_stale`] in a set of variables.
const STALE: u32 = 1 << MOST_VARIABLES;

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    mode: LexerMode,
    values: Vec<Option<i64>>,
    /// Whether a variable has changed since the last push, so that a pop would undo that.
    is_stale: bool,
}

fn set_of(bindings: &[Binding]) -> u32 {
    bindings.iter().fold(0, |set, (variable, _)| set | 1 << variable.as_u32())
}

/// For each mode, the variables whose values matter there.
fn liveness(
    entries: &[Entry],
    builder: &mut Builder<'_>,
) -> Fallible<SecondaryMap<LexerMode, u32>> {
    let mut live = SecondaryMap::<LexerMode, u32>::new();
    loop {
        let before = live.clone();
        for Entry { pattern, needs, sets, .. } in entries {
            builder.charge(pattern.modes.len(), pattern.place)?;
            let later = pattern.changes().fold(0, |set, change| {
                set | match change {
                    ModeChange::Pop => STALE,
                    ModeChange::Push(mode) => live[mode] & !STALE,
                    ModeChange::Begin(mode) | ModeChange::Reset(mode) => live[mode],
                }
            });
            let read = set_of(needs) | later & !set_of(sets);
            pattern.modes.iter().for_each(|&mode| live[mode] |= read);
        }
        if live == before {
            return Ok(live);
        }
    }
}

struct Copies<'a, 'b> {
    builder: &'a mut Builder<'b>,
    live: SecondaryMap<LexerMode, u32>,
    /// The variables that matter in some mode which a pop returns to.
    stacked: u32,
    known: FxHashMap<State, LexerMode>,
    waiting: Vec<(State, LexerMode)>,
    /// The modes whose own number a copy has taken.
    entered: EntitySet<LexerMode>,
}

impl Copies<'_, '_> {
    fn of(&mut self, mut state: State) -> LexerMode {
        let live = self.live[state.mode];
        state.is_stale &= live & STALE != 0;
        for (index, value) in state.values.iter_mut().enumerate() {
            *value = value.filter(|_| live & 1 << index != 0);
        }
        if self.known.len() >= MOST_COPIES && !self.known.contains_key(&state) {
            state.values.fill(None);
        }
        *self.known.entry(state).or_insert_with_key(|state| {
            let is_first = self.entered.insert(state.mode);
            let copy = if is_first { state.mode } else { self.builder.copy_mode(state.mode) };
            self.waiting.push((state.clone(), copy));
            copy
        })
    }

    /// What `entry` does to the stack in the copy `from`, unless it would lose a value.
    fn changes(
        &mut self,
        entry: &Entry,
        (state, from): (&State, LexerMode),
        memory: &Memory<'_>,
    ) -> Option<Vec<ModeChange>> {
        let (mut next, mut is_changed) = (state.clone(), false);
        for &binding in &entry.sets {
            let value = memory.known(binding);
            let old = std::mem::replace(&mut next.values[binding.0.as_u32() as usize], value);
            is_changed |= self.stacked & set_of(&[binding]) != 0 && (old != value || old.is_none());
        }
        next.is_stale |= is_changed;
        let mut changes = Vec::new();
        for change in entry.pattern.changes() {
            changes.push(match change {
                ModeChange::Pop if next.is_stale && entry.pattern.change == Some(change) => {
                    return None;
                }
                ModeChange::Pop => {
                    next.is_stale = self.stacked != 0;
                    change
                }
                ModeChange::Push(mode) => {
                    next.is_stale = is_changed;
                    ModeChange::Push(self.of(State { mode, ..next.clone() }))
                }
                ModeChange::Begin(mode) | ModeChange::Reset(mode) => {
                    ModeChange::Begin(self.of(State { mode, ..next.clone() }))
                }
            });
        }
        // At the end of the input, a change of mode would run the same rule once more.
        if changes.is_empty() && !(entry.is_at_end && entry.needs.is_empty()) {
            changes.extend(Some(self.of(next)).filter(|&to| to != from).map(ModeChange::Begin));
        }
        Some(changes)
    }
}

/// `entries` over the copies of their modes. Scanning starts in `first`.
pub(super) fn expand(
    entries: Vec<Entry>,
    first: LexerMode,
    memory: &Memory<'_>,
    builder: &mut Builder<'_>,
) -> Fallible<Vec<Entry>> {
    if entries.iter().all(|entry| entry.needs.is_empty()) {
        return Ok(entries);
    }
    let live = liveness(&entries, builder)?;
    let (mut rules_of, mut stacked) = (SecondaryMap::<LexerMode, Vec<usize>>::new(), 0);
    for (index, Entry { pattern, .. }) in entries.iter().enumerate() {
        pattern.modes.iter().for_each(|&mode| rules_of[mode].push(index));
        if matches!(pattern.change, Some(ModeChange::Push(_))) {
            let earlier = pattern.extras.iter().flat_map(|extras| &extras.earlier_changes);
            let below = earlier.filter_map(|it| it.entered()).chain(pattern.modes.iter().copied());
            stacked = below.fold(stacked, |set, mode| set | live[mode] & !STALE);
        }
    }
    let (known, waiting, entered) = Default::default();
    let mut copies = Copies { builder, live, stacked, known, waiting, entered };
    let initial =
        memory.variables.iter().map(|(variable, it)| memory.known((variable, it.initial)));
    let start = State { mode: first, values: initial.collect(), is_stale: false };
    copies.of(start.clone());
    let mut variants = vec![Vec::<(Option<Vec<ModeChange>>, Vec<LexerMode>)>::new(); entries.len()];
    let mut unreached = rules_of.keys();
    loop {
        let Some((state, copy)) = copies.waiting.pop() else {
            // A mode that no rule enters keeps its rules, for the lints to see.
            let Some(mode) = unreached.find(|&mode| !copies.entered.contains(mode)) else { break };
            copies.of(State { mode, ..start.clone() });
            continue;
        };
        for &index in &rules_of[state.mode] {
            let entry = &entries[index];
            copies.builder.charge(size_of::<LexerMode>(), entry.pattern.place)?;
            if entry.needs.iter().any(|it| state.values[it.0.as_u32() as usize] != it.1) {
                continue;
            }
            let changes = copies.changes(entry, (&state, copy), memory);
            match variants[index].iter_mut().find(|variant| variant.0 == changes) {
                Some((_, modes)) => modes.push(copy),
                None => variants[index].push((changes, vec![copy])),
            }
        }
    }
    let mut expanded = Vec::new();
    for (entry, variants) in entries.iter().zip(variants) {
        for (changes, modes) in variants {
            builder.charge(entry.size, entry.pattern.place)?;
            let mut entry = entry.clone();
            entry.pattern.modes = modes;
            match changes {
                Some(mut changes) => {
                    entry.pattern.change = changes.pop();
                    entry
                        .pattern
                        .extras
                        .iter_mut()
                        .for_each(|it| it.earlier_changes = changes.clone());
                }
                None => entry.fail("a variable has changed since the push that it undoes".into()),
            }
            expanded.push(entry);
        }
    }
    Ok(expanded)
}
