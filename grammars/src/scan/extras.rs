//! What only flex's rules do: give text back, join matches, and say where a line starts.
//!
//! Invariant: a pattern without [`Extras`] pays nothing, unless it may follow a joined match.

use cranelift_entity::EntitySet;
use regex_automata::meta::Regex;
use regex_automata::{Anchored, Input, MatchKind};

use crate::diagnostic::Diagnostic;
use crate::model::{Cut, Extras, Lexer, LexerMode, Pattern};

/// Empty matches in a row after which the scanner is taken to go round in a circle.
pub const MOST_STALLS: usize = 256;

/// What one match leaves for the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Carried {
    /// The start of the matches that the next token includes.
    pub joined_from: Option<u64>,
    /// An offset, and the byte that counts as standing before it.
    pub before: Option<(u64, u8)>,
    /// The empty matches at that offset.
    pub stalls: usize,
}

/// What a match does about [`Carried::joined_from`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Joining {
    /// Nothing, since no joined match can come before it.
    Apart,
    /// It is a part of the next token.
    Continues,
    /// It includes the joined matches before it, if there are any.
    Ends,
}

/// The modes in which a match may follow one that is joined to it.
pub(super) struct Joins(EntitySet<LexerMode>);

impl Joins {
    pub fn new(lexer: &Lexer) -> Self {
        let mut modes = EntitySet::new();
        for pattern in lexer.patterns.values().filter(|pattern| pattern.joins()) {
            modes.extend(pattern.next_modes(lexer.modes.len()));
        }
        Self(modes)
    }

    pub fn of(&self, pattern: &Pattern) -> Joining {
        if pattern.joins() {
            Joining::Continues
        } else if !self.0.is_empty() && pattern.modes.iter().any(|&mode| self.0.contains(mode)) {
            Joining::Ends
        } else {
            Joining::Apart
        }
    }
}

/// [`Extras`], ready to run.
pub(super) struct Compiled {
    pub extras: Extras,
    head: Option<Regex>,
}

impl Compiled {
    pub fn new(pattern: &Pattern, extras: &Extras) -> Result<Self, Diagnostic> {
        let head = extras.head.as_ref().map(|head| {
            let config = Regex::config().match_kind(MatchKind::All).utf8_empty(false);
            let config = config.hybrid(false).dfa(false).auto_prefilter(false);
            Regex::builder().configure(config).build_from_hir(head).map_err(|_| {
                Diagnostic::error(pattern.place, "this pattern is too large for trailing context")
            })
        });
        Ok(Self { extras: extras.clone(), head: head.transpose()? })
    }

    pub fn size(&self) -> usize {
        self.head.as_ref().map_or(0, Regex::memory_usage)
    }

    /// The length of `matched` without its trailing context. As in flex, the longest head counts.
    pub fn head_length(&self, matched: &[u8], raw_bytes: bool) -> usize {
        let input = Input::new(matched).anchored(Anchored::Yes);
        let head = self.head.as_ref().and_then(|head| head.search_half(&input));
        let length = head.map_or(matched.len(), |head| head.offset());
        boundary(matched, length..matched.len(), raw_bytes).unwrap_or(matched.len())
    }

    /// How much of `matched` is kept, unless its length makes it an error.
    pub fn kept(&self, matched: &[u8], raw_bytes: bool) -> Option<usize> {
        let length = Some(matched.len()).filter(|it| self.extras.valid_lengths().contains(it))?;
        Some(match self.extras.cut {
            None | Some(Cut::AllBut(0)) => length,
            Some(Cut::First(count)) => {
                boundary(matched, count..length, raw_bytes).unwrap_or(length)
            }
            Some(Cut::AllBut(count)) => {
                boundary(matched, (0..=length - count).rev(), raw_bytes).unwrap_or(0)
            }
        })
    }
}

/// The first of `offsets` that is not inside a character of `text`.
fn boundary(text: &[u8], mut offsets: impl Iterator<Item = usize>, raw: bool) -> Option<usize> {
    offsets.find(|&at| raw || !matches!(text[at], 0x80..=0xBF))
}
