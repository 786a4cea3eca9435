//! Classes and patterns over bytes, and how they sit on UTF-8 input.
//!
//! flex can end a token inside a character, and our tokens cannot. So a match that might is given
//! a twin that runs on to the character's end.

use regex_syntax::hir::{Class, ClassBytes, ClassBytesRange, Hir, HirKind, Repetition};

use crate::model::Lengths;

pub(super) fn range(first: u8, last: u8) -> ClassBytes {
    ClassBytes::new([ClassBytesRange::new(first, last)])
}

fn continuation_bytes() -> ClassBytes {
    range(0x80, 0xBF)
}

/// The bytes that can start a character.
pub(super) fn character_starts() -> ClassBytes {
    let mut class = continuation_bytes();
    class.negate();
    class
}

/// The class `[:name:]` in the C locale.
pub(super) fn posix_class(name: &str) -> Option<ClassBytes> {
    let test: fn(&u8) -> bool = match name {
        "alnum" => u8::is_ascii_alphanumeric,
        "alpha" => u8::is_ascii_alphabetic,
        "blank" => |byte| matches!(byte, b' ' | b'\t'),
        "cntrl" => u8::is_ascii_control,
        "digit" => u8::is_ascii_digit,
        "graph" => u8::is_ascii_graphic,
        "lower" => u8::is_ascii_lowercase,
        "print" => |byte| matches!(byte, b' '..=b'~'),
        "punct" => u8::is_ascii_punctuation,
        "space" => |byte| matches!(byte, b' ' | b'\t'..=b'\r'),
        "upper" => u8::is_ascii_uppercase,
        "xdigit" => u8::is_ascii_hexdigit,
        _ => return None,
    };
    Some(ClassBytes::new((0..0x80).filter(test).map(|byte| ClassBytesRange::new(byte, byte))))
}

/// Whether `hir` can match something.
pub(super) fn can_match(hir: &Hir) -> bool {
    Lengths::of(hir).is_some()
}

/// The matches of `hir` whose first byte is in `first`, unless `hir` starts with an optional part.
pub(super) fn starting_with(hir: &Hir, first: &ClassBytes) -> Option<Hir> {
    let has = |byte| first.iter().any(|range| (range.start()..=range.end()).contains(&byte));
    let of_characters = |class: &regex_syntax::hir::ClassUnicode| {
        let members = class.iter().flat_map(|range| range.start()..=range.end());
        let kept = members.map(String::from).filter(|member| has(member.as_bytes()[0]));
        Hir::alternation(kept.map(|member| Hir::literal(member.into_bytes())).collect())
    };
    Some(match hir.kind() {
        HirKind::Literal(literal) if has(literal.0[0]) => hir.clone(),
        HirKind::Literal(_) => Hir::fail(),
        // Alternatives that are one character each were merged into this.
        HirKind::Class(Class::Unicode(class)) => of_characters(class),
        HirKind::Class(Class::Bytes(class)) => {
            let mut class = class.clone();
            class.intersect(first);
            Hir::class(Class::Bytes(class))
        }
        HirKind::Alternation(alternatives) => {
            let all: Option<Vec<_>> =
                alternatives.iter().map(|a| starting_with(a, first)).collect();
            Hir::alternation(all?.into_iter().filter(can_match).collect())
        }
        HirKind::Concat(parts) => {
            let at = parts.iter().position(|part| !matches!(part.kind(), HirKind::Look(_)))?;
            let restricted = starting_with(&parts[at], first)?;
            if !can_match(&restricted) {
                return Some(restricted);
            }
            Hir::concat([&parts[..at], &[restricted], &parts[at + 1..]].concat())
        }
        HirKind::Repetition(repetition) => {
            let (min, max) = (repetition.min.checked_sub(1)?, repetition.max.map(|max| max - 1));
            let rest = Hir::repetition(Repetition { min, max, ..repetition.clone() });
            Hir::concat(vec![starting_with(&repetition.sub, first)?, rest])
        }
        HirKind::Empty | HirKind::Look(_) | HirKind::Capture(_) => return None,
    })
}

/// Whether a match of `hir` may end with a byte outside ASCII that `is_safe` does not vouch for.
fn may_end_badly(hir: &Hir, is_safe: fn(&Hir) -> bool) -> bool {
    match hir.kind() {
        _ if is_safe(hir) => false,
        HirKind::Empty | HirKind::Look(_) => false,
        HirKind::Literal(literal) => !literal.0[literal.0.len() - 1].is_ascii(),
        HirKind::Class(class) => !class.is_utf8(),
        HirKind::Repetition(repetition) => may_end_badly(&repetition.sub, |_| false),
        HirKind::Capture(capture) => may_end_badly(&capture.sub, is_safe),
        HirKind::Alternation(parts) => parts.iter().any(|part| may_end_badly(part, is_safe)),
        HirKind::Concat(parts) => {
            let ends = |part: &Hir| !Lengths::can_be_empty(part) || is_safe(part);
            let from = parts.iter().rposition(ends).unwrap_or(0);
            parts[from..].iter().any(|part| may_end_badly(part, is_safe))
        }
    }
}

/// Whether some match of `hir` may end with a byte outside ASCII.
pub(super) fn may_end_outside_ascii(hir: &Hir) -> bool {
    may_end_badly(hir, |_| false)
}

/// Whether the longest match of `hir` may end inside a character.
pub(super) fn may_split(hir: &Hir) -> bool {
    !hir.properties().is_utf8() && may_end_badly(hir, takes_all_continuation_bytes)
}

fn takes_all_continuation_bytes(hir: &Hir) -> bool {
    let HirKind::Repetition(Repetition { max: None, sub, .. }) = hir.kind() else { return false };
    let HirKind::Class(Class::Bytes(class)) = sub.kind() else { return false };
    let mut missing = continuation_bytes();
    missing.difference(class);
    missing.ranges().is_empty()
}

/// `hir`, then the rest of the character in which it ends.
pub(super) fn completed(hir: Hir) -> Hir {
    let sub = Box::new(Hir::class(Class::Bytes(continuation_bytes())));
    Hir::concat(vec![hir, Hir::repetition(Repetition { min: 1, max: Some(3), greedy: true, sub })])
}
