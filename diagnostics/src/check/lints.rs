//! Warnings about rules and declarations that cannot do what their author meant.
//!
//! One written alternative can expand to several rules. It is blamed only if all of them are.

use std::collections::BTreeMap;

use cranelift_entity::EntitySet;
use lrmix_grammars::diagnostic::{Diagnostic, Place};
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Census, Choice, Table, TerminalSet, cycles, resolve};
use lrmix_grammars::model::{Grammar, Nonterminal, RuleId};
use rustc_hash::FxHashSet;

use crate::report::{LISTED, list};

pub(super) fn cyclic_rules(grammar: &Grammar) -> impl Iterator<Item = Diagnostic> {
    cycles(grammar).into_iter().map(|rules| {
        let first = &grammar.rules[rules[0]];
        let message = format!("{} can derive itself", grammar.nonterminals[first.lhs].name);
        let warning = Diagnostic::warning(first.place, message)
            .with_note("whatever it matches has endlessly many parses");
        rules.iter().take(LISTED).fold(warning, |warning, &rule| {
            warning.with_label(grammar.rules[rule].place, grammar.rule_text(rule, None))
        })
    })
}

/// Precedence declarations and `%prec` that take part in no decision.
pub(super) fn idle_precedence(grammar: &Grammar, census: &Census) -> Vec<Diagnostic> {
    let mut terminals = EntitySet::new();
    let mut settled: FxHashSet<Place> = FxHashSet::default();
    for conflict in census.settled.iter().chain(&census.conflicts) {
        for &(rule, _) in &conflict.resolution.verdicts {
            terminals.insert(conflict.terminal());
            terminals.extend(grammar.rules[rule].precedence_of);
            settled.extend(grammar.rules[rule].prec_place);
        }
    }
    let mut levels: BTreeMap<u32, Vec<(Place, &str)>> = BTreeMap::new();
    for (terminal, info) in grammar.terminals.iter() {
        if let Some(precedence) = info.precedence.filter(|_| !terminals.contains(terminal)) {
            levels.entry(precedence.level).or_default().push((precedence.place, &info.spelling));
        }
    }
    let mut warnings = Vec::new();
    for mut idle in levels.into_values() {
        idle.sort_unstable();
        let names = list(idle.iter().map(|&(_, name)| name.to_owned()), ", ");
        warnings.push(Diagnostic::warning(
            idle[0].0,
            format!("the precedence of {names} settles no conflict"),
        ));
    }
    for rule in grammar.rules.values() {
        let (Some(place), Some(terminal)) = (rule.prec_place, rule.precedence_of) else { continue };
        // A terminal that is idle everywhere has its own warning. One without any precedence is a
        // way to take a rule's precedence away.
        if terminals.contains(terminal) && settled.insert(place) {
            warnings.push(Diagnostic::warning(place, "this %prec settles no conflict"));
        }
    }
    warnings
}

/// Rules that lose every conflict, or whose states precedence has cut off.
pub(super) fn rules_never_reduced(
    table: &Table,
    census: &Census,
) -> Result<Vec<Diagnostic>, LimitExceeded> {
    let (grammar, automaton) = (table.grammar(), table.automaton());
    let mut reduced: EntitySet<RuleId> = EntitySet::new();
    for &state in &census.states {
        let mut terminals = TerminalSet::default();
        for &rule in automaton.reductions(state).iter().filter(|&&rule| !reduced.contains(rule)) {
            terminals.union_with(automaton.lookaheads(state, rule));
        }
        for terminal in terminals.iter() {
            if automaton.reductions(state).iter().all(|&rule| reduced.contains(rule)) {
                break;
            }
            for contest in automaton.contests(state, terminal)? {
                let resolution = resolve(grammar, terminal, contest.shift, &contest.reductions);
                match resolution.choice() {
                    Some(Choice::Error) | None => {}
                    _ if grammar.settings.takes_every_action => {
                        reduced.extend(resolution.reductions)
                    }
                    Some(Choice::Reduce(winner)) => _ = reduced.insert(winner),
                    Some(Choice::Shift) => {}
                }
            }
        }
    }
    let written = |rule: RuleId| (grammar.rules[rule].lhs, grammar.rules[rule].place);
    let mut settled: FxHashSet<_> = reduced.iter().map(written).collect();
    let idle = (grammar.rules.keys()).filter(|&rule| {
        grammar.rules[rule].lhs != Nonterminal::ACCEPT && settled.insert(written(rule))
    });
    let warning = |rule| {
        let text = grammar.rule_text(rule, None);
        Diagnostic::warning(written(rule).1, format!("`{text}` is never reduced"))
            .with_note("wherever it could be, a conflict is resolved against it")
    };
    Ok(idle.map(warning).collect())
}
