//! Reads a forest from the tape of `forest.mix`, and puts the chosen readings first there.
//!
//! Invariant: the program may be a user's own, so nothing on the tape is trusted.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use lrmix_grammars::model::{Grammar, RuleId, Terminal};
use rustc_hash::{FxHashMap, FxHashSet};

use super::first::first_tree;
use super::lark::sort_readings;
use super::packed::{ForestFault, GoOn, Packed, PartId, Reading, Step};
use crate::splits::RuleFacts;
use crate::tree::LEAF;

/// The cells of a reading: its step, its two parts and the next reading.
const WIDTH: usize = 4;
/// Where a part has its token, its start and its other edge, and a node its last edge.
const TOKEN: usize = 4;
const START: usize = 5;
const OTHER_EDGE: usize = 8;
const LAST_EDGE: usize = 2;

/// The cells of a token on the tape `found` of `glr/lattice.mix`.
pub const FOUND_CELLS: usize = 5;

/// Applies `%dprec` to the part at `root` of the tape `cells`, and makes the tree that shifts first
/// its first one. If that is not the only tree, gives the forest, whose root is its first part.
/// `found` has the tokens, if they are a lattice.
pub fn choose(
    cells: &mut [u32],
    root: u32,
    found: Option<&[i64]>,
    grammar: &Grammar,
    facts: &RuleFacts,
    go_on: GoOn<'_>,
) -> Result<Option<Packed>, ForestFault> {
    let read = read(cells, root, grammar, go_on);
    let (mut forest, positions) =
        read.ok_or_else(|| go_on().err().unwrap_or(ForestFault::Malformed))?;
    let is_packed = |forest: &Packed, part| forest.readings(part).len() > 1;
    if !forest.parts().any(|part| is_packed(&forest, part)) {
        return Ok(None);
    }
    // The readings of a part may differ in their tokens, but they cover the same levels.
    let mut widths = SecondaryMap::with_default(1);
    for (part, &position) in positions.iter() {
        if let (Some(found), Step::Shift(_)) = (found, forest.readings(part)[0].step) {
            let token =
                cells.get(position as usize + TOKEN).and_then(|&it| found.get(it as usize..));
            let token = token.and_then(<[i64]>::first_chunk::<FOUND_CELLS>);
            let &[.., start, end, width] = token.ok_or(ForestFault::Malformed)?;
            (forest.spans[part], widths[part]) =
                (Some(start as usize..end as usize), width as usize);
        }
    }
    let is_leaf = |step| matches!(step, Step::Shift(_) | Step::Earlier(_));
    let lengths = forest.measure_parts(|part, step| if is_leaf(step) { widths[part] } else { 0 });
    let lengths = lengths.filter(|_| has_shapes_of_rules(&forest, facts));
    let lengths = lengths.ok_or(ForestFault::Malformed)?;
    for part in forest.parts() {
        go_on()?;
        drop_outranked(&mut forest, part, facts);
    }
    let order = forest.bottom_up([PartId::new(0)], usize::MAX);
    let is_ambiguous =
        order.as_ref().is_none_or(|all| all.iter().any(|&it| is_packed(&forest, it)));
    // A cycle stays on the same tokens, and must somewhere lead to a part that was made no earlier.
    let may_return = |part: PartId, reading: &Reading| {
        let is_later = |it| lengths[it] == lengths[part] && positions[it] >= positions[part];
        order.is_none()
            && !matches!(reading.step, Step::Reduce(rule) if !facts[rule].is_cyclic)
            && reading.parts().any(is_later)
    };
    for part in forest.parts().filter(|_| order.is_none()) {
        forest.readings_mut(part).sort_by_key(|reading| may_return(part, reading));
    }
    let ends = |part, reading: &Reading| !may_return(part, reading);
    let chosen = match &grammar.lark {
        Some(rules) => {
            sort_readings(&mut forest, (grammar, rules), &lengths, ends, go_on)?;
            SecondaryMap::new()
        }
        None => first_tree(&forest, grammar, ends, go_on)?,
    };
    for (part, &position) in positions.iter() {
        forest.readings_mut(part)[..=chosen[part]].rotate_right(1);
        if let Reading { step: step @ (Step::Reduce(_) | Step::Join), first, rest } =
            forest.readings(part)[0]
        {
            let step = if let Step::Reduce(rule) = step { rule.as_u32() } else { 0 };
            let [first, rest] = [first, rest].map(|it| it.map(|it| positions[it]).unwrap_or(0));
            put_first(cells, position as usize, [step, first, rest]);
        }
    }
    forest.bottom_up(forest.parts(), 1).ok_or(ForestFault::Malformed)?;
    Ok(is_ambiguous.then_some(forest))
}

