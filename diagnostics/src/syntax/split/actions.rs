//! All the actions that precedence leaves a state.

use cranelift_entity::EntityRef;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Automaton, Rules, StateId, resolve};
use lrmix_grammars::model::Terminal;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// What a state does with a token.
#[derive(Clone, Debug, Default)]
pub(super) struct Actions {
    /// The terminals that it shifts the token as: its own or its fallback, and its names.
    pub shifts: SmallVec<[Terminal; 2]>,
    pub reductions: Rules,
}

impl Actions {
    fn add(&mut self, other: Self) {
        self.shifts.extend(other.shifts);
        self.reductions.extend(other.reductions);
        self.shifts.sort_unstable();
        self.shifts.dedup();
    }
}

/// The actions that need one token of lookahead, as far as they have been asked for.
#[derive(Clone, Debug, Default)]
pub(super) struct KnownActions(FxHashMap<(StateId, Terminal), Actions>);

impl KnownActions {
    /// The actions of `state`, unless they depend on what comes after `ahead`, which is not empty.
    pub fn of(
        &mut self,
        automaton: &Automaton,
        state: StateId,
        ahead: &[Terminal],
    ) -> Result<Option<Actions>, LimitExceeded> {
        if let Some(known) = self.0.get(&(state, ahead[0])) {
            return Ok(Some(known.clone()));
        }
        let (grammar, mut seen) = (automaton.grammar(), Vec::new());
        let padding = ahead.last().filter(|&&last| last == Terminal::END);
        while let Some(&next) = ahead.get(seen.len()).or(padding) {
            let classes = automaton.classes(state, &seen)?;
            let find = |terminal| {
                let class = classes.iter().find(|it| it.terminals.binary_search(&terminal).is_ok());
                class.map(|class| (terminal, class))
            };
            let found = find(next).or_else(|| find(grammar.terminals[next].fallback?));
            seen.push(found.map_or(next, |(terminal, _)| terminal));
            let mut actions = Actions::default();
            if let Some((_, class)) = found {
                let is_contested = usize::from(class.shift) + class.reductions.len() > 1;
                if is_contested && seen.len() < automaton.k() {
                    continue;
                }
                let mut left = resolve(grammar, seen[0], class.shift, &class.reductions);
                // To reduce a start rule is to accept, which needs no lookahead.
                left.reductions.retain(|rule| rule.index() >= grammar.entries.len());
                if !left.error {
                    actions.shifts.extend(left.shift.then_some(seen[0]));
                    actions.reductions = left.reductions;
                }
            }
            if seen.len() == 1 {
                for &name in &grammar.terminals[next].names {
                    actions.add(self.of(automaton, state, &[name])?.unwrap_or_default());
                }
                self.0.insert((state, ahead[0]), actions.clone());
            }
            return Ok(Some(actions));
        }
        Ok(None)
    }
}
