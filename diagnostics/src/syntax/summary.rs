//! Puts an expected set into few words.
//!
//! Invariant: a rule is only named if every terminal that can begin it is expected.

use std::cmp::Reverse;
use std::sync::PoisonError;

use lrmix_grammars::model::{Nonterminal, Origin, Symbol, Terminal};

use super::describer::Describer;
use super::expected::Expected;
use super::words::{list, noun, with_article};

/// A set up to this size is spelled out.
const SHORT_LIST: usize = 5;
/// A summary is cut after this many phrases.
const LONGEST_LIST: usize = 10;
/// A phrase must stand for this many terminals to be worth their loss.
const SMALLEST_GROUP: usize = 3;
/// The summaries that are kept, whatever inputs come.
const MOST_KEPT: usize = 4096;

impl Describer<'_> {
    pub(super) fn with_expected(&self, lead: String, expected: &Expected) -> String {
        if expected.terminals.is_empty() {
            return format!("{lead}; the grammar allows nothing here");
        }
        let summaries = || self.summaries.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(summary) = summaries().get(expected) {
            return format!("{lead}; expected {summary}");
        }
        let (summary, mut summaries) = (self.summarize(expected), summaries());
        if summaries.len() < MOST_KEPT {
            summaries.insert(expected.clone(), summary.clone());
        }
        format!("{lead}; expected {summary}")
    }

    /// `expected` in words, such as "an expression or `)`". It is empty if the set is.
    pub fn summarize(&self, expected: &Expected) -> String {
        let mut left: Vec<Terminal> = expected.terminals.iter().collect();
        let mut phrases = Vec::new();
        if left.len() > SHORT_LIST {
            self.name_rules(expected, &mut left, &mut phrases);
            if left.iter().filter(|&&t| self.operators.contains(t)).count() > SMALLEST_GROUP {
                left.retain(|&terminal| !self.operators.contains(terminal));
                phrases.push("an operator".into());
            }
        }
        left.retain(|&terminal| !self.is_only_a_name(expected, terminal));
        // What ends a construct is the likeliest to be missing, so it must survive the cut.
        let can_end = left.first() == Some(&Terminal::END);
        left.retain(|&terminal| terminal != Terminal::END);
        left.sort_by_key(|&terminal| !self.brackets.is_closer(terminal));
        let shown = if phrases.len() + left.len() > LONGEST_LIST + 1 {
            LONGEST_LIST.saturating_sub(phrases.len()).min(left.len())
        } else {
            left.len()
        };
        let named = left[..shown].iter().chain(can_end.then_some(&Terminal::END));
        for phrase in named.map(|&terminal| self.vocabulary.terminal(terminal)) {
            if !phrases.iter().any(|known| known == phrase) {
                phrases.push(phrase.into());
            }
        }
        if shown < left.len() {
            phrases.push(format!("one of {} other tokens", left.len() - shown));
        }
        list(&phrases, "or")
    }

    /// Whether `keyword` is expected only as its fallback, which then speaks for it.
    fn is_only_a_name(&self, expected: &Expected, keyword: Terminal) -> bool {
        let shifts = |&state| self.table.automaton().shifts(state).binary_search(&keyword).is_ok();
        let fallback = self.table.grammar().terminals[keyword].fallback;
        fallback.is_some_and(|it| expected.terminals.contains(it))
            && !expected.states.iter().any(shifts)
    }

    /// Replaces terminals of `left` by the rules that they begin, the widest rule first.
    fn name_rules(&self, expected: &Expected, left: &mut Vec<Terminal>, phrases: &mut Vec<String>) {
        let (grammar, automaton) = (self.table.grammar(), self.table.automaton());
        let name = |symbol: Nonterminal| &grammar.nonterminals[symbol].name;
        let mut rules: Vec<Nonterminal> =
            expected.states.iter().flat_map(|&state| automaton.gotos(state)).copied().collect();
        rules.sort_unstable();
        rules.dedup();
        rules.retain(|&symbol| {
            grammar.nonterminals[symbol].origin == Origin::Written
                && !name(symbol).contains('(')
                && !self.first.nullable().contains(Symbol::Nonterminal(symbol))
                && self.first.first(symbol).is_subset(&expected.terminals)
        });
        // Of `expression`, `expressions` and `binary`, the one in most use is the plainest.
        while phrases.len() < LONGEST_LIST / 2 {
            let covered = |symbol| left.iter().filter(|&&t| self.begins(symbol, t)).count();
            let best = rules.iter().map(|&symbol| (covered(symbol), symbol));
            match best.min_by_key(|&(count, symbol)| Reverse((count, self.uses[symbol]))) {
                Some((count, symbol)) if count >= SMALLEST_GROUP => {
                    left.retain(|&terminal| !self.begins(symbol, terminal));
                    phrases.push(with_article(&noun(name(symbol))));
                }
                _ => break,
            }
        }
    }

    fn begins(&self, symbol: Nonterminal, terminal: Terminal) -> bool {
        let first = self.first.first(symbol);
        let fallback = self.table.grammar().terminals[terminal].fallback;
        first.contains(terminal) || fallback.is_some_and(|fallback| first.contains(fallback))
    }
}
