//! Going through all nodes of a subtree, in the order of the text.
//!
//! The coming nodes wait on a stack, the next last. A spliced one is opened when its turn comes.

use super::cells::{NodeCells, Spot};
use super::flat::Tree;
use super::node::Node;

impl Tree<'_> {
    /// Enters and leaves every node, in the order of the text.
    pub fn walk(&self) -> Walk<'_> {
        self.root().walk()
    }
}

impl<'tree> Node<'tree> {
    /// It and all nodes below it, parents before their children.
    #[inline]
    pub fn descendants(&self) -> impl Iterator<Item = Node<'tree>> + use<'tree> {
        let (cells, pending) = (self.tree.view(), Vec::new());
        Descendants { top: *self, cells, next: Some(self.spot), pending }
    }

    /// Enters and leaves it and every node below it, in the order of the text.
    pub fn walk(&self) -> Walk<'tree> {
        Walk { top: *self, pending: vec![(self.spot, false)] }
    }
}

struct Descendants<'tree> {
    /// It is shown even if it is spliced, as a root can be.
    top: Node<'tree>,
    cells: NodeCells<'tree>,
    /// A first child comes next, and so stays off the stack.
    next: Option<Spot>,
    pending: Vec<Spot>,
}

impl<'tree> Iterator for Descendants<'tree> {
    type Item = Node<'tree>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let spot = self.next.take().or_else(|| self.pending.pop())?;
            let mut first = None;
            let is_spliced = self.cells.open(spot, |child| {
                if let Some(later) = first.replace(child) {
                    self.pending.push(later);
                }
            });
            self.next = first;
            if !is_spliced || spot.position == self.top.spot.position {
                return Some(self.top.at(spot));
            }
        }
    }
}

/// A step of a [`Walk`]. There will be no other kinds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visit<'tree> {
    /// Before the node's children.
    Enter(Node<'tree>),
    /// After them.
    Leave(Node<'tree>),
}

/// Enters and leaves each node of a subtree, in the order of the text.
#[derive(Clone, Debug)]
pub struct Walk<'tree> {
    top: Node<'tree>,
    /// Each with whether it has been entered.
    pending: Vec<(Spot, bool)>,
}

impl<'tree> Iterator for Walk<'tree> {
    type Item = Visit<'tree>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let cells = self.top.tree.view();
        loop {
            let (spot, is_entered) = self.pending.pop()?;
            let node = self.top.at(spot);
            if is_entered {
                return Some(Visit::Leave(node));
            }
            let is_shown = !cells.is_spliced(spot.position) || node == self.top;
            if is_shown {
                self.pending.push((spot, true));
            }
            cells.open(spot, |child| self.pending.push((child, false)));
            if is_shown {
                return Some(Visit::Enter(node));
            }
        }
    }
}
