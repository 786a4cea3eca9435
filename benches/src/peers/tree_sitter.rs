//! tree-sitter's parser for Python, from its own grammar and compiled in advance.

use anyhow::{Context, Result, ensure};
use tree_sitter::{Parser, Tree};

/// A parser that is kept from one input to the next, as an editor keeps it.
pub struct Python(Parser);

impl Python {
    /// Loads the language.
    pub fn new() -> Result<Self> {
        let mut parser = Parser::new();
        parser.set_language(&tree_sitter_python::LANGUAGE.into())?;
        Ok(Self(parser))
    }

    /// The tree of `text`. It fails if tree-sitter has had to recover, which would cost it time.
    pub fn parse(&mut self, text: &str) -> Result<Tree> {
        let tree = self.0.parse(text, None).context("tree-sitter gives no tree")?;
        ensure!(!tree.root_node().has_error(), "tree-sitter rejects it");
        Ok(tree)
    }
}

/// The functions and classes that `tree` defines.
pub fn definitions(tree: &Tree) -> usize {
    let (mut pending, mut count) = (vec![tree.root_node()], 0);
    while let Some(node) = pending.pop() {
        count += usize::from(matches!(node.kind(), "function_definition" | "class_definition"));
        pending.extend(node.children(&mut node.walk()));
    }
    count
}
