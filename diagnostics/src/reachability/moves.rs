//! The transitions and reductions that conflict resolution has left, laid out for the analysis.
//!
//! Invariant: a [`Prefix`] is a path of transitions that spells the start of a rule, and it leads
//! on to at least one reduction that some terminal allows. Rules that start alike share their
//! prefixes.

use std::ops::Range;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Action, StateId, Table, TerminalSet};
use lrmix_grammars::model::{Grammar, Nonterminal, Outcome, RuleId, Symbol, Terminal};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Budget;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct TransitionId(u32);
entity_impl!(TransitionId, "transition");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct PrefixId(u32);
entity_impl!(PrefixId, "prefix");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct ReductionId(u32);
entity_impl!(ReductionId, "reduction");

pub(super) struct Transition {
    pub source: StateId,
    pub target: StateId,
    pub symbol: Symbol,
    /// For a shift, the terminals that take it: its own first, then those that fall back on it.
    pub tokens: SmallVec<[Terminal; 2]>,
    /// The prefixes that end with it.
    pub prefixes: Vec<PrefixId>,
}

/// A rule that a state reduces.
pub(super) struct Reduction {
    pub state: StateId,
    pub lookaheads: TerminalSet,
}

pub(super) struct Prefix {
    pub origin: StateId,
    pub end: StateId,
    /// The prefix without its last transition, and that transition.
    pub last: Option<(PrefixId, TransitionId)>,
    pub extensions: SmallVec<[PrefixId; 2]>,
    /// The reductions of all of this prefix, each with the goto that follows it.
    pub completions: SmallVec<[(ReductionId, TransitionId); 1]>,
}

pub(super) struct Moves {
    pub alphabet: TerminalSet,
    pub transitions: PrimaryMap<TransitionId, Transition>,
    pub reductions: PrimaryMap<ReductionId, Reduction>,
    pub prefixes: PrimaryMap<PrefixId, Prefix>,
    /// The transitions of each state, which are consecutive and ordered by symbol.
    outgoing: PrimaryMap<StateId, Range<usize>>,
    reduction_of: SecondaryMap<StateId, Vec<(RuleId, ReductionId)>>,
}

impl Moves {
    pub fn new(table: &Table, budget: &mut Budget) -> Result<Self, LimitExceeded> {
        let automaton = table.automaton();
        automaton.explore()?;
        let mut moves = Self {
            alphabet: alphabet(table.grammar()),
            transitions: PrimaryMap::new(),
            reductions: PrimaryMap::new(),
            prefixes: PrimaryMap::new(),
            outgoing: PrimaryMap::new(),
            reduction_of: SecondaryMap::new(),
        };
        for state in automaton.states() {
            moves.add_state(table, state, budget)?;
        }
        for state in automaton.states() {
            moves.add_prefixes(table.grammar(), state, automaton.gotos(state), budget)?;
        }
        Ok(moves)
    }

    pub fn states(&self) -> impl Iterator<Item = StateId> + use<> {
        self.outgoing.keys()
    }

    pub fn outgoing(&self, state: StateId) -> impl Iterator<Item = TransitionId> + use<> {
        self.outgoing[state].clone().map(TransitionId::new)
    }

    fn transition(&self, state: StateId, symbol: Symbol) -> Option<TransitionId> {
        let range = self.outgoing[state].clone();
        let own = &self.transitions.values().as_slice()[range.clone()];
        let position = own.binary_search_by_key(&symbol, |transition| transition.symbol).ok()?;
        Some(TransitionId::new(range.start + position))
    }

