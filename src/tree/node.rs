//! A view of one node.

use std::fmt;
use std::ops::Range;

use lrmix_grammars::model::{FieldId, Grammar, Rule, Symbol, Terminal};
use smallvec::SmallVec;

use super::flat::{Head, MISSING, SKIPPED, Tree, WIDTH};
use crate::{Field, Kind, Label};

/// A rule or a token in a [`Tree`].
///
/// ```
/// let tree = lrmix::Parser::new("%% pair: '(' 'a'[first] 'b' ')' #round;")?.parse("(ab)")?;
/// let pair = tree.root();
/// assert_eq!((pair.name(), pair.label_name()), ("pair", Some("round")));
/// assert!(pair.children().map(|child| child.text()).eq(["(", "a", "b", ")"]));
/// assert_eq!(pair.child_named("first").unwrap().span(), 1..2);
/// # Ok::<(), lrmix::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Node<'tree> {
    tree: &'tree Tree<'tree>,
    position: u32,
    /// If it has no tokens, the start of its parent. Building the tree would pay to store that.
    floor: u32,
    field: Option<FieldId>,
}

/// A rule whose children are being collected.
struct Parent<'tree> {
    rule: &'tree Rule,
    first: usize,
    /// The symbols of the rule that are still to come.
    remaining: usize,
    /// The field of a spliced rule, which its children have unless they have their own.
    field: Option<FieldId>,
}

impl Tree<'_> {
    /// The node of the start symbol.
    pub fn root(&self) -> Node<'_> {
        Node::new(self, self.cells.as_slice().len() - WIDTH, None)
    }

    /// The skipped text after the last token. See [`Node::text_before`].
    pub fn text_after(&self) -> &str {
        self.text(self.root().span().end..self.bytes().len())
    }
}

impl<'tree> Node<'tree> {
    pub(super) fn new(tree: &'tree Tree<'tree>, position: usize, field: Option<FieldId>) -> Self {
        Self { tree, position: position as u32, floor: 0, field }
    }

    #[inline]
    fn cell(&self, index: usize) -> u32 {
        self.tree.cells.as_slice()[self.position as usize + index]
    }

