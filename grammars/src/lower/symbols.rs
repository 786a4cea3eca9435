//! Decides what each name means, and checks every use of one.
//!
//! Invariant: if no error is reported, each symbol in each alternative is a parameter or has a
//! meaning, and each application has the right number of arguments.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::built_in::BuiltIn;
use super::report::Report;
use crate::definition::{Alternative, Atom, Declaration, Definition, Item, Mention, NameId};
use crate::diagnostic::{Diagnostic, Place};
use crate::model::{Grammar, Nonterminal, NonterminalInfo, Origin, Symbol, Terminal};
use crate::read::hints;

#[derive(Clone, Copy, Default)]
pub(super) enum Meaning {
    #[default]
    Undefined,
    Symbol(Symbol),
    /// A rule with this many parameters.
    Template(usize),
    BuiltIn(BuiltIn),
}

/// How the alternatives use names.
#[derive(Default)]
pub(super) struct Uses {
    /// The first mention on a right side.
    pub in_rules: SecondaryMap<NameId, Option<Place>>,
    /// The index of the first alternative that defines it.
    pub definitions: SecondaryMap<NameId, Option<usize>>,
}

#[derive(Default)]
pub(super) struct Symbols {
    pub meanings: SecondaryMap<NameId, Meaning>,
    /// The quoted name whose text a terminal matches when it has no lexer rule of its own.
    pub literals: SecondaryMap<Terminal, Option<NameId>>,
    /// The terminals that a `%token` or a `%fallback` names.
    pub declared: EntitySet<Terminal>,
    /// The nonterminals of `%expect-unused`.
    pub may_be_unused: EntitySet<Nonterminal>,
}

impl Symbols {
    pub fn terminal(&self, name: NameId) -> Option<Terminal> {
        match self.meanings[name] {
            Meaning::Symbol(Symbol::Terminal(terminal)) => Some(terminal),
            _ => None,
        }
    }

    pub fn nonterminal(&self, name: NameId) -> Option<Nonterminal> {
        match self.meanings[name] {
            Meaning::Symbol(Symbol::Nonterminal(nonterminal)) => Some(nonterminal),
            _ => None,
        }
    }

    pub fn add_nonterminals(
        &mut self,
        definition: &Definition,
        uses: &Uses,
        grammar: &mut Grammar,
        report: &mut Report,
    ) {
        let accept = NonterminalInfo {
            name: "$accept".to_owned(),
            origin: Origin::Accept,
            ..Default::default()
        };
        grammar.nonterminals.push(accept);
        let mut heads = Vec::new();
        for (index, alternative) in definition.alternatives.iter().enumerate() {
            let first = uses.definitions[alternative.lhs.name].unwrap_or(index);
            let earlier = &definition.alternatives[first];
            if first == index {
                heads.push((alternative.lhs, alternative.parameters.len()));
            } else if earlier.parameters.len() != alternative.parameters.len() {
                let name = definition.names.spelling(alternative.lhs.name);
                let message =
                    format!("`{name}` is defined again with another number of parameters");
                report.add(
                    Diagnostic::error(alternative.lhs.place, message)
                        .with_label(earlier.lhs.place, "first defined here"),
                );
            }
        }
        // A mid-rule action's rule comes before its parent's, but its symbol comes after.
        heads.sort_by_key(|(head, _)| head.place);
        heads.extend(definition.declarations.iter().filter_map(|declaration| match declaration {
            Declaration::Nonterminal(head) if uses.definitions[head.name].is_none() => {
                Some((*head, 0))
            }
            _ => None,
        }));
        for (Mention { name, place }, parameters) in heads {
            let spelling = definition.names.spelling(name);
            if let Some(terminal) = self.terminal(name) {
                let message = format!("`{spelling}` is a token, so it cannot have rules");
                report.add(
                    Diagnostic::error(place, message)
                        .with_label(grammar.terminals[terminal].place, "the token"),
                );
            } else if parameters > 0 {
                self.meanings[name] = Meaning::Template(parameters);
                if uses.in_rules[name].is_none() {
                    report.add(Diagnostic::warning(
                        place,
                        format!("the rule `{spelling}` is never applied"),
                    ));
                }
            } else if self.nonterminal(name).is_none() {
                let nonterminal = grammar.nonterminals.push(written(spelling.to_owned(), place));
                self.meanings[name] = Meaning::Symbol(Symbol::Nonterminal(nonterminal));
            }
        }
        for declaration in &definition.declarations {
            if let Declaration::ExpectUnused(mention) = declaration
                && let Some(nonterminal) = self.nonterminal(mention.name)
            {
                self.may_be_unused.insert(nonterminal);
            }
        }
    }

