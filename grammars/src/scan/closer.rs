//! Works out the closing delimiter that belongs to a match of an opening one.

use regex_automata::dfa::onepass;
use regex_automata::meta::Regex;
use regex_automata::nfa::thompson;
use regex_syntax::hir::{Capture, Hir, HirKind, Look, Repetition};
use smallvec::SmallVec;

use crate::diagnostic::Diagnostic;
use crate::model::{CloserPart, Lengths, Pattern};

/// The text that ends a delimited token.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Closer(SmallVec<[u8; 24]>);

impl Closer {
    /// Its text.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// The offset just after its first occurrence in `text`.
    pub fn find_end(&self, text: &[u8]) -> Option<usize> {
        memchr::memmem::find(text, &self.0).map(|start| start + self.0.len())
    }
}

enum Piece {
    Text(String),
    /// The opener without so many bytes at its start and at its end.
    Middle(usize, usize),
    /// A group whose place only a search can tell.
    Group(usize),
}

/// A closing delimiter with holes for parts of the opener.
pub(super) struct Template {
    pieces: Vec<Piece>,
    /// Matches a whole opener. It is there if a piece is a group.
    groups: Option<Regex>,
}

impl Template {
    pub fn new(pattern: &Pattern, parts: &[CloserPart]) -> Result<Self, Diagnostic> {
        let piece = |part: &CloserPart| match *part {
            CloserPart::Text(ref text) => Piece::Text(text.clone()),
            CloserPart::Capture(index) => {
                middle(&pattern.hir, index).unwrap_or(Piece::Group(index as usize))
            }
        };
        let pieces: Vec<Piece> = parts.iter().map(piece).collect();
        let needs_search = pieces.iter().any(|piece| matches!(piece, Piece::Group(_)));
        let groups = needs_search.then(|| whole_opener(pattern)).transpose()?;
        Ok(Self { pieces, groups })
    }

    /// About how many bytes it takes to find the groups. Each state has room for all of them.
    pub fn size(&self) -> usize {
        let size = |regex: &Regex| regex.memory_usage().saturating_mul(regex.captures_len());
        self.groups.as_ref().map_or(0, size)
    }

    pub fn fill(&self, opener: &[u8]) -> Closer {
        let captures = self.groups.as_ref().map(|regex| {
            let mut captures = regex.create_captures();
            regex.captures(opener, &mut captures);
            captures
        });
        let mut closer = SmallVec::new();
        for piece in &self.pieces {
            let text = match *piece {
                Piece::Text(ref text) => Some(text.as_bytes()),
                Piece::Middle(before, after) => {
                    opener.get(before..opener.len().saturating_sub(after))
                }
                Piece::Group(index) => captures
                    .as_ref()
                    .and_then(|captures| captures.get_group(index))
                    .map(|span| &opener[span.range()]),
            };
            closer.extend_from_slice(text.unwrap_or_default());
        }
        Closer(closer)
    }
}

/// The group `index` of `hir`, if all that surrounds it has a fixed length.
fn middle(hir: &Hir, index: u32) -> Option<Piece> {
    if index == 0 {
        return Some(Piece::Middle(0, 0));
    }
    let parts = match hir.kind() {
        HirKind::Concat(parts) => parts.as_slice(),
        _ => std::slice::from_ref(hir),
    };
    let is_group =
        |part: &Hir| matches!(part.kind(), HirKind::Capture(group) if group.index == index);
    let at = parts.iter().position(is_group)?;
    let length = |parts: &[Hir]| parts.iter().map(Lengths::fixed).sum::<Option<usize>>();
    Some(Piece::Middle(length(&parts[..at])?, length(&parts[at + 1..])?))
}

fn whole_opener(pattern: &Pattern) -> Result<Regex, Diagnostic> {
    let whole = vec![Hir::look(Look::Start), without_looks(&pattern.hir), Hir::look(Look::End)];
    let whole = Hir::concat(whole);
    // The search sees only the outline, so that must leave it no choice.
    if pattern.guarded().is_some() && !is_one_pass(&whole) {
        let message = "the groups of this opening delimiter cannot be told from its text alone";
        return Err(Diagnostic::error(pattern.place, message).with_note(
            "beside look-around or a back-reference, `%until` needs each character to show which part it belongs to",
        ));
    }
    let config = Regex::config().utf8_empty(false).hybrid(false).dfa(false).auto_prefilter(false);
    Regex::builder().configure(config).build_from_hir(&whole).map_err(|_| {
        Diagnostic::error(pattern.place, "this opening delimiter is too large to find its groups")
    })
}

fn is_one_pass(hir: &Hir) -> bool {
    const MOST_BYTES: Option<usize> = Some(1 << 24);
    let config = thompson::Config::new().utf8(false).nfa_size_limit(MOST_BYTES);
    let mut builder = onepass::Builder::new();
    builder.configure(onepass::Config::new().size_limit(MOST_BYTES));
    let nfa = thompson::Compiler::new().configure(config).build_from_hir(hir);
    nfa.is_ok_and(|nfa| builder.build_from_nfa(nfa).is_ok())
}

/// The scanner has checked the assertions, and they would misjudge an opener cut from its context.
fn without_looks(hir: &Hir) -> Hir {
    let sub = |sub| Box::new(without_looks(sub));
    match hir.kind() {
        HirKind::Look(_) => Hir::empty(),
        HirKind::Repetition(r) => Hir::repetition(Repetition { sub: sub(&r.sub), ..*r }),
        HirKind::Capture(c) => {
            Hir::capture(Capture { index: c.index, name: None, sub: sub(&c.sub) })
        }
        HirKind::Concat(parts) => Hir::concat(parts.iter().map(without_looks).collect()),
        HirKind::Alternation(parts) => Hir::alternation(parts.iter().map(without_looks).collect()),
        HirKind::Empty | HirKind::Literal(_) | HirKind::Class(_) => hir.clone(),
    }
}
