//! How many bytes the matches of a pattern can have.
//!
//! `regex_syntax` gives no minimum as soon as one part of a pattern can match nothing, even if the
//! whole can. So ask here instead. Recursion follows the nesting, which the readers have bounded.

use regex_syntax::hir::{Hir, HirKind};

/// Bounds on the length of a pattern's matches, where every assertion is taken to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Lengths {
    min: usize,
    max: Option<usize>,
}

impl Lengths {
    const EMPTY: Self = Self { min: 0, max: Some(0) };

    /// The bounds for `hir`, unless it can match nothing.
    pub fn of(hir: &Hir) -> Option<Self> {
        let properties = hir.properties();
        if let Some(min) = properties.minimum_len() {
            return Some(Self { min, max: properties.maximum_len() });
        }
        match hir.kind() {
            HirKind::Capture(capture) => Self::of(&capture.sub),
            HirKind::Concat(parts) => {
                parts.iter().try_fold(Self::EMPTY, |sum, part| Some(sum.then(Self::of(part)?)))
            }
            HirKind::Alternation(parts) => parts.iter().filter_map(Self::of).reduce(Self::or),
            HirKind::Repetition(repetition) => match Self::of(&repetition.sub) {
                Some(once) => Some(once.repeated(repetition.min, repetition.max)),
                None => (repetition.min == 0).then_some(Self::EMPTY),
            },
            HirKind::Empty | HirKind::Look(_) | HirKind::Literal(_) | HirKind::Class(_) => None,
        }
    }

    /// Whether `hir` matches the empty string.
    pub fn can_be_empty(hir: &Hir) -> bool {
        Self::of(hir).is_some_and(|lengths| lengths.min == 0)
    }

    /// The length of every match of `hir`, if it has matches and they agree.
    pub fn fixed(hir: &Hir) -> Option<usize> {
        Self::of(hir).and_then(|Self { min, max }| max.filter(|&max| max == min))
    }

    fn then(self, next: Self) -> Self {
        let max = self.max.zip(next.max).and_then(|(first, second)| first.checked_add(second));
        Self { min: self.min.saturating_add(next.min), max }
    }

    fn or(self, other: Self) -> Self {
        let max = self.max.zip(other.max).map(|(first, second)| first.max(second));
        Self { min: self.min.min(other.min), max }
    }

    fn repeated(self, least: u32, most: Option<u32>) -> Self {
        if self == Self::EMPTY {
            return self;
        }
        let max = self.max.zip(most).and_then(|(max, most)| max.checked_mul(most as usize));
        Self { min: self.min.saturating_mul(least as usize), max }
    }
}
