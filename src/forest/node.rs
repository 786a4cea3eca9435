//! Views of a forest's nodes and of their readings.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Range;

use lrmix_grammars::model::{FieldId, Rule, RuleId, Symbol};
use lrmix_interpreter::{PartId, Step};

use super::packed::Forest;
use crate::{Field, Kind, Label};

/// A token in a [`Forest`], or a rule with every way in which it matches its text. Several readings
/// may share a node, and a rule that derives itself is among its own descendants.
#[derive(Clone, Copy)]
pub struct ForestNode<'forest> {
    forest: &'forest Forest<'forest>,
    pub(super) part: PartId,
    /// The end of the token before it.
    pub(super) after: usize,
    field: Option<FieldId>,
}

/// One way in which a [`ForestNode`] matches: an alternative, and a node for each of its symbols.
#[derive(Clone)]
pub struct Reading<'forest> {
    forest: &'forest Forest<'forest>,
    pub(super) rule: RuleId,
    pub(super) symbols: Vec<ForestNode<'forest>>,
}

impl Forest<'_> {
    /// The node of the start symbol.
    pub fn root(&self) -> ForestNode<'_> {
        ForestNode::new(self, self.root, 0)
    }
}

impl<'forest> ForestNode<'forest> {
    pub(super) fn new(forest: &'forest Forest<'forest>, part: PartId, after: usize) -> Self {
        Self { forest, part, after, field: None }
    }

    /// Which rule or token it is.
    pub fn kind(&self) -> Kind {
        Kind(match self.forest.packed.readings(self.part)[0].step {
            Step::Shift(terminal) => Symbol::Terminal(terminal),
            Step::Reduce(rule) => Symbol::Nonterminal(self.forest.grammar().rules[rule].lhs),
            Step::Join | Step::Earlier(_) => unreachable!("a node is a symbol of the whole parse"),
        })
    }

    /// How the grammar spells its kind.
    pub fn name(&self) -> &'forest str {
        self.forest.grammar().spelling(self.kind().0)
    }

    /// Whether it is a token rather than a rule.
    pub fn is_token(&self) -> bool {
        matches!(self.kind().0, Symbol::Terminal(_))
    }

    /// The field that it fills in the reading that it was reached through.
    pub fn field(&self) -> Option<Field> {
        self.field.map(Field)
    }

    /// The name of that field.
    pub fn field_name(&self) -> Option<&'forest str> {
        Some(&self.forest.grammar().fields[self.field?])
    }

    /// Its bytes in the input. A rule without tokens has an empty span after the token before it.
    pub fn span(&self) -> Range<usize> {
        self.forest.span(self.part, self.after)
    }

    /// Its bytes.
    pub fn bytes(&self) -> &'forest [u8] {
        self.forest.bytes.get(self.span()).unwrap_or_default()
    }

    /// Its text, as far as that is UTF-8.
    pub fn text(&self) -> &'forest str {
        let checked = || self.bytes().utf8_chunks().next().map(|chunk| chunk.valid());
        self.forest.text.map_or_else(checked, |text| text.get(self.span())).unwrap_or_default()
    }

    /// Whether it has more than one reading. Its descendants may have more even if it has not.
    pub fn is_ambiguous(&self) -> bool {
        // Each way to divide the text among a rule's later symbols is a reading too.
        let mut readings = self.forest.packed.readings(self.part);
        while let [only] = readings {
            readings = match only.rest.map(|rest| self.forest.packed.readings(rest)) {
                Some(joins) if joins[0].step == Step::Join => joins,
                _ => return false,
            };
        }
        true
    }

    /// Its readings, each made when it is asked for. A token has none.
    pub fn readings(&self) -> impl Iterator<Item = Reading<'forest>> + use<'forest> {
        let (node, packed) = (*self, &self.forest.packed);
        // The part and the index of its reading, for the rule and then for each of its joins.
        let mut path = Vec::from_iter((!node.is_token()).then_some((node.part, 0)));
        let at = move |&(part, index): &(PartId, usize)| packed.readings(part)[index];
        std::iter::from_fn(move || {
            let Step::Reduce(rule) = at(path.first()?).step else { return None };
            let is_join = |part: &PartId| packed.readings(*part)[0].step == Step::Join;
            while let Some(join) = at(path.last()?).rest.expand().filter(is_join) {
                path.push((join, 0));
            }
            let firsts = path.iter().filter_map(|way| at(way).first.expand());
            let reading = node.reading(rule, firsts.chain(at(path.last()?).rest.expand()));
            while path.pop_if(|(part, index)| *index + 1 == packed.readings(*part).len()).is_some()
            {
            }
            path.last_mut().into_iter().for_each(|(_, index)| *index += 1);
            Some(reading)
        })
    }

    fn reading(self, rule: RuleId, parts: impl Iterator<Item = PartId>) -> Reading<'forest> {
        let (forest, mut after) = (self.forest, self.after);
        let fields = &forest.grammar().rules[rule].fields;
        let symbols = parts.enumerate().map(|(position, part)| {
            let field = fields.iter().find(|field| field.0 == position).map(|field| field.1);
            let child = Self { forest, part, after, field };
            after = child.span().end;
            child
        });
        Reading { forest, rule, symbols: symbols.collect() }
    }
}

impl<'forest> Reading<'forest> {
    pub(super) fn rule(&self) -> &'forest Rule {
        &self.forest.grammar().rules[self.rule]
    }

    /// The label of its alternative.
    pub fn label(&self) -> Option<Label> {
        self.rule().label.map(Label)
    }

    /// The name of that label.
    pub fn label_name(&self) -> Option<&'forest str> {
        Some(&self.forest.grammar().labels[self.rule().label?])
    }

    /// Its children, in order. As in a tree, those of a spliced rule take its place, unless that
    /// rule has several readings.
    pub fn children(&self) -> Vec<ForestNode<'forest>> {
        let nonterminals = &self.forest.grammar().nonterminals;
        let (mut open, mut children) = (self.symbols.clone(), Vec::new());
        while let Some(node) = open.pop() {
            let is_spliced =
                matches!(node.kind().0, Symbol::Nonterminal(it) if nonterminals[it].spliced);
            if is_spliced && !node.is_ambiguous() {
                let inner = node.readings().flat_map(|only| only.symbols);
                open.extend(inner.map(|it| ForestNode { field: it.field.or(node.field), ..it }));
            } else {
                children.push(node);
            }
        }
        children.reverse();
        children
    }
}

/// Two nodes are equal if they are the same node of the same forest.
impl PartialEq for ForestNode<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.forest, other.forest) && self.part == other.part
    }
}

impl Eq for ForestNode<'_> {}

impl Hash for ForestNode<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.part.hash(state);
    }
}

impl fmt::Debug for ForestNode<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{:?}", self.name(), self.span())
    }
}

impl fmt::Debug for Reading<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(&self.symbols).finish()
    }
}
