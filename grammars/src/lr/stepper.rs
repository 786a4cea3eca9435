//! The one loop over an LR table. Replays, recovery, traces and random sentences all watch its moves.
//!
//! Invariant: a run only reads its base, so a token can be tried and forgotten, and it always ends:
//! reductions that would go on for ever are noticed.

use cranelift_entity::EntityRef;
use smallvec::SmallVec;

use super::cores::StateId;
use super::table::{Action, Table};
use crate::limits::LimitExceeded;
use crate::model::{Grammar, RuleId, Terminal};

/// The terminals that an input can hold, `$end` included.
pub fn input_terminals(grammar: &Grammar) -> Vec<Terminal> {
    let mut is_input = vec![true; grammar.terminals.len()];
    let markers = grammar.entries.iter().filter_map(|entry| entry.marker);
    markers.chain([Terminal::ERROR]).for_each(|terminal| is_input[terminal.index()] = false);
    grammar.terminals.keys().filter(|terminal| is_input[terminal.index()]).collect()
}

/// A stack, given as its difference from a base.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Overlay {
    /// How many states of the base it starts with. A run never raises this.
    pub kept: usize,
    /// The states above those.
    pub pushed: SmallVec<[StateId; 8]>,
}

impl Overlay {
    /// The number of states.
    pub fn height(&self) -> usize {
        self.kept + self.pushed.len()
    }

    /// The state with `index` others below it.
    pub fn get(&self, base: &[StateId], index: usize) -> StateId {
        index.checked_sub(self.kept).map_or_else(|| base[index], |above| self.pushed[above])
    }

    /// The last state.
    #[inline]
    pub fn top(&self, base: &[StateId]) -> StateId {
        self.pushed.last().copied().unwrap_or_else(|| base[self.kept - 1])
    }

    /// Keeps the first `height` states.
    #[inline]
    pub fn truncate(&mut self, height: usize) {
        self.pushed.truncate(height.saturating_sub(self.kept));
        self.kept = self.kept.min(height);
    }

    /// Turns `base` into this stack.
    pub fn commit(&self, base: &mut Vec<StateId>) {
        base.truncate(self.kept);
        base.extend_from_slice(&self.pushed);
    }
}

/// A change to a stack, with the state that it pushes.
#[derive(Clone, Copy, Debug)]
pub enum Move {
    /// A reduction, with its goto.
    Reduce(RuleId, StateId),
    /// A shift of the token as this terminal.
    Shift(Terminal, StateId),
}

/// How the work on one token ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It was shifted. `$end` never ends so, as it is still there after a shift.
    Shifted,
    /// The input is a sentence.
    Accepted,
    /// The token this far ahead is wrong.
    Rejected(usize),
    /// The parser needs to see further ahead.
    Undecided,
    /// The parser would never get past it. The rule is one of those involved.
    Endless(RuleId),
}

/// Which reductions are made on a token that is not among their lookaheads. That decides where the
/// stack is left at an error, but not what is shifted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Defaults {
    /// None, so that errors are found as early as they can be.
    None,
    /// Those that the engines make.
    Engine,
    /// Those that Bison's parser makes.
    Bison,
}

/// Notices when the moves on one lookahead repeat, by Brent's method.
///
/// What follows a move depends only on the two top states until the lower one is popped. So if they
/// are on top again before that, the run is periodic, whether or not the stack grows.
#[derive(Clone, Debug, Default)]
pub struct LoopGuard {
    moves: usize,
    mark: Option<(usize, [StateId; 2])>,
}

impl LoopGuard {
    #[inline]
    fn repeats(&mut self, most_moves: usize, height: usize, top: [StateId; 2]) -> bool {
        self.moves += 1;
        match self.mark {
            Some((floor, marked)) if height >= floor && marked == top => return true,
            Some((floor, _)) if height >= floor && !self.moves.is_power_of_two() => {}
            _ => self.mark = Some((height, top)),
        }
        self.moves > most_moves
    }
}

/// A table and the base that overlays refer to.
#[derive(Clone, Copy)]
pub struct Stepper<'a> {
    /// What makes the decisions.
    pub table: &'a Table,
    /// The stack, bottom first.
    pub base: &'a [StateId],
    /// The default reductions to make.
    pub defaults: Defaults,
    /// Empty rules can nest so that one token takes exponentially many reductions. This many, beyond
    /// those that the depth of the stack explains, count as endless.
    pub idle_moves: usize,
}

impl<'a> Stepper<'a> {
    /// A stepper that finds errors as early as it can.
    pub fn new(table: &'a Table, base: &'a [StateId]) -> Self {
        Self { table, base, defaults: Defaults::None, idle_moves: 1 << 22 }
    }

