//! What the children of each rule mean to a type: which count, and which can repeat.
//!
//! An alternative with `?` or a group has become several rules. They get one answer, so that what a
//! type is offered does not depend on which parts an input happens to have.

use std::collections::{BTreeSet, HashMap};

use cranelift_entity::{EntitySet, SecondaryMap};
use lrmix_grammars::model::{
    FieldId, Grammar, Nonterminal, Outcome, Rule, RuleId, Symbol, Terminal,
};

/// The children that make up the content of a node.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Content {
    /// All, since there are only literals, or always just one child.
    #[default]
    All,
    /// Rules, and tokens with a pattern. Literals are punctuation.
    Variable,
    /// Those with a field.
    Named,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Alternative {
    pub content: Content,
    /// Whether the content can be several nodes.
    pub repeats: bool,
}

/// The fields that the children of a nonterminal can have.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Fields {
    pub all: BTreeSet<FieldId>,
    pub repeated: BTreeSet<FieldId>,
}

/// What a spliced nonterminal, or the right side of a rule, can put among a node's children.
#[derive(Clone, Default, PartialEq)]
struct Yield {
    fields: Fields,
    /// The most children without a field, up to 2: of all, and of those that are no literal.
    unnamed: u8,
    variable: u8,
}

pub(crate) struct Layout {
    pub alternatives: SecondaryMap<RuleId, Alternative>,
    pub fields: SecondaryMap<Nonterminal, Fields>,
    /// The nonterminals that are nothing but a list.
    pub lists: EntitySet<Nonterminal>,
    /// The terminals that always have the same text, but for case.
    pub literals: EntitySet<Terminal>,
}

impl Layout {
    pub fn new(grammar: &Grammar) -> Self {
        let literals = literals(grammar);
        let mut yields = SecondaryMap::<Nonterminal, Yield>::new();
        let mut users = SecondaryMap::<Nonterminal, Vec<RuleId>>::new();
        for (id, rule) in grammar.rules.iter() {
            rule.rhs
                .iter()
                .filter_map(|&it| spliced(grammar, it))
                .for_each(|it| users[it].push(id));
        }
        let mut pending: Vec<_> = grammar.rules.keys().collect();
        while let Some(rule) = pending.pop().map(|id| &grammar.rules[id]) {
            let own = Yield::of(rule, grammar, &literals, &yields);
            if yields[rule.lhs].include(&own) {
                pending.extend(&users[rule.lhs]);
            }
        }
        let key = |rule: &Rule| (rule.lhs, rule.label, rule.place);
        let mut written = HashMap::<_, Yield>::new();
        for rule in grammar.rules.values() {
            written
                .entry(key(rule))
                .or_default()
                .include(&Yield::of(rule, grammar, &literals, &yields));
        }
        let mut alternatives = SecondaryMap::<RuleId, Alternative>::new();
        let mut fields = SecondaryMap::new();
        for (id, rule) in grammar.rules.iter() {
            alternatives[id] = written[&key(rule)].alternative();
        }
        let mut lists = EntitySet::new();
        for (id, info) in grammar.nonterminals.iter() {
            let has_label = info.rules.iter().any(|&rule| grammar.rules[rule].label.is_some());
            let repeats = info.rules.iter().any(|&rule| alternatives[rule].repeats);
            if repeats
                && !has_label
                && yields[id].fields.all.len() <= 1
                && is_unbounded(grammar, id)
            {
                lists.insert(id);
            }
            fields[id] = std::mem::take(&mut yields[id].fields);
        }
        Self { alternatives, fields, lists, literals }
    }
}

fn spliced(grammar: &Grammar, symbol: Symbol) -> Option<Nonterminal> {
    let Symbol::Nonterminal(nonterminal) = symbol else { return None };
    grammar.nonterminals[nonterminal].spliced.then_some(nonterminal)
}

/// Whether `id` can have any number of elements. `pair: key ':' value` has just two.
fn is_unbounded(grammar: &Grammar, id: Nonterminal) -> bool {
    let (mut pending, mut seen) = (vec![id], BTreeSet::new());
    while let Some(next) = pending.pop() {
        for rule in grammar.nonterminals[next].rules.iter().map(|&rule| &grammar.rules[rule]) {
            let own = Some(&Symbol::Nonterminal(next));
            if rule.rhs.first() == own || rule.rhs.last() == own {
                return true;
            }
            let inner = rule.rhs.iter().filter_map(|&symbol| spliced(grammar, symbol));
            pending.extend(inner.filter(|&inner| seen.insert(inner)));
        }
    }
    false
}

/// An alias also counts as a terminal's literal, but then its pattern matches other lengths.
fn literals(grammar: &Grammar) -> EntitySet<Terminal> {
    let mut literals = EntitySet::new();
    literals.extend(grammar.terminals.keys().filter(|&it| grammar.terminals[it].literal.is_some()));
    for pattern in grammar.lexer.patterns.values() {
        let Outcome::Token(terminal) = pattern.outcome else { continue };
        let Some(literal) = &grammar.terminals[terminal].literal else { continue };
        let (properties, count) = (pattern.hir.properties(), literal.chars().count());
        let lengths = properties.minimum_len().zip(properties.maximum_len());
        let is_fixed = lengths.is_some_and(|(min, max)| count <= min && max <= 4 * count);
        if !is_fixed || pattern.closer.is_some() {
            literals.remove(terminal);
        }
    }
    literals
}

impl Yield {
    fn of(
        rule: &Rule,
        grammar: &Grammar,
        literals: &EntitySet<Terminal>,
        yields: &SecondaryMap<Nonterminal, Self>,
    ) -> Self {
        let mut sum = Self::default();
        for (position, &symbol) in rule.rhs.iter().enumerate() {
            let is_literal = matches!(symbol, Symbol::Terminal(it) if literals.contains(it));
            let single = Self { unnamed: 1, variable: u8::from(!is_literal), ..Self::default() };
            let part = spliced(grammar, symbol).map_or(&single, |inner| &yields[inner]);
            part.fields.all.iter().for_each(|&it| sum.add(it, part.fields.repeated.contains(&it)));
            match rule.fields.iter().find(|field| field.0 == position) {
                Some(&(_, field)) if part.unnamed > 0 => sum.add(field, part.unnamed > 1),
                _ => {
                    sum.unnamed = (sum.unnamed + part.unnamed).min(2);
                    sum.variable = (sum.variable + part.variable).min(2);
                }
            }
        }
        sum
    }

    fn add(&mut self, field: FieldId, repeats: bool) {
        if !self.fields.all.insert(field) || repeats {
            self.fields.repeated.insert(field);
        }
    }

    /// Makes it cover `other` too. Gives whether that has changed it.
    fn include(&mut self, other: &Self) -> bool {
        let size =
            |it: &Self| (it.fields.all.len(), it.fields.repeated.len(), it.unnamed, it.variable);
        let before = size(self);
        self.fields.all.extend(&other.fields.all);
        self.fields.repeated.extend(&other.fields.repeated);
        self.unnamed = self.unnamed.max(other.unnamed);
        self.variable = self.variable.max(other.variable);
        size(self) != before
    }

    fn alternative(&self) -> Alternative {
        let Self { fields, unnamed, variable } = self;
        let (content, repeats) = if !fields.all.is_empty() {
            (Content::Named, fields.all.len() > 1 || !fields.repeated.is_empty())
        } else if *variable > 0 && *unnamed > 1 {
            (Content::Variable, *variable > 1)
        } else {
            (Content::All, *unnamed > 1)
        };
        Alternative { content, repeats }
    }
}
