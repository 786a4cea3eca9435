//! The message that an input has more than one reading.

use std::fmt::Write;

use cranelift_entity::EntitySet;
use lrmix_grammars::model::Grammar;
use lrmix_interpreter::Step;

use super::node::{ForestNode, Reading};
use super::packed::Forest;
use crate::diagnostic::Text;
use crate::{Diagnostic, Severity, write_quoted};

/// A longer text is quoted by its two ends, of this many bytes each.
const ENDS: usize = 16;

/// Shows the smallest ambiguous part of `forest` with two of its readings, if there is one.
pub(crate) fn describe(forest: &Forest<'_>, text: Text<'_>) -> Option<Diagnostic> {
    let (node, grammar) = (smallest(forest)?, &forest.spares.language.options.grammar);
    let message = format!("the input is ambiguous: this `{}` has several readings", node.name());
    let mut diagnostic = Diagnostic::error(message).at(text.locate(node.span()));
    let readings: Vec<_> = node.readings().take(2).collect();
    let plain: Vec<_> = readings.iter().map(|reading| outline(node, reading, false)).collect();
    // A word may be a keyword in one reading and a name in the other.
    let names_tokens = plain.first() == plain.last();
    for (reading, which) in readings.iter().zip(["one reading", "another"]) {
        diagnostic.notes.push(format!("{which} is {}", outline(node, reading, names_tokens)));
        if readings.iter().any(|other| other.rule().place != reading.rule().place) {
            let place = grammar.locate(reading.rule().place);
            diagnostic.labels.extend(place.map(|it| (it, format!("{which} has this alternative"))));
        }
    }
    Some(diagnostic)
}

/// `diagnostic`, which says that an input is ambiguous, with what comes of that.
pub(crate) fn with_advice(
    diagnostic: Diagnostic,
    severity: Severity,
    grammar: &Grammar,
) -> Diagnostic {
    Diagnostic { severity, ..diagnostic }.with_note(match (severity, grammar.lark.is_some()) {
        (Severity::Error, true) => "without `--ambiguity error`, priorities choose between them",
        (Severity::Error, false) => "precedence or `%dprec` can choose between them",
        (_, true) => {
            "the one with the highest priorities is taken, and then the earlier alternative"
        }
        _ => "the one that shifts first is taken, and then the one with the earlier rule",
    })
}

/// The ambiguous node with the fewest tokens. Of several, the earliest, and then an innermost.
fn smallest<'forest>(forest: &'forest Forest<'_>) -> Option<ForestNode<'forest>> {
    let (mut open, mut seen, mut best) = (vec![(forest.root, 0_usize)], EntitySet::new(), None);
    while let Some((part, start)) = open.pop() {
        let (readings, node) = (forest.packed.readings(part), ForestNode::new(forest, part, start));
        let size = (forest.lengths[part], start);
        if readings[0].step != Step::Join
            && best.is_none_or(|(least, _)| size <= least)
            && node.is_ambiguous()
        {
            best = Some((size, node));
        }
        for reading in readings {
            let middle = reading.first.map(|it| forest.span(it, start).end).unwrap_or(start);
            open.extend(reading.parts().zip([start, middle]).filter(|&(it, _)| seen.insert(it)));
        }
    }
    best.map(|(_, node)| node)
}

/// An S-expression of `reading`, with the text in place of what is below its children.
fn outline(node: ForestNode<'_>, reading: &Reading<'_>, names_tokens: bool) -> String {
    let mut out = format!("({}", node.name());
    for child in &reading.symbols {
        let bytes = match child.bytes() {
            long if long.len() > 3 * ENDS => shortened(long),
            short => short.to_vec(),
        };
        let mut quoted = String::new();
        _ = write_quoted(&mut quoted, &bytes);
        _ = match (child.is_token(), child.name()) {
            (true, name) if names_tokens && !name.starts_with(['"', '\'']) => {
                write!(out, " ({name} {quoted})")
            }
            (true, _) => write!(out, " {quoted}"),
            (false, name) if bytes.is_empty() => write!(out, " ({name})"),
            (false, name) => write!(out, " ({name} {quoted})"),
        };
    }
    out + ")"
}

fn shortened(bytes: &[u8]) -> Vec<u8> {
    let is_inside_character = |at: &usize| bytes[*at] & 0xC0 == 0x80;
    let cut = |at: usize| (at..at + 3).find(|at| !is_inside_character(at)).unwrap_or(at + 3);
    [&bytes[..cut(ENDS)], b" ... ", &bytes[cut(bytes.len() - ENDS)..]].concat()
}
