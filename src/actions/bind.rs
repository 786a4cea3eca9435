//! Looks up the names of actions, and checks that every rule gets the values that it expects.

use cranelift_entity::{EntitySet, SecondaryMap};
use lrmix_grammars::model::{FieldId, Grammar, Nonterminal, Origin, RuleId, Symbol, Terminal};
use lrmix_grammars::suggest::nearest;
use lrmix_interpreter::LEAF;

use super::plan::{NO_ACTION, Names, Plan, Role, Step};
use crate::{Diagnostic, Error, ErrorKind, Kind, Parser};

/// How many values a symbol gives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Count {
    #[default]
    Unknown,
    Exactly(usize),
    Varying,
}

impl Count {
    fn plus(self, other: Self) -> Self {
        match (self, other) {
            (Self::Unknown, _) | (_, Self::Unknown) => Self::Unknown,
            (Self::Exactly(a), Self::Exactly(b)) => {
                a.checked_add(b).map_or(Self::Varying, Self::Exactly)
            }
            _ => Self::Varying,
        }
    }

    fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Unknown, only) | (only, Self::Unknown) => only,
            _ if self == other => self,
            _ => Self::Varying,
        }
    }

    fn describe(self) -> String {
        match self {
            Self::Exactly(1) => "1 value".into(),
            Self::Exactly(count) => format!("{count} values"),
            _ => "a varying number of values".into(),
        }
    }
}

fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
    let diagnostic = Diagnostic::error(format!(
        "an action is given for the {what} `{name}`, which the grammar does not have"
    ));
    nearest(name, known).into_iter().fold(diagnostic, |diagnostic, other| {
        diagnostic.with_note(format!("did you mean `{other}`?"))
    })
}

pub(super) fn bind(names: &Names, parser: &Parser) -> Result<Plan, Error> {
    let grammar = &*parser.language().grammar;
    let mut errors = Vec::new();
    let mut tokens = SecondaryMap::new();
    let actions = || names.actions.iter().enumerate();
    for (index, (name, _)) in actions().filter(|(_, it)| it.1 == Role::Token) {
        match Kind::find(grammar, name) {
            Some(Kind(Symbol::Terminal(terminal))) if terminal != Terminal::END => {
                tokens[terminal] = Some(index)
            }
            _ => errors.push(unknown(
                "token",
                name,
                grammar.terminals.values().map(|info| &*info.spelling),
            )),
        }
    }
    let unknown_rule =
        |name: &str| unknown("rule", name, grammar.nonterminals.values().map(|info| &*info.name));
    let mut spliced = EntitySet::new();
    for name in &names.spliced {
        match Kind::find(grammar, name) {
            Some(Kind(Symbol::Nonterminal(nonterminal))) => _ = spliced.insert(nonterminal),
            _ => errors.push(unknown_rule(name)),
        }
    }
    let (mut by_label, mut by_rule) = (SecondaryMap::new(), SecondaryMap::new());
    for (index, (name, _)) in actions().filter(|(_, it)| it.1 != Role::Token) {
        match name.strip_prefix('#').map(|name| (name, parser.label(name))) {
            Some((_, Some(label))) => by_label[label.0] = Some(index),
            Some((name, None)) => {
                errors.push(unknown("label", name, grammar.labels.values().map(String::as_str)))
            }
            None => match Kind::find(grammar, name) {
                Some(Kind(Symbol::Nonterminal(nonterminal))) => by_rule[nonterminal] = Some(index),
                _ if parser.label(name).is_some() => {
                    errors.push(
                        unknown("rule", name, [])
                            .with_note(format!("for the label, write `#{}`", name)),
                    );
                }
                _ => errors.push(unknown_rule(name)),
            },
        }
    }
    let action_of = |id: RuleId| {
        grammar.rules[id].label.and_then(|label| by_label[label]).or(by_rule[grammar.rules[id].lhs])
    };
    let start = parser.language().entry.symbol;
    let passes_on = |id: Nonterminal| {
        id != start
            && (grammar.nonterminals[id].spliced
                || spliced.contains(id)
                || grammar.nonterminals[id].origin == Origin::MidRule)
    };
    if errors.is_empty() {
        let counts = counts(
            grammar,
            start,
            |terminal| tokens[terminal].is_some(),
            passes_on,
            |id| action_of(id).is_some(),
        );
        for (id, count) in counts {
            let rule = &grammar.rules[id];
            let (text, has) = (grammar.rule_text(id, None), count.describe());
            let message = match action_of(id).map(|index| &names.actions[index]) {
                None if !passes_on(rule.lhs) && count != Count::Exactly(1) => {
                    format!("`{text}` needs an action, because it has {has}")
                }
                Some(&(ref name, Role::Fixed(arity))) if count != Count::Exactly(arity) => {
                    let takes = Count::Exactly(arity).describe();
                    format!("the action `{name}` takes {takes}, but `{text}` has {has}")
                }
                _ => continue,
            };
            let note = "only rules, and tokens with an action, give values; `Actions::list` takes any number of them";
            errors.push(Diagnostic {
                location: parser.grammar().locate(rule.place),
                ..Diagnostic::error(message).with_note(note)
            });
        }
    }
    let mut errors = errors.into_iter();
    if let Some(first) = errors.next() {
        return Err(Error::from_diagnostic(ErrorKind::Usage, first).followed_by(errors));
    }
    let number = |action: Option<usize>| action.map_or(NO_ACTION, |index| index as u32);
    let mut steps = vec![Step::INVALID; 2 * grammar.rules.len().max(grammar.terminals.len())];
    for (id, rule) in grammar.rules.iter() {
        steps[Step::index(id.as_u32())] =
            Step { length: rule.rhs.len() as u32, action: number(action_of(id)) };
    }
    for terminal in grammar.terminals.keys() {
        steps[Step::index(terminal.as_u32() | LEAF)] =
            Step { length: 0, action: number(tokens[terminal]) };
    }
    let mut passing = EntitySet::new();
    passing.extend(grammar.nonterminals.keys().filter(|&id| passes_on(id)));
    let mut fields = Vec::new();
    for (index, _) in actions().filter(|(_, it)| it.1 == Role::Fields) {
        let own = grammar.rules.keys().filter(|&id| action_of(id) == Some(index)).collect();
        let is_open = |id: RuleId| action_of(id).is_none() && passes_on(grammar.rules[id].lhs);
        fields.resize(names.actions.len(), None);
        fields[index] = Some(fields_of(grammar, own, |it| tokens[it].is_some(), is_open));
    }
    Ok(Plan { parser: parser.clone(), steps, fields, passing })
}

