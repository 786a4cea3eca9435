//! `grammar-lang`: a minimised DFA and an LALR(1) table, built at run time from calls.

use anyhow::Result;
use grammar_lang::{Parser, Tree};
use lrmix_grammars::model::{Associativity, Grammar};

use super::{patterns, yacc};

/// Its parser for a bundled grammar.
pub fn parser(grammar: &Grammar) -> Result<Parser> {
    let mut peer = grammar_lang::Grammar::new();
    for (terminal, pattern) in patterns::of(grammar) {
        peer = match terminal {
            Some(terminal) => peer.pattern(&yacc::terminal_name(grammar, terminal), &pattern),
            None => peer.skip("skipped", &pattern),
        };
    }
    for (associativity, names) in yacc::levels(grammar) {
        let names: Vec<_> = names.iter().map(String::as_str).collect();
        peer = match associativity {
            Associativity::Left => peer.left(&names),
            Associativity::Right => peer.right(&names),
            _ => peer.nonassoc(&names),
        };
    }
    // Its first rule defines the start symbol.
    let mut rules: Vec<_> = yacc::rules(grammar).map(|(_, rule)| rule).collect();
    rules.sort_by_key(|rule| rule.lhs != grammar.entries[0].symbol);
    for rule in rules {
        let right = yacc::right_side(grammar, rule);
        let right: Vec<_> = right.iter().map(String::as_str).collect();
        peer = peer.rule(&yacc::nonterminal_name(rule.lhs), &right);
        if let Some(name) = yacc::precedence_name(grammar, rule) {
            peer = peer.prec(&name);
        }
    }
    Ok(peer.build()?)
}

/// The number of tokens and reductions in `tree`, together.
pub fn size(tree: &Tree) -> usize {
    tree.root().descendants().count()
}
