//! A tree in the shape that Lark gives it: rules inlined, tokens filtered and placeholders added.
//!
//! Invariant: every rule of a Lark grammar has a node, so its children are just its symbols.

use std::fmt::{self, Write};
use std::ops::Range;

use lrmix_grammars::model::{LarkRule, Slot};

use super::{Node, Tree, write_quoted};
use crate::{Error, ErrorKind};

/// Lark's tree for a parse. Its items are in post-order, which is the order in which a
/// `Transformer` of Lark meets them, so a stack of values is all that it takes to read them.
#[derive(Clone, Debug)]
pub struct Shaped<'tree>(Vec<Item<'tree>>);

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
        items: &mut Vec<Item<'tree>>,
    ) -> (usize, Option<Range<usize>>) {
        let Self { rule, is_inlined, children, span, .. } = self;
        if is_inlined {
            return (children, span);
        }
        match items.last_mut().filter(|_| rule.gives_way && children == 1) {
            // Only a tree can remember the tokens that stood around it.
            Some(Item::Token(token)) => return (1, Some(token.span())),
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
        let (mut items, mut open, mut pending) = (Vec::new(), Vec::<Open<'_>>::new(), vec![root]);
        let mut slot = Some(Slot::Kept);
        loop {
            let (children, span) = match (
                slot,
                slot.filter(|&it| it != Slot::Placeholder).and_then(|_| pending.pop()),
            ) {
                (None, _) => match open.pop() {
                    Some(done @ Open { rule, .. }) => done.close(&rule.title, &mut items),
                    None => return Ok(Shaped(items)),
                },
                (Some(_), None) => {
                    items.push(Item::Placeholder);
                    (1, None)
                }
                (Some(Slot::Filtered), Some(node)) => (0, Some(node.span())),
                (Some(_), Some(node)) => match node.rule_id().map(|id| &rules[id]) {
                    None => {
                        items.push(Item::Token(node));
                        (1, Some(node.span()))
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
        &self.0
    }

    /// Its items, each before its children and with the number of its ancestors.
    pub fn outline(&self) -> impl Iterator<Item = (usize, &Item<'tree>)> {
        // For each item, the index of its first descendant.
        let mut firsts: Vec<usize> = Vec::with_capacity(self.0.len());
        for (index, item) in self.0.iter().enumerate() {
            firsts.push((0..item.children()).fold(index, |after, _| firsts[after - 1]));
        }
        let mut pending = Vec::from_iter(self.0.len().checked_sub(1).map(|root| (0, root)));
        std::iter::from_fn(move || {
            let (depth, index) = pending.pop()?;
            let mut after = index;
            while after > firsts[index] {
                pending.push((depth + 1, after - 1));
                after = firsts[after - 1];
            }
            Some((depth, &self.0[index]))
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
