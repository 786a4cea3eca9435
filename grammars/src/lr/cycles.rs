//! Finds the nonterminals that derive themselves, which gives a sentence endlessly many parses,
//! and those that start with themselves after something empty.

use std::collections::BTreeMap;

use cranelift_entity::EntityRef;

use super::Nullable;
use super::relation::Relation;
use crate::model::{Grammar, RuleId, Symbol};

/// For each knot of nonterminals that derive each other and nothing else, the rules that tie it.
pub fn cycles(grammar: &Grammar) -> Vec<Vec<RuleId>> {
    let nullable = Nullable::new(grammar);
    let (mut pairs, mut rules) = (Vec::new(), Vec::new());
    for (id, rule) in grammar.rules.iter() {
        let solid = rule.rhs.iter().filter(|&&symbol| !nullable.contains(symbol)).count();
        for &symbol in &rule.rhs {
            if let Symbol::Nonterminal(inner) = symbol
                && solid == usize::from(!nullable.contains(symbol))
            {
                pairs.push((rule.lhs.as_u32(), inner.as_u32()));
                rules.push(id);
            }
        }
    }
    let knots = knots(grammar, &pairs);
    let mut cycles: BTreeMap<u32, Vec<RuleId>> = BTreeMap::new();
    for (&(_, inner), rule) in pairs.iter().zip(rules) {
        let knot = knots[grammar.rules[rule].lhs.index()];
        if knot == knots[inner as usize] {
            cycles.entry(knot).or_default().push(rule);
        }
    }
    cycles.values_mut().for_each(Vec::dedup);
    cycles.into_values().collect()
}

/// Whether a nonterminal can start with itself after symbols that are empty. An LR parser cannot
/// know how often to push those.
pub fn has_hidden_left_recursion(grammar: &Grammar) -> bool {
    let (nullable, mut pairs, mut hidden) = (Nullable::new(grammar), Vec::new(), Vec::new());
    for rule in grammar.rules.values() {
        for (position, &symbol) in nullable.leading(&rule.rhs).iter().enumerate() {
            if let Symbol::Nonterminal(inner) = symbol {
                pairs.push((rule.lhs.as_u32(), inner.as_u32()));
                hidden.extend((position > 0).then_some((rule.lhs, inner)));
            }
        }
    }
    let knots = knots(grammar, &pairs);
    hidden.iter().any(|(outer, inner)| knots[outer.index()] == knots[inner.index()])
}

/// For each nonterminal, a number that it shares with those that it reaches and is reached from.
fn knots(grammar: &Grammar, pairs: &[(u32, u32)]) -> Vec<u32> {
    let mut knots = vec![0; grammar.nonterminals.len()];
    Relation::new(knots.len(), pairs).components(|members| {
        members.iter().for_each(|&member| knots[member as usize] = members[0]);
    });
    knots
}