    /// Whether `name` may be followed by so many arguments. For a symbol, one is a group.
    pub fn accepts(&self, name: NameId, arguments: usize) -> bool {
        match self.meanings[name] {
            Meaning::Undefined => false,
            Meaning::Symbol(_) => arguments <= 1,
            Meaning::Template(parameters) => arguments == parameters,
            Meaning::BuiltIn(built_in) => arguments == built_in.parameters(),
        }
    }

    pub fn misuse(
        &self,
        definition: &Definition,
        mention: Mention,
        arguments: usize,
    ) -> Diagnostic {
        let name = definition.names.spelling(mention.name);
        let parameters = match self.meanings[mention.name] {
            Meaning::Template(parameters) => parameters,
            Meaning::BuiltIn(built_in) if arguments > 0 => built_in.parameters(),
            Meaning::Symbol(_) => 0,
            Meaning::Undefined | Meaning::BuiltIn(_) => {
                let defined = definition
                    .names
                    .iter()
                    .filter(|&(name, _)| !matches!(self.meanings[name], Meaning::Undefined))
                    .map(|(_, entry)| &*entry.spelling);
                let built_in = BuiltIn::names().filter(|_| arguments > 0);
                return Diagnostic::error(mention.place, format!("undefined symbol `{name}`"))
                    .with_suggestion(name, defined.chain(built_in))
                    .with_note(hints::undefined(name));
            }
        };
        let plural = if parameters == 1 { "" } else { "s" };
        let error = Diagnostic::error(
            mention.place,
            format!("`{name}` takes {parameters} argument{plural}, not {arguments}"),
        );
        if arguments == 0 {
            error.with_note("arguments follow the name without a space, as in `name(a, b)`")
        } else {
            error
        }
    }
}

/// A nonterminal that the author wrote, or that stands for a mid-rule action.
pub(super) fn written(name: String, place: Place) -> NonterminalInfo {
    let origin = if is_mid_rule(&name) { Origin::MidRule } else { Origin::Written };
    let spliced = origin == Origin::MidRule || name.starts_with('_');
    NonterminalInfo { name, origin, spliced, rules: Vec::new(), place }
}

pub(super) fn is_mid_rule(name: &str) -> bool {
    name.starts_with(['$', '@'])
}

impl Uses {
    pub fn of(definition: &Definition) -> Self {
        let mut uses = Self::default();
        for (index, alternative) in definition.alternatives.iter().enumerate() {
            uses.definitions[alternative.lhs.name].get_or_insert(index);
            each_use(alternative, &alternative.items, &mut |mention, _| {
                uses.in_rules[mention.name].get_or_insert(mention.place);
            });
        }
        uses
    }
}

/// Calls `visit` with each name in `items` that is not a parameter, and its number of arguments.
pub(super) fn each_use(
    alternative: &Alternative,
    items: &[Item],
    visit: &mut impl FnMut(Mention, usize),
) {
    for item in items {
        let (name, choices) = match &item.atom {
            Atom::Symbol(name) => (Some(*name), &[][..]),
            Atom::Group(choice) => (None, std::slice::from_ref(choice)),
            Atom::Application(name, arguments) => (Some(*name), &arguments[..]),
        };
        if let Some(name) = name.filter(|name| !alternative.parameters.contains(name)) {
            visit(Mention { name, place: item.place }, choices.len());
        }
        for sequence in choices.iter().flatten() {
            each_use(alternative, sequence, visit);
        }
    }
}
