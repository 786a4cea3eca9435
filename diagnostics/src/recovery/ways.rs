//! The input of a grammar that scans in context, where what comes next depends on the parser.
//!
//! Each repair that is tried leaves the parser in another state, and may so read the rest of the text
//! as other tokens. What has been read ahead is therefore a tree of places in the text.

use cranelift_entity::{PrimaryMap, entity_impl};
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::scan::{Bookmark, Context};
use smallvec::SmallVec;

use super::pieces::{Piece, Scanned};

/// A place that some way of reading the text has reached. The default is the parser's own.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Fork(u32);
entity_impl!(Fork);

struct Node {
    place: Bookmark,
    /// For the number of each context that has been tried here, its piece and the place after that.
    next: SmallVec<[(usize, Option<Piece>, Fork); 1]>,
}

pub(super) struct Ways<'a> {
    source: Scanned<'a>,
    nodes: PrimaryMap<Fork, Node>,
    /// Where the parser was before its last piece.
    previous: Option<Bookmark>,
}

impl<'a> Ways<'a> {
    pub fn new(source: Scanned<'a>) -> Self {
        let place = source.place();
        let mut ways = Self { source, nodes: PrimaryMap::new(), previous: None };
        ways.start_from(place);
        ways
    }

    /// The piece at `fork` in `context`, unless the text ends, and the place after it.
    pub fn look(
        &mut self,
        fork: Fork,
        context: &Context,
    ) -> Result<(Option<&Piece>, Fork), LimitExceeded> {
        let known = self.nodes[fork].next.iter().position(|it| it.0 == context.number());
        if known.is_none() {
            let (piece, place) = self.source.one(&self.nodes[fork].place, context)?;
            // Most contexts agree on a token, and share all that comes after it.
            let same = self.nodes[fork].next.iter().find(|(_, other, _)| {
                matches!((other, &piece), (Some(Piece::Token(a)), Some(Piece::Token(b))) if a == b)
            });
            let same = same.map(|it| it.2);
            let after =
                same.unwrap_or_else(|| self.nodes.push(Node { place, next: SmallVec::new() }));
            self.nodes[fork].next.push((context.number(), piece, after));
        }
        let next = &self.nodes[fork].next;
        let (_, piece, after) = &next[known.unwrap_or(next.len() - 1)];
        Ok((piece.as_ref(), *after))
    }

    /// Moves the parser on to `fork`, and forgets all other ways.
    pub fn go_to(&mut self, fork: Fork) {
        let place = std::mem::take(&mut self.nodes[fork].place);
        self.previous = Some(std::mem::take(&mut self.nodes[Fork::default()].place));
        self.start_from(place);
    }

    /// Undoes the last [`go_to`](Self::go_to).
    pub fn go_back(&mut self) {
        if let Some(place) = self.previous.take() {
            self.start_from(place);
        }
    }

    /// Notes an error at the parser's place, whose offset is `offset`.
    pub fn heed_error(&mut self, offset: usize) {
        let own = &self.nodes[Fork::default()].place;
        if let Some(place) = self.source.without_unclosed(own, offset) {
            self.start_from(place);
        }
    }

    fn start_from(&mut self, place: Bookmark) {
        self.nodes.clear();
        self.nodes.push(Node { place, next: SmallVec::new() });
    }
}