    fn grammar(&self) -> &'tree Grammar {
        self.tree.cells.grammar()
    }

    #[inline]
    fn rule(&self) -> Option<&'tree Rule> {
        match Head::of(self.cell(0)) {
            Head::Rule(rule) => Some(&self.grammar().rules[rule]),
            Head::Token(_) => None,
        }
    }

    /// The position of the first node of its subtree.
    #[inline]
    fn first(&self) -> usize {
        (if self.is_token() { self.position } else { self.cell(1) }) as usize
    }

    /// Which rule or token it is.
    pub fn kind(&self) -> Kind {
        Kind(match Head::of(self.cell(0)) {
            Head::Token(terminal) => Symbol::Terminal(terminal),
            Head::Rule(rule) => Symbol::Nonterminal(self.grammar().rules[rule].lhs),
        })
    }

    /// How the grammar spells its kind.
    pub fn name(&self) -> &'tree str {
        self.grammar().spelling(self.kind().0)
    }

    /// Whether it is a token rather than a rule.
    #[inline]
    pub fn is_token(&self) -> bool {
        matches!(Head::of(self.cell(0)), Head::Token(_))
    }

    /// Whether it is a token that recovery has inserted. It has no text.
    pub fn is_missing(&self) -> bool {
        self.is_token() && self.cell(0) & MISSING != 0
    }

    /// Whether it is text that recovery has passed over: a token, or `error` for anything else.
    pub fn is_skipped(&self) -> bool {
        !self.is_symbol() || self.kind() == Kind::of_terminal(Terminal::ERROR)
    }

    /// Whether it stands for a symbol of its parent's rule, as the `error` of a rule does too.
    fn is_symbol(&self) -> bool {
        !self.is_token() || self.cell(0) & SKIPPED == 0
    }

    /// The label of its alternative.
    pub fn label(&self) -> Option<Label> {
        self.rule()?.label.map(Label)
    }

    /// The name of that label.
    pub fn label_name(&self) -> Option<&'tree str> {
        Some(&self.grammar().labels[self.rule()?.label?])
    }

    /// The field that it fills in its parent.
    pub fn field(&self) -> Option<Field> {
        self.field.map(Field)
    }

    /// The name of that field.
    pub fn field_name(&self) -> Option<&'tree str> {
        Some(&self.grammar().fields[self.field?])
    }

    /// Its bytes in the input. A rule without tokens has an empty span after the token before it,
    /// or at its parent's start if that is later.
    pub fn span(&self) -> Range<usize> {
        let (nodes, end) = (
            &self.tree.cells.as_slice()[self.first()..self.position as usize + WIDTH],
            self.cell(2) as usize,
        );
        let first = nodes
            .as_chunks::<WIDTH>()
            .0
            .iter()
            .find(|node| matches!(Head::of(node[0]), Head::Token(_)));
        let place = end.max(self.floor as usize);
        first.map_or(place..place, |token| end.min(token[1] as usize)..end)
    }

    /// The end of the token before it.
    #[inline]
    fn previous_end(&self) -> u32 {
        self.first().checked_sub(1).map_or(0, |cell| self.tree.cells.as_slice()[cell])
    }

    /// Its text. For a grammar of raw bytes it stops where they are not UTF-8: see [`bytes`](Self::bytes).
    pub fn text(&self) -> &'tree str {
        self.tree.text(self.span())
    }

    /// Its bytes.
    pub fn bytes(&self) -> &'tree [u8] {
        self.tree.bytes().get(self.span()).unwrap_or_default()
    }

    /// The skipped text, such as comments, between the token before it and its own start.
    ///
    /// ```
    /// let parser = lrmix::Parser::new(lrmix::Grammar::bundled("lua")?)?;
    /// let tree = parser.parse("x = --[[ why ]] 1")?;
    /// let one = tree.root().descendants().find(|node| node.text() == "1").unwrap();
    /// assert_eq!(one.text_before().trim(), "--[[ why ]]");
    /// # Ok::<(), lrmix::Error>(())
    /// ```
    pub fn text_before(&self) -> &'tree str {
        self.tree.text(self.previous_end() as usize..self.span().start)
    }

    /// The line of its start, from 1.
    pub fn line(&self) -> usize {
        self.tree.position(self.span().start).line
    }

    /// The column of its start, in characters from 1.
    pub fn column(&self) -> usize {
        self.tree.position(self.span().start).column
    }

    /// Its children, in order, tokens included.
    pub fn children(&self) -> Children<'tree> {
        let mut children = SmallVec::new();
        self.for_each_child_backwards(|child| children.push(child));
        Children(children.into_iter().rev())
    }

    /// Its first child that fills `field`.
    pub fn child(&self, field: Field) -> Option<Self> {
        self.children().find(|child| child.field() == Some(field))
    }

    /// The same by the field's name, which compares strings.
    pub fn child_named(&self, field: &str) -> Option<Self> {
        self.children().find(|child| child.field_name() == Some(field))
    }

    /// The nodes of spliced rules are opened, and their children take their place.
    pub(super) fn for_each_child_backwards(&self, mut visit: impl FnMut(Self)) {
        let parent = |node: &Self, field| {
            node.rule().map(|rule| Parent {
                rule,
                first: node.first(),
                remaining: rule.rhs.len(),
                field,
            })
        };
        let mut parents: SmallVec<[Parent<'tree>; 4]> = parent(self, None).into_iter().collect();
        let (mut end, mut start) = (self.position as usize, None);
        while let Some(top) = parents.last_mut() {
            if end <= top.first {
                parents.pop();
                continue;
            }
            let mut child = Self::new(self.tree, end - WIDTH, None);
            if child.is_symbol() {
                top.remaining = top.remaining.saturating_sub(1);
                child.field = top
                    .rule
                    .fields
                    .iter()
                    .find(|field| field.0 == top.remaining)
                    .map(|field| field.1)
                    .or(top.field);
            }
            if child.rule().is_some_and(|rule| self.grammar().nonterminals[rule.lhs].spliced) {
                parents.extend(parent(&child, child.field));
                end -= WIDTH;
            } else {
                if !child.is_token() && child.cell(2) <= child.previous_end() {
                    child.floor = *start.get_or_insert_with(|| self.span().start as u32);
                }
                visit(child);
                end = child.first();
            }
        }
    }
}

/// The children of a [`Node`].
#[derive(Clone, Debug)]
pub struct Children<'tree>(std::iter::Rev<smallvec::IntoIter<[Node<'tree>; 8]>>);

impl<'tree> Iterator for Children<'tree> {
    type Item = Node<'tree>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl DoubleEndedIterator for Children<'_> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.0.next_back()
    }
}

impl ExactSizeIterator for Children<'_> {}

/// Two nodes are equal if they are the same node of the same tree.
impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.tree, other.tree) && self.position == other.position
    }
}

impl Eq for Node<'_> {}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{:?}", self.name(), self.span())
    }
}
