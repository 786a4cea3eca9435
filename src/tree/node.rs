//! A view of one node.

use std::fmt;
use std::ops::Range;

use lrmix_grammars::model::{Grammar, Rule, RuleId, Symbol, Terminal};
#[cfg(feature = "serde")]
use lrmix_interpreter::LEAF;
use smallvec::SmallVec;

use super::cells::{Head, MISSING, SKIPPED, Spot, WIDTH};
use super::flat::Tree;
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
    pub(super) tree: &'tree Tree<'tree>,
    pub(super) spot: Spot,
}

impl Tree<'_> {
    /// The node of the start symbol.
    #[inline]
    pub fn root(&self) -> Node<'_> {
        let position = (self.cells.as_slice().len() - WIDTH) as u32;
        Node { tree: self, spot: Spot { position, ..Spot::default() } }
    }

    /// The skipped text after the last token. See [`Node::text_before`].
    pub fn text_after(&self) -> &str {
        self.text(self.root().span().end..self.bytes().len())
    }
}

impl<'tree> Node<'tree> {
    /// Another node of the same tree.
    #[inline]
    pub(super) fn at(&self, spot: Spot) -> Self {
        Self { tree: self.tree, spot }
    }

    #[inline]
    fn cell(&self, index: usize) -> u32 {
        self.tree.cells.as_slice()[self.spot.position as usize + index]
    }

    #[inline]
    pub(crate) fn grammar(&self) -> &'tree Grammar {
        self.tree.cells.grammar()
    }

    #[inline]
    pub(crate) fn rule_id(&self) -> Option<RuleId> {
        if let Head::Rule(rule) = Head::of(self.cell(0)) { Some(rule) } else { None }
    }

    #[inline]
    pub(crate) fn terminal(&self) -> Option<Terminal> {
        if let Head::Token(terminal) = Head::of(self.cell(0)) { Some(terminal) } else { None }
    }

    #[cfg(feature = "serde")]
    pub(crate) fn language(&self) -> &'tree crate::language::Language {
        self.tree.cells.language()
    }

    /// The whole input, and the same as text if it is known to be UTF-8.
    #[cfg(feature = "serde")]
    pub(crate) fn input(&self) -> (&'tree [u8], Option<&'tree str>) {
        (self.tree.bytes(), self.tree.whole_text())
    }

    #[inline]
    fn rule(&self) -> Option<&'tree Rule> {
        Some(&self.grammar().rules[self.rule_id()?])
    }

    /// Which rule or token it is.
    #[inline]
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
    #[inline]
    pub fn is_missing(&self) -> bool {
        self.is_token() && self.cell(0) & MISSING != 0
    }

    /// Whether it is text that recovery has passed over: a token, or `error` for anything else.
    #[inline]
    pub fn is_skipped(&self) -> bool {
        !self.is_symbol() || self.terminal() == Some(Terminal::ERROR)
    }

    /// Whether it stands for a symbol of its parent's rule, as the `error` of a rule does too.
    #[inline]
    fn is_symbol(&self) -> bool {
        !self.is_token() || self.cell(0) & SKIPPED == 0
    }

    /// The label of its alternative.
    #[inline]
    pub fn label(&self) -> Option<Label> {
        self.rule()?.label.map(Label)
    }

    /// The name of that label.
    pub fn label_name(&self) -> Option<&'tree str> {
        Some(&self.grammar().labels[self.rule()?.label?])
    }

    /// The field that it fills in its parent.
    #[inline]
    pub fn field(&self) -> Option<Field> {
        self.spot.field.map(Field)
    }

    /// The name of that field.
    pub fn field_name(&self) -> Option<&'tree str> {
        Some(&self.grammar().fields[self.spot.field.expand()?])
    }

    /// Its bytes in the input. A rule without tokens has an empty span after the token before it,
    /// or at its parent's start if that is later.
    #[inline(always)]
    pub fn span(&self) -> Range<usize> {
        self.tree.view().span(self.spot)
    }

    /// Its text. For a grammar of raw bytes it stops where they are not UTF-8: see [`bytes`](Self::bytes).
    #[inline]
    pub fn text(&self) -> &'tree str {
        self.tree.text(self.span())
    }

    /// Its bytes.
    #[inline]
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
        let cells = self.tree.view();
        self.tree
            .text(cells.end_before(cells.first(self.spot.position)) as usize..self.span().start)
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
    #[inline]
    pub fn child(&self, field: Field) -> Option<Self> {
        self.tree.view().child(self.spot, field.0).map(|spot| self.at(spot))
    }

    /// The same by the field's name, which compares strings.
    pub fn child_named(&self, field: &str) -> Option<Self> {
        self.children().find(|child| child.field_name() == Some(field))
    }

    /// All its children that fill `field`, in order.
    pub fn children_of(&self, field: Field) -> impl DoubleEndedIterator<Item = Self> + use<'tree> {
        self.children().filter(move |child| child.field() == Some(field))
    }

    /// The same by the field's name, which compares strings.
    pub fn children_named<'name>(
        &self,
        field: &'name str,
    ) -> impl DoubleEndedIterator<Item = Self> + use<'tree, 'name> {
        self.children().filter(move |child| child.field_name() == Some(field))
    }

    /// Its child, if all that lies below it is one token. Its rule must have no fields.
    #[cfg(feature = "serde")]
    #[inline(always)]
    pub(crate) fn only_token(&self) -> Option<Self> {
        let (cells, position) = (self.tree.cells.as_slice(), self.spot.position as usize);
        let &[head, _, _, own, first, _] =
            cells.get(position.wrapping_sub(WIDTH)..)?.first_chunk()?;
        let is_token = head & (LEAF | SKIPPED) == LEAF && head != LEAF | Terminal::ERROR.as_u32();
        let spot = Spot { position: first, anchor: first, field: None.into() };
        (is_token && own & LEAF == 0 && first as usize + WIDTH == position).then(|| self.at(spot))
    }

    /// Visits the children that recovery has not skipped, each with its terminal if it has one.
    #[cfg(feature = "serde")]
    #[inline(always)]
    pub(crate) fn for_each_part_backwards(&self, mut visit: impl FnMut(Self, Option<Terminal>)) {
        let view = self.tree.view();
        view.children_backwards(
            self.spot,
            #[inline(always)]
            |child| {
                let cell = view.cells[child.position as usize];
                match Head::of(cell) {
                    Head::Rule(_) => visit(self.at(child), None),
                    Head::Token(terminal) if terminal == Terminal::ERROR || cell & SKIPPED != 0 => {
                    }
                    Head::Token(terminal) => visit(self.at(child), Some(terminal)),
                }
            },
        );
    }

    /// The nodes of spliced rules are opened, and their children take their place.
    #[inline]
    pub(crate) fn for_each_child_backwards(&self, mut visit: impl FnMut(Self)) {
        self.tree.view().children_backwards(
            self.spot,
            #[inline(always)]
            |child| visit(self.at(child)),
        );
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
        std::ptr::eq(self.tree, other.tree) && self.spot.position == other.spot.position
    }
}

impl Eq for Node<'_> {}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{:?}", self.name(), self.span())
    }
}
