//! Which patterns compete for the next token, given the terminals that a parser can go on with.
//!
//! A pattern whose terminal is not acceptable need only be left out if it can beat one that is, or
//! a skip. Otherwise it wins only where the input is wrong anyway. So most states share a context,
//! and in a grammar without overlaps all do.

use cranelift_entity::{EntityRef, SecondaryMap};
use fixedbitset::FixedBitSet;

use super::TerminalSet;
use super::ranked::Ranked;
use crate::limits::{LimitExceeded, Limits};
use crate::model::{Grammar, Outcome, PatternId, Terminal};
use crate::scan::{Context, Contexts, Nfa, Overlaps};

/// The longest match of a pattern that may be tried although it is not acceptable.
const LONGEST_GUESS: usize = 64;

/// How the token after a state is scanned.
#[derive(Debug)]
pub struct Scanning {
    /// The context whose winner is the token.
    pub exact: Context,
    /// A context that more states have in common, since it keeps the short patterns that do nothing
    /// but yield a token. Its winner is the token, unless it is one of the `doubts`.
    pub shared: Context,
    /// Terminals that are not acceptable, each with the context of the patterns that it may have
    /// hidden. If one of those matches, it is the token.
    pub doubts: Vec<(TerminalSet, Context)>,
    /// For Lark's dynamic lexer, contexts whose winners are all followed.
    pub branches: Vec<Context>,
}

/// What the tokens of a grammar can take from each other.
#[derive(Debug)]
pub struct Rivals {
    overlaps: Overlaps,
    contexts: Contexts,
    /// The indices of the patterns that are skipped.
    skips: FixedBitSet,
    /// The terminals that stay in every shared context.
    guessed: TerminalSet,
    /// For each terminal, those that come out differently if it is acceptable too.
    victims: SecondaryMap<Terminal, TerminalSet>,
    /// The terminals that can beat a skip.
    hide_skips: TerminalSet,
}

impl Rivals {
    /// Compares the patterns of `grammar`, whose NFA is `nfa`.
    pub fn new(grammar: &Grammar, nfa: &Nfa, limits: &Limits) -> Result<Self, LimitExceeded> {
        let patterns = &grammar.lexer.patterns;
        let overlaps = Overlaps::new(nfa, &grammar.lexer, limits)?;
        let skips = patterns.iter().filter(|(_, pattern)| can_be_skipped(grammar, pattern.outcome));
        let mut rivals = Self {
            overlaps,
            contexts: Contexts::default(),
            skips: skips.map(|(id, _)| id.index()).collect(),
            guessed: TerminalSet::full(grammar),
            victims: SecondaryMap::new(),
            hide_skips: TerminalSet::empty(grammar),
        };
        // A terminal is acceptable wherever its fallback is.
        let with_fallback =
            |terminal| [terminal].into_iter().chain(grammar.terminals[terminal].fallback);
        for (id, terminal) in optional_patterns(grammar) {
            let victims = rivals.overlaps.victims(id);
            let hides_skip = !victims.is_disjoint(&rivals.skips);
            let length = patterns[id].hir.properties().maximum_len();
            if hides_skip
                || nfa.actions().indentation().is_some_and(|it| it.bounds_block(terminal))
                || !nfa.action(id).is_plain()
                || length.is_none_or(|it| it > LONGEST_GUESS)
            {
                rivals.guessed.difference_with(&TerminalSet::of(grammar, [terminal]));
            }
            let beaten =
                victims.ones().filter_map(|index| match patterns[PatternId::new(index)].outcome {
                    Outcome::Token(victim) if victim != terminal => Some(victim),
                    _ => None,
                });
            let beaten = TerminalSet::of(grammar, beaten.flat_map(with_fallback));
            for winner in with_fallback(terminal) {
                rivals.victims[winner].union_with(&beaten);
                if hides_skip {
                    rivals.hide_skips.insert(winner);
                }
            }
        }
        for (terminal, info) in grammar.terminals.iter().filter(|(_, it)| it.fallback.is_some()) {
            rivals.victims[terminal].union_with(&TerminalSet::of(grammar, info.fallback));
        }
        Ok(rivals)
    }

    /// The contexts that have been handed out.
    pub fn contexts(&self) -> &Contexts {
        &self.contexts
    }

    /// Whether it has tokens such as a key and a value, which only the context tells apart. Hardly any
    /// text can then be parsed without one.
    pub fn has_ties(&self) -> bool {
        self.overlaps.has_ties
    }

