//! Words a group of conflicts as one diagnostic.

use std::fmt::Write;

use cranelift_entity::EntityRef;
use lrmix_grammars::diagnostic::Diagnostic;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Census, Choice, Conflict, Item, Table};
use lrmix_grammars::model::{Grammar, Mode, Symbol, Terminal};
use lrmix_grammars::scan::Samples;

use super::derivation::draw_difference;
use super::remedies::Remedies;
use super::{Counterexample, Derivation, Explainer, Group, Kinship, Remedy, groups};
use crate::report::{LISTED, list};

/// Only this many causes are searched for an example.
const MOST_EXAMPLES: usize = 300;

/// An example with more terminals on one side of the conflict keeps its nonterminals.
const LONGEST_EXAMPLE: usize = 100;

/// All that is known about conflicts with one cause.
#[derive(Clone, Debug)]
pub struct Explanation<'a> {
    /// The conflicts.
    pub group: Group<'a>,
    /// A counterexample to the first of them.
    pub counterexample: Option<Counterexample>,
    /// What would remove them all.
    pub remedy: Option<Remedy>,
    /// The warning that says so.
    pub diagnostic: Diagnostic,
}

/// Explains the conflicts that precedence leaves in `table`, one cause at a time.
pub fn explain<'a>(
    table: &Table,
    census: &'a Census,
) -> Result<Vec<Explanation<'a>>, LimitExceeded> {
    let (grammar, automaton) = (&**table.grammar(), &**table.automaton());
    let groups = groups(automaton, &census.conflicts);
    if groups.is_empty() {
        return Ok(Vec::new());
    }
    let mut explainer = Explainer::new(table, census, groups.len().min(MOST_EXAMPLES))?;
    let remedies = Remedies::new(automaton);
    let samples = Samples::new(&grammar.lexer, automaton.limits()).ok();
    let explain_group = |(position, group): (usize, Group<'a>)| {
        let searched = position < MOST_EXAMPLES;
        let counterexample =
            searched.then(|| explainer.counterexample(group.conflicts[0])).flatten();
        let ambiguous = counterexample.as_ref().is_some_and(|c| c.kinship == Kinship::SameSentence);
        let remedy = if ambiguous { None } else { remedies.find(&mut explainer, &group) };
        let writer = Writer { grammar, explainer: &explainer, samples: samples.as_ref(), searched };
        let diagnostic = writer.diagnostic(&group, counterexample.as_ref(), remedy);
        Explanation { group, counterexample, remedy, diagnostic }
    };
    Ok(groups.into_iter().enumerate().map(explain_group).collect())
}

struct Writer<'a> {
    grammar: &'a Grammar,
    explainer: &'a Explainer<'a>,
    samples: Option<&'a Samples<'a>>,
    /// Whether an example was looked for.
    searched: bool,
}

