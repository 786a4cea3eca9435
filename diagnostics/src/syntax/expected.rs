//! The terminals that the parser would go on to shift.
//!
//! Terminals are tried in groups that split where their actions differ, so a deep stack is walked
//! once for each way of reducing it, not once for each terminal.

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{
    Action, LoopGuard, Outcome, Overlay, StateId, Stepper, Table, TerminalSet, input_terminals,
};
use lrmix_grammars::model::Terminal;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// What can come next.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Expected {
    /// The terminals, with `$end` if the input could end here. Never `error` or an entry's marker.
    pub terminals: TerminalSet,
    /// The states in which they would be shifted, or wait for more lookahead.
    pub(super) states: Vec<StateId>,
}

/// Terminals on which the parser has acted alike so far.
struct Group {
    terminals: Vec<Terminal>,
    overlay: Overlay,
    guard: LoopGuard,
    /// How many of the pending terminals are shifted.
    done: usize,
}

/// Terminals by their action, which is `None` where it takes more lookahead.
type Partition = Vec<(Option<Action>, Vec<Terminal>)>;

/// Every terminal that the parser would shift after `pending`, from the non-empty `stack`. With
/// k above 1, that is if what follows the terminal suits.
pub fn expected(
    table: &Table,
    stack: &[StateId],
    pending: &[Terminal],
) -> Result<Expected, LimitExceeded> {
    let (stepper, grammar) = (Stepper::new(table, stack), table.grammar());
    let mut found = Expected { terminals: TerminalSet::empty(grammar), states: Vec::new() };
    let (terminals, overlay) = (input_terminals(grammar), stepper.overlay());
    let mut groups = vec![Group { terminals, overlay, guard: LoopGuard::default(), done: 0 }];
    while let Some(mut group) = groups.pop() {
        let Some(parts) = group.run_until_split(stepper, pending, &mut found)? else { continue };
        let (state, rest) = (group.overlay.top(stack), &pending[group.done..]);
        for (action, terminals) in parts {
            match action {
                Some(action) if is_preliminary(action, rest) => {
                    let (overlay, guard) = (group.overlay.clone(), group.guard.clone());
                    let mut part = Group { terminals, overlay, guard, done: group.done };
                    if part.survives(stepper, action)? {
                        groups.push(part);
                    }
                }
                // What is left to try is `$end`, and what takes more lookahead.
                _ => {
                    for terminal in terminals {
                        if stepper
                            .can_shift(group.overlay.clone(), &[rest, &[terminal]].concat())?
                        {
                            found.terminals.insert(terminal);
                            found.states.push(state);
                        }
                    }
                }
            }
        }
    }
    found.states.sort_unstable();
    found.states.dedup();
    Ok(found)
}

/// Whether `action` leaves the terminal that follows `pending` unshifted.
fn is_preliminary(action: Action, pending: &[Terminal]) -> bool {
    matches!((action, pending), (Action::Reduce(_), _) | (Action::Shift(..), [_, ..]))
}

impl Group {
    /// Makes the moves that all terminals share. Returns their next actions, unless they all fail.
    fn run_until_split(
        &mut self,
        stepper: Stepper<'_>,
        pending: &[Terminal],
        found: &mut Expected,
    ) -> Result<Option<Partition>, LimitExceeded> {
        let mut shared = FxHashMap::default();
        loop {
            let (state, rest) = (self.overlay.top(stepper.base), &pending[self.done..]);
            let action = match shared.get(&(state, self.done)) {
                Some(&action) => action,
                None => {
                    let mut parts = self.partition(stepper, state, rest, found)?;
                    match &mut parts[..] {
                        [(Some(action), terminals)] if is_preliminary(*action, rest) => {
                            self.terminals = std::mem::take(terminals);
                            *shared.entry((state, self.done)).or_insert(*action)
                        }
                        _ => return Ok(Some(parts)),
                    }
                }
            };
            if !self.survives(stepper, action)? {
                return Ok(None);
            }
        }
    }

    /// Terminals that are shifted at once go to `found`, and those that fail are dropped.
    fn partition(
        &self,
        stepper: Stepper<'_>,
        state: StateId,
        pending: &[Terminal],
        found: &mut Expected,
    ) -> Result<Partition, LimitExceeded> {
        let (mut parts, mut shifts) = (Partition::new(), false);
        let mut ahead: SmallVec<[Terminal; 4]> =
            pending.iter().copied().chain([Terminal::END]).collect();
        for &terminal in &self.terminals {
            ahead[pending.len()] = terminal;
            match stepper.decide(state, &ahead)? {
                Some(Action::Error { .. }) => {}
                Some(Action::Shift(..)) if pending.is_empty() && terminal != Terminal::END => {
                    found.terminals.insert(terminal);
                    shifts = true;
                }
                action => match parts.iter_mut().find(|part| part.0 == action) {
                    Some(part) => part.1.push(terminal),
                    None => {
                        let mut terminals = Vec::with_capacity(self.terminals.len());
                        terminals.push(terminal);
                        parts.push((action, terminals));
                    }
                },
            }
        }
        found.states.extend(shifts.then_some(state));
        Ok(parts)
    }

    fn survives(&mut self, stepper: Stepper<'_>, action: Action) -> Result<bool, LimitExceeded> {
        let outcome =
            stepper.apply(&mut self.overlay, &mut self.guard, action, false, &mut |_| {})?;
        if outcome == Some(Outcome::Shifted) {
            (self.done, self.guard) = (self.done + 1, LoopGuard::default());
        }
        Ok(matches!(outcome, None | Some(Outcome::Shifted)))
    }
}
