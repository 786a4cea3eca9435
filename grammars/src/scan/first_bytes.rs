//! The bytes that a match can start with, which are known without making any set of the NFA.

use regex_syntax::hir::{Class, Hir, HirKind};

use crate::model::Pattern;

/// For each byte, whether a match of `pattern` may start with it. Some are marked in vain.
pub(crate) fn first_bytes(pattern: &Pattern) -> [bool; 256] {
    let mut first = [pattern.guarded().is_some_and(|it| it.irregularity().is_some()); 256];
    add_first_bytes(&pattern.hir, &mut first);
    first
}

fn add_first_bytes(hir: &Hir, first: &mut [bool; 256]) {
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => {}
        HirKind::Literal(text) => first[usize::from(text.0[0])] = true,
        HirKind::Class(Class::Bytes(class)) => {
            class.iter().for_each(|it| first[it.start().into()..=it.end().into()].fill(true));
        }
        HirKind::Class(Class::Unicode(class)) => {
            for range in class.iter() {
                first[(range.start() as usize).min(0x80)..=(range.end() as usize).min(0x80)]
                    .fill(true);
                if !range.end().is_ascii() {
                    return first[0x80..].fill(true);
                }
            }
        }
        HirKind::Repetition(repetition) => add_first_bytes(&repetition.sub, first),
        HirKind::Capture(capture) => add_first_bytes(&capture.sub, first),
        HirKind::Alternation(parts) => parts.iter().for_each(|it| add_first_bytes(it, first)),
        HirKind::Concat(parts) => {
            let solid = parts.iter().position(|it| it.properties().minimum_len() > Some(0));
            let leading = solid.map_or(&parts[..], |last| &parts[..=last]);
            leading.iter().for_each(|it| add_first_bytes(it, first));
        }
    }
}
