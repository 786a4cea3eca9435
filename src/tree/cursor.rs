//! Moving through a tree without recursion.

use super::flat::Tree;
use super::node::Node;

impl Tree<'_> {
    /// A cursor at the root.
    pub fn cursor(&self) -> Cursor<'_> {
        self.root().cursor()
    }
}

impl<'tree> Node<'tree> {
    /// A cursor at it, which cannot go above it.
    pub fn cursor(&self) -> Cursor<'tree> {
        Cursor { nodes: vec![*self], levels: vec![(0, 0)] }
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
