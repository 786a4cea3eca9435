//! Watches for modes that must be closed before the input ends.
//!
//! Invariant: for each [`Duty`] only the outermost opener is kept, since all others close before
//! it does. A lexer that has no such mode pays nothing.

use cranelift_entity::EntitySet;

use crate::model::{Lexer, LexerMode, ModeChange, Outcome, Pattern, PatternId};

/// Why a mode must be closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duty {
    /// A skipped match has pushed it and no token has come since, so the parser cannot notice.
    Unseen,
    /// The grammar says so.
    Declared,
}

impl Duty {
    /// Every duty, in the order of the discriminants.
    pub const ALL: [Self; 2] = [Self::Unseen, Self::Declared];
}

/// What a match does about one [`Duty`], in the order of the fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Effect {
    /// It ends the duty.
    pub ends: bool,
    /// It leaves the current mode, which ends the duty if that is about this mode.
    pub leaves: bool,
    /// It enters a mode that has the duty.
    pub opens: bool,
}

/// A match that entered a mode which is still open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Opener {
    /// The number of modes on the stack after it, with the current one.
    pub depth: usize,
    /// Its first offset.
    pub start: u64,
    /// The offset after it.
    pub end: u64,
    /// Its pattern.
    pub pattern: PatternId,
}

/// The outermost opener for each of [`Duty::ALL`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Openers(pub [Option<Opener>; Duty::ALL.len()]);

impl Openers {
    /// The one that comes first in the input.
    pub fn first(&self) -> Option<Opener> {
        self.0.iter().flatten().copied().min_by_key(|opener| opener.start)
    }

    /// Notes `matched`, whose depth is that of the mode which it enters or leaves.
    pub(super) fn apply(&mut self, effects: [Effect; Duty::ALL.len()], matched: Opener) {
        for (open, effect) in self.0.iter_mut().zip(effects) {
            open.take_if(|open| effect.ends || effect.leaves && open.depth == matched.depth);
            if effect.opens {
                open.get_or_insert(matched);
            }
        }
    }

    /// Notes that a token has come, if `has_come` says so. It is only asked if that matters.
    #[inline]
    pub(super) fn note_token(&mut self, has_come: impl FnOnce() -> bool) {
        self.0[Duty::Unseen as usize].take_if(|_| has_come());
    }
}

/// What the duties of a lexer's modes are.
#[derive(Default)]
pub(super) struct Duties {
    /// The modes that a skipped match pushes, if that makes a duty.
    pub unseen: EntitySet<LexerMode>,
    declared: EntitySet<LexerMode>,
    with_tokens: EntitySet<LexerMode>,
}

impl Duties {
    pub fn new(lexer: &Lexer) -> Self {
        let mut duties = Self::default();
        duties.declared.extend(lexer.must_close.iter().copied());
        if lexer.skips_must_close {
            for pattern in lexer.patterns.values() {
                match (pattern.outcome, pattern.change) {
                    (Outcome::Token(_), _) => {
                        duties.with_tokens.extend(pattern.modes.iter().copied())
                    }
                    (Outcome::Skip, Some(ModeChange::Push(mode))) => _ = duties.unseen.insert(mode),
                    _ => {}
                }
            }
        }
        duties
    }

    pub fn exist(&self) -> bool {
        !self.unseen.is_empty() || !self.declared.is_empty()
    }

    pub fn effects(&self, pattern: &Pattern) -> [Effect; Duty::ALL.len()] {
        let Some(change) = pattern.change else { return Default::default() };
        let nothing = Effect::default();
        let unseen = match change {
            _ if self.unseen.is_empty() => nothing,
            ModeChange::Push(_) => Effect { opens: pattern.outcome == Outcome::Skip, ..nothing },
            ModeChange::Pop => Effect { leaves: true, ..nothing },
            // A comment may go through several modes, and it lasts while they all lack tokens.
            ModeChange::Begin(mode) => Effect { ends: self.with_tokens.contains(mode), ..nothing },
            ModeChange::Reset(_) => Effect { ends: true, ..nothing },
        };
        let entering = |mode| Effect { opens: self.declared.contains(mode), ..nothing };
        let declared = match change {
            _ if self.declared.is_empty() => nothing,
            ModeChange::Push(mode) => entering(mode),
            ModeChange::Pop => Effect { leaves: true, ..nothing },
            ModeChange::Begin(mode) => Effect { leaves: true, ..entering(mode) },
            ModeChange::Reset(mode) => Effect { ends: true, ..entering(mode) },
        };
        [unseen, declared]
    }
}
