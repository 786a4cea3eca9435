//! A shared, packed forest, in which a reading has at most two smaller parts.
//!
//! Invariant: following the first reading of each part ends. Other readings may form cycles.

use std::ops::Range;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use lrmix_grammars::model::{RuleId, Terminal};

/// Why no reading can be chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ForestFault {
    /// The tape holds no forest of this grammar.
    Malformed,
    /// Empty rules make the first tree far larger than the forest.
    Endless,
    /// The caller has stopped the work.
    Cancelled,
}

/// Is called for each part in each pass over a forest, and may stop that.
pub type GoOn<'a> = &'a dyn Fn() -> Result<(), ForestFault>;

/// All the ways in which some tokens are one symbol, or the last symbols of one rule.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PartId(u32);
entity_impl!(PartId, "part");

/// What a parser does after the smaller parts of a reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// It shifts a token.
    Shift(Terminal),
    /// It reduces.
    Reduce(RuleId),
    /// Nothing: the parts are the last symbols of a rule.
    Join,
    /// Nothing: the symbol was on the stack before the parse split, with this many above it.
    Earlier(u32),
}

/// One way to read a part.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    /// What makes it of the smaller parts.
    pub step: Step,
    /// Its first symbol.
    pub first: PackedOption<PartId>,
    /// The symbol after that, or the join of several.
    pub rest: PackedOption<PartId>,
}

impl Reading {
    /// Its smaller parts, in order.
    pub fn parts(&self) -> impl DoubleEndedIterator<Item = PartId> + use<> {
        self.first.expand().into_iter().chain(self.rest.expand())
    }
}

/// Parts with their readings. Each has at least one.
#[derive(Clone, Debug, Default)]
pub struct Packed {
    parts: PrimaryMap<PartId, Range<u32>>,
    readings: Vec<Reading>,
    /// The bytes of the tokens that are not known by their index, since they are of a lattice.
    pub spans: SecondaryMap<PartId, Option<Range<usize>>>,
}

impl Packed {
    /// Adds a part.
    pub fn push(&mut self, readings: impl IntoIterator<Item = Reading>) -> PartId {
        let start = self.readings.len() as u32;
        self.readings.extend(readings);
        self.parts.push(start..self.readings.len() as u32)
    }

    /// Its parts.
    pub fn parts(&self) -> impl DoubleEndedIterator<Item = PartId> + ExactSizeIterator + use<> {
        (0..self.parts.len()).map(PartId::new)
    }

    /// The readings of `part`.
    #[inline]
    pub fn readings(&self, part: PartId) -> &[Reading] {
        let Range { start, end } = self.parts[part];
        &self.readings[start as usize..end as usize]
    }

    pub(super) fn readings_mut(&mut self, part: PartId) -> &mut [Reading] {
        let Range { start, end } = self.parts[part];
        &mut self.readings[start as usize..end as usize]
    }

    /// Drops the readings of `part` that `keep` refuses.
    pub(super) fn retain(&mut self, part: PartId, keep: impl Fn(&Reading) -> bool) {
        let (readings, mut kept) = (self.readings_mut(part), 0);
        for index in 0..readings.len() {
            if keep(&readings[index]) {
                readings[kept] = readings[index];
                kept += 1;
            }
        }
        self.parts[part].end = self.parts[part].start + kept as u32;
    }

    /// The bytes that it takes.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.readings[..]) + self.parts.len() * size_of::<Range<u32>>()
    }

    /// The parts that `roots` reach through the first `most` readings of each, the smaller ones
    /// first. There is no such order if they reach a cycle.
    pub fn bottom_up(
        &self,
        roots: impl IntoIterator<Item = PartId>,
        most: usize,
    ) -> Option<Vec<PartId>> {
        #[derive(Clone, Copy, PartialEq)]
        enum Mark {
            New,
            Open,
            Done,
        }
        let (mut marks, mut order) = (vec![Mark::New; self.parts.len()], Vec::new());
        let smaller = |part| self.readings(part).iter().take(most).flat_map(Reading::parts);
        let mut path = Vec::new();
        for root in roots {
            if marks[root.index()] == Mark::New {
                marks[root.index()] = Mark::Open;
                path.push((root, smaller(root)));
            }
            while let Some((part, rest)) = path.last_mut() {
                match rest.find(|next| marks[next.index()] != Mark::Done) {
                    Some(next) if marks[next.index()] == Mark::Open => return None,
                    Some(next) => {
                        marks[next.index()] = Mark::Open;
                        path.push((next, smaller(next)));
                    }
                    None => {
                        marks[part.index()] = Mark::Done;
                        order.push(*part);
                        path.pop();
                    }
                }
            }
        }
        Some(order)
    }

    /// For each part, the sum of `weight` over the steps of its first tree, if all those end.
    pub fn measure(&self, weight: impl Fn(Step) -> usize) -> Option<SecondaryMap<PartId, usize>> {
        self.measure_parts(|_, step| weight(step))
    }

    /// The same, where the weight of a step depends on its part.
    pub(super) fn measure_parts(
        &self,
        weight: impl Fn(PartId, Step) -> usize,
    ) -> Option<SecondaryMap<PartId, usize>> {
        let mut sums = SecondaryMap::with_capacity(self.parts.len());
        for part in self.bottom_up(self.parts(), 1)? {
            let reading = self.readings(part)[0];
            let smaller = reading.parts().map(|it| sums[it]);
            sums[part] = smaller.fold(weight(part, reading.step), usize::saturating_add);
        }
        Some(sums)
    }
}
