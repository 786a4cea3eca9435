//! Which patterns compete for the next token under Lark's lexers, where the first match wins.

use cranelift_entity::EntityRef;
use fixedbitset::FixedBitSet;

use super::TerminalSet;
use crate::model::{Grammar, Outcome, PatternId, Ranking};
use crate::scan::Overlaps;

/// The patterns of a grammar with a [`Ranking`], in a state that has actions for `terminals`.
pub(super) struct Ranked<'a> {
    pub grammar: &'a Grammar,
    pub ranking: &'a Ranking,
    pub overlaps: &'a Overlaps,
    pub terminals: &'a TerminalSet,
}

impl Ranked<'_> {
    fn is_acceptable(&self, pattern: PatternId) -> bool {
        let line_end = self.grammar.lexer.indentation.as_ref().map(|it| it.newline);
        match self.grammar.lexer.patterns[pattern].outcome {
            Outcome::Token(it) => self.terminals.contains(it) || line_end == Some(it),
            _ => true,
        }
    }

    fn select(&self, wanted: impl Fn(PatternId) -> bool) -> FixedBitSet {
        let patterns = &self.grammar.lexer.patterns;
        let mut set = FixedBitSet::with_capacity(patterns.len());
        set.extend(patterns.keys().filter(|&id| wanted(id)).map(PatternId::index));
        set
    }

    /// What the exact context leaves out, and which of those may be tried if a win is doubted.
    pub fn left_out(&self) -> (FixedBitSet, FixedBitSet) {
        let (hosts, mut wanted) = (&self.ranking.hosts, self.select(|id| self.is_acceptable(id)));
        let mut barred = self.select(|id| hosts[id].is_some_and(|host| !wanted[host.index()]));
        let absorbed = self.ranking.absorbed.iter().filter(|&&(_, host)| wanted[host.index()]);
        barred.extend(absorbed.map(|(string, _)| string.index()));
        wanted.difference_with(&barred);
        let (mut harmful, settled) = (FixedBitSet::with_capacity(wanted.len()), &wanted | &barred);
        harmful.extend(settled.zeroes().filter(|&index| {
            let id = PatternId::new(index);
            hosts[id].is_some() || !self.overlaps.victims(id).is_disjoint(&wanted)
        }));
        (&barred | &harmful, harmful)
    }

    /// For the dynamic lexer, what each of several contexts leaves out. Each acceptable terminal has
    /// one in which no other can hide it. If it can hide what is ignored, it has a second, in which
    /// that comes first.
    pub fn branches(&self) -> Vec<FixedBitSet> {
        let patterns = &self.grammar.lexer.patterns;
        let is_skip = |id: PatternId| patterns[id].outcome == Outcome::Skip;
        let first_token = patterns.keys().find(|&id| !is_skip(id));
        let early = self.select(|id| first_token.is_none_or(|first| id < first));
        let late = self.select(|id| is_skip(id) && !early[id.index()]);
        // Each group, with the patterns that its members can hide.
        let mut groups = vec![(self.select(|_| false), FixedBitSet::new())];
        for id in patterns.keys().filter(|&id| !is_skip(id) && self.is_acceptable(id)) {
            let free = groups.iter().position(|(_, hidden)| !hidden.contains(id.index()));
            let free = free.unwrap_or_else(|| {
                groups.push((self.select(|_| false), FixedBitSet::new()));
                groups.len() - 1
            });
            groups[free].0.insert(id.index());
            groups[free].1.union_with(self.overlaps.victims(id));
        }
        let mut branches = Vec::new();
        for (members, hidden) in &groups {
            let skips = [
                Some(if first_token.is_some() { &late } else { &early }),
                (!hidden.is_disjoint(&late)).then_some(&early),
            ];
            for skips in skips.into_iter().flatten() {
                branches.push(self.select(|id| !members[id.index()] && !skips[id.index()]));
            }
        }
        branches
    }
}
