//! What one conversion of a tree needs, and the questions that it asks of nodes.
//!
//! Invariant: `nodes` is a stack. Whoever gathers children on it removes them once they are read.

use std::ops::Range;

use lrmix_diagnostics::syntax::quote;
use lrmix_grammars::model::{FieldId, Grammar, Nonterminal, RuleId, Symbol};
use lrmix_grammars::suggest::nearest;
use serde::de::Error as _;

use super::error::{listed, type_name};
use super::matching::{Matches, Names, find};
use crate::diagnostic::Text;
use crate::layout::{Alternative, Content, Layout};
use crate::{Error, ErrorKind, Node};

/// The bytes of the machine's stack that a conversion may take for each level that it is allowed,
/// and at least. That stops types whose frames are huge, or which recurse without using a node.
const STACK_PER_LEVEL: usize = 4 << 10;
const LEAST_STACK: usize = 1 << 20;

pub(super) struct Reader<'tree, 'text> {
    bytes: &'text [u8],
    text: Option<&'text str>,
    source: Text<'tree>,
    pub grammar: &'tree Grammar,
    pub layout: &'tree Layout,
    pub nodes: Vec<Node<'tree>>,
    matches: Matches,
    depth: usize,
    most_depth: usize,
    stack_start: usize,
    most_stack: usize,
}

/// The variant that a node stands for.
pub(super) struct Choice<'tree> {
    pub variant: &'tree str,
    pub node: Node<'tree>,
    /// Whether the variant holds the node's content. Otherwise it holds the node.
    pub is_labelled: bool,
}

#[inline(always)]
fn stack_address() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(&marker).addr()
}

impl<'tree, 'text> Reader<'tree, 'text> {
    pub fn new(
        top: Node<'tree>,
        bytes: &'text [u8],
        text: Option<&'text str>,
        source: Text<'tree>,
    ) -> Self {
        let language = top.language();
        let most_depth = language.options.limits.value_depth;
        Self {
            bytes,
            text,
            source,
            grammar: &language.grammar,
            layout: language.layout(),
            nodes: Vec::new(),
            matches: Matches::new(),
            depth: 0,
            most_depth,
            stack_start: stack_address(),
            most_stack: most_depth.saturating_mul(STACK_PER_LEVEL).max(LEAST_STACK),
        }
    }

    /// Goes one level down. Gives what [`leave`](Self::leave) needs.
    #[inline]
    pub fn enter(&mut self) -> Result<usize, Error> {
        self.depth += 1;
        self.check_depth().map(|()| self.nodes.len())
    }

    #[inline]
    pub fn leave(&mut self, height: usize) {
        self.depth -= 1;
        self.nodes.truncate(height);
    }

    #[inline]
    pub fn check_depth(&self) -> Result<(), Error> {
        let stack = self.stack_start.abs_diff(stack_address());
        if self.depth > self.most_depth || stack > self.most_stack {
            return Err(self.too_deep());
        }
        Ok(())
    }

    #[cold]
    fn too_deep(&self) -> Error {
        let bound = match self.depth > self.most_depth {
            true => self.most_depth.to_string(),
            false => {
                format!("{} levels, in {} KiB of stack", self.most_depth, self.most_stack >> 10)
            }
        };
        Error::new(ErrorKind::Limit, format!("the limit on value depth ({bound}) is exceeded"))
            .with_note("to raise it, set `Limits::value_depth`, and allow 4 KiB of stack a level")
    }

