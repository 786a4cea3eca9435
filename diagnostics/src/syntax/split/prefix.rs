//! The longest start of an input that some stack makes a sentence of.

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::Table;
use lrmix_grammars::model::{Entry, Terminal};
use smallvec::SmallVec;

use super::graph::Heads;
use super::level::{Done, Fed, Forks};

/// Like [`longest_sentence`](crate::syntax::longest_sentence), for a parser that takes every action
/// of a conflict in `memory` bytes.
pub fn longest_sentence_of_any_stack(
    table: &Table,
    entry: &Entry,
    memory: usize,
    terminals: impl IntoIterator<Item = Terminal>,
) -> Result<Option<usize>, LimitExceeded> {
    let (forks, base) = (Forks::new(table, memory), [table.automaton().initial(entry)?]);
    let (mut heads, mut pending, mut steps) = (Heads::default(), SmallVec::new(), 0);
    let mut starts = vec![(heads.clone(), pending.clone())];
    for terminal in terminals.into_iter().take_while(|&terminal| terminal != Terminal::END) {
        pending.push(terminal);
        if forks.feed(&base, &mut heads, &mut pending, &mut steps)? == Fed::Dead {
            break;
        }
        starts.push((heads.clone(), pending.clone()));
    }
    // A reduction that has failed for a longer start fails again, so together they take linear time.
    let mut failed = Done::default();
    while let Some((mut heads, mut pending)) = starts.pop() {
        pending.push(Terminal::END);
        let fed = forks.feed_sharing(&base, &mut heads, &mut pending, &mut steps, &mut failed)?;
        if fed == Fed::Accepted {
            return Ok(Some(starts.len()));
        }
    }
    Ok(None)
}
