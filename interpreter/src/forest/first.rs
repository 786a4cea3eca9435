//! Finds the tree of a forest that shifts first, and then reduces the earlier rule. Of several
//! tokens it shifts the longest, and a keyword rather than a name.
//!
//! It parses the forest as an LR parser would parse the tokens. For each symbol on its stack it
//! knows the readings that can go on from there. Every step that those allow leads to a whole tree,
//! so it takes the preferred one and never goes back.

use std::cmp::Reverse;

use cranelift_entity::{EntityRef, SecondaryMap};
use lrmix_grammars::model::{Grammar, RuleId, Terminal};
use rustc_hash::{FxHashMap, FxHashSet};

use super::packed::{ForestFault, GoOn, Packed, PartId, Reading, Step};

/// The steps that a tree may have, and those for each part of its forest.
const FREE_STEPS: usize = 1 << 22;
const STEPS_PER_PART: usize = 64;

/// A part, and the index of one of its readings.
type Way = (PartId, usize);

/// What can follow the symbols on the stack up to one of them.
#[derive(Default)]
struct Cell {
    /// The readings that started one cell below, by the part that they end with.
    ending: FxHashMap<PartId, Vec<Way>>,
    /// The readings that start here, by their first part.
    starting: FxHashMap<PartId, Vec<Way>>,
    /// The token that can be shifted.
    leaf: Option<PartId>,
}

/// A reduction that can be made.
struct Reduction {
    rule: RuleId,
    /// The cell that it uncovers.
    cell: usize,
    /// The part that it makes, and the joins of its last symbols.
    part: Way,
    joins: Vec<Way>,
}

struct Search<'a, F> {
    forest: &'a Packed,
    grammar: &'a Grammar,
    is_allowed: F,
    stack: Vec<Cell>,
    /// The earliest of the reductions that the stack allows.
    reduction: Option<Reduction>,
}

/// The index of the reading that each part has in that tree, and 0 for the other parts. The root is
/// the first part. Only readings that are allowed are taken, and those must form no cycle.
pub(super) fn first_tree(
    forest: &Packed,
    grammar: &Grammar,
    is_allowed: impl Fn(PartId, &Reading) -> bool,
    go_on: GoOn<'_>,
) -> Result<SecondaryMap<PartId, usize>, ForestFault> {
    let (root, mut chosen) = (PartId::new(0), SecondaryMap::new());
    let mut search = Search { forest, grammar, is_allowed, stack: Vec::new(), reduction: None };
    search.push(FxHashMap::from_iter([(root, Vec::new())]));
    for _ in 0..FREE_STEPS + STEPS_PER_PART * forest.parts().len() {
        go_on()?;
        let symbol = match (search.stack[search.stack.len() - 1].leaf, search.reduction.take()) {
            (Some(leaf), _) => leaf,
            (None, Some(Reduction { cell, part, joins, .. })) => {
                joins.into_iter().chain([part]).for_each(|(part, index)| chosen[part] = index);
                search.stack.truncate(cell + 1);
                part.0
            }
            (None, None) => return Err(ForestFault::Malformed),
        };
        if symbol == root {
            return Ok(chosen);
        }
        search.step_over(symbol);
    }
    Err(ForestFault::Endless)
}

impl<F: Fn(PartId, &Reading) -> bool> Search<'_, F> {
    fn reading(&self, (part, index): Way) -> Reading {
        self.forest.readings(part)[index]
    }

    /// Of two tokens that can be shifted, the greater is preferred.
    fn rank(&self, leaf: PartId) -> (Option<usize>, Option<(bool, Reverse<Terminal>)>) {
        let end = self.forest.spans[leaf].as_ref().map(|span| span.end);
        let Step::Shift(terminal) = self.reading((leaf, 0)).step else { return (end, None) };
        (end, Some((!self.grammar.terminals[terminal].names.is_empty(), Reverse(terminal))))
    }

    /// Notes that `part` is complete, if it is a reduction and none of an earlier rule is.
    fn offer(&mut self, part: Way, cell: usize, joins: &[Way]) {
        if let Step::Reduce(rule) = self.reading(part).step
            && self.reduction.as_ref().is_none_or(|best| rule < best.rule)
        {
            self.reduction = Some(Reduction { rule, cell, part, joins: joins.to_vec() });
        }
    }

    /// Pushes `symbol`, which starts at the top cell.
    fn step_over(&mut self, symbol: PartId) {
        let (top, mut ending) = (self.stack.len() - 1, FxHashMap::<_, Vec<_>>::default());
        for way in self.stack[top].starting.get(&symbol).cloned().unwrap_or_default() {
            match self.reading(way).rest.expand() {
                Some(rest) => ending.entry(rest).or_default().push(way),
                None => self.offer(way, top, &[]),
            }
        }
        let mut complete = vec![(symbol, top, Vec::new())];
        while let Some((part, cell, joins)) = complete.pop() {
            for way in self.stack[cell].ending.get(&part).cloned().unwrap_or_default() {
                if self.reading(way).step == Step::Join {
                    complete.push((way.0, cell - 1, [&joins[..], &[way]].concat()));
                } else {
                    self.offer(way, cell - 1, &joins);
                }
            }
        }
        self.push(ending);
    }

    /// Pushes the cell at which the parts in `ending` start.
    fn push(&mut self, ending: FxHashMap<PartId, Vec<Way>>) {
        let mut open: Vec<PartId> = ending.keys().copied().collect();
        let mut seen: FxHashSet<PartId> = open.iter().copied().collect();
        let (mut cell, forest) = (Cell { ending, ..Cell::default() }, self.forest);
        while let Some(part) = open.pop() {
            for (index, reading) in forest.readings(part).iter().enumerate() {
                match (reading.first.expand(), reading.step) {
                    _ if !(self.is_allowed)(part, reading) => {}
                    (Some(first), _) => {
                        cell.starting.entry(first).or_default().push((part, index));
                        open.extend(seen.insert(first).then_some(first));
                    }
                    (None, Step::Reduce(_)) => self.offer((part, index), self.stack.len(), &[]),
                    (None, _) => {
                        let rivals = cell.leaf.into_iter().chain([part]);
                        cell.leaf = rivals.max_by_key(|&leaf| self.rank(leaf));
                    }
                }
            }
        }
        self.stack.push(cell);
    }
}