    /// A stepper that makes just the moves of the engines.
    pub fn like_engines(table: &'a Table, base: &'a [StateId]) -> Self {
        Self { defaults: Defaults::Engine, ..Self::new(table, base) }
    }

    /// The base itself.
    pub fn overlay(&self) -> Overlay {
        Overlay { kept: self.base.len(), pushed: SmallVec::new() }
    }

    /// The action in `state`, unless it depends on what comes after `ahead`.
    #[inline]
    pub fn decide(
        &self,
        state: StateId,
        ahead: &[Terminal],
    ) -> Result<Option<Action>, LimitExceeded> {
        let mut decided = true;
        let lookahead = |depth: usize| {
            ahead.get(depth).copied().unwrap_or_else(|| {
                decided = ahead.last() == Some(&Terminal::END);
                Terminal::END
            })
        };
        let action = match self.defaults {
            Defaults::None => self.table.exact_action(state, lookahead)?,
            Defaults::Engine => self.table.action(state, lookahead)?,
            Defaults::Bison => self.table.bison_action(state, lookahead)?,
        };
        Ok(decided.then_some(action))
    }

    /// Carries out `action`, whose first token of lookahead is `$end` if `at_end`. Returns an
    /// outcome if that ends the work on the token.
    #[inline]
    pub fn apply(
        &self,
        overlay: &mut Overlay,
        guard: &mut LoopGuard,
        action: Action,
        at_end: bool,
        observe: &mut impl FnMut(Move),
    ) -> Result<Option<Outcome>, LimitExceeded> {
        let (below, state) = match action {
            Action::Accept => return Ok(Some(Outcome::Accepted)),
            Action::Error { depth } => return Ok(Some(Outcome::Rejected(depth))),
            Action::Shift(state, terminal) => {
                observe(Move::Shift(terminal, state));
                if !at_end {
                    overlay.pushed.push(state);
                    return Ok(Some(Outcome::Shifted));
                }
                (overlay.top(self.base), state)
            }
            Action::Reduce(id) => {
                let rule = &self.table.grammar().rules[id];
                // Only a stack that no parse leads to can be too low, or lack the transition.
                if overlay.height() <= rule.rhs.len() {
                    return Ok(Some(Outcome::Rejected(0)));
                }
                overlay.truncate(overlay.height() - rule.rhs.len());
                let below = overlay.top(self.base);
                let Some(state) = self.table.goto(below, rule.lhs)? else {
                    return Ok(Some(Outcome::Rejected(0)));
                };
                observe(Move::Reduce(id, state));
                (below, state)
            }
        };
        overlay.pushed.push(state);
        let most_moves = self.idle_moves + self.base.len().saturating_mul(64);
        let endless = guard.repeats(most_moves, overlay.height(), [below, state]);
        Ok(endless.then(|| Outcome::Endless(self.table.automaton().kernel(state)[0].rule)))
    }

    /// Does the work on the first token of `ahead`.
    #[inline]
    pub fn advance(
        &self,
        overlay: &mut Overlay,
        ahead: &[Terminal],
        mut observe: impl FnMut(Move),
    ) -> Result<Outcome, LimitExceeded> {
        let (mut guard, at_end) = (LoopGuard::default(), ahead.first() == Some(&Terminal::END));
        loop {
            let Some(action) = self.decide(overlay.top(self.base), ahead)? else {
                return Ok(Outcome::Undecided);
            };
            if let Some(outcome) = self.apply(overlay, &mut guard, action, at_end, &mut observe)? {
                return Ok(outcome);
            }
        }
    }

    /// Whether some continuation makes the parser shift all of `terminals`, or accept at `$end`.
    pub fn can_shift(
        &self,
        overlay: Overlay,
        terminals: &[Terminal],
    ) -> Result<bool, LimitExceeded> {
        Ok(self.shift_first(overlay, terminals, terminals.len())?.is_some())
    }

    /// The stack after the first `count` terminals of `ahead`, under some continuation that lets
    /// them be shifted. Recurses once for each terminal that it adds, so less than k deep.
    pub fn shift_first(
        &self,
        mut overlay: Overlay,
        ahead: &[Terminal],
        count: usize,
    ) -> Result<Option<Overlay>, LimitExceeded> {
        for done in 0..count {
            match self.advance(&mut overlay, &ahead[done..], |_| {})? {
                Outcome::Shifted => {}
                Outcome::Accepted => break,
                Outcome::Rejected(_) | Outcome::Endless(_) => return Ok(None),
                Outcome::Undecided => {
                    let attempt = |next| {
                        let longer = [&ahead[done..], &[next]].concat();
                        self.shift_first(overlay.clone(), &longer, count - done).transpose()
                    };
                    let terminals = input_terminals(self.table.grammar());
                    return terminals.into_iter().find_map(attempt).transpose();
                }
            }
        }
        Ok(Some(overlay))
    }
}
