//! Translates items to terms, making a nonterminal for each repetition and each application.
//!
//! Invariant: equal repetitions share one helper and equal applications one instance, so two
//! alternatives that start alike do not conflict. Helpers are left-recursive, and a list that may be
//! empty is an optional helper rather than one with an empty rule.

use std::collections::HashSet;

use super::built_in::BuiltIn;
use super::expand::{Expander, Instance, LONGEST_NAME, Scope};
use super::symbols::{Meaning, written};
use super::term::{Leaf, Term, Word, describe_all};
use crate::definition::{Atom, Choice, Item, NameId, Operator};
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::limits::{Budget, Limit};
use crate::model::{FieldId, Nonterminal, Symbol};

impl Expander<'_> {
    /// A term for each item, and two for a symbol with a group close behind it.
    pub fn terms(&mut self, items: &[Item], scope: Scope<'_>) -> Fallible<Vec<Term>> {
        let mut terms = Vec::with_capacity(items.len());
        for item in items {
            self.spend(Budget::SYMBOL, item.place)?;
            let mut field = self.field(item.field);
            let term = match &item.atom {
                Atom::Symbol(name) => self.symbol(*name, scope, item.place)?,
                Atom::Group(choice) => self.choice(choice, scope)?,
                Atom::Application(name, arguments) => {
                    let mut arguments = arguments
                        .iter()
                        .map(|choice| self.choice(choice, scope))
                        .collect::<Fallible<Vec<_>>>()?;
                    let is_parameter = scope.alternative.parameters.contains(name);
                    match self.symbols.meanings[*name] {
                        Meaning::Template(_) if !is_parameter => {
                            self.instance(*name, arguments, scope, item.place)?
                        }
                        Meaning::BuiltIn(built_in) if !is_parameter => {
                            self.built_in(built_in, arguments, field.take(), scope, item.place)?
                        }
                        _ if arguments.len() == 1 => {
                            terms.push(self.symbol(*name, scope, item.place)?);
                            arguments.swap_remove(0)
                        }
                        _ => {
                            return Err(Diagnostic::error(
                                item.place,
                                "a parameter takes no arguments",
                            )
                            .into());
                        }
                    }
                }
            };
            let term = match item.operator {
                Some(operator) => self.operate(operator, term, scope, item.place)?,
                None => term,
            };
            terms.push(term.named(field));
        }
        Ok(terms)
    }

    fn choice(&mut self, choice: &Choice, scope: Scope<'_>) -> Fallible<Term> {
        self.spend(choice.len(), scope.alternative.place)?;
        let sequences = choice.iter().map(|items| self.terms(items, scope).map(Term::sequence));
        Ok(Term::choice(sequences.collect::<Fallible<_>>()?))
    }

    fn symbol(&mut self, name: NameId, scope: Scope<'_>, place: Place) -> Fallible<Term> {
        if let Some(index) =
            scope.alternative.parameters.iter().position(|&parameter| parameter == name)
        {
            let argument = &scope.arguments[index];
            self.spend(Budget::SYMBOL * argument.size(), place)?;
            return Ok(argument.clone());
        }
        match self.symbols.meanings[name] {
            Meaning::Symbol(symbol) => Ok(Term::symbol(symbol)),
            _ => unreachable!("every use of a name was checked when names were resolved"),
        }
    }

    fn instance(
        &mut self,
        template: NameId,
        arguments: Vec<Term>,
        scope: Scope<'_>,
        place: Place,
    ) -> Fallible<Term> {
        let key = (template, arguments);
        if let Some(&lhs) = self.instances.get(&key) {
            return Ok(Term::symbol(Symbol::Nonterminal(lhs)));
        }
        let (arguments, generation) = (key.1.clone(), scope.generation + 1);
        let name = self.definition.names.spelling(template);
        let depth = arguments.iter().map(Term::depth).fold(generation, usize::max);
        self.limits.check(Limit::Nesting, depth).map_err(|limit| {
            Diagnostic::exceeded(place, limit)
                .with_note(format!("`{name}` is applied to ever larger arguments"))
        })?;
        let name =
            self.application_name(&name[..name.floor_char_boundary(LONGEST_NAME)], &arguments);
        let lhs = self.nonterminal(written(name, place))?;
        self.instances.insert(key, lhs);
        self.pending.push_back(Instance { lhs, template, arguments, generation });
        Ok(Term::symbol(Symbol::Nonterminal(lhs)))
    }

    fn application_name(&self, rule: &str, arguments: &[Term]) -> String {
        let mut name = rule.to_owned();
        describe_all(
            arguments,
            ',',
            &|symbol| self.grammar.spelling(symbol),
            LONGEST_NAME,
            &mut name,
        );
        name
    }

    fn built_in(
        &mut self,
        built_in: BuiltIn,
        mut arguments: Vec<Term>,
        field: Option<FieldId>,
        scope: Scope<'_>,
        place: Place,
    ) -> Fallible<Term> {
        let may_be_empty = match built_in {
            BuiltIn::Operator(operator) => {
                return Ok(self
                    .operate(operator, arguments.swap_remove(0), scope, place)?
                    .named(field));
            }
            BuiltIn::Sequence(_) => return Ok(Term::Sequence(arguments).named(field)),
            BuiltIn::Separated { may_be_empty } => may_be_empty,
            BuiltIn::SeparatorFirst { may_be_empty } => {
                arguments.reverse();
                may_be_empty
            }
        };
        // The field names the elements, not the separators.
        let elements = self.words(&arguments[0].clone().named(field), scope)?;
        let separators = self.words(&arguments[1], scope)?;
        let name = |expander: &Self| expander.application_name("separated1", &arguments);
        let has_empty = elements.iter().any(Vec::is_empty);
        let list = Term::symbol(Symbol::Nonterminal(self.list(elements, separators, name, place)?));
        Ok(if may_be_empty && !has_empty { list.optional() } else { list })
    }

    fn operate(
        &mut self,
        operator: Operator,
        term: Term,
        scope: Scope<'_>,
        place: Place,
    ) -> Fallible<Term> {
        match operator {
            Operator::Optional => return Ok(term.optional()),
            Operator::Count { min, max } => return self.counted(term, min, max, scope, place),
            Operator::Star | Operator::Plus => {}
        }
        let words = self.words(&term, scope)?;
        let may_be_empty = operator == Operator::Star || words.iter().any(Vec::is_empty);
        let mut elements = self.elements(words, place)?;
        if elements.is_empty() {
            return Ok(Term::EMPTY);
        }
        // A field that every symbol has moves outside, so that it does not keep helpers apart.
        let first = elements[0][0].field;
        let field = first.filter(|_| elements.iter().flatten().all(|leaf| leaf.field == first));
        if field.is_some() {
            elements.iter_mut().flatten().for_each(|leaf| leaf.field = None);
        }
        let name = |expander: &Self| {
            let mut name = String::new();
            term.describe(&|symbol| expander.grammar.spelling(symbol), LONGEST_NAME, &mut name);
            name + "+"
        };
        let helper = self.list(elements.clone(), vec![Word::new()], name, place)?;
        self.repeated.insert(helper, elements);
        let list = Term::Leaf(Leaf { symbol: Symbol::Nonterminal(helper), field });
        Ok(if may_be_empty { list.optional() } else { list })
    }

    /// `x{2,4}` is `x x x? x?`, and `x{2,}` is `x x+`.
    fn counted(
        &mut self,
        term: Term,
        min: u32,
        max: Option<u32>,
        scope: Scope<'_>,
        place: Place,
    ) -> Fallible<Term> {
        let copies = max.unwrap_or(min) as usize;
        self.spend(copies.saturating_mul(Budget::RULE).saturating_mul(term.size()), place)?;
        let mut parts = vec![term.clone(); min as usize];
        if max.is_some() {
            parts.resize(copies, term.optional());
        } else {
            let operator = if parts.pop().is_some() { Operator::Plus } else { Operator::Star };
            parts.push(self.operate(operator, term, scope, place)?);
        }
        Ok(Term::Sequence(parts))
    }

    /// What a repetition of `words` repeats. The empty word and a repetition directly inside
    /// would only make it ambiguous.
    fn elements(&mut self, words: Vec<Word>, place: Place) -> Fallible<Vec<Word>> {
        let mut elements = Vec::new();
        for word in words {
            if let [Leaf { symbol: Symbol::Nonterminal(inner), field }] = word[..]
                && let Some(inner) = self.repeated.get(&inner)
            {
                let named = |leaf: &Leaf| Leaf { field: leaf.field.or(field), ..*leaf };
                elements.extend(inner.iter().map(|word| word.iter().map(named).collect::<Word>()));
                self.spend(inner.iter().map(|word| Budget::SYMBOL + word.len()).sum(), place)?;
            } else if !word.is_empty() {
                elements.push(word);
            }
        }
        let mut seen = HashSet::new();
        elements.retain(|word| seen.insert(word.clone()));
        Ok(elements)
    }

    /// The helper for one element or more, with a separator between each two.
    fn list(
        &mut self,
        elements: Vec<Word>,
        separators: Vec<Word>,
        name: impl FnOnce(&Self) -> String,
        place: Place,
    ) -> Fallible<Nonterminal> {
        let mut key = (elements.clone(), separators.clone());
        key.0.sort_unstable();
        key.1.sort_unstable();
        if let Some(&helper) = self.lists.get(&key) {
            return Ok(helper);
        }
        let helper = self.helper(name(self), place)?;
        self.lists.insert(key, helper);
        for element in &elements {
            self.helper_rule(helper, element, None, place)?;
        }
        let itself = [Leaf { symbol: Symbol::Nonterminal(helper), field: None }];
        for separator in &separators {
            for element in
                elements.iter().filter(|element| !(element.is_empty() && separator.is_empty()))
            {
                self.helper_rule(helper, &[&itself[..], separator, element].concat(), None, place)?;
            }
        }
        Ok(helper)
    }
}
