//! Seeded random matches of a pattern. They ignore assertions and rival patterns, so the caller
//! scans them back.

use regex_syntax::hir::{Class, Hir, HirKind};

/// Parts of a pattern that one match may visit before it is given up.
const FUEL: usize = 2000;

/// The SplitMix64 generator. It is written out so that a seed means the same in every release.
pub(super) struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// A number less than `bound`, which is not 0.
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let bits = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((bits ^ bits >> 31) % bound as u64) as usize
    }

    /// A few small letters.
    pub fn word(&mut self) -> Vec<u8> {
        (0..self.below(6)).map(|_| b'a' + self.below(26) as u8).collect()
    }

    pub fn matching(&mut self, hir: &Hir) -> Option<Vec<u8>> {
        let (mut text, mut stack) = (Vec::new(), vec![hir]);
        for _ in 0..FUEL {
            let Some(hir) = stack.pop() else { return Some(text) };
            match hir.kind() {
                HirKind::Empty | HirKind::Look(_) => {}
                HirKind::Literal(literal) => text.extend_from_slice(&literal.0),
                HirKind::Class(Class::Bytes(class)) => {
                    let ranges = class.iter().map(|r| (r.start().into(), r.end().into()));
                    text.push(self.member(&ranges.collect::<Vec<_>>())? as u8);
                }
                HirKind::Class(Class::Unicode(class)) => {
                    let ranges = class.iter().map(|r| (r.start().into(), r.end().into()));
                    let member = char::from_u32(self.member(&ranges.collect::<Vec<_>>())?)?;
                    text.extend_from_slice(member.encode_utf8(&mut [0; 4]).as_bytes());
                }
                HirKind::Repetition(repetition) => {
                    let spare = repetition.max.map_or(4, |max| (max - repetition.min).min(4));
                    let count = repetition.min as usize + self.below(spare as usize + 1);
                    stack.extend(std::iter::repeat_n(&*repetition.sub, count.min(FUEL)));
                }
                HirKind::Capture(capture) => stack.push(&capture.sub),
                HirKind::Concat(parts) => stack.extend(parts.iter().rev()),
                HirKind::Alternation(parts) => stack.push(&parts[self.below(parts.len())]),
            }
        }
        None
    }

    /// A member of `ranges`: printable ASCII if there is any, and then mostly a letter or digit.
    fn member(&mut self, ranges: &[(u32, u32)]) -> Option<u32> {
        let printable = ranges.iter().flat_map(|&(first, last)| first.max(0x20)..=last.min(0x7E));
        let mut members: Vec<u32> = printable.collect();
        let is_plain = |member: &u32| (*member as u8).is_ascii_alphanumeric();
        if members.iter().any(is_plain) && self.below(8) > 0 {
            members.retain(is_plain);
        }
        if !members.is_empty() {
            return Some(members[self.below(members.len())]);
        }
        let &(first, last) = ranges.get(self.below(ranges.len().max(1)))?;
        Some(first + self.below((last - first) as usize + 1) as u32)
    }
}
