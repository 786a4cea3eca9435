//! Lark's order of readings: one that is not empty, then the highest sum of priorities, then the
//! earlier alternative.
//!
//! Of the ways to divide a text among one alternative's symbols, Lark takes the one that it finds
//! first. That is mostly the one whose last symbol is the longest token or the shortest rule that is
//! not empty, and so on from the right, which is the order here.

use std::cmp::Reverse;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use lrmix_grammars::model::{Grammar, LarkRule, RuleId};

use super::packed::{ForestFault, GoOn, Packed, PartId, Reading, Step};

/// Sorts the readings of each part of `forest`, whose parts cover these `widths`. Those that are not
/// allowed come last, and the others must form no cycle.
pub(super) fn sort_readings(
    forest: &mut Packed,
    (grammar, rules): (&Grammar, &PrimaryMap<RuleId, LarkRule>),
    widths: &SecondaryMap<PartId, usize>,
    is_allowed: impl Fn(PartId, &Reading) -> bool,
    go_on: GoOn<'_>,
) -> Result<(), ForestFault> {
    // The basic lexer has used up the priorities of terminals.
    let terminals = grammar.lexer.ranking.as_ref().and_then(|it| it.dynamic.as_ref());
    let mut allowed = forest.clone();
    forest.parts().for_each(|part| allowed.retain(part, |reading| is_allowed(part, reading)));
    // For each part, the highest sum of priorities among its readings.
    let (mut sums, mut sorted) = (SecondaryMap::<PartId, i64>::new(), Vec::new());
    for part in allowed.bottom_up(allowed.parts(), usize::MAX).unwrap_or_default() {
        go_on()?;
        let sum = |reading: &Reading| {
            let own = match reading.step {
                Step::Reduce(rule) => rules[rule].priority,
                Step::Shift(terminal) => terminals.map_or(0, |it| it[terminal]),
                Step::Join | Step::Earlier(_) => 0,
            };
            reading.parts().map(|part| sums[part]).fold(own, i64::saturating_add)
        };
        let symbol = |part| match allowed.readings(part).first()?.step {
            Step::Reduce(rule) => Some(grammar.rules[rule].lhs),
            _ => None,
        };
        if let several @ [_, _, ..] = forest.readings(part) {
            // The forest has a part for each state in which a symbol comes, and Lark has one.
            let is_itself = |smaller: PartId| {
                widths[smaller] == widths[part]
                    && symbol(smaller).is_some_and(|it| Some(it) == symbol(part))
            };
            several.clone_into(&mut sorted);
            sorted.sort_by_cached_key(|it| {
                let rule = if let Step::Reduce(rule) = it.step { Some(rule) } else { None };
                let rank = (it.first.is_none(), Reverse(sum(it)), rule);
                (
                    !is_allowed(part, it),
                    it.parts().any(is_itself),
                    rank,
                    division(forest, widths, *it),
                )
            });
            forest.readings_mut(part).copy_from_slice(&sorted);
        }
        sums[part] = allowed.readings(part).iter().map(sum).max().unwrap_or(0);
    }
    Ok(())
}

/// A number for each symbol of `reading`, from the last to the first. Its joins are already sorted.
fn division(
    forest: &Packed,
    widths: &SecondaryMap<PartId, usize>,
    mut reading: Reading,
) -> Vec<i64> {
    let number = |part: PartId| match forest.readings(part)[0].step {
        Step::Shift(_) => -(widths[part] as i64),
        _ if widths[part] == 0 => i64::MAX,
        _ => widths[part] as i64,
    };
    let mut numbers = Vec::new();
    loop {
        numbers.extend(reading.first.map(number));
        match reading.rest.map(|rest| (rest, forest.readings(rest)[0])) {
            Some((_, join)) if join.step == Step::Join => reading = join,
            last => {
                numbers.extend(last.map(|(part, _)| number(part)));
                numbers.reverse();
                return numbers;
            }
        }
    }
}
