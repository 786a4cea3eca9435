//! A tree in the shape that Lark gives it: rules inlined, tokens filtered and placeholders added.
//!
//! Invariant: every rule of a Lark grammar has a node, so its children are just its symbols.

use std::fmt::{self, Write};
use std::ops::Range;

use lrmix_grammars::model::{LarkRule, Slot};

use super::{Node, Tree, write_quoted};
use crate::{Error, ErrorKind, Kind};

/// Lark's tree for a parse. Its items are in post-order, which is the order in which a
/// `Transformer` of Lark meets them, so a stack of values is all that it takes to read them.
#[derive(Clone, Debug)]
pub struct Shaped<'tree> {
    items: Vec<Item<'tree>>,
    /// What Lark gives the tokens of an indenter that are among the items, in order.
    loans: Vec<Loan<'tree>>,
}

#[derive(Clone, Debug)]
struct Loan<'tree> {
    token: Node<'tree>,
    place: Range<usize>,
    value: &'tree str,
}

/// Follows the tokens of a tree, to tell what those of an indenter borrow.
#[derive(Default)]
pub(super) struct Lender<'tree> {
    /// The last token that has text.
    last: Option<Node<'tree>>,
    /// The margins of the open blocks.
    margins: Vec<u64>,
    /// The text of the last token of the indenter.
    pub value: &'tree str,
}

impl<'tree> Lender<'tree> {
    /// Lark's place for `token`, which is the next.
    #[inline]
    pub fn place(&mut self, token: Node<'tree>) -> Range<usize> {
        let span = token.span();
        if span.is_empty() {
            return self.lend(token).unwrap_or(span);
        }
        self.last = Some(token);
        span
    }

    #[cold]
    fn lend(&mut self, token: Node<'tree>) -> Option<Range<usize>> {
        let (rules, last) = (token.grammar().lexer.indentation.as_ref()?, self.last?);
        let is = |node: Node<'_>, terminal| node.kind() == Kind::of_terminal(terminal);
        let margin = rules.margin_in(last.bytes()).filter(|_| is(last, rules.newline));
        let margin = if is(token, rules.indent) {
            margin.inspect(|&(_, width)| self.margins.push(width))
        } else {
            // Only the end of the input closes a block that is no deeper than the line.
            let closed = self.margins.pop();
            margin.filter(|&(_, width)| Some(width) < closed)
        };
        self.value = margin.and_then(|(text, _)| str::from_utf8(text).ok()).unwrap_or_default();
        Some(last.span())
    }
}

/// A part of Lark's tree. There will be no other kinds.
#[derive(Clone, Debug)]
pub enum Item<'tree> {
    /// A `lark.Token`. Its [`name`](Node::name) is its type.
    Token(Node<'tree>),
    /// The `None` for a symbol in `[...]` that is absent.
    Placeholder,
    /// A `lark.Tree`.
    Branch(Branch<'tree>),
}

/// A `lark.Tree`, which comes after its children.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Branch<'tree> {
    /// Its `data`: the name of its alias, its template or its rule.
    pub name: &'tree str,
    /// The number of its children.
    pub children: usize,
    /// The bytes that `propagate_positions` gives it, if any.
    pub span: Option<Range<usize>>,
}

/// A rule whose children are being shaped.
struct Open<'tree> {
    rule: &'tree LarkRule,
    is_inlined: bool,
    slots: std::slice::Iter<'tree, Slot>,
    children: usize,
    span: Option<Range<usize>>,
}

impl Open<'_> {
    fn add(&mut self, children: usize, span: Option<Range<usize>>) {
        self.children += children;
        if let Some(span) = span {
            self.span = Some(self.span.as_ref().map_or(span.start, |it| it.start)..span.end);
        }
    }

    /// Ends it after the last of `items`. Gives what it adds to its parent.
    fn close<'tree>(
        self,
        name: &'tree str,
        Shaped { items, loans }: &mut Shaped<'tree>,
    ) -> (usize, Option<Range<usize>>) {
        let Self { rule, is_inlined, children, span, .. } = self;
        if is_inlined {
            return (children, span);
        }
        match items.last_mut().filter(|_| rule.gives_way && children == 1) {
            // Only a tree can remember the tokens that stood around it.
            Some(Item::Token(token)) => {
                let loan = loans.last().filter(|it| it.token == *token);
                return (1, Some(loan.map_or(token.span(), |it| it.place.clone())));
            }
            Some(Item::Placeholder) => return (1, None),
            Some(Item::Branch(only)) => only.span = only.span.take().or(span.clone()),
            None => items.push(Item::Branch(Branch { name, children, span: span.clone() })),
        }
        (1, span)
    }
}

