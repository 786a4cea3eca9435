//! Decides assertions such as `^`, `$` and `\b` from the kinds of the two bytes around a position.

use regex_syntax::hir::{Look, LookSet};
use regex_syntax::is_word_byte;

/// What stands just before a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Behind {
    /// Nothing.
    StartOfInput,
    /// `\n`.
    LineFeed,
    /// `\r`.
    CarriageReturn,
    /// An ASCII letter or digit, or `_`.
    Word,
    /// Any other byte.
    Other,
}

impl Behind {
    /// Every kind, in the order of the discriminants.
    pub const ALL: [Self; 5] =
        [Self::StartOfInput, Self::LineFeed, Self::CarriageReturn, Self::Word, Self::Other];

    /// The kind of `byte`, which is `None` at the start of the input.
    pub fn of(byte: Option<u8>) -> Self {
        match byte {
            None => Self::StartOfInput,
            Some(b'\n') => Self::LineFeed,
            Some(b'\r') => Self::CarriageReturn,
            Some(byte) if is_word_byte(byte) => Self::Word,
            Some(_) => Self::Other,
        }
    }

    /// [`Self::Other`] if none of `looks` can tell this kind from it, else this kind.
    pub(super) fn seen_by(self, looks: LookSet) -> Self {
        let differs = |look| {
            NEXT_BYTES.iter().any(|&next| holds(look, self, next) != holds(look, Self::Other, next))
        };
        if looks.iter().any(differs) { self } else { Self::Other }
    }
}

/// One of each kind of thing that can follow a position. `None` is the end of the input.
const NEXT_BYTES: [Option<u8>; 5] = [None, Some(b'\n'), Some(b'\r'), Some(b'a'), Some(b' ')];

/// The bytes at which the kind changes.
pub(super) const KIND_BOUNDARIES: [u8; 12] = *b"\n\x0b\r\x0e0:A[_`a{";

/// Whether `look` holds between `behind` and `next`. Unicode word boundaries never get here.
pub(super) fn holds(look: Look, behind: Behind, next: Option<u8>) -> bool {
    let (word_behind, word_next) = (behind == Behind::Word, next.is_some_and(is_word_byte));
    let line_start = matches!(behind, Behind::StartOfInput | Behind::LineFeed);
    match look {
        Look::Start => behind == Behind::StartOfInput,
        Look::End => next.is_none(),
        Look::StartLF => line_start,
        Look::EndLF => matches!(next, None | Some(b'\n')),
        Look::StartCRLF => line_start || behind == Behind::CarriageReturn && next != Some(b'\n'),
        Look::EndCRLF => match next {
            None | Some(b'\r') => true,
            Some(byte) => byte == b'\n' && behind != Behind::CarriageReturn,
        },
        Look::WordAscii | Look::WordUnicode => word_behind != word_next,
        Look::WordAsciiNegate | Look::WordUnicodeNegate => word_behind == word_next,
        Look::WordStartAscii | Look::WordStartUnicode => !word_behind && word_next,
        Look::WordEndAscii | Look::WordEndUnicode => word_behind && !word_next,
        Look::WordStartHalfAscii | Look::WordStartHalfUnicode => !word_behind,
        Look::WordEndHalfAscii | Look::WordEndHalfUnicode => !word_next,
    }
}

/// Whether `look` holds after `behind`, if that does not depend on the next byte.
pub(super) fn decided(look: Look, behind: Behind) -> Option<bool> {
    let verdict = holds(look, behind, None);
    NEXT_BYTES.iter().all(|&next| holds(look, behind, next) == verdict).then_some(verdict)
}

/// Whether one of `looks` can hold between two bytes of one character.
pub(super) fn can_split_character(looks: LookSet) -> bool {
    looks.iter().any(|look| holds(look, Behind::Other, Some(0x80)))
}
