//! What `glr.mix` and its host need to know about a grammar's rules, beyond what `cps.mix` does.

use cranelift_entity::{EntitySet, PrimaryMap};
use lrmix_grammars::lr::{Nullable, cycles, has_hidden_left_recursion};
use lrmix_grammars::model::{Grammar, RuleId};

/// The facts about each rule.
#[derive(Debug)]
pub struct RuleFacts(PrimaryMap<RuleId, Facts>);

/// The facts about one rule.
#[derive(Clone, Copy, Debug)]
pub struct Facts {
    /// The number of its symbols.
    pub length: usize,
    /// Its `%dprec`, or 0. A cyclic rule has none, since no finite tree could always prefer it.
    pub rank: u32,
    /// Whether its left side can derive itself through it, and nothing else.
    pub is_cyclic: bool,
    /// Whether it can start endless reductions on one token, or take part in them. The flat stack
    /// cannot reduce it, since its symbol would then lack the readings that go round the cycle.
    pub may_loop: bool,
    /// The first position from which all its symbols can be empty.
    pub empty_from: usize,
    /// The number of its first item. Items are numbered after the nonterminals.
    pub first_item: usize,
}

impl RuleFacts {
    /// Analyses the rules of `grammar`.
    pub fn new(grammar: &Grammar) -> Self {
        let (nullable, mut cyclic) = (Nullable::new(grammar), EntitySet::new());
        cyclic.extend(cycles(grammar).into_iter().flatten());
        let mut returning = EntitySet::new();
        returning.extend(cyclic.iter().map(|rule| grammar.rules[rule].lhs));
        let can_pile_up = has_hidden_left_recursion(grammar);
        let mut items = grammar.nonterminals.len();
        let facts = grammar.rules.iter().map(|(id, rule)| {
            let (length, is_cyclic) = (rule.rhs.len(), cyclic.contains(id));
            let solid = rule.rhs.iter().rposition(|&symbol| !nullable.contains(symbol));
            items += length;
            Facts {
                length,
                rank: rule.dynamic_precedence.filter(|_| !is_cyclic).map_or(0, |it| it.get()),
                is_cyclic,
                may_loop: returning.contains(rule.lhs) || can_pile_up && length == 0,
                empty_from: solid.map_or(0, |position| position + 1),
                first_item: items - length,
            }
        });
        Self(facts.collect())
    }

    pub(crate) fn get(&self, rule: RuleId) -> Option<&Facts> {
        self.0.get(rule)
    }
}

impl std::ops::Index<RuleId> for RuleFacts {
    type Output = Facts;

    fn index(&self, rule: RuleId) -> &Facts {
        &self.0[rule]
    }
}
