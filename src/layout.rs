//! What the children of each rule mean to a type: which count, and which can repeat.
//!
//! An alternative with `?` or a group has become several rules. They get one answer, so that what a
//! type is offered does not depend on which parts an input happens to have.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use lrmix_grammars::model::{FieldId, Grammar, Nonterminal, Rule, RuleId, Symbol, Terminal};

/// The children that make up the content of a node.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Content {
    /// All, since there is only punctuation, or always just one child.
    #[default]
    All,
    /// All but punctuation.
    Variable,
    /// Those with a field.
    Named,
}

/// The alternatives of one nonterminal that have the same label, or none.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct VariantId(u32);
entity_impl!(VariantId);

#[derive(Clone, Copy, Default)]
pub(crate) struct Alternative {
    pub content: Content,
    /// Whether the content can be several nodes, and whether it can be any number.
    pub repeats: bool,
    pub is_unbounded: bool,
    /// If the size of the content varies, how many nodes at its start are always there.
    pub head: Option<u16>,
    /// Whether the rule has no label, and starts or ends with its own nonterminal.
    pub recurs: bool,
    /// Whether it has fields, but none for that symbol, whose content then counts as its own.
    pub is_chain: bool,
    pub variant: VariantId,
}

/// The fields that some children can have.
#[derive(Clone, Default)]
pub(crate) struct Fields {
    /// In the order in which they are written.
    pub all: Vec<FieldId>,
    known: BTreeSet<FieldId>,
    pub repeated: BTreeSet<FieldId>,
}

/// What a spliced nonterminal, or the right side of a rule, can put among a node's children.
#[derive(Clone, Default)]
struct Yield {
    fields: Fields,
    /// The most children without a field, up to 2: of all, and of those that are no punctuation.
    unnamed: u8,
    variable: u8,
}

pub(crate) struct Layout {
    pub alternatives: SecondaryMap<RuleId, Alternative>,
    pub fields: SecondaryMap<Nonterminal, Fields>,
    pub variants: PrimaryMap<VariantId, Fields>,
    /// The nonterminals that are nothing but a list.
    pub lists: EntitySet<Nonterminal>,
    pub punctuation: EntitySet<Terminal>,
}

/// What is known of a grammar's symbols, from which its alternatives are judged.
struct Survey<'a> {
    grammar: &'a Grammar,
    punctuation: EntitySet<Terminal>,
    yields: SecondaryMap<Nonterminal, Yield>,
    /// The nonterminals that can have any number of elements. `pair: key ':' value` has just two.
    unbounded: EntitySet<Nonterminal>,
}

impl Layout {
    pub fn new(grammar: &Grammar) -> Self {
        let survey = Survey::new(grammar);
        let mut layout = Self {
            alternatives: SecondaryMap::new(),
            fields: SecondaryMap::new(),
            variants: PrimaryMap::new(),
            lists: EntitySet::new(),
            punctuation: EntitySet::new(),
        };
        for (id, info) in grammar.nonterminals.iter() {
            // The longest rule has the most fields, and so shows their order.
            let mut rules = info.rules.clone();
            rules.sort_by_key(|&rule| Reverse(grammar.rules[rule].rhs.len()));
            let variants = grouped(rules, |rule| grammar.rules[rule].label);
            variants.into_iter().for_each(|rules| layout.add_variant(&survey, id, rules));
            let has_label = info.rules.iter().any(|&rule| grammar.rules[rule].label.is_some());
            if info.rules.iter().any(|&rule| layout.alternatives[rule].repeats)
                && !has_label
                && layout.fields[id].all.len() <= 1
                && survey.unbounded.contains(id)
            {
                layout.lists.insert(id);
            }
        }
        Self { punctuation: survey.punctuation, ..layout }
    }

