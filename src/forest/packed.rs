//! What a forest holds.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use cranelift_entity::SecondaryMap;
use lrmix_grammars::model::Grammar;
use lrmix_interpreter::{Packed, PartId};

use crate::run::Spares;

/// Every tree of an input, from [`Parser::parse_forest`](crate::Parser::parse_forest). Its size is
/// at most cubic in the input's, however many trees there are.
///
/// ```
/// let parser = lrmix::Parser::new("%glr-parser %% e: e '-' e | 'x';")?;
/// let forest = parser.parse_forest("x-x-x")?;
/// assert_eq!(forest.count().to_u128(), Some(2));
/// let lefts = forest.root().readings().map(|reading| reading.children()[0].text());
/// assert!(lefts.eq(["x", "x-x"]));
/// let first = forest.trees().next().unwrap()?;
/// assert_eq!(first.to_string(), parser.parse("x-x-x")?.to_string());
/// # Ok::<(), lrmix::Error>(())
/// ```
pub struct Forest<'text> {
    pub(super) packed: Packed,
    pub(super) root: PartId,
    /// The number of tokens in the first tree of each part.
    pub(super) lengths: SecondaryMap<PartId, usize>,
    /// The parts that were grafted in. Each is in every tree exactly once.
    pub(super) grafts: Vec<PartId>,
    /// The bytes of those tokens, if there are any.
    pub(super) spans: SecondaryMap<PartId, Range<usize>>,
    pub(super) bytes: &'text [u8],
    pub(super) text: Option<&'text str>,
    pub(super) spares: Arc<Spares>,
}

impl Forest<'_> {
    /// Whether it has more than one tree.
    pub fn is_ambiguous(&self) -> bool {
        !self.grafts.is_empty()
    }

    pub(super) fn grammar(&self) -> &Grammar {
        &self.spares.language.grammar
    }

    /// The bytes of `part`, if the token before it ends at the offset `after`.
    pub(super) fn span(&self, part: PartId, after: usize) -> Range<usize> {
        if self.lengths[part] == 0 { after..after } else { self.spans[part].clone() }
    }
}

impl fmt::Debug for Forest<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Forest").field("is_ambiguous", &self.is_ambiguous()).finish_non_exhaustive()
    }
}
