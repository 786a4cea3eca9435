//! Classes and patterns over bytes, and how they sit on UTF-8 input.
//!
//! flex can end a token inside a character, and our tokens cannot. So a match that might is given
//! a twin that runs on to the character's end.

use regex_syntax::hir::{
    Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Repetition,
};

use crate::model::Lengths;

/// Optional parts at the start of a sequence. Each takes a copy of the rest to tell first bytes apart.
const MOST_OPTIONAL: usize = 8;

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

/// Any text that is not empty.
pub(super) fn anything() -> Hir {
    let sub = Box::new(Hir::class(Class::Bytes(range(0, 0xFF))));
    Hir::repetition(Repetition { min: 1, max: None, greedy: true, sub })
}

/// Text that every match of `hir` starts with, and text that it ends with.
pub(super) fn fixed_ends(hir: &Hir) -> (&[u8], &[u8]) {
    match hir.kind() {
        HirKind::Literal(literal) => (&literal.0, &literal.0),
        HirKind::Concat(parts) => (fixed_ends(&parts[0]).0, fixed_ends(&parts[parts.len() - 1]).1),
        _ => (&[], &[]),
    }
}

/// The `parts` of a sequence in which its first byte may be.
fn leading(parts: &[Hir]) -> &[Hir] {
    &parts[..parts
        .iter()
        .position(|part| !Lengths::can_be_empty(part))
        .map_or(parts.len(), |at| at + 1)]
}

/// The bytes that a match of `hir` may start with.
pub(super) fn first_bytes(hir: &Hir) -> ClassBytes {
    let lead = |character: char| character.encode_utf8(&mut [0; 4]).as_bytes()[0];
    let parts = match hir.kind() {
        HirKind::Literal(literal) => return range(literal.0[0], literal.0[0]),
        HirKind::Class(Class::Bytes(class)) => return class.clone(),
        HirKind::Class(Class::Unicode(class)) => {
            return ClassBytes::new(
                class.iter().map(|it| ClassBytesRange::new(lead(it.start()), lead(it.end()))),
            );
        }
        HirKind::Concat(parts) => leading(parts),
        kind => kind.subs(),
    };
    ClassBytes::new(parts.iter().flat_map(|part| first_bytes(part).ranges().to_vec()))
}

/// The matches of `hir` whose first byte is in `first`, unless it starts with many optional parts.
pub(super) fn starting_with(hir: &Hir, first: &ClassBytes) -> Option<Hir> {
    let has = |byte| first.iter().any(|range| (range.start()..=range.end()).contains(&byte));
    let of_characters = |class: &ClassUnicode| {
        // The first character that starts with `byte` or a greater one.
        let start = |byte: u32| match byte {
            ..0x80 => byte,
            0x80..0xE0 => (byte.saturating_sub(0xC0) << 6).max(0x80),
            0xE0..0xF0 => ((byte - 0xE0) << 12).max(0x800),
            _ => ((byte - 0xF0) << 18).clamp(0x1_0000, 0x11_0000),
        };
        let mut kept = ClassUnicode::new(first.iter().filter_map(|range| {
            let (low, end) = (start(range.start().into()), start(u32::from(range.end()) + 1));
            let high = char::from_u32(end - 1).unwrap_or('\u{D7FF}');
            char::from_u32(low).filter(|_| low < end).map(|low| ClassUnicodeRange::new(low, high))
        }));
        kept.intersect(class);
        Hir::class(Class::Unicode(kept))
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
            let anchors =
                parts.iter().take_while(|part| matches!(part.kind(), HirKind::Look(_))).count();
            let mut ways = Vec::new();
            for at in anchors..Some(leading(parts).len()).filter(|&count| count <= MOST_OPTIONAL)? {
                let start = Some(starting_with(&parts[at], first)?).filter(can_match);
                ways.extend(start.map(|start| {
                    Hir::concat([&parts[..anchors], &[start], &parts[at + 1..]].concat())
                }));
            }
            Hir::alternation(ways)
        }
        HirKind::Repetition(repetition) => {
            let (min, max) =
                (repetition.min.saturating_sub(1), repetition.max.map(|max| max.saturating_sub(1)));
            let rest = Hir::repetition(Repetition { min, max, ..repetition.clone() });
            Hir::concat(vec![starting_with(&repetition.sub, first)?, rest])
        }
        HirKind::Empty | HirKind::Look(_) | HirKind::Capture(_) => Hir::fail(),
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

/// `hir` from its end to its start, unless it has a class of characters outside ASCII.
pub(super) fn reversed(hir: &Hir) -> Option<Hir> {
    let all = |parts: &[Hir]| parts.iter().rev().map(reversed).collect::<Option<Vec<_>>>();
    Some(match hir.kind() {
        HirKind::Class(Class::Unicode(class)) if !class.is_ascii() => return None,
        HirKind::Literal(literal) => {
            Hir::literal(literal.0.iter().rev().copied().collect::<Vec<_>>())
        }
        HirKind::Concat(parts) => Hir::concat(all(parts)?),
        HirKind::Alternation(parts) => Hir::alternation(all(parts)?),
        HirKind::Repetition(repetition) => {
            Hir::repetition(repetition.with(reversed(&repetition.sub)?))
        }
        _ => hir.clone(),
    })
}

/// The matches of `hir` whose last byte is in `last`, if they can be told apart.
pub(super) fn ending_with(hir: &Hir, last: &ClassBytes) -> Option<Hir> {
    reversed(&starting_with(&reversed(hir)?, last)?)
}