    /// Each pattern with each other one that it may beat.
    pub fn pairs<'a>(
        &'a self,
        grammar: &'a Grammar,
    ) -> impl Iterator<Item = (PatternId, PatternId)> {
        grammar.lexer.patterns.keys().flat_map(|winner| {
            self.overlaps.victims(winner).ones().map(move |loser| (winner, PatternId::new(loser)))
        })
    }

    /// Whether it can change a token if `terminal` is acceptable beside the terminals `others`.
    pub(super) fn disturbs(&self, terminal: Terminal, others: &TerminalSet) -> bool {
        self.hide_skips.contains(terminal) || !self.victims[terminal].is_disjoint(others)
    }

    pub(super) fn victims(&self, terminal: Terminal) -> &TerminalSet {
        &self.victims[terminal]
    }

    /// How to scan where the parser has actions for `terminals`.
    pub fn scanning(&self, grammar: &Grammar, terminals: &TerminalSet) -> Scanning {
        if let Some(ranking) = &grammar.lexer.ranking {
            return self.scanning_by_rank(&Ranked {
                grammar,
                ranking,
                overlaps: &self.overlaps,
                terminals,
            });
        }
        let patterns = &grammar.lexer.patterns;
        let is_acceptable = |terminal| {
            terminals.contains(terminal)
                || grammar.terminals[terminal].fallback.is_some_and(|it| terminals.contains(it))
        };
        let none = FixedBitSet::with_capacity(patterns.len());
        let mut wanted = self.skips.clone();
        for (id, pattern) in patterns {
            if matches!(pattern.outcome, Outcome::Token(terminal) if is_acceptable(terminal)) {
                wanted.grow_and_insert(id.index());
            }
        }
        let unwanted: Vec<_> =
            optional_patterns(grammar).filter(|it| !is_acceptable(it.1)).collect();
        let (mut exact, mut shared) = (none.clone(), none.clone());
        // For each doubtful terminal, the patterns that it can have hidden.
        let mut hidden: Vec<(Terminal, FixedBitSet)> = Vec::new();
        let is_harmful = |id| !self.overlaps.victims(id).is_disjoint(&wanted);
        for &(id, terminal) in unwanted.iter().filter(|it| is_harmful(it.0)) {
            exact.insert(id.index());
            if !self.guessed.contains(terminal) {
                shared.insert(id.index());
            } else if let Some((_, known)) = hidden.iter_mut().find(|it| it.0 == terminal) {
                known.union_with(self.overlaps.victims(id));
            } else {
                hidden.push((terminal, self.overlaps.victims(id).clone()));
            }
        }
        let mut doubts: Vec<(TerminalSet, Context)> = Vec::new();
        for (terminal, victims) in hidden {
            let mut left_out = none.clone();
            left_out.insert_range(..);
            left_out.difference_with(&victims);
            left_out.extend(unwanted.iter().map(|(id, _)| id.index()));
            let context = self.contexts.without(left_out);
            match doubts.iter_mut().find(|(_, known)| known.number() == context.number()) {
                Some((terminals, _)) => terminals.insert(terminal),
                None => doubts.push((TerminalSet::of(grammar, [terminal]), context)),
            }
        }
        let [exact, shared] = [exact, shared].map(|left_out| self.contexts.without(left_out));
        Scanning { exact, shared, doubts, branches: Vec::new() }
    }

    fn scanning_by_rank(&self, ranked: &Ranked<'_>) -> Scanning {
        let (exact, harmful) = ranked.left_out();
        let (mut shared, mut doubtful) = (exact.clone(), TerminalSet::empty(ranked.grammar));
        for (id, terminal) in optional_patterns(ranked.grammar) {
            if harmful[id.index()] && self.guessed.contains(terminal) {
                shared.remove(id.index());
                doubtful.insert(terminal);
            }
        }
        let [exact, shared] = [exact, shared].map(|left_out| self.contexts.without(left_out));
        let doubts = Vec::from_iter((!doubtful.is_empty()).then(|| (doubtful, exact.clone())));
        let branches = ranked.ranking.dynamic.iter().flat_map(|_| ranked.branches());
        Scanning {
            exact,
            shared,
            doubts,
            branches: branches.map(|it| self.contexts.without(it)).collect(),
        }
    }
}

/// The patterns that compete only where their terminals are acceptable, with those terminals.
fn optional_patterns(grammar: &Grammar) -> impl Iterator<Item = (PatternId, Terminal)> {
    grammar.lexer.patterns.iter().filter_map(|(id, pattern)| match pattern.outcome {
        outcome if can_be_skipped(grammar, outcome) => None,
        Outcome::Token(terminal) if !grammar.terminals[terminal].is_reserved => {
            Some((id, terminal))
        }
        _ => None,
    })
}

/// Under `%indent`, the end of a line is skipped too where the line is blank or a bracket is open.
fn can_be_skipped(grammar: &Grammar, outcome: Outcome) -> bool {
    let line_end = grammar.lexer.indentation.as_ref().map(|it| Outcome::Token(it.newline));
    outcome == Outcome::Skip || Some(outcome) == line_end
}
