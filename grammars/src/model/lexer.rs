//! The rules that turn text into terminals, whichever kind of file they came from.
//!
//! Invariant: among matches of equal length, the rule with the smaller [`PatternId`] wins. Readers
//! express their own tie-breaking (literals first, say) by the order of the rules.

use std::ops::RangeInclusive;
use std::sync::Arc;

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use regex_syntax::hir::{ClassUnicode, Hir};
use rustc_hash::FxHashMap;

use super::{Guarded, Indentation, Ranking, Terminal};
use crate::diagnostic::{Diagnostic, Place};

/// A rule of the lexer.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PatternId(u32);
entity_impl!(PatternId, "pattern");

/// One of [`Lexer::comments`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CommentId(u32);
entity_impl!(CommentId, "comment");

/// One of [`Lexer::unfollowed`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct UnfollowedId(u32);
entity_impl!(UnfollowedId, "unfollowed");

/// A lexer mode, which flex calls a start condition.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LexerMode(u32);
entity_impl!(LexerMode, "mode");

impl LexerMode {
    /// The mode that scanning starts in.
    pub const INITIAL: Self = Self(0);
}

/// Which of a pattern's own matches competes with the other patterns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Extent {
    /// The longest.
    Longest,
    /// The one that the `regex` crate would report at this place: the pattern has a lazy quantifier.
    Preferred,
    /// The one that the `regex` crate would report on the rest of the input, as in grmtools. So to
    /// its assertions, every token starts at the start of the text.
    LeftmostFirst,
    /// The one that a backtracking engine would report for this, of which [`Pattern::hir`] is only
    /// an outline.
    Guarded(Arc<Guarded>),
}

/// What a match does to the stack of modes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ModeChange {
    /// Replaces the current mode.
    Begin(LexerMode),
    /// Replaces the current mode and forgets the remembered ones, as grmtools does.
    Reset(LexerMode),
    /// Remembers the current mode and enters another.
    Push(LexerMode),
    /// Returns to the mode last remembered, or to the initial one if there is none.
    Pop,
}

impl ModeChange {
    /// The mode that it enters, unless that is a remembered one.
    pub fn entered(self) -> Option<LexerMode> {
        match self {
            Self::Begin(mode) | Self::Reset(mode) | Self::Push(mode) => Some(mode),
            Self::Pop => None,
        }
    }
}

/// What a match yields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Outcome {
    /// A token.
    Token(Terminal),
    /// Nothing.
    Skip,
    /// A lexical error, as when a flex action returns a token that the grammar lacks.
    Reject,
    /// A failure that is not the input's fault: only running C code could tell.
    Unfollowed(UnfollowedId),
}

/// A rule of a flex file whose action cannot be followed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unfollowed {
    /// Its start conditions and its pattern, as a rule that overrides it has to spell them.
    pub heading: String,
    /// What stands in the way.
    pub reason: String,
}

impl Unfollowed {
    /// What the user can do about it.
    pub fn advice(&self) -> String {
        format!(
            "write a rule for `{}` in a file of its own, and name it with `--override`",
            self.heading
        )
    }
}

/// The part of a match that an action keeps. The rest is scanned again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    /// So many bytes.
    First(usize),
    /// All but so many bytes.
    AllBut(usize),
}

/// What only rules of flex do, in the order of the fields.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Extras {
    /// What comes before the trailing context, where [`Pattern::trailing`] cannot say that.
    pub head: Option<Hir>,
    /// A match of any other length is an error.
    pub lengths: Option<RangeInclusive<usize>>,
    /// What is kept of the match, which may be nothing.
    pub cut: Option<Cut>,
    /// Whether `^` holds next. Otherwise the end of the match before the cut decides, as in flex.
    pub line_start: Option<bool>,
    /// The changes before [`Pattern::change`]. No push directly follows a pop, and pops come first.
    pub earlier_changes: Vec<ModeChange>,
    /// Whether the match, which is skipped, is a part of the next token.
    pub joins: bool,
}

impl Extras {
    /// Whether they depend on or change where a match ends, or what counts as its last byte.
    pub fn adjust_match(&self) -> bool {
        self.head.is_some()
            || self.lengths.is_some()
            || self.cut.is_some()
            || self.line_start.is_some()
    }

    /// The [`Self::lengths`] that leave enough to cut.
    pub fn valid_lengths(&self) -> RangeInclusive<usize> {
        let (shortest, longest) = self.lengths.clone().unwrap_or(0..=usize::MAX).into_inner();
        let (Cut::First(count) | Cut::AllBut(count)) = self.cut.unwrap_or(Cut::AllBut(0));
        shortest.max(count)..=longest
    }

    /// The byte that stands for [`Self::line_start`].
    pub fn last_byte(&self) -> Option<u8> {
        self.line_start.map(|starts| if starts { b'\n' } else { b' ' })
    }
}

/// A piece of a closing delimiter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CloserPart {
    /// Fixed text.
    Text(String),
    /// What the capture group with this index matched in the opening delimiter.
    Capture(u32),
}