    fn add_state(
        &mut self,
        table: &Table,
        source: StateId,
        budget: &mut Budget,
    ) -> Result<(), LimitExceeded> {
        let grammar = table.grammar();
        let mut shifts: FxHashMap<Terminal, SmallVec<[Terminal; 2]>> = FxHashMap::default();
        let mut reductions: FxHashMap<RuleId, ReductionId> = FxHashMap::default();
        budget.spend(grammar.terminals.len())?;
        for token in self.alphabet.iter() {
            match table.exact_action(source, |_| token)? {
                Action::Shift(_, own) if token != Terminal::END => {
                    let tokens = shifts.entry(own).or_default();
                    tokens.insert(if own == token { 0 } else { tokens.len() }, token);
                }
                Action::Reduce(rule) => {
                    let reduction = *reductions.entry(rule).or_insert_with(|| {
                        let lookaheads = TerminalSet::empty(grammar);
                        self.reductions.push(Reduction { state: source, lookaheads })
                    });
                    self.reductions[reduction].lookaheads.insert(token);
                }
                Action::Shift(..) | Action::Accept | Action::Error { .. } => {}
            }
        }
        budget.spend(reductions.len() * Budget::set_size(grammar))?;
        self.reduction_of[source] = reductions.into_iter().collect();
        self.reduction_of[source].sort_unstable();

        let first = self.transitions.len();
        for (symbol, target) in table.automaton().transitions(source)? {
            let tokens = match symbol {
                Symbol::Terminal(terminal) => shifts.remove(&terminal),
                Symbol::Nonterminal(_) => Some(SmallVec::new()),
            };
            if let Some(tokens) = tokens {
                budget.spend(size_of::<Transition>() / 4)?;
                let prefixes = Vec::new();
                self.transitions.push(Transition { source, target, symbol, tokens, prefixes });
            }
        }
        self.outgoing.push(first..self.transitions.len());
        Ok(())
    }

    fn add_prefixes(
        &mut self,
        grammar: &Grammar,
        origin: StateId,
        gotos: &[Nonterminal],
        budget: &mut Budget,
    ) -> Result<(), LimitExceeded> {
        let mut known: FxHashMap<Option<(PrefixId, TransitionId)>, PrefixId> = FxHashMap::default();
        for &lhs in gotos {
            let Some(goto) = self.transition(origin, Symbol::Nonterminal(lhs)) else { continue };
            for &rule in &grammar.nonterminals[lhs].rules {
                budget.spend(grammar.rules[rule].rhs.len() + 2)?;
                let Some((path, reduction)) = self.path(grammar, origin, rule) else { continue };
                let before = self.prefixes.len();
                let mut prefix = *known.entry(None).or_insert_with(|| self.prefix(origin, None));
                for transition in path {
                    let last = Some((prefix, transition));
                    prefix = *known.entry(last).or_insert_with(|| self.prefix(origin, last));
                }
                self.prefixes[prefix].completions.push((reduction, goto));
                budget.spend((self.prefixes.len() - before) * size_of::<Prefix>() / 4)?;
            }
        }
        Ok(())
    }

    /// The transitions that read `rule` from `state` and its reduction, unless one was removed.
    fn path(
        &self,
        grammar: &Grammar,
        mut state: StateId,
        rule: RuleId,
    ) -> Option<(SmallVec<[TransitionId; 8]>, ReductionId)> {
        let mut path = SmallVec::new();
        for &symbol in &grammar.rules[rule].rhs {
            let transition = self.transition(state, symbol)?;
            path.push(transition);
            state = self.transitions[transition].target;
        }
        let reductions = &self.reduction_of[state];
        let position = reductions.binary_search_by_key(&rule, |&(rule, _)| rule).ok()?;
        Some((path, reductions[position].1))
    }

    fn prefix(&mut self, origin: StateId, last: Option<(PrefixId, TransitionId)>) -> PrefixId {
        let end = last.map_or(origin, |(_, transition)| self.transitions[transition].target);
        let (extensions, completions) = Default::default();
        let prefix = self.prefixes.push(Prefix { origin, end, last, extensions, completions });
        if let Some((shorter, transition)) = last {
            self.prefixes[shorter].extensions.push(prefix);
            self.transitions[transition].prefixes.push(prefix);
        }
        prefix
    }
}

fn alphabet(grammar: &Grammar) -> TerminalSet {
    let in_rules = grammar.rules.values().flat_map(|rule| &rule.rhs).filter_map(|symbol| {
        if let Symbol::Terminal(terminal) = symbol { Some(*terminal) } else { None }
    });
    let in_lexer = grammar.lexer.patterns.values().filter_map(|pattern| {
        if let Outcome::Token(terminal) = pattern.outcome { Some(terminal) } else { None }
    });
    let falling_back =
        grammar.terminals.keys().filter(|&t| grammar.terminals[t].fallback.is_some());
    let mut alphabet = TerminalSet::of(grammar, in_rules.chain(in_lexer).chain(falling_back));
    let markers = grammar.entries.iter().filter_map(|entry| entry.marker);
    alphabet.difference_with(&TerminalSet::of(grammar, markers.chain([Terminal::ERROR])));
    alphabet
}
