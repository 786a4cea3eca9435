//! The forms in which a parse is printed.
//!
//! Invariant: none recurses, and each takes time in proportion to the tree, however deep that is.

use std::fmt;
use std::io::{self, Write};

use clap::ValueEnum;
use lrmix::{
    Error, Forest, Input, Node, Parser, Reductions, Task, Tree, TreeCount, Visit, write_quoted,
};

use super::forest;
use super::outline::{dot_label, write_indent};
use crate::escape::{printable, write_json_string};

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// An indented outline, for people
    #[default]
    Tree,
    /// An S-expression on one line
    Sexp,
    /// Nested objects on one line, with spans, labels and fields
    Json,
    /// A Graphviz graph
    Dot,
    /// For a Lark grammar, the tree that Lark makes, as an outline
    Lark,
    /// Every reduction as name/length on one line, or `error N`
    Reductions,
    /// The value of the grammar's attributes
    Value,
    /// The number of trees, or `infinite`
    Count,
    /// Nothing: only recognise the input
    None,
}

/// What a format needs of a parse.
pub enum Parsed<'text> {
    Tree(Tree<'text>),
    /// An input with several readings, all of which are wanted.
    Forest(Box<Forest<'text>>),
    Count(TreeCount),
    Reductions(Reductions),
    /// In place of reductions: the number of tokens before the offending one.
    ErrorAfter(usize),
    Value(i64),
    Nothing,
}

impl Format {
    pub fn task(self) -> Task {
        match self {
            Self::Tree | Self::Sexp | Self::Json | Self::Dot | Self::Lark => Task::Tree,
            Self::Reductions => Task::Reductions,
            Self::Value => Task::Value,
            Self::Count => Task::Actions,
            Self::None => Task::Recognize,
        }
    }

    pub(super) fn parse<'text>(
        self,
        parser: &Parser,
        input: Input<'text, '_>,
        keeps_all: bool,
    ) -> Result<Parsed<'text>, Error> {
        match self {
            _ if keeps_all && self.task() == Task::Tree => {
                let forest = parser.parse_forest(input)?;
                let only = if forest.is_ambiguous() { None } else { forest.trees().next() };
                only.map_or_else(
                    || Ok(Parsed::Forest(forest.into())),
                    |tree| tree.map(Parsed::Tree),
                )
            }
            Self::Count => Ok(Parsed::Count(parser.parse_forest(input)?.count())),
            Self::Tree | Self::Sexp | Self::Json | Self::Dot | Self::Lark => {
                parser.parse(input).map(Parsed::Tree)
            }
            Self::Reductions => parser.reductions(input).map(Parsed::Reductions),
            Self::Value => parser.evaluate(input).map(Parsed::Value),
            Self::None => parser.recognize(input).map(|()| Parsed::Nothing),
        }
    }

    pub(super) fn write(self, parsed: &Parsed<'_>, out: &mut impl Write) -> io::Result<()> {
        match (parsed, self) {
            (Parsed::Tree(tree), Self::Sexp) => writeln!(out, "{tree}"),
            (Parsed::Tree(tree), Self::Json) => write_json(tree, out).and_then(|()| writeln!(out)),
            (Parsed::Tree(tree), Self::Dot) => write_dot(tree, out),
            (Parsed::Tree(tree), Self::Lark) => {
                write_lark(tree.lark().map_err(io::Error::other)?.outline(), out)
            }
            (Parsed::Tree(tree), _) => write_outline(tree, out),
            (Parsed::Forest(all), Self::Sexp) => forest::write_sexp(all, out),
            (Parsed::Forest(all), Self::Json) => {
                forest::write_json(all, out).and_then(|()| writeln!(out))
            }
            (Parsed::Forest(all), Self::Dot) => forest::write_dot(all, out),
            (Parsed::Forest(all), Self::Lark) => {
                write_lark(all.lark().map_err(io::Error::other)?.outline(), out)
            }
            (Parsed::Forest(all), _) => forest::write_outline(all, out),
            (Parsed::Count(count), _) => writeln!(out, "{count}"),
            (Parsed::Reductions(reductions), _) => writeln!(out, "{reductions}"),
            (Parsed::ErrorAfter(tokens), _) => writeln!(out, "error {tokens}"),
            (Parsed::Value(value), _) => writeln!(out, "{value}"),
            (Parsed::Nothing, _) => Ok(()),
        }
    }
}

