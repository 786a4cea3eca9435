//! Finds the strings that a lexer gathers piece by piece in a start condition of their own.
//!
//! Their matches are joined, as if by `yymore`, so that the token runs from the opening quote.
//! Invariant: this changes where tokens start, and never which tokens there are.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::bytes;
use super::rules::Entry;
use crate::lexfile::builder::Builder;
use crate::model::{LexerMode, ModeChange, Outcome, Pattern, Terminal};

#[derive(Clone, Copy, Default)]
struct Traits {
    /// A skipped match stays in the mode, and its action may store the text.
    stores: bool,
    /// A token that is more than a line end leaves the mode.
    closes: bool,
    /// A token stays in the mode, so that is no piece of a string.
    has_tokens: bool,
}

fn leaves(pattern: &Pattern, mode: LexerMode) -> bool {
    pattern.change.is_some_and(|change| change.entered() != Some(mode))
}

fn gathering_modes(
    entries: &[Entry],
    first: LexerMode,
    builder: &Builder<'_>,
) -> EntitySet<LexerMode> {
    let mut traits = SecondaryMap::<LexerMode, Traits>::new();
    let own =
        entries.iter().filter(|entry| !entry.is_at_end && !entry.pattern.modes.contains(&first));
    for Entry { pattern, reads_text, .. } in own.clone() {
        for &mode in &pattern.modes {
            let (traits, leaves) = (&mut traits[mode], leaves(pattern, mode));
            match pattern.outcome {
                Outcome::Skip => traits.stores |= *reads_text && !leaves,
                Outcome::Token(terminal)
                    if terminal != Terminal::END && builder.is_used(terminal) =>
                {
                    traits.closes |= leaves && !bytes::fixed_ends(&pattern.hir).1.ends_with(b"\n");
                    traits.has_tokens |= !leaves;
                }
                _ => {}
            }
        }
    }
    // An inclusive mode is as good, if it shares no tokens with the first.
    for Entry { pattern, is_at_end, .. } in entries {
        if matches!(pattern.outcome, Outcome::Token(it) if builder.is_used(it))
            && !is_at_end
            && pattern.modes.contains(&first)
        {
            let inclusive = pattern.modes.iter().filter(|&&mode| builder.is_inclusive(mode));
            inclusive.for_each(|&mode| traits[mode].has_tokens = true);
        }
    }
    let exclusive =
        |mode: LexerMode| mode != first && mode != LexerMode::INITIAL && !traits[mode].has_tokens;
    let steps = own.filter(|entry| entry.pattern.outcome == Outcome::Skip).flat_map(
        |Entry { pattern, .. }| {
            let entered = pattern.change.and_then(ModeChange::entered);
            pattern.modes.iter().filter_map(move |&mode| Some((mode, entered?)))
        },
    );
    let mut modes = EntitySet::new();
    modes.extend(
        traits.keys().filter(|&mode| exclusive(mode) && traits[mode].stores && traits[mode].closes),
    );
    // An escape, or the space after a quote that may go on, can have a mode of its own.
    for (from, to) in steps.filter(|&(from, to)| exclusive(from) && exclusive(to)) {
        if modes.contains(from) || traits[from].stores && traits[to].closes {
            modes.extend([from, to]);
        }
    }
    modes
}

/// Joins the pieces of such strings. `first` is the mode that scanning starts in.
pub(super) fn join_strings(
    entries: Vec<Entry>,
    first: LexerMode,
    builder: &Builder<'_>,
) -> Vec<Entry> {
    let gathering = gathering_modes(&entries, first, builder);
    if gathering.is_empty() {
        return entries;
    }
    let mut pushed_from_outside = EntitySet::new();
    for Entry { pattern, .. } in &entries {
        if let Some(ModeChange::Push(mode)) = pattern.change
            && !pattern.modes.iter().all(|&from| gathering.contains(from))
        {
            pushed_from_outside.insert(mode);
        }
    }
    let mut result = Vec::new();
    for mut entry in entries {
        if entry.pattern.outcome != Outcome::Skip || entry.is_at_end {
            result.push(entry);
            continue;
        }
        let ends_inside = |&mode: &LexerMode| match entry.pattern.change.map(ModeChange::entered) {
            None => gathering.contains(mode),
            Some(None) => gathering.contains(mode) && !pushed_from_outside.contains(mode),
            Some(Some(entered)) => gathering.contains(entered),
        };
        let (inside, outside): (Vec<_>, Vec<_>) =
            entry.pattern.modes.iter().copied().partition(ends_inside);
        if !inside.is_empty() {
            let mut joined = entry.clone();
            joined.pattern.modes = inside;
            joined.pattern.extras.get_or_insert_default().joins = true;
            result.push(joined);
        }
        entry.pattern.modes = outside;
        result.extend(Some(entry).filter(|entry| !entry.pattern.modes.is_empty()));
    }
    result
}
