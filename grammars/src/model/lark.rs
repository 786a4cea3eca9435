//! What only a Lark grammar says about its rules and its patterns.

use cranelift_entity::SecondaryMap;

use super::{PatternId, Terminal};

/// How an alternative shows in Lark's tree, and how it ranks.
#[derive(Clone, Debug, Default)]
pub struct LarkRule {
    /// The name of its tree: its alias, its template or its rule.
    pub title: String,
    /// Whether an only child takes the place of its tree.
    pub gives_way: bool,
    /// Whether its rule keeps all tokens.
    pub keeps_tokens: bool,
    /// The priority of its rule.
    pub priority: i64,
    /// One for each of its symbols, with the placeholders among them.
    pub slots: Vec<Slot>,
}

/// A place among the children of a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    /// The next symbol.
    Kept,
    /// The next symbol, which is a token that the tree leaves out.
    Filtered,
    /// What stands for a symbol that is absent.
    Placeholder,
}

/// What a lexer needs to know if the first pattern that matches wins, rather than the longest match.
#[derive(Clone, Debug, Default)]
pub struct Ranking {
    /// A pattern with a host is a *guest*: a string that never matches by itself. It takes those
    /// matches of its host that it equals. A host comes directly after its guests.
    pub hosts: SecondaryMap<PatternId, Option<PatternId>>,
    /// Pairs of patterns, of which the first is not tried in a context that has the second.
    pub absorbed: Vec<(PatternId, PatternId)>,
    /// Present if every acceptable terminal that matches starts a branch. It has their priorities.
    /// What is ignored then has two patterns, one before all terminals and one after them.
    pub dynamic: Option<SecondaryMap<Terminal, i64>>,
    /// Whether a match in each shorter start of such a token starts a branch too.
    pub is_complete: bool,
}