/// One rule of the lexer.
#[derive(Clone, Debug)]
pub struct Pattern {
    /// What it matches. A match is never empty.
    pub hir: Hir,
    /// Which of its matches counts.
    pub extent: Extent,
    /// The modes in which it applies.
    pub modes: Vec<LexerMode>,
    /// What a match yields.
    pub outcome: Outcome,
    /// The name of the `%skip` that it is, if that has one.
    pub comment: Option<CommentId>,
    /// What a match does to the mode.
    pub change: Option<ModeChange>,
    /// If present, `hir` is an opening delimiter, and the match runs on to the end of the first
    /// occurrence of these parts. Once an opener has matched, only openers still compete.
    pub closer: Option<Vec<CloserPart>>,
    /// Bytes at the end of a match that are scanned again: flex's trailing context.
    pub trailing: usize,
    /// What else it does.
    pub extras: Option<Box<Extras>>,
    /// Where it is written.
    pub place: Place,
}

impl Pattern {
    /// Its exact form, if it has look-around, a back-reference or an atomic group.
    pub fn guarded(&self) -> Option<&Guarded> {
        if let Extent::Guarded(guarded) = &self.extent { Some(guarded) } else { None }
    }

    /// All that a match does to the stack of modes, in order.
    pub fn changes(&self) -> impl Iterator<Item = ModeChange> {
        self.extras.iter().flat_map(|extras| &extras.earlier_changes).copied().chain(self.change)
    }

    /// The modes that may follow a match, if there are `count` in all.
    pub fn next_modes(&self, count: usize) -> Vec<LexerMode> {
        match self.change.map(ModeChange::entered) {
            None => self.modes.clone(),
            Some(Some(entered)) => vec![entered],
            Some(None) => (0..count as u32).map(LexerMode).collect(),
        }
    }

    /// Whether a match is a part of the next token.
    pub fn joins(&self) -> bool {
        self.extras.as_ref().is_some_and(|extras| extras.joins)
    }
}

/// Patterns that do not match directly before some characters outside ASCII.
#[derive(Clone, Debug)]
pub struct WholeWords {
    /// Each is a fixed text, and then an assertion that no word of ASCII goes on.
    pub(crate) patterns: EntitySet<PatternId>,
    /// Those characters.
    pub(crate) letters: ClassUnicode,
}

/// All rules of a lexer.
#[derive(Clone, Debug, Default)]
pub struct Lexer {
    /// The rules, by priority.
    pub patterns: PrimaryMap<PatternId, Pattern>,
    /// The names of the modes, starting with the one that scanning starts in.
    pub modes: PrimaryMap<LexerMode, String>,
    /// The names that `%skip`s have.
    pub comments: PrimaryMap<CommentId, String>,
    /// Whether the input is raw bytes. Otherwise it is checked to be UTF-8 before it is scanned.
    pub raw_bytes: bool,
    /// The modes that may not be open at the end of the input.
    pub must_close: Vec<LexerMode>,
    /// Whether that also goes for a mode that a skipped match has pushed, until a token comes.
    pub skips_must_close: bool,
    /// For each mode, the rule for the end of the input. Such a rule matches no text.
    pub at_end: SecondaryMap<LexerMode, Option<PatternId>>,
    /// The rules that fail an input which reaches them.
    pub unfollowed: PrimaryMap<UnfollowedId, Unfollowed>,
    /// C code that decides on tokens and does not run, so that a rejected input may be valid.
    pub left_out: Option<String>,
    /// What `%indent` declares.
    pub indentation: Option<Indentation>,
    /// Present if the first pattern that matches wins, however short its match is.
    pub ranking: Option<Ranking>,
    /// Present if a token can start with a letter outside ASCII, which must not split a word.
    pub whole_words: Option<WholeWords>,
}

impl Lexer {
    /// Whether `pattern` is a rule for the end of the input.
    pub fn is_at_end(&self, pattern: PatternId) -> bool {
        self.at_end.values().any(|&rule| rule == Some(pattern))
    }

    /// Sets [`Self::must_close`] to the modes with these `names`, where `*` is all but the first.
    pub(crate) fn require_closed(
        &mut self,
        names: &[(String, Place)],
    ) -> Result<(), Box<Diagnostic>> {
        if names.is_empty() {
            return Ok(());
        }
        let modes: FxHashMap<_, _> = self.modes.iter().map(|(id, name)| (&**name, id)).collect();
        for (name, place) in names.iter().filter(|(name, _)| name != "*") {
            let error = |message: String| Diagnostic::error(*place, message);
            match modes.get(&**name) {
                Some(&LexerMode::INITIAL) => {
                    return Err(
                        error(format!("`{name}` is never opened, so it cannot be closed")).into()
                    );
                }
                Some(&mode) => self.must_close.push(mode),
                None => {
                    let known = self.modes.values().map(String::as_str);
                    return Err(error(format!("there is no mode `{name}`"))
                        .with_suggestion(name, known)
                        .into());
                }
            }
        }
        if names.iter().any(|(name, _)| name == "*") {
            self.must_close = self.modes.keys().skip(1).collect();
        }
        Ok(())
    }
}
