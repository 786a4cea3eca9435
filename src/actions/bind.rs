//! Looks up the names of actions, and checks that every rule gets the values that it expects.

use cranelift_entity::{EntitySet, SecondaryMap};
use lrmix_grammars::model::{Grammar, Nonterminal, Origin, RuleId, Symbol, Terminal};
use lrmix_grammars::suggest::nearest;

use super::closure::TokenAction;
use super::evaluator::{Evaluator, Step};
use super::named::Actions;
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

impl<'text, T, S> Actions<'text, T, S> {
    /// Checks the actions against the grammar of `parser`. It is an error if a name is unknown, if a
    /// rule needs an action and has none, or if an action takes the wrong number of values.
    pub fn build(self, parser: &Parser) -> Result<Evaluator<'text, T, S>, Error> {
        bind(self, parser)
    }
}

fn bind<'text, T, S>(
    actions: Actions<'text, T, S>,
    parser: &Parser,
) -> Result<Evaluator<'text, T, S>, Error> {
    let grammar = &*parser.language().grammar;
    let mut errors = Vec::new();
    let mut tokens: Vec<_> = grammar.terminals.keys().map(|_| None).collect();
    for (name, action) in actions.tokens {
        match Kind::find(grammar, &name) {
            Some(Kind(Symbol::Terminal(terminal))) if terminal != Terminal::END => {
                tokens[terminal.as_u32() as usize] = Some(action)
            }
            _ => errors.push(unknown(
                "token",
                &name,
                grammar.terminals.values().map(|info| &*info.spelling),
            )),
        }
    }
    let unknown_rule =
        |name: &str| unknown("rule", name, grammar.nonterminals.values().map(|info| &*info.name));
    let mut spliced = EntitySet::new();
    for name in &actions.spliced {
        match Kind::find(grammar, name) {
            Some(Kind(Symbol::Nonterminal(nonterminal))) => _ = spliced.insert(nonterminal),
            _ => errors.push(unknown_rule(name)),
        }
    }
    let (mut by_label, mut by_rule) = (SecondaryMap::new(), SecondaryMap::new());
    for (index, rule) in actions.rules.iter().enumerate() {
        match rule.name.strip_prefix('#').map(|name| (name, parser.label(name))) {
            Some((_, Some(label))) => by_label[label.0] = Some(index),
            Some((name, None)) => {
                errors.push(unknown("label", name, grammar.labels.values().map(String::as_str)))
            }
            None => match Kind::find(grammar, &rule.name) {
                Some(Kind(Symbol::Nonterminal(nonterminal))) => by_rule[nonterminal] = Some(index),
                _ if parser.label(&rule.name).is_some() => {
                    errors.push(
                        unknown("rule", &rule.name, [])
                            .with_note(format!("for the label, write `#{}`", rule.name)),
                    );
                }
                _ => errors.push(unknown_rule(&rule.name)),
            },
        }
    }
    let action_of = |id: RuleId| {
        grammar.rules[id].label.and_then(|label| by_label[label]).or(by_rule[grammar.rules[id].lhs])
    };
    if errors.is_empty() {
        let start = parser.language().entry.symbol;
        let passes_on = |id: Nonterminal| {
            id != start
                && (grammar.nonterminals[id].spliced
                    || spliced.contains(id)
                    || grammar.nonterminals[id].origin == Origin::MidRule)
        };
        let counts = counts(
            grammar,
            start,
            |terminal| tokens[terminal.as_u32() as usize].is_some(),
            passes_on,
            |id| action_of(id).is_some(),
        );
        for (id, count) in counts {
            let rule = &grammar.rules[id];
            let (text, has) = (grammar.rule_text(id, None), count.describe());
            let message = match action_of(id).map(|index| &actions.rules[index]) {
                None if !passes_on(rule.lhs) && count != Count::Exactly(1) => {
                    format!("`{text}` needs an action, because it has {has}")
                }
                Some(action)
                    if action.arity.is_some_and(|arity| count != Count::Exactly(arity)) =>
                {
                    let takes = Count::Exactly(action.arity.unwrap_or_default()).describe();
                    format!("the action `{}` takes {takes}, but `{text}` has {has}", action.name)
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
    let steps = grammar
        .rules
        .iter()
        .map(|(id, rule)| Step { length: rule.rhs.len(), action: action_of(id) })
        .collect();
    Ok(Evaluator {
        parser: parser.clone(),
        steps,
        rules: actions.rules.into_iter().map(|rule| rule.action).collect(),
        borrows: tokens.iter().any(|action| matches!(action, Some(TokenAction::Borrowing(_)))),
        tokens,
    })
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
