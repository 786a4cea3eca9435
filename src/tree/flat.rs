//! A tree: its cells and its text.

use std::borrow::Cow;
use std::sync::OnceLock;

use lrmix_grammars::model::Grammar;
use lrmix_interpreter::LEAF;

use super::cells::{Head, NodeCells, WIDTH};
use super::links::Links;
use crate::diagnostic::Position;
use crate::run::Written;
use crate::{Error, ErrorKind};

enum Source<'text> {
    Text(Cow<'text, str>),
    Bytes(Cow<'text, [u8]>),
}

/// The result of a parse. It borrows the text, and takes 12 bytes a node.
///
/// ```
/// let parser = lrmix::Parser::new(lrmix::Grammar::bundled("calc")?)?;
/// // Look names up once, and compare numbers afterwards.
/// let (add, right) = (parser.label("add"), parser.field("right").unwrap());
/// let tree = parser.parse("1 +\n 2 * 3")?;
/// assert_eq!(tree.root().label(), add);
/// let product = tree.root().child(right).unwrap();
/// assert_eq!((product.text(), product.line(), product.column()), ("2 * 3", 2, 2));
/// # Ok::<(), lrmix::Error>(())
/// ```
pub struct Tree<'text> {
    pub(super) cells: Written,
    source: Source<'text>,
    /// The position at every `LANDMARK` bytes.
    landmarks: OnceLock<Vec<Position>>,
    links: OnceLock<Links>,
}

const LANDMARK: usize = 256;

impl<'text> Tree<'text> {
    #[inline(always)]
    pub(crate) fn borrowing(
        cells: Written,
        bytes: &'text [u8],
        text: Option<&'text str>,
    ) -> Result<Self, Error> {
        Self::new(cells, text.map_or(Source::Bytes(bytes.into()), |text| Source::Text(text.into())))
    }

    pub(crate) fn owning(cells: Written, bytes: Vec<u8>) -> Result<Self, Error> {
        Self::new(
            cells,
            String::from_utf8(bytes).map_or_else(
                |error| Source::Bytes(error.into_bytes().into()),
                |text| Source::Text(text.into()),
            ),
        )
    }

    #[inline(always)]
    fn new(mut cells: Written, source: Source<'text>) -> Result<Self, Error> {
        let len = cells.as_slice().len();
        if u32::try_from(len).is_err() {
            return Err(Error::new(
                ErrorKind::Limit,
                "a tree cannot have more than 1.4 billion nodes",
            ));
        }
        // The parser shifts `$end` before it accepts.
        if len >= WIDTH && cells.as_slice()[len - WIDTH] == LEAF {
            cells.truncate(len - WIDTH);
        }
        cells.check(is_well_formed)?;
        Ok(Self { cells, source, landmarks: OnceLock::new(), links: OnceLock::new() })
    }

    /// The number of nodes that it stores. A few may belong to spliced rules, and are never shown.
    pub fn node_count(&self) -> usize {
        self.cells.as_slice().len() / WIDTH
    }

    /// The whole input.
    pub fn bytes(&self) -> &[u8] {
        match &self.source {
            Source::Text(text) => text.as_bytes(),
            Source::Bytes(bytes) => bytes,
        }
    }

    /// The same tree with a copy of the text, so that it borrows nothing.
    pub fn into_owned(self) -> Tree<'static> {
        let source = match self.source {
            Source::Text(text) => Source::Text(text.into_owned().into()),
            Source::Bytes(bytes) => Source::Bytes(bytes.into_owned().into()),
        };
        Tree { cells: self.cells, source, landmarks: self.landmarks, links: self.links }
    }

    #[inline]
    pub(super) fn view(&self) -> NodeCells<'_> {
        NodeCells { cells: self.cells.as_slice(), shapes: self.cells.language().shapes() }
    }

    pub(super) fn links(&self) -> &Links {
        self.links.get_or_init(|| Links::new(self.view()))
    }

    #[cfg(feature = "serde")]
    pub(super) fn whole_text(&self) -> Option<&str> {
        if let Source::Text(text) = &self.source { Some(text) } else { None }
    }

    /// The text of `span`, as far as it is UTF-8.
    #[inline]
    pub(super) fn text(&self, span: std::ops::Range<usize>) -> &str {
        match &self.source {
            Source::Text(text) => text.get(span),
            Source::Bytes(bytes) => bytes
                .get(span)
                .and_then(|bytes| bytes.utf8_chunks().next())
                .map(|chunk| chunk.valid()),
        }
        .unwrap_or_default()
    }

    pub(super) fn position(&self, offset: usize) -> Position {
        let (bytes, offset) = (self.bytes(), offset.min(self.bytes().len()));
        let landmarks = self.landmarks.get_or_init(|| {
            let ends = bytes.chunks(LANDMARK).scan(Position::START, |position, chunk| {
                *position = position.after(chunk);
                Some(*position)
            });
            [Position::START].into_iter().chain(ends).collect()
        });
        landmarks[offset / LANDMARK].after(&bytes[offset - offset % LANDMARK..offset])
    }
}

/// Whether `cells` are one tree, with the numbers of `grammar`.
fn is_well_formed(cells: &[u32], grammar: &Grammar) -> bool {
    // The starts of the subtrees that have no parent yet.
    let mut roots: Vec<usize> = Vec::new();
    let (nodes, rest) = cells.as_chunks::<WIDTH>();
    let fits = |(index, &[head, first, _]): (usize, &[u32; WIDTH])| {
        let own = index * WIDTH;
        let (is_known, first) = match Head::of(head) {
            Head::Token(terminal) => (grammar.terminals.is_valid(terminal), own),
            Head::Rule(rule) => (grammar.rules.is_valid(rule), first as usize),
        };
        let kept = roots.partition_point(|&start| start < first);
        let is_nested = first == roots.get(kept).copied().unwrap_or(own);
        roots.truncate(kept);
        roots.push(first);
        is_known && is_nested
    };
    nodes.iter().enumerate().all(fits) && rest.is_empty() && roots.len() == 1
}
