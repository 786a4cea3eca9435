//! Writes alternatives out as plain rules.
//!
//! Invariant: an alternative of plain symbols gives exactly one rule, in the order of the text.
//! Optional parts and groups are multiplied out, so the parser need not decide about them before
//! the alternative ends. A rule that such expansion gives twice is kept once.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet, VecDeque};

use cranelift_entity::{EntitySet, SecondaryMap};

use super::symbols::{Meaning, Symbols};
use super::tails::{self, Piece};
use super::term::{Leaf, Term, Word};
use crate::definition::{Alternative, Atom, Definition, NameId};
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::limits::{Budget, Limits};
use crate::model::{
    FieldId, Grammar, LabelId, Nonterminal, NonterminalInfo, Origin, Rule, RuleExpectation, RuleId,
    Symbol,
};

/// An alternative with more words than this is written with tails instead.
const MOST_WORDS: usize = 128;

/// Names of helpers and instances are cut to about this many bytes.
pub(super) const LONGEST_NAME: usize = 120;

pub(super) fn add_rules(
    definition: &Definition,
    symbols: &Symbols,
    grammar: &mut Grammar,
    limits: &Limits,
    budget: &mut Budget,
) -> Fallible<()> {
    let mut expander = Expander {
        definition,
        symbols,
        grammar,
        limits,
        budget,
        fields: SecondaryMap::new(),
        labels: SecondaryMap::new(),
        lists: HashMap::new(),
        repeated: HashMap::new(),
        instances: HashMap::new(),
        pending: VecDeque::new(),
        made_names: HashMap::new(),
        helper_rules: Vec::new(),
        expanded: EntitySet::new(),
    };
    let mut templates: SecondaryMap<NameId, Vec<&Alternative>> = SecondaryMap::new();
    expander.grammar.rules.reserve(definition.alternatives.len());
    for alternative in &definition.alternatives {
        match symbols.nonterminal(alternative.lhs.name) {
            Some(lhs) => {
                expander.alternative(lhs, Scope { alternative, arguments: &[], generation: 0 })?
            }
            None => templates[alternative.lhs.name].push(alternative),
        }
    }
    while let Some(Instance { lhs, template, arguments, generation }) = expander.pending.pop_front()
    {
        for alternative in &templates[template] {
            expander.alternative(lhs, Scope { alternative, arguments: &arguments, generation })?;
        }
    }
    expander.finish();
    Ok(())
}

/// A rule with parameters, applied to arguments.
pub(super) struct Instance {
    pub lhs: Nonterminal,
    pub template: NameId,
    pub arguments: Vec<Term>,
    /// How many instances, each applying the next, lead to this one.
    pub generation: usize,
}

/// The alternative that is being expanded, and what its parameters stand for.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub alternative: &'a Alternative,
    pub arguments: &'a [Term],
    pub generation: usize,
}

pub(super) struct Expander<'a> {
    pub definition: &'a Definition,
    pub symbols: &'a Symbols,
    pub grammar: &'a mut Grammar,
    pub limits: &'a Limits,
    budget: &'a mut Budget,
    fields: SecondaryMap<NameId, Option<FieldId>>,
    labels: SecondaryMap<NameId, Option<LabelId>>,
    /// The helper for each pair of sorted elements and separators.
    pub lists: HashMap<(Vec<Word>, Vec<Word>), Nonterminal>,
    /// The elements of each helper that has no separators.
    pub repeated: HashMap<Nonterminal, Vec<Word>>,
    pub instances: HashMap<(NameId, Vec<Term>), Nonterminal>,
    pub pending: VecDeque<Instance>,
    /// How often each name was given to a helper or an instance.
    made_names: HashMap<String, usize>,
    /// They go last, so that the author's rules win reduce/reduce conflicts.
    helper_rules: Vec<Rule>,
    /// The rules that are not as they were written.
    expanded: EntitySet<RuleId>,
}

