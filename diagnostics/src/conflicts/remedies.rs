//! Finds out whether a stronger mode would remove a group of conflicts.
//!
//! LALR and IELR are cheap, so they are built and looked at. Canonical LR(2) is not, so a search
//! proves that it lacks the conflict. No remedy is named unless it is certain.

use std::cell::OnceCell;
use std::sync::Arc;

use lrmix_grammars::lr::{Automaton, Item, Table};
use lrmix_grammars::model::{Mode, Terminal};
use rustc_hash::FxHashSet;

use super::{Explainer, Group};

/// A way to remove conflicts without changing the grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remedy {
    /// The lookaheads of LALR.
    Lalr,
    /// The states of IELR.
    Ielr,
    /// This many terminals of lookahead.
    Lookahead(usize),
}

/// The kernel and the terminal of each conflict, which identify it across modes.
type Conflicts = FxHashSet<(Vec<Item>, Terminal)>;

pub(super) struct Remedies<'a> {
    automaton: &'a Automaton,
    /// Each is `None` inside if that mode exceeds a limit.
    lalr: OnceCell<Option<Conflicts>>,
    ielr: OnceCell<Option<Conflicts>>,
}

impl<'a> Remedies<'a> {
    pub fn new(automaton: &'a Automaton) -> Self {
        Self { automaton, lalr: OnceCell::new(), ielr: OnceCell::new() }
    }

    /// The cheapest remedy for all of `group`.
    pub fn find(&self, explainer: &mut Explainer, group: &Group) -> Option<Remedy> {
        let mode = self.automaton.mode();
        let removed_by = |cell: &OnceCell<Option<Conflicts>>, mode| {
            cell.get_or_init(|| self.conflicts_in(mode)).as_ref().is_some_and(|left| {
                let key = |state, terminal| (self.automaton.kernel(state).to_vec(), terminal);
                group.conflicts.iter().all(|c| !left.contains(&key(c.state, c.terminal())))
            })
        };
        if matches!(mode, Mode::Lr0 | Mode::Slr) && removed_by(&self.lalr, Mode::Lalr) {
            return Some(Remedy::Lalr);
        }
        if matches!(mode, Mode::Lr0 | Mode::Slr | Mode::Lalr) && removed_by(&self.ielr, Mode::Ielr)
        {
            return Some(Remedy::Ielr);
        }
        let k = self.automaton.k().max(1) + 1;
        let removed = group.conflicts.iter().all(|conflict| explainer.is_removed_by(conflict, k));
        removed.then_some(Remedy::Lookahead(k))
    }

    fn conflicts_in(&self, mode: Mode) -> Option<Conflicts> {
        let grammar = Arc::clone(self.automaton.grammar());
        let table =
            Table::new(Arc::new(Automaton::new(grammar, mode, 1, *self.automaton.limits()).ok()?));
        let conflicts = table.census().ok()?.conflicts.into_iter();
        Some(
            conflicts.map(|c| (table.automaton().kernel(c.state).to_vec(), c.terminal())).collect(),
        )
    }
}