/// A node in one line: its field, its kind, and its label or text.
struct Caption<'tree>(Node<'tree>);

impl fmt::Display for Caption<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (node, name) = (self.0, self.0.name());
        if let Some(field) = node.field_name() {
            write!(f, "{field}: ")?;
        }
        f.write_str(&printable(name))?;
        let is_literal =
            || matches!(name.as_bytes(), [b'\'' | b'"', inner @ .., _] if inner == node.bytes());
        if node.is_token() && !node.is_missing() && !is_literal() {
            f.write_str(" ")?;
            write_quoted(f, node.bytes())?;
        }
        match node.label_name() {
            Some(label) => write!(f, " #{label}"),
            None if node.is_missing() => f.write_str(" (missing)"),
            None if node.is_skipped() => f.write_str(" (skipped)"),
            None => Ok(()),
        }
    }
}

fn write_outline(tree: &Tree<'_>, out: &mut impl Write) -> io::Result<()> {
    let mut depth = 0;
    for visit in tree.walk() {
        let Visit::Enter(node) = visit else {
            depth -= 1;
            continue;
        };
        write_indent(depth, out)?;
        writeln!(out, "{}", Caption(node))?;
        depth += 1;
    }
    Ok(())
}

fn write_lark(
    outline: impl Iterator<Item = (usize, impl fmt::Display)>,
    out: &mut impl Write,
) -> io::Result<()> {
    for (depth, item) in outline {
        write_indent(depth, out)?;
        writeln!(out, "{item}")?;
    }
    Ok(())
}

pub(super) fn write_json(tree: &Tree<'_>, out: &mut impl Write) -> io::Result<()> {
    let mut follows_sibling = false;
    for visit in tree.walk() {
        match visit {
            Visit::Enter(node) => {
                out.write_all(if follows_sibling { b",{\"kind\":" } else { b"{\"kind\":" })?;
                write_json_string(out, node.name().as_bytes())?;
                for (key, name) in
                    [(",\"label\":", node.label_name()), (",\"field\":", node.field_name())]
                {
                    if let Some(name) = name {
                        out.write_all(key.as_bytes())?;
                        write_json_string(out, name.as_bytes())?;
                    }
                }
                let span = node.span();
                write!(out, ",\"start\":{},\"end\":{},", span.start, span.end)?;
                if node.is_missing() || node.is_skipped() {
                    write!(
                        out,
                        "\"{}\":true,",
                        if node.is_missing() { "missing" } else { "skipped" }
                    )?;
                }
                if node.is_token() {
                    out.write_all(b"\"text\":")?;
                    write_json_string(out, node.bytes())?;
                } else {
                    out.write_all(b"\"children\":[")?;
                }
            }
            Visit::Leave(node) => out.write_all(if node.is_token() { b"}" } else { b"]}" })?,
        }
        follows_sibling = matches!(visit, Visit::Leave(_));
    }
    Ok(())
}

fn write_dot(tree: &Tree<'_>, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "digraph tree {{\n  ordering=out;")?;
    let (mut ancestors, mut number) = (Vec::new(), 0_usize);
    for visit in tree.walk() {
        let Visit::Enter(node) = visit else {
            ancestors.pop();
            continue;
        };
        let label = dot_label(&Caption(node).to_string());
        let shape = if node.is_token() { ", shape=box" } else { "" };
        writeln!(out, "  n{number} [label=\"{label}\"{shape}];")?;
        if let Some(parent) = ancestors.last() {
            writeln!(out, "  n{parent} -> n{number};")?;
        }
        ancestors.push(number);
        number += 1;
    }
    writeln!(out, "}}")
}
