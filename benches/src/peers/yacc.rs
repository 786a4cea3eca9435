//! Writes the expanded rules of a grammar under names that every peer takes.

use std::collections::BTreeMap;

use lrmix_grammars::model::{Associativity, Grammar, Nonterminal, Rule, RuleId, Symbol, Terminal};

/// `T_NAME` for a terminal that is spelled as a name, else `T` and its number.
pub fn terminal_name(grammar: &Grammar, terminal: Terminal) -> String {
    let spelling = &grammar.terminals[terminal].spelling;
    if terminal == Terminal::ERROR {
        spelling.clone()
    } else if spelling.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
        format!("T_{spelling}")
    } else {
        format!("T{}", terminal.as_u32())
    }
}

pub fn nonterminal_name(nonterminal: Nonterminal) -> String {
    format!("n{}", nonterminal.as_u32())
}

pub fn right_side(grammar: &Grammar, rule: &Rule) -> Vec<String> {
    let name = |&symbol| match symbol {
        Symbol::Terminal(terminal) => terminal_name(grammar, terminal),
        Symbol::Nonterminal(nonterminal) => nonterminal_name(nonterminal),
    };
    rule.rhs.iter().map(name).collect()
}

/// The terminal that gives `rule` a precedence, if it has one.
pub fn precedence_name(grammar: &Grammar, rule: &Rule) -> Option<String> {
    let terminal = rule.precedence_of.filter(|&t| grammar.terminals[t].precedence.is_some())?;
    Some(terminal_name(grammar, terminal))
}

/// All rules but those of `$accept`, which each peer adds itself.
pub fn rules(grammar: &Grammar) -> impl Iterator<Item = (RuleId, &Rule)> {
    grammar.rules.iter().filter(|(_, rule)| rule.lhs != Nonterminal::ACCEPT)
}

/// The levels of precedence, loosest first, each with the names of its terminals.
pub fn levels(grammar: &Grammar) -> impl Iterator<Item = (Associativity, Vec<String>)> + use<> {
    let mut levels = BTreeMap::new();
    for (terminal, info) in &grammar.terminals {
        if let Some(precedence) = info.precedence {
            let level = levels.entry(precedence.level);
            let (_, names) = level.or_insert((precedence.associativity, Vec::new()));
            names.push(terminal_name(grammar, terminal));
        }
    }
    levels.into_values()
}

/// A Yacc file without its start symbol. `unspecified` is the directive for a level that has no
/// associativity, and `action` gives what follows each rule.
pub fn write(grammar: &Grammar, unspecified: &str, action: impl Fn(RuleId) -> String) -> String {
    // `$end` and `error` come first, and are built into every peer.
    let tokens = grammar.terminals.keys().skip(2).map(|t| terminal_name(grammar, t));
    let mut lines: Vec<_> = tokens.map(|name| format!("%token {name}")).collect();
    for (associativity, names) in levels(grammar) {
        let directive = match associativity {
            Associativity::Left => "%left",
            Associativity::Right => "%right",
            Associativity::Nonassoc => "%nonassoc",
            _ => unspecified,
        };
        lines.push(format!("{directive} {}", names.join(" ")));
    }
    lines.extend(grammar.settings.glr.map(|_| "%glr-parser".to_owned()));
    lines.push("%%".to_owned());
    for (id, rule) in rules(grammar) {
        let (left, right) = (nonterminal_name(rule.lhs), right_side(grammar, rule).join(" "));
        let precedence = precedence_name(grammar, rule).map(|name| format!("%prec {name}"));
        let rank = rule.dynamic_precedence.map(|rank| format!(" %dprec {rank}"));
        let marks: String = precedence.into_iter().chain(rank).collect();
        lines.push(format!("{left}: {right} {marks} {};", action(id)));
    }
    lines.join("\n") + "\n"
}
