//! Which reductions add a node to the tree, and how a leaf is told from a rule.

use cranelift_entity::{EntityRef, EntitySet};
use lrmix_grammars::model::{Grammar, RuleId, Symbol};

/// Added to a terminal's number where it stands among the numbers of rules.
pub const LEAF: u32 = 1 << 31;

/// The rules that add a node. A spliced rule adds none, unless it is the root or a field is found
/// by counting children: then its node is there, and hidden from the tree's reader.
pub fn rules_with_nodes(grammar: &Grammar) -> EntitySet<RuleId> {
    let mut has_node: Vec<bool> =
        grammar.nonterminals.values().map(|nonterminal| !nonterminal.spliced).collect();
    grammar.entries.iter().for_each(|entry| has_node[entry.symbol.index()] = true);
    for rule in grammar.rules.values().filter(|rule| !rule.fields.is_empty()) {
        has_node[rule.lhs.index()] = true;
        for symbol in &rule.rhs {
            if let Symbol::Nonterminal(child) = symbol {
                has_node[child.index()] = true;
            }
        }
    }
    let mut rules = EntitySet::new();
    rules.extend(grammar.rules.keys().filter(|&id| has_node[grammar.rules[id].lhs.index()]));
    rules
}