impl Tree<'_> {
    /// The tree that Lark makes of the same parse. It fails unless the grammar is
    /// [Lark's](crate::lark). Text that recovery has passed over is left out.
    pub fn lark(&self) -> Result<Shaped<'_>, Error> {
        let (root, cells) = (self.root(), self.view());
        let Some(rules) = &root.grammar().lark else {
            return Err(Error::new(ErrorKind::Usage, "only a Lark grammar has Lark's trees"));
        };
        // The symbols that the open rules have yet to take, the next last.
        let (mut open, mut pending) = (Vec::<Open<'_>>::new(), vec![root]);
        let mut shaped = Shaped { items: Vec::new(), loans: Vec::new() };
        let (mut slot, mut lender) = (Some(Slot::Kept), Lender::default());
        loop {
            let (children, span) = match (
                slot,
                slot.filter(|&it| it != Slot::Placeholder).and_then(|_| pending.pop()),
            ) {
                (None, _) => match open.pop() {
                    Some(done @ Open { rule, .. }) => done.close(&rule.title, &mut shaped),
                    None => return Ok(shaped),
                },
                (Some(_), None) => {
                    shaped.items.push(Item::Placeholder);
                    (1, None)
                }
                (Some(Slot::Filtered), Some(node)) => (0, Some(lender.place(node))),
                (Some(_), Some(node)) => match node.rule_id().map(|id| &rules[id]) {
                    None => {
                        let place = lender.place(node);
                        if place != node.span() {
                            let (place, value) = (place.clone(), lender.value);
                            shaped.loans.push(Loan { token: node, place, value });
                        }
                        shaped.items.push(Item::Token(node));
                        (1, Some(place))
                    }
                    Some(rule) => {
                        let is_inlined = !open.is_empty() && node.name().starts_with('_');
                        open.push(Open {
                            rule,
                            is_inlined,
                            slots: rule.slots.iter(),
                            children: 0,
                            span: None,
                        });
                        cells.open(node.spot, |it| {
                            pending.extend(Some(node.at(it)).filter(|it| !it.is_skipped()))
                        });
                        (0, None)
                    }
                },
            };
            slot = open.last_mut().and_then(|parent| {
                parent.add(children, span);
                parent.slots.next().copied()
            });
        }
    }
}

impl<'tree> Shaped<'tree> {
    /// Its items, each after its children. The last is the root.
    pub fn items(&self) -> &[Item<'tree>] {
        &self.items
    }

    /// The place and the value that Lark gives `token`, which is among the items. They are its own,
    /// unless an [`Indenter`](crate::lark::Indenter) has made it: it is then empty, and borrows them
    /// from the token before it.
    pub fn borrowed(&self, token: Node<'tree>) -> (Range<usize>, &'tree str) {
        let first = self.loans.partition_point(|it| it.token.span().end < token.span().end);
        let mut near = self.loans[first..].iter().take_while(|it| it.token.span() == token.span());
        let loan = near.find(|it| it.token == token);
        loan.map_or((token.span(), token.text()), |it| (it.place.clone(), it.value))
    }

    /// Its items, each before its children and with the number of its ancestors.
    pub fn outline(&self) -> impl Iterator<Item = (usize, &Item<'tree>)> {
        // For each item, the index of its first descendant.
        let mut firsts: Vec<usize> = Vec::with_capacity(self.items.len());
        for (index, item) in self.items.iter().enumerate() {
            firsts.push((0..item.children()).fold(index, |after, _| firsts[after - 1]));
        }
        let mut pending = Vec::from_iter(self.items.len().checked_sub(1).map(|root| (0, root)));
        std::iter::from_fn(move || {
            let (depth, index) = pending.pop()?;
            let mut after = index;
            while after > firsts[index] {
                pending.push((depth + 1, after - 1));
                after = firsts[after - 1];
            }
            Some((depth, &self.items[index]))
        })
    }
}

impl Item<'_> {
    fn children(&self) -> usize {
        if let Self::Branch(branch) = self { branch.children } else { 0 }
    }
}

/// `TYPE:"text"`, `None`, or the name of a tree.
impl fmt::Display for Item<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Token(token) => {
                write!(f, "{}:", token.name()).and_then(|()| write_quoted(f, token.bytes()))
            }
            Self::Placeholder => f.write_str("None"),
            Self::Branch(branch) => f.write_str(branch.name),
        }
    }
}

/// An S-expression, in which a tree is `(name children...)`.
impl fmt::Display for Shaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut open = 0;
        for (depth, item) in self.outline() {
            (depth..open).try_for_each(|_| f.write_char(')'))?;
            let is_branch = matches!(item, Item::Branch(_));
            write!(
                f,
                "{}{}{item}",
                if depth > 0 { " " } else { "" },
                if is_branch { "(" } else { "" }
            )?;
            open = depth + usize::from(is_branch);
        }
        (0..open).try_for_each(|_| f.write_char(')'))
    }
}
