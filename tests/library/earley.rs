//! Earley's recogniser, which shares nothing with the parsers that it judges.

use std::collections::BTreeSet;

use crate::random_grammar::{Rule, START};

/// A rule, the position of its dot, and the set in which it was predicted.
type Item = (usize, usize, usize);

/// Accepts `input`, or gives the length of its longest prefix that starts a sentence.
pub fn recognize(rules: &[Rule], input: &[u8]) -> Result<(), usize> {
    let next = |&(rule, dot, _): &Item| rules[rule].right.get(dot).copied();
    let advanced = |set: &BTreeSet<Item>, symbol| -> Vec<Item> {
        let waiting = set.iter().filter(|item| next(item) == Some(symbol));
        waiting.map(|&(rule, dot, origin)| (rule, dot + 1, origin)).collect()
    };
    let predicted = |symbol, at| -> Vec<Item> {
        (0..rules.len()).filter(|&rule| rules[rule].left == symbol).map(|r| (r, 0, at)).collect()
    };
    let mut sets = vec![BTreeSet::from_iter(predicted(START, 0))];
    for at in 0..=input.len() {
        // Going round until nothing is added takes care of empty rules.
        let mut size = 0;
        while std::mem::replace(&mut size, sets[at].len()) != size {
            for item @ (rule, _, origin) in sets[at].clone() {
                let more = match next(&item) {
                    Some(symbol) => predicted(symbol, at),
                    None => advanced(&sets[origin], rules[rule].left),
                };
                sets[at].extend(more);
            }
        }
        if let Some(&terminal) = input.get(at) {
            sets.push(BTreeSet::from_iter(advanced(&sets[at], terminal)));
            if sets[at + 1].is_empty() {
                return Err(at);
            }
        }
    }
    let is_whole = |item: &Item| next(item).is_none() && rules[item.0].left == START && item.2 == 0;
    if sets[input.len()].iter().any(is_whole) { Ok(()) } else { Err(input.len()) }
}