    #[inline]
    pub fn bytes(&self, node: Node<'_>) -> Result<&'text [u8], Error> {
        if node.is_missing() {
            return Err(Error::custom("the input lacks it, and recovery has made it up"));
        }
        Ok(self.bytes.get(node.span()).unwrap_or_default())
    }

    #[inline(always)]
    pub fn text(&self, node: Node<'_>) -> Result<&'text str, Error> {
        match self.text.and_then(|text| text.get(node.span())) {
            Some(text) if !text.is_empty() => Ok(text),
            _ => str::from_utf8(self.bytes(node)?).map_err(Error::custom),
        }
    }

    /// What the layout says of `node`, if it is a rule.
    #[inline]
    pub fn alternative(&self, node: Node<'_>) -> Option<&'tree Alternative> {
        Some(&self.layout.alternatives[node.rule_id()?])
    }

    /// Gathers the content of `node`. That of a token is the token.
    #[inline]
    pub fn content(&mut self, node: Node<'tree>) -> Range<usize> {
        match self.alternative(node) {
            Some(alternative) if alternative.is_chain => self.flatten(node),
            Some(alternative) => self.gather(node, alternative.content, |_| false),
            None => {
                self.nodes.push(node);
                self.nodes.len() - 1..self.nodes.len()
            }
        }
    }

    /// Gathers the children of `node` that are `content`, or `also` wanted.
    #[inline]
    fn gather(
        &mut self,
        node: Node<'tree>,
        content: Content,
        also: impl Fn(Node<'tree>) -> bool,
    ) -> Range<usize> {
        let (start, punctuation, nodes) =
            (self.nodes.len(), &self.layout.punctuation, &mut self.nodes);
        node.for_each_part_backwards(
            #[inline(always)]
            |child, terminal| {
                let counts = match content {
                    Content::All => true,
                    Content::Variable => terminal.is_none_or(|it| !punctuation.contains(it)),
                    Content::Named => child.field().is_some() || also(child),
                };
                if counts {
                    nodes.push(child);
                }
            },
        );
        self.nodes[start..].reverse();
        start..self.nodes.len()
    }

    /// The content of the rule `node`, if that is one node.
    fn only_child(&mut self, node: Node<'tree>) -> Option<Node<'tree>> {
        let content = self.content(node);
        let only = (content.len() == 1 && !node.is_token()).then(|| self.nodes[content.start]);
        self.nodes.truncate(content.start);
        only
    }

    pub fn nonterminal(&self, node: Node<'_>) -> Option<Nonterminal> {
        Some(self.grammar.rules[node.rule_id()?].lhs)
    }

    /// The list that `node` is, or that it only wraps. A rule without content is an empty one.
    #[inline]
    pub fn as_list(&mut self, mut node: Node<'tree>) -> Option<Node<'tree>> {
        while !self.layout.lists.contains(self.nonterminal(node)?) {
            let content = node.label().is_none().then(|| self.content(node))?;
            let inner = (content.len() == 1).then(|| self.nodes[content.start]);
            self.nodes.truncate(content.start);
            if content.is_empty() {
                break;
            }
            node = inner?;
        }
        Some(node)
    }

    /// Gathers the elements of `list`.
    #[inline]
    pub fn elements(&mut self, list: Node<'tree>) -> Range<usize> {
        match self.alternative(list) {
            Some(alternative) if alternative.recurs => self.flatten(list),
            _ => self.content(list),
        }
    }

    /// Gathers the content of `list: list item | item`, or the other way round, with that of its
    /// inner lists in their place.
    fn flatten(&mut self, list: Node<'tree>) -> Range<usize> {
        let (start, mut pending) = (self.nodes.len(), vec![(list, true)]);
        while let Some((node, is_opened)) = pending.pop() {
            let Some(id) = node.rule_id().filter(|_| is_opened) else {
                self.nodes.push(node);
                continue;
            };
            let (rule, alternative) = (&self.grammar.rules[id], &self.layout.alternatives[id]);
            let own = Symbol::Nonterminal(rule.lhs);
            let is_inner = |it: Node<'_>| it.kind().0 == own;
            let content =
                self.gather(node, alternative.content, |it| alternative.is_chain && is_inner(it));
            let recurs = |end: Option<&Symbol>| alternative.recurs && end == Some(&own);
            let ends = [
                (recurs(rule.rhs.first()), 0),
                (recurs(rule.rhs.last()), content.len().wrapping_sub(1)),
            ];
            // In a chain, a part that has a field stays whole.
            let opens = |at, it: Node<'_>| {
                ends.contains(&(true, at))
                    && is_inner(it)
                    && !(alternative.is_chain && it.field().is_some())
            };
            let children = self.nodes.drain(content).enumerate().rev();
            pending.extend(children.map(|(at, it)| (it, opens(at, it))));
        }
        start..self.nodes.len()
    }

    /// The node whose fields fill a struct: `node`, or the rule that it only wraps.
    pub fn with_fields(&mut self, mut node: Node<'tree>) -> Node<'tree> {
        while let Some(rule) = node.rule_id()
            && self.layout.alternatives[rule].content != Content::Named
            && let Some(child) = self.only_child(node).filter(|child| !child.is_token())
        {
            node = child;
        }
        node
    }

    /// What the struct with `names` calls `field`.
    #[inline]
    pub fn field_in(&mut self, names: Names, field: FieldId) -> Option<&'static str> {
        let key = field.as_u32() | 1 << 31;
        self.matches.get(names, key, || find(names, &self.grammar.fields[field]))
    }

    /// Fails if a struct with `names` has no use for `field`, but has a name that looks like a slip
    /// for it. An `Option` with that name would silently be `None` for ever.
    #[cold]
    pub fn check_unused(&mut self, names: Names, field: FieldId) -> Result<(), Error> {
        let (fields, key) = (&self.grammar.fields, field.as_u32() | 1 << 30);
        let slip = self.matches.get(names, key, || {
            let is_known = |own| fields.values().any(|it| find(names, it) == Some(own));
            nearest(&fields[field], names.iter().copied()).filter(|&own| !is_known(own))
        });
        slip.map_or(Ok(()), |own| {
            let meant = &fields[field];
            Err(Error::custom(format!("the grammar has no field `{own}`; did you mean `{meant}`?")))
        })
    }

    /// Finds the variant for `node` by its label or else its rule's name. If it has no label and
    /// one child, that is asked next. Without a match, the name is left for the enum to refuse.
    #[inline(always)]
    pub fn choose(&mut self, node: Node<'tree>, variants: Names) -> Choice<'tree> {
        match node.rule_id().and_then(|rule| self.variant_of_label(rule, variants)) {
            Some(variant) => Choice { variant, node, is_labelled: true },
            None => self.choose_further(node, variants),
        }
    }

    #[inline(always)]
    fn variant_of_label(&mut self, rule: RuleId, variants: Names) -> Option<&'static str> {
        let Grammar { rules, labels, .. } = self.grammar;
        self.matches.get(variants, rule.as_u32(), || find(variants, &labels[rules[rule].label?]))
    }

    fn choose_further(&mut self, mut node: Node<'tree>, variants: Names) -> Choice<'tree> {
        while let Some(rule) = node.rule_id() {
            if let Some(variant) = self.variant_of_label(rule, variants) {
                return Choice { variant, node, is_labelled: true };
            }
            let named = self.variant_of_rule(rule, variants);
            match (named, node.label_name()) {
                (None, None) if let Some(child) = self.only_child(node) => node = child,
                (_, label) => {
                    let variant = named.or(label).unwrap_or(node.name());
                    return Choice { variant, node, is_labelled: false };
                }
            }
        }
        Choice { variant: self.variant_of_token(node, variants), node, is_labelled: false }
    }

    fn variant_of_rule(&mut self, rule: RuleId, variants: Names) -> Option<&'static str> {
        let (key, lhs) = (rule.as_u32() | 1 << 29, self.grammar.rules[rule].lhs);
        self.matches.get(variants, key, || find(variants, &self.grammar.nonterminals[lhs].name))
    }

    /// A token goes by its literal, else by its name, else by its text.
    fn variant_of_token(&mut self, node: Node<'tree>, variants: Names) -> &'tree str {
        let named = node.terminal().and_then(|terminal| {
            self.matches.get(variants, terminal.as_u32() | 1 << 28, || {
                let info = &self.grammar.terminals[terminal];
                let mut names =
                    info.literal.iter().chain([&info.spelling]).chain(&info.other_spellings);
                names.find_map(|name| find(variants, name))
            })
        });
        named.or_else(|| find(variants, node.text())).unwrap_or(node.text())
    }

    /// Gives `error` the place `span`, and the names of `node` and of `T`, unless it has a place.
    #[cold]
    pub fn blame<T>(&self, error: Error, node: Node<'_>, span: Range<usize>) -> Error {
        match error.span() {
            Some(_) => error,
            None => {
                self.describe(error, node, &type_name::<T>()).or_at(|| self.source.locate(span))
            }
        }
    }

    fn describe(&self, error: Error, node: Node<'_>, type_name: &str) -> Error {
        if error.kind() != ErrorKind::Mismatch {
            return error;
        }
        let mut what = match (node.is_token(), node.label_name()) {
            (true, _) => format!("the token {} {}", node.name(), quote(node.bytes())),
            (_, Some(label)) => format!("the rule `{}` #{label}", node.name()),
            (_, None) => format!("the rule `{}`", node.name()),
        };
        what.extend(node.field_name().map(|field| format!(" in the field `{field}`")));
        let fields = self.nonterminal(node).map(|it| &self.layout.fields[it].all);
        let note = fields.filter(|it| !it.is_empty()).map(|fields| {
            let names = listed(fields.iter().map(|&field| &*self.grammar.fields[field]));
            format!("the fields of `{}` are {names}", node.name())
        });
        let error = error.prefixed(&format!("cannot read {what} as `{type_name}`: "));
        note.into_iter().fold(error, Error::with_note)
    }
}
