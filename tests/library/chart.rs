//! Counts trees with a chart of spans. It knows no automaton, and shares nothing with `glr`.

use std::collections::{HashMap, HashSet};

use crate::random_grammar::{Rule, START};

/// A symbol, and the tokens from one index to another.
type Span = (u8, usize, usize);

struct Chart<'a> {
    rules: &'a [Rule],
    derived: HashSet<Span>,
    /// `None` is infinite, which is also the answer for a span that is met inside itself.
    counts: HashMap<Span, Option<u128>>,
}

/// The number of trees of `input`, or `None` if there are endlessly many.
pub fn count_trees(rules: &[Rule], input: &[u8]) -> Option<u128> {
    let tokens = input.iter().enumerate().map(|(at, &terminal)| (terminal, at, at + 1));
    let mut chart = Chart { rules, derived: tokens.collect(), counts: HashMap::new() };
    let mut size = usize::MAX;
    while std::mem::replace(&mut size, chart.derived.len()) != size {
        for (rule, from) in rules.iter().flat_map(|it| (0..=input.len()).map(move |at| (it, at))) {
            for to in from..=input.len() {
                if !chart.divisions(&rule.right, from, to).is_empty() {
                    chart.derived.insert((rule.left, from, to));
                }
            }
        }
    }
    chart.count((START, 0, input.len()))
}

impl Chart<'_> {
    /// Every way to give each of `symbols` a span that it derives.
    fn divisions(&self, symbols: &[u8], from: usize, to: usize) -> Vec<Vec<Span>> {
        let Some((&last, others)) = symbols.split_last() else {
            return Vec::from_iter((from == to).then(Vec::new));
        };
        let spans = (from..=to).map(|at| (last, at, to)).filter(|span| self.derived.contains(span));
        let ways = |span: Span| {
            self.divisions(others, from, span.1)
                .into_iter()
                .map(move |it| [it, vec![span]].concat())
        };
        spans.flat_map(ways).collect()
    }

    fn count(&mut self, span @ (symbol, from, to): Span) -> Option<u128> {
        if let Some(&known) = self.counts.get(&span) {
            return known;
        }
        self.counts.insert(span, None);
        let mut sum = u128::from(symbol.is_ascii_lowercase());
        for rule in self.rules.iter().filter(|rule| rule.left == symbol) {
            for division in self.divisions(&rule.right, from, to) {
                sum += division.into_iter().map(|it| self.count(it)).product::<Option<u128>>()?;
            }
        }
        self.counts.insert(span, Some(sum));
        Some(sum)
    }
}
