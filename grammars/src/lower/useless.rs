//! Removes the rules that take part in no sentence, as Bison does: first those that derive no
//! sentence, and then those that the start symbols no longer reach. Their literals go too.
//!
//! Invariant: what stays keeps its order, and each nonterminal lists its rules afterwards.

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};

use super::report::Report;
use super::symbols::Symbols;
use crate::diagnostic::{Diagnostic, Fallible};
use crate::lr::deriving;
use crate::model::{
    Grammar, Nonterminal, Origin, Outcome, Pattern, Rule, RuleId, Symbol, Terminal,
};

/// If the declared start symbols are `replaced`, it is no surprise that some rules cannot be reached.
pub(super) fn remove(
    grammar: &mut Grammar,
    symbols: &Symbols,
    replaced: &[Nonterminal],
    report: &mut Report,
) -> Fallible<()> {
    list_rules(grammar);
    let productive = deriving(grammar, true);
    if let Some(entry) = grammar.entries.iter().find(|entry| !productive[entry.symbol.index()]) {
        let info = &grammar.nonterminals[entry.symbol];
        return Err(Diagnostic::error(
            info.place,
            format!("the start symbol `{}` derives no sentence", info.name),
        )
        .with_note("a recursive rule needs an alternative that ends the recursion")
        .into());
    }
    let (useful, reached) = reach(grammar, &productive, &[Nonterminal::ACCEPT]);
    // A part of a language keeps the keywords of the whole.
    let (of_whole, _) = reach(grammar, &productive, replaced);
    retain_literals(grammar, symbols, useful.iter().chain(of_whole.iter()));
    if useful.iter().count() == grammar.rules.len()
        && reached.iter().count() == grammar.nonterminals.len()
    {
        return Ok(());
    }
    for (symbol, info) in
        grammar.nonterminals.iter().filter(|(_, info)| info.origin == Origin::Written)
    {
        let cause = if reached.contains(symbol) {
            let mut dropped: Vec<_> = info
                .rules
                .iter()
                .filter(|&&id| !useful.contains(id))
                .map(|&id| grammar.rules[id].place)
                .collect();
            dropped.dedup();
            for place in dropped {
                let message =
                    "this alternative is useless: it has a symbol that derives no sentence";
                report.add(Diagnostic::warning(place, message));
            }
            continue;
        } else if !productive[symbol.index()] {
            "it derives no sentence"
        } else if replaced.is_empty() && !symbols.may_be_unused.contains(symbol) {
            "it is unused, because no start symbol leads to it"
        } else {
            continue;
        };
        report.add(Diagnostic::warning(
            info.place,
            format!("the rule `{}` is useless: {cause}", info.name),
        ));
    }
    retain_rules(grammar, |id| useful.contains(id));
    retain_nonterminals(grammar, &reached);
    list_rules(grammar);
    Ok(())
}

/// Whether some sentence of `root` has one of `terminals`. No useless rule may be left.
pub(super) fn can_hold(grammar: &Grammar, root: Nonterminal, terminals: &[Terminal]) -> bool {
    let (rules, _) = reach(grammar, &vec![true; grammar.nonterminals.len()], &[root]);
    let mut symbols = rules.iter().flat_map(|id| &grammar.rules[id].rhs);
    symbols.any(|symbol| matches!(symbol, Symbol::Terminal(it) if terminals.contains(it)))
}

/// The productive rules that `roots` lead to, and their nonterminals.
fn reach(
    grammar: &Grammar,
    productive: &[bool],
    roots: &[Nonterminal],
) -> (EntitySet<RuleId>, EntitySet<Nonterminal>) {
    let is_productive = |rule: &Rule| nonterminals(rule).all(|symbol| productive[symbol.index()]);
    let (mut useful, mut reached) = (EntitySet::new(), EntitySet::new());
    let mut pending = roots.to_vec();
    reached.extend(roots.iter().copied());
    while let Some(lhs) = pending.pop() {
        for &id in
            grammar.nonterminals[lhs].rules.iter().filter(|&&id| is_productive(&grammar.rules[id]))
        {
            useful.insert(id);
            pending
                .extend(nonterminals(&grammar.rules[id]).filter(|&symbol| reached.insert(symbol)));
        }
    }
    (useful, reached)
}

/// A literal that has no declaration takes text only for the sake of `rules`.
fn retain_literals(grammar: &mut Grammar, symbols: &Symbols, rules: impl Iterator<Item = RuleId>) {
    let mut wanted = symbols.declared.clone();
    for &symbol in rules.flat_map(|id| &grammar.rules[id].rhs) {
        if let Symbol::Terminal(terminal) = symbol {
            wanted.insert(terminal);
        }
    }
    let is_wanted = |pattern: &Pattern| match pattern.outcome {
        Outcome::Token(terminal) => {
            wanted.contains(terminal) || grammar.terminals[terminal].is_reserved
        }
        Outcome::Skip | Outcome::Reject | Outcome::Unfollowed(_) => true,
    };
    let patterns = &mut grammar.lexer.patterns;
    if !patterns.values().all(is_wanted) {
        let all = std::mem::take(patterns).into_iter().map(|(_, pattern)| pattern);
        *patterns = all.filter(is_wanted).collect();
    }
}

/// Keeps the rules that `keep` accepts, which must include those of `$accept`.
pub(super) fn retain_rules(grammar: &mut Grammar, keep: impl Fn(RuleId) -> bool) {
    if grammar.rules.keys().all(&keep) {
        return;
    }
    let mut numbers = SecondaryMap::new();
    for (id, rule) in std::mem::take(&mut grammar.rules).into_iter().filter(|&(id, _)| keep(id)) {
        numbers[id] = Some(grammar.rules.push(rule));
    }
    grammar.settings.rule_expectations.retain_mut(|expectation| {
        numbers[expectation.rule].inspect(|&id| expectation.rule = id).is_some()
    });
}

fn retain_nonterminals(grammar: &mut Grammar, kept: &EntitySet<Nonterminal>) {
    let mut numbers = SecondaryMap::with_default(Nonterminal::ACCEPT);
    for (symbol, info) in std::mem::take(&mut grammar.nonterminals)
        .into_iter()
        .filter(|&(symbol, _)| kept.contains(symbol))
    {
        numbers[symbol] = grammar.nonterminals.push(info);
    }
    for rule in grammar.rules.values_mut() {
        rule.lhs = numbers[rule.lhs];
        for symbol in &mut rule.rhs {
            if let Symbol::Nonterminal(symbol) = symbol {
                *symbol = numbers[*symbol];
            }
        }
    }
    for entry in &mut grammar.entries {
        entry.symbol = numbers[entry.symbol];
    }
}

fn list_rules(grammar: &mut Grammar) {
    grammar.nonterminals.values_mut().for_each(|info| info.rules.clear());
    for (id, rule) in &grammar.rules {
        grammar.nonterminals[rule.lhs].rules.push(id);
    }
}

fn nonterminals(rule: &Rule) -> impl Iterator<Item = Nonterminal> {
    rule.rhs.iter().filter_map(|symbol| match symbol {
        Symbol::Nonterminal(nonterminal) => Some(*nonterminal),
        Symbol::Terminal(_) => None,
    })
}
