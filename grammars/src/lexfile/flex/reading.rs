//! Finds the automaton of an action that reads on with `input()`, as many do to pass a comment.
//!
//! The action is walked again for ever longer texts, until it waits in no new way. Only the bytes
//! that it names are told apart.

use regex_syntax::hir::ClassBytes;

use super::bytes;
use super::value::{Script, Value};
use crate::diagnostic::Fallible;

/// Ways to wait for a byte. An action that counts has no end of them.
const MOST_STATES: usize = 96;
/// How often an action may ask for a byte after the last.
const READS_AT_END: usize = 3;

/// Where a walk stands once it has read its text.
pub(super) enum Step<S, E> {
    Waits(S),
    Ends(E),
    /// It names this byte, which was taken to be like any other.
    Names(u8),
}

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Next<E> {
    State(usize),
    Done(E),
}

#[derive(Clone, PartialEq, Eq)]
pub(super) struct State<E> {
    pub edges: Vec<(ClassBytes, Next<E>)>,
    /// What happens if the input ends here, unless the action would read for ever.
    pub at_end: Option<E>,
}

/// The states of an action, starting with the first. There are none unless it first waits, and
/// then has few states.
pub(super) fn explore<S: PartialEq, E: Clone + PartialEq>(
    mut walk: impl FnMut(Script<'_>) -> Fallible<Step<S, E>>,
) -> Fallible<Option<Vec<State<E>>>> {
    let mut named = Vec::new();
    'again: loop {
        let Step::Waits(first) = walk(Script { read: &[], named: &named })? else {
            return Ok(None);
        };
        let mut others = ClassBytes::empty();
        named.iter().for_each(|&byte| others.union(&bytes::range(byte, byte)));
        others.negate();
        let letters = named.iter().map(|&byte| (bytes::range(byte, byte), Value::Int(byte.into())));
        let letters: Vec<_> = letters.chain([(others, Value::Other { is_last: true })]).collect();
        let (mut found, mut states) = (vec![(first, Vec::new())], Vec::new());
        while let Some(text) = found.get(states.len()).map(|state| state.1.clone()) {
            let mut edges = Vec::new();
            for (class, letter) in &letters {
                let read = [&text[..], std::slice::from_ref(letter)].concat();
                let next = match walk(Script { read: &read, named: &named })? {
                    Step::Names(byte) => {
                        named.push(byte);
                        continue 'again;
                    }
                    Step::Ends(end) => Next::Done(end),
                    Step::Waits(_) if found.len() == MOST_STATES => return Ok(None),
                    Step::Waits(state) => Next::State(
                        found.iter().position(|it| it.0 == state).unwrap_or_else(|| {
                            found.push((state, read));
                            found.len() - 1
                        }),
                    ),
                };
                edges.push((class.clone(), next));
            }
            // At the end, `input` gives 0 since flex 2.6.1, and gave `EOF` before.
            let mut at_end = None;
            for end in [0, -1] {
                let read = [text.clone(), vec![Value::Int(end); READS_AT_END]].concat();
                if let Step::Ends(end) = walk(Script { read: &read, named: &named })? {
                    at_end = Some(end);
                    break;
                }
            }
            states.push(State { edges, at_end });
        }
        return Ok(Some(minimised(&states)));
    }
}

/// Merges the states that differ only in variables which are not read again.
fn minimised<E: Clone + PartialEq>(states: &[State<E>]) -> Vec<State<E>> {
    let mut blocks = vec![0; states.len()];
    loop {
        let (mut merged, mut finer) = (Vec::new(), Vec::new());
        for state in states {
            let mut edges: Vec<(ClassBytes, Next<E>)> = Vec::new();
            for (class, next) in &state.edges {
                let next =
                    if let Next::State(at) = next { &Next::State(blocks[*at]) } else { next };
                match edges.iter_mut().find(|edge| edge.1 == *next) {
                    Some(edge) => edge.0.union(class),
                    None => edges.push((class.clone(), next.clone())),
                }
            }
            let state = State { edges, at_end: state.at_end.clone() };
            finer.push(merged.iter().position(|it| *it == state).unwrap_or_else(|| {
                merged.push(state);
                merged.len() - 1
            }));
        }
        if finer == blocks {
            return merged;
        }
        blocks = finer;
    }
}
