//! What reading a tree needs to know of each rule, packed so that a walk stays in the cache.

use cranelift_entity::PrimaryMap;
use cranelift_entity::packed_option::PackedOption;
use lrmix_grammars::model::{FieldId, Grammar, RuleId, Symbol};
use lrmix_interpreter::rules_with_nodes;

#[derive(Clone, Copy)]
pub(crate) struct Shape {
    /// Whether its node is hidden, and its children take its place.
    pub is_spliced: bool,
    /// Whether that can go for one of its children.
    pub splices: bool,
    /// The slots of its last symbol and of its first. A rule without fields has the slot 0 for all.
    pub last_slot: u32,
    pub first_slot: u32,
}

pub(crate) struct Shapes {
    pub rules: PrimaryMap<RuleId, Shape>,
    /// The field of each symbol, backwards, which is the order in which children are found.
    pub slots: Vec<PackedOption<FieldId>>,
}

impl Shapes {
    /// Most spliced rules have no node, unless the general parser `is_custom` and so may write any.
    pub fn new(grammar: &Grammar, is_custom: bool) -> Self {
        let is_spliced = |id| grammar.nonterminals[grammar.rules[id].lhs].spliced;
        let hides_nodes = is_custom || rules_with_nodes(grammar).iter().any(is_spliced);
        let mut slots = vec![PackedOption::default()];
        let rules = grammar.rules.values().map(|rule| {
            let is_spliced = grammar.nonterminals[rule.lhs].spliced;
            let is_hidden =
                |it: &_| matches!(*it, Symbol::Nonterminal(it) if grammar.nonterminals[it].spliced);
            let splices = hides_nodes && rule.rhs.iter().any(is_hidden);
            if rule.fields.is_empty() {
                return Shape { is_spliced, splices, last_slot: 0, first_slot: 0 };
            }
            let last_slot = slots.len();
            let first_slot = last_slot + rule.rhs.len() - 1;
            slots.resize(first_slot + 1, PackedOption::default());
            for &(position, field) in &rule.fields {
                slots[first_slot - position] = field.into();
            }
            Shape {
                is_spliced,
                splices,
                last_slot: last_slot as u32,
                first_slot: first_slot as u32,
            }
        });
        Self { rules: rules.collect(), slots }
    }
}
