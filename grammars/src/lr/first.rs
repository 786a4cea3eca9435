//! What symbols can derive and what can follow them, to one terminal: nullable, FIRST and FOLLOW.

use cranelift_entity::EntityRef;

use super::TerminalSet;
use super::budget::Budget;
use super::relation::Relation;
use crate::limits::{LimitExceeded, Limits};
use crate::model::{Grammar, Nonterminal, RuleId, Symbol, Terminal};

/// The nonterminals that derive the empty string.
#[derive(Clone, Debug)]
pub struct Nullable(Vec<bool>);

impl Nullable {
    /// Finds them in linear time.
    pub fn new(grammar: &Grammar) -> Self {
        Self(deriving(grammar, false))
    }

    /// Whether `symbol` derives the empty string.
    pub fn contains(&self, symbol: Symbol) -> bool {
        matches!(symbol, Symbol::Nonterminal(nonterminal) if self.0[nonterminal.index()])
    }

    /// Whether each of `symbols` does.
    pub fn all(&self, symbols: &[Symbol]) -> bool {
        symbols.iter().all(|&symbol| self.contains(symbol))
    }

    /// The symbols that can supply the first terminal: all up to the first that is not nullable.
    pub fn leading<'a>(&self, symbols: &'a [Symbol]) -> &'a [Symbol] {
        let solid = symbols.iter().position(|&symbol| !self.contains(symbol));
        solid.map_or(symbols, |position| &symbols[..=position])
    }
}

/// For each nonterminal, whether it derives a string `with_terminals`, or else the empty one. It
/// takes linear time: each rule counts the symbols that it awaits.
pub(crate) fn deriving(grammar: &Grammar, with_terminals: bool) -> Vec<bool> {
    let is_awaited = |symbol: &&Symbol| !with_terminals || matches!(symbol, Symbol::Nonterminal(_));
    let mut awaited: Vec<_> =
        grammar.rules.values().map(|rule| rule.rhs.iter().filter(is_awaited).count()).collect();
    let mut ready: Vec<_> = grammar.rules.keys().filter(|id| awaited[id.index()] == 0).collect();
    let (mut derives, uses) = (vec![false; grammar.nonterminals.len()], uses(grammar));
    while let Some(rule) = ready.pop() {
        let lhs = grammar.rules[rule].lhs.index();
        if std::mem::replace(&mut derives[lhs], true) {
            continue;
        }
        for &user in uses.of(lhs) {
            awaited[user as usize] -= 1;
            if awaited[user as usize] == 0 {
                ready.push(RuleId::from_u32(user));
            }
        }
    }
    derives
}

/// Relates each nonterminal to the rules that use it, once for each use.
pub(super) fn uses(grammar: &Grammar) -> Relation {
    let mut pairs = Vec::new();
    for (id, rule) in grammar.rules.iter() {
        for symbol in &rule.rhs {
            if let Symbol::Nonterminal(used) = symbol {
                pairs.push((used.as_u32(), id.as_u32()));
            }
        }
    }
    Relation::new(grammar.nonterminals.len(), &pairs)
}

/// FIRST and FOLLOW of every nonterminal.
#[derive(Clone, Debug)]
pub struct FirstSets {
    nullable: Nullable,
    first: Vec<TerminalSet>,
    follow: Vec<TerminalSet>,
}

impl FirstSets {
    /// Computes the sets, unless they would be out of proportion to the limit on states.
    pub fn new(grammar: &Grammar, limits: &Limits) -> Result<Self, LimitExceeded> {
        let count = grammar.nonterminals.len();
        let symbols: usize = grammar.rules.values().map(|rule| rule.rhs.len()).sum();
        Budget::new(limits).spend_on_sets(2 * count + symbols / 8, grammar.terminals.len())?;
        let nullable = Nullable::new(grammar);
        let none = TerminalSet::empty(grammar);

        let mut first = vec![none.clone(); count];
        let mut begins_with = Vec::new();
        for rule in grammar.rules.values() {
            for &symbol in nullable.leading(&rule.rhs) {
                match symbol {
                    Symbol::Terminal(terminal) => first[rule.lhs.index()].insert(terminal),
                    Symbol::Nonterminal(inner) => {
                        begins_with.push((rule.lhs.as_u32(), inner.as_u32()));
                    }
                }
            }
        }
        Relation::new(count, &begins_with).close(&mut first, TerminalSet::union_with);

        let mut follow = vec![none.clone(); count];
        follow[Nonterminal::ACCEPT.index()].insert(Terminal::END);
        let mut ends = Vec::new();
        let mut after = none.clone();
        for rule in grammar.rules.values() {
            after.intersect_with(&none);
            let mut at_end = true;
            for &symbol in rule.rhs.iter().rev() {
                if let Symbol::Nonterminal(inner) = symbol {
                    follow[inner.index()].union_with(&after);
                    if at_end {
                        ends.push((inner.as_u32(), rule.lhs.as_u32()));
                    }
                }
                if !nullable.contains(symbol) {
                    after.intersect_with(&none);
                    at_end = false;
                }
                match symbol {
                    Symbol::Terminal(terminal) => after.insert(terminal),
                    Symbol::Nonterminal(inner) => after.union_with(&first[inner.index()]),
                }
            }
        }
        Relation::new(count, &ends).close(&mut follow, TerminalSet::union_with);
        Ok(Self { nullable, first, follow })
    }

    /// The nonterminals that derive the empty string.
    pub fn nullable(&self) -> &Nullable {
        &self.nullable
    }

    /// The terminals that can begin `nonterminal`.
    pub fn first(&self, nonterminal: Nonterminal) -> &TerminalSet {
        &self.first[nonterminal.index()]
    }

    /// The terminals that can come after `nonterminal`.
    pub fn follow(&self, nonterminal: Nonterminal) -> &TerminalSet {
        &self.follow[nonterminal.index()]
    }

    /// Whether `symbols` derive a string that begins with `terminal`.
    pub fn can_begin(&self, symbols: &[Symbol], terminal: Terminal) -> bool {
        self.nullable.leading(symbols).iter().any(|&symbol| match symbol {
            Symbol::Terminal(own) => own == terminal,
            Symbol::Nonterminal(nonterminal) => self.first(nonterminal).contains(terminal),
        })
    }
}
