//! A pattern with look-around, back-references or atomic groups, which `regex_syntax` cannot express.
//!
//! Invariant: a back-reference comes after the end of its group, and a look-behind has a greatest
//! length. Recursion follows the nesting, which the reader has bounded.

use regex_syntax::hir::{Class, Hir, HirKind};

/// What a capture group of a [`Guarded`] pattern stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Group,
    Around {
        is_behind: bool,
        is_negated: bool,
    },
    Atomic,
    /// The text of the group with this index. It holds a class where case is ignored.
    Reference(u32),
}

/// The exact form of a pattern whose [`hir`](super::Pattern::hir) is only an outline.
#[derive(Debug, PartialEq, Eq)]
pub struct Guarded {
    pub(crate) hir: Hir,
    /// By the index of the group.
    pub(crate) roles: Vec<Role>,
    /// Whether some look-ahead has no greatest length.
    pub(crate) looks_far: bool,
}

impl Guarded {
    /// What in it no automaton can match, if anything.
    pub fn irregularity(&self) -> Option<&'static str> {
        self.roles.iter().find_map(|role| match role {
            Role::Reference(_) => Some("a back-reference"),
            Role::Atomic => Some("an atomic group or a possessive quantifier"),
            Role::Group | Role::Around { .. } => None,
        })
    }

    /// The fewest and the most characters that `part` of it matches, or bytes if they are `raw`.
    pub(crate) fn width(&self, part: &Hir, raw: bool) -> Option<(usize, usize)> {
        let width = |part| self.width(part, raw);
        Some(match part.kind() {
            HirKind::Empty | HirKind::Look(_) => (0, 0),
            HirKind::Literal(literal) => {
                let count = literal.0.iter().filter(|&&byte| raw || byte & 0xC0 != 0x80).count();
                (count, count)
            }
            HirKind::Class(Class::Unicode(_)) if raw => (1, char::MAX_LEN_UTF8),
            HirKind::Class(_) => (1, 1),
            HirKind::Repetition(repetition) => {
                let (least, most) = width(&repetition.sub)?;
                let turns = repetition.max.or((most == 0).then_some(0))?;
                (least.checked_mul(repetition.min as usize)?, most.checked_mul(turns as usize)?)
            }
            HirKind::Capture(capture) => match self.roles[capture.index as usize] {
                Role::Group | Role::Atomic => width(&capture.sub)?,
                Role::Around { .. } => (0, 0),
                Role::Reference(_) => return None,
            },
            HirKind::Concat(parts) => parts.iter().try_fold((0, 0), |sum, part| {
                let (least, most) = width(part)?;
                Some((least.checked_add(sum.0)?, most.checked_add(sum.1)?))
            })?,
            HirKind::Alternation(parts) => {
                parts.iter().try_fold((usize::MAX, 0), |all, part| {
                    let (least, most) = width(part)?;
                    Some((least.min(all.0), most.max(all.1)))
                })?
            }
        })
    }
}
