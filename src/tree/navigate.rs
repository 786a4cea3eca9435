//! From an offset to a node, and from a node to those around it.

use std::iter::successors;

use super::cells::WIDTH;
use super::flat::Tree;
use super::node::Node;

impl Tree<'_> {
    /// The innermost node whose span holds the byte at `offset`: a token, or for the text between
    /// two tokens the rule around both. There is none before the first token or after the last.
    ///
    /// ```
    /// let tree = lrmix::Parser::new(lrmix::Grammar::bundled("calc")?)?.parse("1 + 20 * 3")?;
    /// let twenty = tree.node_at(5).unwrap();
    /// assert!(twenty.ancestors().map(|node| node.text()).eq(["20", "20 * 3", "1 + 20 * 3"]));
    /// assert_eq!(tree.node_at(6).unwrap().label_name(), Some("multiply"));
    /// # Ok::<(), lrmix::Error>(())
    /// ```
    pub fn node_at(&self, offset: usize) -> Option<Node<'_>> {
        // In post-order the ends only grow, and a token is the first node to have each.
        let nodes = self.cells.as_slice().as_chunks::<WIDTH>().0;
        let index = nodes.partition_point(|&[_, _, end]| end as usize <= offset);
        let spot = nodes.get(index).and_then(|_| self.links().spot((index * WIDTH) as u32))?;
        let token = Some(Node { tree: self, spot });
        successors(token, Node::parent).find(|node| node.span().contains(&offset))
    }
}

/// The first of these calls on a tree takes one pass over it and 20 bytes a node. Each step then
/// takes constant time.
impl<'tree> Node<'tree> {
    /// The node whose child it is.
    pub fn parent(&self) -> Option<Self> {
        self.tree.links().parent(self.spot).map(|spot| self.at(spot))
    }

    /// Its parent, that one's parent, and so on to the root.
    pub fn ancestors(&self) -> impl Iterator<Item = Node<'tree>> + use<'tree> {
        successors(self.parent(), Self::parent)
    }

    /// The child of its parent that comes after it.
    pub fn next_sibling(&self) -> Option<Self> {
        self.tree.links().next(self.spot).map(|spot| self.at(spot))
    }

    /// The child of its parent that comes before it.
    pub fn previous_sibling(&self) -> Option<Self> {
        self.tree.links().previous(self.spot).map(|spot| self.at(spot))
    }
}