/// The fields that have values in `rules`, or in the open rules that pass their values on to those.
fn fields_of(
    grammar: &Grammar,
    mut rules: Vec<RuleId>,
    has_value: impl Fn(Terminal) -> bool,
    is_open: impl Fn(RuleId) -> bool,
) -> Vec<(String, FieldId)> {
    let (mut seen, mut fields) = (EntitySet::new(), EntitySet::new());
    while let Some(rule) = rules.pop().map(|id| &grammar.rules[id]) {
        let is_mute = |at: usize| matches!(rule.rhs[at], Symbol::Terminal(it) if !has_value(it));
        fields.extend(rule.fields.iter().filter(|it| !is_mute(it.0)).map(|it| it.1));
        for &symbol in &rule.rhs {
            if let Symbol::Nonterminal(inner) = symbol
                && seen.insert(inner)
            {
                rules.extend(grammar.nonterminals[inner].rules.iter().filter(|&&id| is_open(id)));
            }
        }
    }
    fields.iter().map(|field| (grammar.fields[field].clone(), field)).collect()
}

/// The number of values that each rule gets, for the rules that a parse of `start` can reduce.
fn counts(
    grammar: &Grammar,
    start: Nonterminal,
    has_value: impl Fn(Terminal) -> bool,
    passes_on: impl Fn(Nonterminal) -> bool,
    has_action: impl Fn(RuleId) -> bool,
) -> Vec<(RuleId, Count)> {
    let (mut rules, mut pending, mut seen) =
        (Vec::new(), vec![start], SecondaryMap::<Nonterminal, bool>::new());
    while let Some(nonterminal) = pending.pop() {
        if !std::mem::replace(&mut seen[nonterminal], true) {
            // Actions do not run in recovery, so a rule with `error` is never reduced.
            let own = grammar.nonterminals[nonterminal]
                .rules
                .iter()
                .filter(|&&id| !grammar.rules[id].rhs.contains(&Symbol::Terminal(Terminal::ERROR)));
            for &id in own {
                rules.push(id);
                pending.extend(grammar.rules[id].rhs.iter().filter_map(|&symbol| {
                    if let Symbol::Nonterminal(next) = symbol { Some(next) } else { None }
                }));
            }
        }
    }
    let mut given = SecondaryMap::<Nonterminal, Count>::new();
    let count = |given: &SecondaryMap<Nonterminal, Count>, id: RuleId| {
        grammar.rules[id].rhs.iter().fold(Count::Exactly(0), |sum, &symbol| {
            sum.plus(match symbol {
                Symbol::Terminal(terminal) => Count::Exactly(has_value(terminal).into()),
                Symbol::Nonterminal(nonterminal) if passes_on(nonterminal) => given[nonterminal],
                Symbol::Nonterminal(_) => Count::Exactly(1),
            })
        })
    };
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for &id in rules.iter().rev() {
            let lhs = grammar.rules[id].lhs;
            let merged =
                given[lhs].or(if has_action(id) { Count::Exactly(1) } else { count(&given, id) });
            has_changed |= std::mem::replace(&mut given[lhs], merged) != merged;
        }
    }
    rules.sort_unstable();
    rules
        .into_iter()
        .map(|id| (id, count(&given, id)))
        .filter(|(_, count)| *count != Count::Unknown)
        .collect()
}
