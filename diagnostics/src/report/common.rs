//! What makes all reports look alike.

use cranelift_entity::EntityRef;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Automaton, StateId};

/// The states that [`number_states`] makes. Nobody looks up a number in a longer listing.
const NUMBERED_STATES: usize = 5000;

/// Makes the first states of a lazy automaton breadth first, so that all reports number them alike.
pub(crate) fn number_states(automaton: &Automaton) -> Result<(), LimitExceeded> {
    let most = NUMBERED_STATES.min(automaton.limits().parser_states / 4);
    let mut done = 0;
    while (done + 1..most).contains(&automaton.state_count()) {
        automaton.transitions(StateId::new(done))?;
        done += 1;
    }
    Ok(())
}

/// `text` with its control characters written as escapes.
pub(crate) fn printable(text: &str) -> String {
    let mut printable = String::with_capacity(text.len());
    for character in text.chars() {
        match character.is_control() {
            true => printable.extend(character.escape_default()),
            false => printable.push(character),
        }
    }
    printable
}

/// Lists longer than this end in a count.
pub(crate) const LISTED: usize = 8;

/// The first few of `entries`, and how many more there are.
pub(crate) fn list(mut entries: impl Iterator<Item = String>, separator: &str) -> String {
    let mut shown: Vec<String> = entries.by_ref().take(LISTED).collect();
    match entries.count() {
        0 => {}
        more => shown.push(format!("and {more} more")),
    }
    shown.join(separator)
}
