//! Prints every reading of an input.
//!
//! Invariant: a node that several readings share is printed once, with a number, and is only named
//! by that number after that. So the output ends even where a rule derives itself.

#![expect(clippy::mutable_key_type, reason = "a node is hashed by its index alone")]

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use lrmix::{Forest, ForestNode, Reading, write_quoted};

use super::outline::{dot_label, write_indent};
use crate::escape::{printable, write_json_string};

/// A step of a walk that meets each node's readings once.
enum Visit<'f> {
    /// A node, with its number if it is shared.
    Node(ForestNode<'f>, Option<usize>),
    /// A shared node that was entered before.
    Again(ForestNode<'f>, usize),
    /// One of several readings of a node, with its label.
    Reading(Option<&'f str>),
    /// The end of a rule or of one of its several readings.
    Leave,
}

enum Work<'f> {
    Node(ForestNode<'f>),
    Readings(Box<dyn Iterator<Item = Reading<'f>> + 'f>),
    Leave,
}

fn walk<'f>(
    forest: &'f Forest<'_>,
    visit: impl FnMut(Visit<'f>) -> io::Result<()>,
) -> io::Result<()> {
    let mut shared = HashMap::new();
    walk_numbering(forest, &HashMap::new(), |step| {
        if let Visit::Again(node, _) = step {
            let number = shared.len() + 1;
            shared.entry(node).or_insert(number);
        }
        Ok(())
    })?;
    walk_numbering(forest, &shared, visit)
}

fn walk_numbering<'f>(
    forest: &'f Forest<'_>,
    numbers: &HashMap<ForestNode<'f>, usize>,
    mut visit: impl FnMut(Visit<'f>) -> io::Result<()>,
) -> io::Result<()> {
    let (mut work, mut seen) = (vec![Work::Node(forest.root())], HashSet::new());
    let children = |reading: Reading<'f>| reading.children().into_iter().rev().map(Work::Node);
    while let Some(next) = work.pop() {
        match next {
            Work::Node(node) if node.is_token() => visit(Visit::Node(node, None))?,
            Work::Node(node) if !seen.insert(node) => {
                visit(Visit::Again(node, numbers.get(&node).copied().unwrap_or(0)))?;
            }
            Work::Node(node) => {
                visit(Visit::Node(node, numbers.get(&node).copied()))?;
                work.push(Work::Leave);
                if node.is_ambiguous() {
                    work.push(Work::Readings(Box::new(node.readings())));
                } else {
                    work.extend(node.readings().flat_map(children));
                }
            }
            Work::Readings(mut readings) => {
                let Some(reading) = readings.next() else { continue };
                visit(Visit::Reading(reading.label_name()))?;
                work.extend([Work::Readings(readings), Work::Leave]);
                work.extend(children(reading));
            }
            Work::Leave => visit(Visit::Leave)?,
        }
    }
    Ok(())
}

/// The label of a node's only reading.
fn only_label<'f>(node: ForestNode<'f>) -> Option<&'f str> {
    node.readings().next().filter(|_| !node.is_ambiguous())?.label_name()
}

fn quoted(node: ForestNode<'_>) -> String {
    let mut text = String::new();
    _ = write_quoted(&mut text, node.bytes());
    text
}

/// A node in one line: its field, its kind, and its label or text.
fn caption(node: ForestNode<'_>) -> String {
    let field = node.field_name().map(|field| format!("{field}: ")).unwrap_or_default();
    let is_literal =
        matches!(node.name().as_bytes(), [b'\'' | b'"', inner @ .., _] if inner == node.bytes());
    let text =
        if node.is_token() && !is_literal { format!(" {}", quoted(node)) } else { "".into() };
    format!("{field}{}{text}{}", printable(node.name()), label_suffix(only_label(node)))
}

fn label_suffix(label: Option<&str>) -> String {
    label.map(|label| format!(" #{label}")).unwrap_or_default()
}

