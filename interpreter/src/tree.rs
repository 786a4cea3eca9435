//! Which reductions add a node to the tree, and the one writer of a tree in Rust.

use std::ops::Range;

use cranelift_entity::{EntityRef, EntitySet};
use lrmix_grammars::model::{Grammar, RuleId, Symbol};

/// Added to a terminal's number where it stands among the numbers of rules.
pub const LEAF: u32 = 1 << 31;

/// The rules that add a node. A spliced rule adds none, unless it is the root or a field is found
/// by counting children: then its node is there, and hidden from the tree's reader. Lark's
/// trees are shaped from the nodes of all rules.
pub fn rules_with_nodes(grammar: &Grammar) -> EntitySet<RuleId> {
    let mut has_node: Vec<bool> =
        grammar.nonterminals.values().map(|it| !it.spliced || grammar.lark.is_some()).collect();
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

/// Writes what `output/tree.mix` writes, for the table engine and for recovery.
#[derive(Default)]
pub struct TreeWriter {
    /// The nodes so far.
    pub cells: Vec<u32>,
    /// For each symbol on the stack, the position of its first node.
    pub firsts: Vec<u32>,
}

impl TreeWriter {
    /// Replaces `count` symbols on the stack by one, which has their nodes.
    #[inline(always)]
    pub fn join(&mut self, count: usize) {
        match count {
            0 => self.firsts.push(self.cells.len() as u32),
            _ => self.firsts.truncate(self.firsts.len() + 1 - count),
        }
    }

    /// Appends a token. `kind` is the number of its terminal, and any marks.
    #[inline(always)]
    pub fn leaf(&mut self, kind: u32, span: Range<usize>) {
        self.cells.extend_from_slice(&[kind | LEAF, span.start as u32, span.end as u32]);
    }

    /// Appends the parent of the top symbol's nodes, which ends at the offset `end`.
    #[inline(always)]
    pub fn parent(&mut self, rule: RuleId, end: usize) {
        let first = self.firsts[self.firsts.len() - 1];
        self.cells.extend_from_slice(&[rule.as_u32(), first, end as u32]);
    }

    /// The bytes in use.
    pub fn bytes(&self) -> usize {
        size_of::<u32>() * (self.cells.len() + self.firsts.len())
    }
}
