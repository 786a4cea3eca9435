//! Runs the parser on top of a stack without changing that stack.
//!
//! Invariant: a run only reads its base, and always ends: reductions that would go on for ever are
//! noticed. Everything in this crate that parses an input or tries a token is built on it.

use cranelift_entity::EntityRef;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Action, StateId, Table};
use lrmix_grammars::model::{Grammar, RuleId, Terminal};
use smallvec::SmallVec;

/// Empty rules can nest so that one token takes exponentially many reductions. This many, beyond
/// those that the depth of the stack explains, count as endless.
const MOST_IDLE_MOVES: usize = 1 << 22;

/// The terminals that an input can hold, `$end` included.
pub(crate) fn input_terminals(grammar: &Grammar) -> Vec<Terminal> {
    let mut is_input = vec![true; grammar.terminals.len()];
    let markers = grammar.entries.iter().filter_map(|entry| entry.marker);
    markers.chain([Terminal::ERROR]).for_each(|terminal| is_input[terminal.index()] = false);
    grammar.terminals.keys().filter(|terminal| is_input[terminal.index()]).collect()
}

/// A stack, given as its difference from a base.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Overlay {
    /// How many states of the base it starts with. A run never raises this.
    pub kept: usize,
    /// The states above those.
    pub pushed: SmallVec<[StateId; 8]>,
}

impl Overlay {
    pub fn height(&self) -> usize {
        self.kept + self.pushed.len()
    }

    /// The state with `index` others below it.
    pub fn get(&self, base: &[StateId], index: usize) -> StateId {
        index.checked_sub(self.kept).map_or_else(|| base[index], |above| self.pushed[above])
    }

    #[inline]
    pub fn top(&self, base: &[StateId]) -> StateId {
        self.pushed.last().copied().unwrap_or_else(|| base[self.kept - 1])
    }

    #[inline]
    pub fn truncate(&mut self, height: usize) {
        self.pushed.truncate(height.saturating_sub(self.kept));
        self.kept = self.kept.min(height);
    }
}

/// A change to a stack, with the state that it pushes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Move {
    Reduce(RuleId, StateId),
    Shift(Terminal, StateId),
}

/// How the work on one token ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// It was shifted. `$end` never ends so, as it is still there after a shift.
    Shifted,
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
pub(crate) enum Defaults {
    None,
    Engine,
    Bison,
}

/// Notices when the moves on one lookahead repeat, by Brent's method.
///
/// What follows a move depends only on the two top states until the lower one is popped. So if they
/// are on top again before that, the run is periodic, whether or not the stack grows.
#[derive(Clone, Debug, Default)]
pub(crate) struct LoopGuard {
    moves: usize,
    mark: Option<(usize, [StateId; 2])>,
}

impl LoopGuard {
    #[inline]
    fn repeats(&mut self, base_height: usize, height: usize, top: [StateId; 2]) -> bool {
        self.moves += 1;
        match self.mark {
            Some((floor, marked)) if height >= floor && marked == top => return true,
            Some((floor, _)) if height >= floor && !self.moves.is_power_of_two() => {}
            _ => self.mark = Some((height, top)),
        }
        self.moves > MOST_IDLE_MOVES + base_height.saturating_mul(64)
    }
}

/// A table and the base that overlays refer to.
#[derive(Clone, Copy)]
pub(crate) struct Probe<'a> {
    pub table: &'a Table,
    pub base: &'a [StateId],
    pub defaults: Defaults,
}

impl<'a> Probe<'a> {
    /// A probe that finds errors as early as it can.
    pub fn new(table: &'a Table, base: &'a [StateId]) -> Self {
        Self { table, base, defaults: Defaults::None }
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
        let endless = guard.repeats(self.base.len(), overlay.height(), [below, state]);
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