pub fn write_sexp(forest: &Forest<'_>, out: &mut impl Write) -> io::Result<()> {
    let mut gap = "";
    walk(forest, |step| {
        let gap = std::mem::replace(&mut gap, " ");
        match step {
            Visit::Node(node, _) if node.is_token() => write!(out, "{gap}{}", quoted(node)),
            Visit::Node(node, None) => write!(out, "{gap}({}", node.name()),
            Visit::Node(node, Some(number)) => write!(out, "{gap}#{number}=({}", node.name()),
            Visit::Again(_, number) => write!(out, " #{number}#"),
            Visit::Reading(_) => write!(out, " (READING"),
            Visit::Leave => write!(out, ")"),
        }
    })?;
    writeln!(out)
}

pub fn write_outline(forest: &Forest<'_>, out: &mut impl Write) -> io::Result<()> {
    let mut depth = 0;
    walk(forest, |step| {
        let (line, is_open) = match step {
            Visit::Node(node, None) => (caption(node), !node.is_token()),
            Visit::Node(node, Some(number)) => (format!("{} [{number}]", caption(node)), true),
            Visit::Again(node, number) => (format!("{} (see [{number}])", caption(node)), false),
            Visit::Reading(label) => (format!("(reading){}", label_suffix(label)), true),
            Visit::Leave => {
                depth -= 1;
                return Ok(());
            }
        };
        write_indent(depth, out)?;
        depth += usize::from(is_open);
        writeln!(out, "{line}")
    })
}

pub fn write_json(forest: &Forest<'_>, out: &mut impl Write) -> io::Result<()> {
    let mut follows_sibling = false;
    walk(forest, |step| {
        let (node, label) = match step {
            Visit::Node(node, _) | Visit::Again(node, _) => (Some(node), only_label(node)),
            Visit::Reading(label) => (None, label),
            Visit::Leave => {
                follows_sibling = true;
                return out.write_all(b"]}");
            }
        };
        out.write_all(if std::mem::take(&mut follows_sibling) { b",{" } else { b"{" })?;
        let (kind, field) = (node.map(|it| it.name()), node.and_then(|it| it.field_name()));
        for (key, name) in [("kind", kind), ("label", label), ("field", field)] {
            if let Some(name) = name {
                write!(out, "\"{key}\":")?;
                write_json_string(out, name.as_bytes())?;
                out.write_all(b",")?;
            }
        }
        if let Some(span) = node.map(|it| it.span()) {
            write!(out, "\"start\":{},\"end\":{},", span.start, span.end)?;
        }
        match step {
            Visit::Again(_, number) => write!(out, "\"ref\":{number}")?,
            Visit::Node(node, _) if node.is_token() => {
                out.write_all(b"\"text\":")?;
                write_json_string(out, node.bytes())?;
            }
            Visit::Node(node, number) => {
                number.iter().try_for_each(|number| write!(out, "\"id\":{number},"))?;
                let key = if node.is_ambiguous() { "readings" } else { "children" };
                return write!(out, "\"{key}\":[");
            }
            _ => return out.write_all(b"\"children\":["),
        }
        follows_sibling = true;
        out.write_all(b"}")
    })
}

pub fn write_dot(forest: &Forest<'_>, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "digraph forest {{\n  ordering=out;")?;
    let (mut ancestors, mut numbers, mut count) = (Vec::new(), HashMap::new(), 0_usize);
    walk(forest, |step| {
        let parent = ancestors.last().copied();
        let (node, label, shape) = match step {
            Visit::Node(node, _) | Visit::Again(node, _) => {
                (Some(node), caption(node), if node.is_token() { ", shape=box" } else { "" })
            }
            Visit::Reading(label) => (None, label_suffix(label), ", shape=diamond"),
            Visit::Leave => {
                ancestors.pop();
                return Ok(());
            }
        };
        let number = node.map_or(count, |node| *numbers.entry(node).or_insert(count));
        if number == count {
            writeln!(out, "  n{number} [label=\"{}\"{shape}];", dot_label(&label))?;
            ancestors.extend(node.is_none_or(|it| !it.is_token()).then_some(number));
            count += 1;
        }
        parent.iter().try_for_each(|parent| writeln!(out, "  n{parent} -> n{number};"))
    })?;
    writeln!(out, "}}")
}
