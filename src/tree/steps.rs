//! A tree's nodes for code that cannot hold a [`Node`]: as handles, and as the steps of its parse.

use std::ops::Range;

use lrmix_grammars::model::{RuleId, Terminal};

use super::cells::{Head, Spot, WIDTH};
use super::lark::Lender;
use super::{Node, Tree};

/// A node without its tree.
#[derive(Clone, Copy, Debug)]
pub struct NodeId(Spot);

impl NodeId {
    /// That of `node`.
    pub fn of(node: Node<'_>) -> Self {
        Self(node.spot)
    }

    /// The node, in the `tree` that it is from.
    pub fn node<'tree>(self, tree: &'tree Tree<'_>) -> Node<'tree> {
        Node { tree, spot: self.0 }
    }

    /// A number that no other node of its tree has.
    pub fn number(self) -> usize {
        self.0.position as usize
    }
}

/// A move of the parser.
#[derive(Clone, Debug)]
pub enum Step<'tree> {
    /// It has taken a token.
    Shift {
        /// Which one.
        terminal: Terminal,
        /// Its bytes.
        span: Range<usize>,
        /// If an indenter has made it, the value that Lark gives it.
        lent: Option<&'tree str>,
    },
    /// It has reduced this rule.
    Reduce(RuleId),
}

/// The steps that have made `tree`, which is of a Lark grammar and has no errors.
pub fn steps<'tree>(tree: &'tree Tree<'_>) -> impl Iterator<Item = Step<'tree>> {
    let (nodes, mut lender) = (tree.cells.as_slice().as_chunks::<WIDTH>().0, Lender::default());
    nodes.iter().enumerate().map(move |(index, &[head, start, end])| match Head::of(head) {
        Head::Rule(rule) => Step::Reduce(rule),
        Head::Token(terminal) => {
            let spot = Spot { position: (index * WIDTH) as u32, ..Spot::default() };
            let span = lender.place(Node { tree, spot });
            Step::Shift { terminal, span, lent: (start >= end).then_some(lender.value) }
        }
    })
}