    fn add_variant(&mut self, survey: &Survey<'_>, lhs: Nonterminal, rules: Vec<RuleId>) {
        let (variant, mut whole) = (self.variants.next_key(), Yield::default());
        let written = grouped(rules, |rule| survey.grammar.rules[rule].place);
        let yields: Vec<_> = written.iter().map(|rules| survey.yield_of_all(rules)).collect();
        yields.iter().for_each(|own| _ = whole.include(own));
        for (rules, own) in written.iter().zip(&yields) {
            let expansions = || rules.iter().map(|&rule| &survey.grammar.rules[rule]);
            // Beside `'[' items ']'`, the alternative `'[' ']'` is empty.
            let may_be_bare = (whole.variable > 0 || !whole.fields.all.is_empty())
                && expansions().all(|rule| survey.spliced_in(rule).next().is_none());
            let (content, repeats) = own.content(may_be_bare);
            let is_unbounded = expansions().any(|rule| survey.has_repetition(rule));
            let head = survey.head(rules, content);
            for (&id, rule) in rules.iter().zip(expansions()) {
                let recurs = recursions(rule).next().is_some();
                let is_chain = content == Content::Named && has_nameless_recursion(rule);
                self.alternatives[id] =
                    Alternative { content, repeats, is_unbounded, head, recurs, is_chain, variant };
            }
        }
        self.fields[lhs].include(&whole.fields);
        self.variants.push(whole.fields);
    }
}

/// `rules` by their `key`, in the order in which they come.
fn grouped<K: Eq + std::hash::Hash>(
    rules: Vec<RuleId>,
    key: impl Fn(RuleId) -> K,
) -> Vec<Vec<RuleId>> {
    let (mut groups, mut places) = (Vec::<Vec<_>>::new(), HashMap::new());
    for rule in rules {
        let place = *places.entry(key(rule)).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(rule);
    }
    groups
}

/// The ends of `rule` at which its own nonterminal stands, unless it has a label.
fn recursions(rule: &Rule) -> impl Iterator<Item = usize> {
    let own = Symbol::Nonterminal(rule.lhs);
    let ends = [0, rule.rhs.len().wrapping_sub(1)].into_iter();
    ends.filter(move |&at| rule.label.is_none() && rule.rhs.get(at) == Some(&own))
}

fn has_nameless_recursion(rule: &Rule) -> bool {
    recursions(rule).any(|at| rule.fields.iter().all(|field| field.0 != at))
}

/// The terminals that tell nothing but their kind: those that always have the same text, those of
/// `%indent`, and those that Lark leaves out for their names.
fn punctuation(grammar: &Grammar) -> EntitySet<Terminal> {
    let mut terminals = grammar.terminals_of_fixed_text();
    terminals.insert(Terminal::END);
    terminals
        .extend(grammar.lexer.indentation.iter().flat_map(|it| [it.newline, it.indent, it.dedent]));
    let is_hidden = |name: &str| name.starts_with('_') && !name.starts_with("__");
    let hidden = grammar.terminals.iter().filter(|(_, info)| is_hidden(&info.spelling));
    terminals.extend(hidden.map(|(id, _)| id).filter(|_| grammar.lark.is_some()));
    terminals
}

impl<'a> Survey<'a> {
    fn new(grammar: &'a Grammar) -> Self {
        let (yields, unbounded) = (SecondaryMap::new(), EntitySet::new());
        let mut survey = Self { grammar, punctuation: punctuation(grammar), yields, unbounded };
        let mut users = SecondaryMap::<Nonterminal, Vec<RuleId>>::new();
        for (id, rule) in grammar.rules.iter() {
            survey.spliced_in(rule).for_each(|it| users[it].push(id));
        }
        let mut pending: Vec<_> = grammar.rules.keys().collect();
        while let Some(rule) = pending.pop().map(|id| &grammar.rules[id]) {
            let (own, itself) = (survey.yield_of(rule), Symbol::Nonterminal(rule.lhs));
            let is_unbounded = [rule.rhs.first(), rule.rhs.last()].contains(&Some(&itself))
                || survey.spliced_in(rule).any(|it| survey.unbounded.contains(it));
            let is_news = is_unbounded && survey.unbounded.insert(rule.lhs);
            if survey.yields[rule.lhs].include(&own) || is_news {
                pending.extend(&users[rule.lhs]);
            }
        }
        survey
    }

    fn spliced(&self, symbol: Symbol) -> Option<Nonterminal> {
        let Symbol::Nonterminal(nonterminal) = symbol else { return None };
        self.grammar.nonterminals[nonterminal].spliced.then_some(nonterminal)
    }

    fn spliced_in(&self, rule: &Rule) -> impl Iterator<Item = Nonterminal> {
        rule.rhs.iter().filter_map(|&symbol| self.spliced(symbol))
    }