/// The parts that `root` reaches, each with its position on the tape.
fn read(
    cells: &[u32],
    root: u32,
    grammar: &Grammar,
    go_on: GoOn<'_>,
) -> Option<(Packed, PrimaryMap<PartId, u32>)> {
    let (mut forest, mut positions) = (Packed::default(), PrimaryMap::<PartId, u32>::new());
    let mut known = FxHashMap::from_iter([(root, positions.push(root))]);
    let (mut readings, mut earlier, mut room) = (Vec::new(), Vec::new(), cells.len());
    while let Some(&position) = positions.get(PartId::new(forest.parts().len())) {
        go_on().ok()?;
        let mut next = position;
        loop {
            let &[step, first, rest, after] = cells.get(next as usize..)?.first_chunk()?;
            room = room.checked_sub(WIDTH)?;
            let [first, rest] = [first, rest].map(|at| {
                (at != 0).then(|| *known.entry(at).or_insert_with(|| positions.push(at))).into()
            });
            let step = match (step, PackedOption::is_some(&first)) {
                (0, true) => Step::Join,
                (0, false) => Step::Earlier(0),
                (LEAF.., _) => Step::Shift(Terminal::from_u32(step - LEAF)),
                _ => Step::Reduce(RuleId::from_u32(step)),
            };
            if matches!(step, Step::Shift(terminal) if !grammar.terminals.is_valid(terminal)) {
                return None;
            }
            readings.push(Reading { step, first, rest });
            next = after;
            if next == 0 {
                break;
            }
        }
        let is_earlier = matches!(readings[0].step, Step::Earlier(_));
        let part = forest.push(readings.drain(..));
        earlier.extend(is_earlier.then_some(part));
    }
    // The cells of the flat stack have got their parts from the top down.
    earlier.sort_by_key(|&part| positions[part]);
    for (part, above) in earlier.into_iter().zip(0..) {
        forest.readings_mut(part)[0].step = Step::Earlier(above);
    }
    Some((forest, positions))
}

/// Whether each reading has as many symbols as its step takes. The first readings form no cycle.
fn has_shapes_of_rules(forest: &Packed, facts: &RuleFacts) -> bool {
    let mut symbols: SecondaryMap<PartId, usize> = SecondaryMap::new();
    for part in forest.bottom_up(forest.parts(), 1).unwrap_or_default() {
        let Reading { step, rest, .. } = forest.readings(part)[0];
        symbols[part] =
            1 + rest.expand().filter(|_| step == Step::Join).map_or(0, |it| symbols[it]);
    }
    forest.parts().all(|part| {
        let readings = forest.readings(part);
        readings.iter().all(|reading| {
            let found: usize = reading.parts().map(|it| symbols[it]).sum();
            let starts_well = reading.first.expand().map_or(found == 0, |it| symbols[it] == 1);
            starts_well
                && match reading.step {
                    Step::Join => found == symbols[part] && found > 1,
                    Step::Reduce(rule) => {
                        symbols[part] == 1 && facts.get(rule).is_some_and(|it| it.length == found)
                    }
                    Step::Shift(_) | Step::Earlier(_) => found == 0 && readings.len() == 1,
                }
        })
    })
}

/// As in Bison, `%dprec` only decides between two rules that both have one.
fn drop_outranked(forest: &mut Packed, part: PartId, facts: &RuleFacts) {
    let rank = |it: &Reading| if let Step::Reduce(rule) = it.step { facts[rule].rank } else { 0 };
    if let Some(best @ 1..) = forest.readings(part).iter().map(rank).max() {
        forest.retain(part, |reading| [0, best].contains(&rank(reading)));
    }
}

/// Swaps `reading` into the first place of the part at `position`, whose list has been read before.
fn put_first(cells: &mut [u32], position: usize, reading: [u32; WIDTH - 1]) {
    let next = |&at: &usize| cells.get(at + WIDTH - 1).map(|&it| it as usize).filter(|&it| it != 0);
    let mut list = std::iter::successors(Some(position), next).take(cells.len());
    if let Some(at) = list.find(|&at| cells.get(at..at + WIDTH - 1) == Some(&reading)) {
        (0..WIDTH - 1).for_each(|cell| cells.swap(position + cell, at + cell));
    }
}

/// The indices of the tokens of `glr/lattice.mix` that one stack has taken to come to `node`.
pub fn tokens_below(nodes: &[u32], cells: &[u32], mut node: u32) -> Option<Vec<usize>> {
    let cell = |part: u32, field: usize| cells.get(part as usize + field).copied();
    // Only the first edge of a node is sure to lead to an older one.
    let mut open = Vec::new();
    while let mut edge @ 1.. = *nodes.get(node as usize + LAST_EDGE)? {
        while let older @ 1.. = cell(edge, OTHER_EDGE)? {
            edge = older;
        }
        open.push(edge);
        node = cell(edge, START)?;
    }
    let (mut tokens, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some(part) = open.pop() {
        if cell(part, 0)? >= LEAF {
            tokens.push(cell(part, TOKEN)? as usize / FOUND_CELLS);
        }
        // A part that is met again is empty.
        let smaller = [cell(part, 2)?, cell(part, 1)?];
        open.extend(smaller.into_iter().filter(|&it| it != 0 && seen.insert(it)));
    }
    Some(tokens)
}
