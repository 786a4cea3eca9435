//! Finds the rules that pop an empty stack, at which flex stops with an error.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::rules::Entry;
use crate::model::{LexerMode, ModeChange, Outcome};

/// The modes in which the stack may hold another, and perhaps some more.
fn nested_modes(entries: &[Entry]) -> EntitySet<LexerMode> {
    let (mut waiting, mut next) = (Vec::new(), SecondaryMap::<LexerMode, Vec<_>>::new());
    for Entry { pattern, .. } in entries {
        for (index, change) in pattern.changes().enumerate() {
            match change {
                ModeChange::Begin(mode) if index == 0 => {
                    pattern.modes.iter().for_each(|&from| next[from].push(mode));
                }
                _ => waiting.extend(change.entered()),
            }
        }
    }
    let mut nested = EntitySet::new();
    while let Some(mode) = waiting.pop() {
        if nested.insert(mode) {
            waiting.extend(&next[mode]);
        }
    }
    nested
}

/// Makes a match an error if it pops in a mode in which the stack is always empty.
pub(super) fn reject(entries: Vec<Entry>) -> Vec<Entry> {
    let (nested, mut result) = (nested_modes(&entries), Vec::new());
    for mut entry in entries {
        let pops = entry.pattern.changes().next() == Some(ModeChange::Pop);
        if pops && entry.pattern.modes.iter().any(|&mode| !nested.contains(mode)) {
            let mut error = entry.clone();
            (entry.pattern.modes, error.pattern.modes) =
                error.pattern.modes.iter().partition(|&&mode| nested.contains(mode));
            (error.pattern.outcome, error.pattern.change) = (Outcome::Reject, None);
            error.pattern.extras = None;
            result.push(error);
        }
        result.extend(Some(entry).filter(|entry| !entry.pattern.modes.is_empty()));
    }
    result
}
