//! Moving through a tree without recursion.

use super::flat::Tree;
use super::node::Node;

impl Tree<'_> {
    /// A cursor at the root.
    pub fn cursor(&self) -> Cursor<'_> {
        self.root().cursor()
    }

    /// Enters and leaves every node, in the order of the text.
    pub fn walk(&self) -> Walk<'_> {
        self.root().walk()
    }
}

impl<'tree> Node<'tree> {
    /// It and all nodes below it, parents before their children.
    pub fn descendants(&self) -> impl Iterator<Item = Node<'tree>> + use<'tree> {
        self.walk()
            .filter_map(|visit| if let Visit::Enter(node) = visit { Some(node) } else { None })
    }

    /// A cursor at it, which cannot go above it.
    pub fn cursor(&self) -> Cursor<'tree> {
        Cursor { nodes: vec![*self], levels: vec![(0, 0)] }
    }

    /// Enters and leaves it and every node below it, in the order of the text.
    pub fn walk(&self) -> Walk<'tree> {
        Walk { pending: vec![Visit::Enter(*self)] }
    }
}

/// A place in a tree that can move to a child, a sibling or the parent.
///
/// ```
/// let parser = lrmix::Parser::new(lrmix::Grammar::bundled("json")?)?;
/// let tree = parser.parse("[true]")?;
/// let mut cursor = tree.cursor();
/// assert!(cursor.go_to_first_child() && cursor.go_to_next_sibling());
/// assert_eq!((cursor.node().text(), cursor.depth()), ("true", 1));
/// # Ok::<(), lrmix::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Cursor<'tree> {
    /// The children of each node on the way down, each group from the last to the first.
    nodes: Vec<Node<'tree>>,
    /// For each level, where its group starts and which of it is on the way.
    levels: Vec<(usize, usize)>,
}

impl<'tree> Cursor<'tree> {
    fn level(&self) -> (usize, usize) {
        self.levels[self.depth()]
    }

    fn go_to(&mut self, index: Option<usize>) -> bool {
        let (depth, group) = (self.depth(), self.level().0..self.nodes.len());
        index
            .filter(|index| group.contains(index))
            .map(|index| self.levels[depth].1 = index)
            .is_some()
    }

    /// The node that it is at.
    pub fn node(&self) -> Node<'tree> {
        self.nodes[self.level().1]
    }

    /// How far it is below the node where it started.
    pub fn depth(&self) -> usize {
        self.levels.len() - 1
    }

    /// Moves to the first child, if there is one.
    pub fn go_to_first_child(&mut self) -> bool {
        let (parent, start) = (self.node(), self.nodes.len());
        parent.for_each_child_backwards(|child| self.nodes.push(child));
        let has_children = self.nodes.len() > start;
        if has_children {
            self.levels.push((start, self.nodes.len() - 1));
        }
        has_children
    }

    /// Moves to the next sibling, if there is one.
    pub fn go_to_next_sibling(&mut self) -> bool {
        self.go_to(self.level().1.checked_sub(1))
    }

    /// Moves to the previous sibling, if there is one.
    pub fn go_to_previous_sibling(&mut self) -> bool {
        self.go_to(Some(self.level().1 + 1))
    }

    /// Moves to the parent, unless it is at the node where it started.
    pub fn go_to_parent(&mut self) -> bool {
        let has_parent = self.depth() > 0;
        if has_parent {
            self.nodes.truncate(self.level().0);
            self.levels.pop();
        }
        has_parent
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
    /// The coming steps, the next last.
    pending: Vec<Visit<'tree>>,
}

impl<'tree> Iterator for Walk<'tree> {
    type Item = Visit<'tree>;

    fn next(&mut self) -> Option<Self::Item> {
        let visit = self.pending.pop()?;
        if let Visit::Enter(node) = visit {
            self.pending.push(Visit::Leave(node));
            node.for_each_child_backwards(|child| self.pending.push(Visit::Enter(child)));
        }
        Some(visit)
    }
}
