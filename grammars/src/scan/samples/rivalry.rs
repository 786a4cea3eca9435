//! Texts on which two patterns compete.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::Samples;
use crate::model::PatternId;
use crate::scan::witness::{Owed, choices, cost};
use crate::scan::{Behind, END_OF_INPUT, Edge, SetId};

/// The pairs of sets that are visited in search of a text that two patterns match.
const MOST_PAIRS: usize = 1000;

fn has(edge: &Edge, byte: u16) -> bool {
    edge.bytes.iter().any(|range| range.contains(&byte))
}

/// `own`, but with only the bytes that `other` has too.
fn narrowed(own: &Edge, other: &Edge) -> Edge {
    let common = own.bytes.iter().flat_map(|a| {
        other.bytes.iter().map(|b| *a.start().max(b.start())..=*a.end().min(b.end()))
    });
    Edge { bytes: common.filter(|range| !range.is_empty()).collect(), ..own.clone() }
}

impl Samples<'_> {
    fn start(&self, patterns: &[PatternId]) -> SetId {
        self.nfa.starts_of(patterns)[Behind::StartOfInput as usize]
    }

    /// A text on which `pattern` wins somewhere.
    pub fn text_of(&self, pattern: PatternId) -> Option<Vec<u8>> {
        let matched = self.witnesses.modes.values().flatten().find_map(|it| it.get(&pattern))?;
        Some(self.complete(pattern, matched.clone(), b""))
    }

    /// The winner among `patterns` at the start of the input `text`, and the length of its match.
    pub fn winner(&self, patterns: &[PatternId], text: &[u8]) -> Option<(PatternId, usize)> {
        let (mut set, mut winner) = (self.start(patterns), None);
        for (length, byte) in text.iter().map(|&it| it.into()).chain([END_OF_INPUT]).enumerate() {
            let edges = self.nfa.edges(set).ok()?;
            let edge = edges.iter().find(|edge| has(edge, byte))?;
            winner = edge.accept.map(|pattern| (pattern, length)).or(winner);
            let Some(next) = edge.next else { break };
            set = next;
        }
        winner
    }

    /// The most readable text that both `patterns` match, if a short search finds one.
    pub fn common_match(&self, patterns: [PatternId; 2]) -> Option<Vec<u8>> {
        let starts = patterns.map(|pattern| self.start(&[pattern]));
        let mut queue = BinaryHeap::from([Reverse((0, Vec::new(), starts, Owed::default()))]);
        let mut seen = FxHashSet::default();
        while seen.len() < MOST_PAIRS {
            let Reverse((total, text, sets, owed)) = queue.pop()?;
            if !seen.insert((sets, owed)) {
                continue;
            }
            let (own, others) = (self.nfa.edges(sets[0]).ok()?, self.nfa.edges(sets[1]).ok()?);
            let ends = |edge: &Edge| edge.accept.is_some() && has(edge, END_OF_INPUT);
            if owed == Owed::default() && own.iter().any(ends) && others.iter().any(ends) {
                return Some(text);
            }
            for (own, other) in own.iter().flat_map(|a| others.iter().map(move |b| (a, b))) {
                let Some(next) = own.next.zip(other.next) else { continue };
                for (byte, owed) in choices(&narrowed(own, other), owed, self.nfa.raw_bytes()) {
                    let longer = [&text[..], &[byte]].concat();
                    queue.push(Reverse((total + cost(byte), longer, next.into(), owed)));
                }
            }
        }
        None
    }
}