    fn is_punctuation(&self, symbol: Symbol) -> bool {
        matches!(symbol, Symbol::Terminal(it) if self.punctuation.contains(it))
    }

    fn has_repetition(&self, rule: &Rule) -> bool {
        let counts = |it: &Yield| it.variable > 0 || !it.fields.all.is_empty();
        self.spliced_in(rule).any(|it| self.unbounded.contains(it) && counts(&self.yields[it]))
    }

    /// See [`Alternative::head`]. `rules` are what one alternative has become.
    fn head(&self, rules: &[RuleId], content: Content) -> Option<u16> {
        let sides = || rules.iter().map(|&rule| &self.grammar.rules[rule].rhs[..]);
        let size = |symbols: &[Symbol]| {
            symbols
                .iter()
                .filter(|&&it| content == Content::All || !self.is_punctuation(it))
                .count()
        };
        let first = sides().next()?;
        let is_sure = |&(at, &symbol): &(usize, &Symbol)| {
            self.spliced(symbol).is_none() && sides().all(|side| side.get(at) == Some(&symbol))
        };
        let sure = first.iter().enumerate().take_while(is_sure).count();
        let splices = |side: &[Symbol]| side.iter().any(|&it| self.spliced(it).is_some());
        let varies = sides().any(|side| size(side) != size(first) || splices(side));
        let head = if content == Content::Named { 0 } else { size(&first[..sure]) };
        varies.then(|| head.try_into().unwrap_or(u16::MAX))
    }

    fn yield_of_all(&self, rules: &[RuleId]) -> Yield {
        let mut all = Yield::default();
        for rule in rules.iter().map(|&rule| &self.grammar.rules[rule]) {
            let mut own = self.yield_of(rule);
            if has_nameless_recursion(rule) {
                own.fields.repeated.extend(&own.fields.all);
            }
            all.include(&own);
        }
        all
    }

    fn yield_of(&self, rule: &Rule) -> Yield {
        let mut sum = Yield::default();
        for (position, &symbol) in rule.rhs.iter().enumerate() {
            let variable = u8::from(!self.is_punctuation(symbol));
            let single = Yield { unnamed: 1, variable, ..Yield::default() };
            let part = self.spliced(symbol).map_or(&single, |inner| &self.yields[inner]);
            for field in &part.fields.all {
                sum.fields.add(*field, part.fields.repeated.contains(field));
            }
            match rule.fields.iter().find(|field| field.0 == position) {
                Some(&(_, field)) if part.unnamed > 0 => sum.fields.add(field, part.unnamed > 1),
                _ => {
                    sum.unnamed = (sum.unnamed + part.unnamed).min(2);
                    sum.variable = (sum.variable + part.variable).min(2);
                }
            }
        }
        sum
    }
}

impl Fields {
    /// Notes that `field` can be there. Gives whether that is new.
    fn insert(&mut self, field: FieldId) -> bool {
        let is_new = self.known.insert(field);
        self.all.extend(is_new.then_some(field));
        is_new
    }

    /// Notes that `field` comes after those so far.
    fn add(&mut self, field: FieldId, repeats: bool) {
        if !self.insert(field) || repeats {
            self.repeated.insert(field);
        }
    }

    fn include(&mut self, other: &Self) {
        other.all.iter().for_each(|&field| _ = self.insert(field));
        self.repeated.extend(&other.repeated);
    }
}

impl Yield {
    /// Makes it cover `other` too. Gives whether that has changed it.
    fn include(&mut self, other: &Self) -> bool {
        let size =
            |it: &Self| (it.fields.all.len(), it.fields.repeated.len(), it.unnamed, it.variable);
        let before = size(self);
        self.fields.include(&other.fields);
        self.unnamed = self.unnamed.max(other.unnamed);
        self.variable = self.variable.max(other.variable);
        size(self) != before
    }

    /// Its content, and whether that can be several nodes. Only if it `may_be_bare` is
    /// punctuation left out where there is nothing else.
    fn content(&self, may_be_bare: bool) -> (Content, bool) {
        let Self { fields, unnamed, variable } = self;
        if !fields.all.is_empty() {
            (Content::Named, fields.all.len() > 1 || !fields.repeated.is_empty())
        } else if *unnamed > 1 && (*variable > 0 || may_be_bare) {
            (Content::Variable, *variable > 1)
        } else {
            (Content::All, *unnamed > 1)
        }
    }
}
