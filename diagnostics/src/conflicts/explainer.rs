//! Finds the best counterexample to a conflict that the remaining steps allow.

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Census, Choice, Conflict, Item, StateId, Table, compare};
use lrmix_grammars::model::Symbol;

use super::Derivation;
use super::context::Context;
use super::reparse::reparse;
use super::replay::replay;
use super::search::{Goal, Outcome, Question, Search};

/// The most steps for one search.
const STEPS_PER_SEARCH: usize = 600_000;

/// The steps for all searches of one kind, so that no grammar takes more than a few seconds.
const STEPS_IN_ALL: usize = 12_000_000;

/// What the two derivations of a [`Counterexample`] have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kinship {
    /// The whole sentence: the grammar is ambiguous.
    SameSentence,
    /// Everything up to the conflict, and its lookahead.
    SamePrefix,
    /// Only the state and the lookahead, because the automaton has merged two contexts.
    SameState,
}

/// Two derivations that reach a conflict and need different actions there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Counterexample {
    /// What they have in common.
    pub kinship: Kinship,
    /// The two most preferred of the conflict's actions.
    pub actions: [Choice; 2],
    /// For each action, a derivation that needs it.
    pub derivations: [Derivation; 2],
}

/// What a pool of steps is kept for, so that a hard question cannot starve an easy one.
#[derive(Clone, Copy)]
enum Purpose {
    Ambiguity,
    Prefix,
    Remedy,
}

/// Searches the automaton of one table.
pub struct Explainer<'a> {
    pub(super) context: Context<'a>,
    /// By [`Purpose`].
    steps: [usize; 3],
    /// How many of the conflicts that were announced are still to come.
    expected: usize,
}

impl<'a> Explainer<'a> {
    /// Prepares to explain about `expected` conflicts, which share the steps fairly.
    pub fn new(table: &'a Table, census: &Census, expected: usize) -> Result<Self, LimitExceeded> {
        Ok(Self { context: Context::new(table, census)?, steps: [STEPS_IN_ALL; 3], expected })
    }

    /// A counterexample to `conflict`. There is none if no sentence needs one of its actions, as
    /// happens with the coarse lookaheads of LR(0) and SLR, or if the steps run out.
    pub fn counterexample(&mut self, conflict: &Conflict) -> Option<Counterexample> {
        let Conflict { resolution, contest, .. } = conflict;
        let shift = resolution.shift.then_some(Choice::Shift);
        let mut left =
            shift.into_iter().chain(resolution.reductions.iter().map(|&r| Choice::Reduce(r)));
        let actions = [left.next()?, left.next()?];
        let (starts, lookahead) = (self.starts(conflict, actions), &contest.lookahead[..]);
        let sharers = self.expected.max(1);
        self.expected = sharers - 1;
        let example = |kinship, derivations| Counterexample { kinship, actions, derivations };
        let prefix = Question { goal: Goal::Agreement(lookahead.len()), lookahead, corridor: &[] };

        let outcome = self.search(Purpose::Prefix, 1, prefix, conflict, &starts);
        let Some(derivations) = self.derivations(outcome) else {
            let [first, second] = actions.map(|action| {
                let twins: Vec<_> =
                    self.items(conflict, action).into_iter().map(|item| [item; 2]).collect();
                let outcome = self.search(Purpose::Prefix, 1, prefix, conflict, &twins);
                self.derivations(outcome).map(|[derivation, _]| derivation)
            });
            return Some(example(Kinship::SameState, [first?, second?]));
        };
        // Most ambiguities show on the stack just found, and far less needs searching there.
        let [stack, _] = derivations[0].leaves();
        let path = self.context.follow(vec![StateId::ROOT], stack)?;
        for corridor in [&path[..], &[]] {
            let question = Question { goal: Goal::Ambiguity, lookahead, corridor };
            let outcome = self.search(Purpose::Ambiguity, sharers, question, conflict, &starts);
            if let Some(derivations) = self.derivations(outcome) {
                return Some(example(Kinship::SameSentence, derivations));
            }
        }
        let shared =
            derivations.iter().rev().find_map(|one| reparse(&self.context, one, &path, actions));
        Some(match shared {
            Some(derivations) => example(Kinship::SameSentence, derivations),
            None => example(Kinship::SamePrefix, derivations),
        })
    }

    /// Whether it is certain that canonical LR(`k`) has no such conflict: no stack and `k` terminals
    /// fit two of its actions between which precedence does not decide.
    pub fn is_removed_by(&mut self, conflict: &Conflict, k: usize) -> bool {
        let (grammar, terminal) = (self.context.grammar, conflict.terminal());
        let rules = &conflict.contest.reductions;
        let mut starts = Vec::new();
        for (position, &rule) in rules.iter().enumerate() {
            let rivals = rules[..position].iter().map(|&earlier| Choice::Reduce(earlier));
            let shift = conflict.contest.shift && compare(grammar, rule, terminal).is_none();
            for rival in rivals.chain(shift.then_some(Choice::Shift)) {
                starts.extend(self.starts(conflict, [rival, Choice::Reduce(rule)]));
            }
            if starts.len() > STEPS_PER_SEARCH {
                return false;
            }
        }
        let question = Question { goal: Goal::Agreement(k), lookahead: &[terminal], corridor: &[] };
        matches!(self.search(Purpose::Remedy, 1, question, conflict, &starts), Outcome::Impossible)
    }

    /// The items of the conflict's state that call for `action`.
    pub(super) fn items(&self, conflict: &Conflict, action: Choice) -> Vec<Item> {
        let grammar = self.context.grammar;
        let next = Some(Symbol::Terminal(conflict.terminal()));
        match action {
            Choice::Reduce(rule) => vec![Item::end(grammar, rule)],
            Choice::Error => Vec::new(),
            Choice::Shift => {
                let closure = self.context.automaton.closure(conflict.state).iter();
                closure.copied().filter(|item| item.next(grammar) == next).collect()
            }
        }
    }

    fn starts(&self, conflict: &Conflict, actions: [Choice; 2]) -> Vec<[Item; 2]> {
        let [left, right] = actions.map(|action| self.items(conflict, action));
        left.iter().flat_map(|&a| right.iter().map(move |&b| [a, b])).collect()
    }

    /// Runs a search on its share of the steps for `purpose`.
    fn search(
        &mut self,
        purpose: Purpose,
        sharers: usize,
        question: Question,
        conflict: &Conflict,
        starts: &[[Item; 2]],
    ) -> Outcome {
        let pool = &mut self.steps[purpose as usize];
        // Most searches succeed early, so each may draw more than an equal share.
        let granted = (*pool / sharers * 2).min(*pool).min(STEPS_PER_SEARCH);
        let mut left = granted;
        let search = Search::new(&mut self.context, question);
        let outcome = search.run(conflict.state, starts, &mut left);
        *pool -= granted - left;
        outcome
    }

    fn derivations(&self, outcome: Outcome) -> Option<[Derivation; 2]> {
        let Outcome::Found(moves, bottom) = outcome else { return None };
        replay(&self.context, &moves, bottom)
    }
}