impl Writer<'_> {
    fn diagnostic(
        &self,
        group: &Group,
        counterexample: Option<&Counterexample>,
        remedy: Option<Remedy>,
    ) -> Diagnostic {
        let conflict = group.conflicts[0];
        let place = self.grammar.rules[conflict.resolution.reductions[0]].place;
        let mut warning = Diagnostic::warning(place, self.headline(group));
        let items = self.items(conflict);
        for &(verb, item) in items.iter().take(LISTED) {
            let text = format!("{verb} {}", item.text(self.grammar));
            let place = self.grammar.rules[item.rule].place;
            // Several rules can come from one written alternative.
            match warning.labels.iter_mut().find(|label| label.0 == place) {
                Some(label) => label.1 = format!("{}, or {text}", label.1),
                None => warning.labels.push((place, text)),
            }
        }
        warning.notes.push(self.situation(conflict));
        warning.notes.push(match counterexample {
            Some(counterexample) => self.counterexample(counterexample),
            None => self.missing_counterexample().to_owned(),
        });
        warning.notes.extend(self.others(group));
        warning.notes.extend(self.advice(group, remedy));
        warning.notes.extend(self.glr_advice(group, counterexample, remedy).map(String::from));
        warning
    }

    fn headline(&self, group: &Group) -> String {
        let first = group.conflicts[0];
        let kind = match (first.shift_reduce(), first.reduce_reduce()) {
            (_, 0) => "shift/reduce",
            (0, _) => "reduce/reduce",
            _ => "shift/reduce/reduce",
        };
        let mut terminals: Vec<Terminal> = group.conflicts.iter().map(|c| c.terminal()).collect();
        terminals.sort_unstable();
        terminals.dedup();
        let terminals = list(terminals.iter().map(|&t| self.spelling(t).to_owned()), ", ");
        let mut places: Vec<_> = group.conflicts.iter().map(|c| (c.state, c.terminal())).collect();
        places.dedup();
        match places.len() {
            1 => format!("{kind} conflict on {terminals}"),
            count => format!("{count} {kind} conflicts on {terminals}"),
        }
    }

    /// The items in conflict, reductions first, each with its verb.
    fn items(&self, conflict: &Conflict) -> Vec<(&'static str, Item)> {
        let reductions = conflict.resolution.reductions.iter();
        let mut items: Vec<_> =
            reductions.map(|&r| ("reduce", Item::end(self.grammar, r))).collect();
        if conflict.resolution.shift {
            let shifts = self.explainer.items(conflict, Choice::Shift);
            items.extend(shifts.into_iter().map(|item| ("shift", item)));
        }
        items
    }

    fn situation(&self, conflict: &Conflict) -> String {
        let lookahead: Vec<_> =
            conflict.contest.lookahead.iter().map(|&t| self.spelling(t)).collect();
        let choice = match conflict.resolution.choice() {
            Some(Choice::Shift | Choice::Reduce(_)) if self.grammar.settings.takes_every_action => {
                "follows each action".to_owned()
            }
            Some(Choice::Shift) => "shifts".to_owned(),
            Some(Choice::Reduce(rule)) => {
                format!("reduces the earlier rule, {}", self.grammar.rule_text(rule, None))
            }
            Some(Choice::Error) | None => "reports an error, because of %nonassoc".to_owned(),
        };
        format!(
            "in state {}, before {}, the parser {choice}",
            conflict.state.index(),
            lookahead.join(" ")
        )
    }

    fn counterexample(&self, example: &Counterexample) -> String {
        let [first, second] = &example.derivations;
        let mut text = match example.kinship {
            Kinship::SameSentence => {
                format!(
                    "the grammar is ambiguous: this sentence has two parses\n  {}",
                    self.sentence(first)
                )
            }
            Kinship::SamePrefix => {
                "these two sentences begin alike but need different actions".to_owned()
            }
            Kinship::SameState => {
                "these two sentences begin differently, but lead to the same state".to_owned()
            }
        };
        let drawings = draw_difference(self.grammar, [first, second]);
        for ((action, derivation), rows) in
            example.actions.iter().zip([first, second]).zip(drawings)
        {
            _ = match *action {
                Choice::Reduce(rule) => {
                    write!(text, "\nreducing {}", self.grammar.rule_text(rule, None))
                }
                Choice::Shift | Choice::Error => write!(text, "\nshifting"),
            };
            if example.kinship != Kinship::SameSentence {
                _ = write!(text, "\n  {}", self.sentence(derivation));
            }
            rows.iter().for_each(|row| _ = write!(text, "\n    {row}"));
        }
        text
    }

    fn missing_counterexample(&self) -> &'static str {
        match self.explainer.context.automaton.mode() {
            _ if !self.searched => "there are too many conflicts to give each an example",
            Mode::Lr0 | Mode::Slr => {
                "no example was found: this mode also reduces before terminals that cannot come next"
            }
            _ => "no example was found: the search was cut short, or precedence keeps inputs away",
        }
    }

    /// The group's other conflicts, state by state.
    fn others(&self, group: &Group) -> Option<String> {
        let states = group.conflicts[1..].chunk_by(|a, b| a.state == b.state).map(|conflicts| {
            let mut terminals: Vec<_> =
                conflicts.iter().map(|c| self.spelling(c.terminal())).collect();
            terminals.dedup();
            let rule = self.grammar.rule_text(conflicts[0].resolution.reductions[0], None);
            let terminals = list(terminals.into_iter().map(str::to_owned), ", ");
            format!("state {}: reducing {rule} before {terminals}", conflicts[0].state.index())
        });
        let states = list(states, "\n  ");
        (!states.is_empty()).then(|| format!("with the same cause\n  {states}"))
    }

    fn advice(&self, group: &Group, remedy: Option<Remedy>) -> Option<String> {
        let this = if group.conflicts.len() == 1 { "this conflict" } else { "these conflicts" };
        Some(match (remedy, group.operators_of) {
            (Some(Remedy::Lalr), _) => format!("`--mode lalr` removes {this}"),
            (Some(Remedy::Ielr), _) => {
                format!("`--mode ielr` or `%define lr.type ielr` removes {this}")
            }
            (Some(Remedy::Lookahead(k)), _) => {
                format!("`-k {k}` or `%define lr.k {k}` removes {this}")
            }
            (None, Some(operand)) => format!(
                "say how the operators of {} bind, with %left, %right or %nonassoc",
                self.grammar.nonterminals[operand].name
            ),
            (None, None) => return None,
        })
    }

    /// What `%glr-parser` would do, unless another mode or precedence is the plain cure.
    fn glr_advice(
        &self,
        group: &Group,
        counterexample: Option<&Counterexample>,
        remedy: Option<Remedy>,
    ) -> Option<&'static str> {
        let settings = &self.grammar.settings;
        let is_needless = settings.takes_every_action
            || settings.glr.is_some()
            || group.operators_of.is_some()
            || matches!(remedy, Some(Remedy::Lalr | Remedy::Ielr));
        (!is_needless).then(|| match counterexample.map(|example| example.kinship) {
            Some(Kinship::SameSentence) => {
                "`%glr-parser` takes the grammar as it is, and reports each input with two parses"
            }
            _ => "`%glr-parser` takes the grammar as it is: it follows each action until one fails",
        })
    }

    /// The shortest sentence that `derivation` can become, with a mark at the conflict.
    fn sentence(&self, derivation: &Derivation) -> String {
        let halves = derivation.leaves().map(|leaves| {
            let shortest = &self.explainer.context.shortest;
            let symbols = match shortest.expand(self.grammar, &leaves, LONGEST_EXAMPLE) {
                Some(terminals) => terminals.into_iter().map(Symbol::Terminal).collect(),
                None => leaves,
            };
            symbols.into_iter().filter_map(|symbol| self.word(symbol)).collect::<Vec<_>>()
        });
        halves.join(&"•".to_owned()).join(" ")
    }

    /// Text for `symbol` if the lexer has one that can be seen, else its spelling.
    fn word(&self, symbol: Symbol) -> Option<String> {
        let is_marker = |terminal| self.grammar.entries.iter().any(|e| e.marker == Some(terminal));
        let text = match symbol {
            Symbol::Terminal(terminal) if terminal == Terminal::END || is_marker(terminal) => {
                return None;
            }
            Symbol::Terminal(terminal) => {
                self.samples.and_then(|samples| samples.example(terminal))
            }
            Symbol::Nonterminal(_) => None,
        };
        let text = text.and_then(|bytes| String::from_utf8(bytes).ok());
        let visible =
            text.filter(|text| !text.trim().is_empty() && !text.contains(char::is_control));
        Some(visible.unwrap_or_else(|| self.grammar.spelling(symbol).to_owned()))
    }

    fn spelling(&self, terminal: Terminal) -> &str {
        &self.grammar.terminals[terminal].spelling
    }
}
