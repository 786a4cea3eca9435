//! Reads a forest from the tape of `forest.mix`, and puts the chosen readings first there.
//!
//! Invariant: the program may be a user's own, so nothing on the tape is trusted.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use lrmix_grammars::model::{Grammar, RuleId, Terminal};
use rustc_hash::FxHashMap;

use super::first::first_tree;
use super::lark::Preference;
use super::packed::{ForestFault, Packed, PartId, Reading, Step};
use crate::splits::RuleFacts;
use crate::tree::LEAF;

/// The cells of a reading: its step, its two parts and the next reading.
const WIDTH: usize = 4;

/// Applies `%dprec` to the part at `root` of the tape `cells`, and makes the tree that shifts first
/// its first one. If that is not the only tree, gives the forest, whose root is its first part.
pub fn choose(
    cells: &mut [u32],
    root: u32,
    grammar: &Grammar,
    facts: &RuleFacts,
) -> Result<Option<Packed>, ForestFault> {
    let (mut forest, positions) = read(cells, root, grammar).ok_or(ForestFault::Malformed)?;
    let is_packed = |forest: &Packed, part| forest.readings(part).len() > 1;
    if !forest.parts().any(|part| is_packed(&forest, part)) {
        return Ok(None);
    }
    let is_leaf = |step| usize::from(matches!(step, Step::Shift(_) | Step::Earlier(_)));
    let lengths = forest.measure(is_leaf).filter(|_| has_shapes_of_rules(&forest, facts));
    let lengths = lengths.ok_or(ForestFault::Malformed)?;
    for part in forest.parts() {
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
    let preference = grammar.lark.as_ref().map(|rules| Preference::new(&forest, rules, ends));
    let chosen = first_tree(&forest, |part, reading| {
        ends(part, reading) && preference.as_ref().is_none_or(|it| it.allows(part, reading))
    })?;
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
fn read(cells: &[u32], root: u32, grammar: &Grammar) -> Option<(Packed, PrimaryMap<PartId, u32>)> {
    let (mut forest, mut positions) = (Packed::default(), PrimaryMap::<PartId, u32>::new());
    let mut known = FxHashMap::from_iter([(root, positions.push(root))]);
    let (mut readings, mut earlier, mut room) = (Vec::new(), Vec::new(), cells.len());
    while let Some(&position) = positions.get(PartId::new(forest.parts().len())) {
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