impl Expander<'_> {
    fn alternative(&mut self, lhs: Nonterminal, scope: Scope<'_>) -> Fallible<()> {
        let alternative = scope.alternative;
        let (words, is_as_written) = match self.plain_word(alternative) {
            Some(word) => (vec![word], true),
            None => {
                let parts = self.terms(&alternative.items, scope)?;
                let is_as_written = parts.len() == alternative.items.len()
                    && parts.iter().all(|part| matches!(part, Term::Leaf(_)))
                    && alternative
                        .items
                        .iter()
                        .all(|item| item.operator.is_none() && self.is_symbol(&item.atom));
                (self.words(&Term::Sequence(parts), scope)?, is_as_written)
            }
        };
        if let Some(attribute) = alternative.attribute().filter(|_| !is_as_written) {
            let message = "an alternative with `?`, `*`, `+`, groups or built-in rules cannot have an attribute";
            return Err(Diagnostic::error(attribute.place, message)
                .with_note("its symbols have no fixed positions; write the alternatives out")
                .into());
        }
        let label = alternative.label.map(|name| {
            *self.labels[name].get_or_insert_with(|| {
                self.grammar.labels.push(self.definition.names.spelling(name).to_owned())
            })
        });
        for word in words {
            let attribute = alternative.attribute().cloned();
            self.spend(
                attribute.as_ref().map_or(0, |attribute| attribute.text.len()),
                alternative.place,
            )?;
            let rule = Rule {
                label,
                attribute,
                dynamic_precedence: alternative
                    .extras
                    .as_ref()
                    .and_then(|it| it.dynamic_precedence),
                ..self.rule(lhs, &word, Some(alternative), alternative.place)?
            };
            let rule = self.grammar.rules.push(rule);
            if !is_as_written {
                self.expanded.insert(rule);
            }
            if let Some(extras) = &alternative.extras {
                let (shift_reduce, reduce_reduce) =
                    (extras.expect_shift_reduce, extras.expect_reduce_reduce);
                if let Some(expectation) = shift_reduce.or(reduce_reduce) {
                    if !is_as_written {
                        let message = "an alternative with operators or groups cannot expect conflicts of its own";
                        return Err(Diagnostic::error(expectation.place, message).into());
                    }
                    self.grammar.settings.rule_expectations.push(RuleExpectation {
                        rule,
                        shift_reduce,
                        reduce_reduce,
                    });
                }
            }
        }
        Ok(())
    }

    /// The right side, if there is nothing in it to expand.
    fn plain_word(&mut self, alternative: &Alternative) -> Option<Word> {
        let mut word = Word::with_capacity(alternative.items.len());
        for item in &alternative.items {
            let (&Atom::Symbol(name), None, []) =
                (&item.atom, item.operator, &alternative.parameters[..])
            else {
                return None;
            };
            let Meaning::Symbol(symbol) = self.symbols.meanings[name] else { return None };
            word.push(Leaf { symbol, field: self.field(item.field) });
        }
        Some(word)
    }

    fn is_symbol(&self, atom: &Atom) -> bool {
        match atom {
            Atom::Symbol(_) => true,
            Atom::Application(name, _) => {
                matches!(self.symbols.meanings[*name], Meaning::Template(_))
            }
            Atom::Group(_) => false,
        }
    }

    /// The distinct right sides that together derive the words of `term`.
    pub fn words(&mut self, term: &Term, scope: Scope<'_>) -> Fallible<Vec<Word>> {
        let (count, place) = (term.count(), scope.alternative.place);
        if count > MOST_WORDS {
            return self.words_with_tails(term, scope.alternative);
        }
        self.spend(count.saturating_mul(term.size()) / 2, place)?;
        let mut words = term.words();
        if count > 1 {
            let mut seen = HashSet::new();
            words.retain(|word| {
                seen.insert(word.iter().map(|leaf| leaf.symbol).collect::<Vec<_>>())
            });
        }
        Ok(words)
    }

    fn words_with_tails(&mut self, term: &Term, alternative: &Alternative) -> Fallible<Vec<Word>> {
        let place = alternative.place;
        let split =
            tails::split(term, self.budget).map_err(|limit| Diagnostic::exceeded(place, limit))?;
        let owner = self.definition.names.spelling(alternative.lhs.name);
        let owner = &owner[..owner.floor_char_boundary(LONGEST_NAME)];
        let mut helpers = HashMap::new();
        for &tail in split.tails.keys() {
            helpers.insert(tail, self.helper(format!("{owner}..."), place)?);
        }
        let word = |Piece { mut word, tail }| {
            word.extend(
                tail.map(|tail| Leaf { symbol: Symbol::Nonterminal(helpers[&tail]), field: None }),
            );
            word
        };
        for (tail, pieces) in split.tails {
            for piece in pieces {
                self.helper_rule(helpers[&tail], &word(piece), Some(alternative), place)?;
            }
        }
        Ok(split.whole.into_iter().map(word).collect())
    }

    /// A rule that takes the `%prec` of `alternative`, if there is one.
    fn rule(
        &mut self,
        lhs: Nonterminal,
        word: &[Leaf],
        alternative: Option<&Alternative>,
        place: Place,
    ) -> Fallible<Rule> {
        self.spend(Budget::RULE + word.len(), place)?;
        let prec = alternative.and_then(|alternative| alternative.prec);
        let precedence_of = match prec {
            Some(prec) => self.symbols.terminal(prec.name),
            None if self.definition.switches.no_default_precedence => None,
            None => word.iter().rev().find_map(|leaf| match leaf.symbol {
                Symbol::Terminal(terminal) => Some(terminal),
                Symbol::Nonterminal(_) => None,
            }),
        };
        Ok(Rule {
            lhs,
            rhs: word.iter().map(|leaf| leaf.symbol).collect(),
            fields: word
                .iter()
                .enumerate()
                .filter_map(|(index, leaf)| Some((index, leaf.field?)))
                .collect(),
            label: None,
            precedence_of,
            prec_place: prec.map(|prec| prec.place),
            dynamic_precedence: None,
            attribute: None,
            place,
        })
    }

    pub fn helper_rule(
        &mut self,
        lhs: Nonterminal,
        word: &[Leaf],
        alternative: Option<&Alternative>,
        place: Place,
    ) -> Fallible<()> {
        let rule = self.rule(lhs, word, alternative, place)?;
        self.helper_rules.push(rule);
        Ok(())
    }

    pub fn helper(&mut self, name: String, place: Place) -> Fallible<Nonterminal> {
        self.nonterminal(NonterminalInfo {
            name,
            origin: Origin::Helper,
            spliced: true,
            rules: Vec::new(),
            place,
        })
    }

    /// Adds a nonterminal under a name that is cut to size and that no other has.
    pub fn nonterminal(&mut self, mut info: NonterminalInfo) -> Fallible<Nonterminal> {
        if info.name.len() > LONGEST_NAME {
            info.name.truncate(info.name.floor_char_boundary(LONGEST_NAME));
            info.name.push_str("...");
        }
        self.spend(Budget::RULE + info.name.len(), info.place)?;
        let uses = self.made_names.entry(info.name.clone()).or_default();
        *uses += 1;
        if *uses > 1 || self.definition.names.find(&info.name).is_some() {
            info.name = format!("{}#{uses}", info.name);
        }
        Ok(self.grammar.nonterminals.push(info))
    }

    pub fn field(&mut self, name: Option<NameId>) -> Option<FieldId> {
        let name = name?;
        Some(*self.fields[name].get_or_insert_with(|| {
            self.grammar.fields.push(self.definition.names.spelling(name).to_owned())
        }))
    }

    pub fn spend(&mut self, amount: usize, place: Place) -> Fallible<()> {
        self.budget.spend(amount).map_err(|limit| Diagnostic::exceeded(place, limit).into())
    }

    /// Drops the rules that expansion repeated, and appends those of the helpers. Two equal rules
    /// that the author wrote both stay, and conflict, as in Bison.
    fn finish(self) {
        let mut dropped = EntitySet::new();
        if !self.expanded.is_empty() {
            let mut twins = Vec::new();
            let mut firsts = HashMap::with_capacity(self.grammar.rules.len());
            for (id, rule) in &self.grammar.rules {
                match firsts.entry((rule.lhs, &rule.rhs, rule.label, rule.precedence_of)) {
                    Entry::Vacant(entry) => _ = entry.insert(id),
                    Entry::Occupied(entry) if self.expanded.contains(id) => {
                        twins.push((*entry.get(), id))
                    }
                    Entry::Occupied(mut entry) if self.expanded.contains(*entry.get()) => {
                        twins.push((id, entry.insert(id)))
                    }
                    Entry::Occupied(_) => {}
                }
            }
            // The one that stays wins wherever either would have.
            let rules = &mut self.grammar.rules;
            for (kept, twin) in twins {
                rules[kept].dynamic_precedence =
                    rules[kept].dynamic_precedence.max(rules[twin].dynamic_precedence);
                dropped.insert(twin);
            }
        }
        super::useless::retain_rules(self.grammar, |id| !dropped.contains(id));
        for rule in self.helper_rules {
            self.grammar.rules.push(rule);
        }
    }
}
