//! Messages with holes, and how a match fills them.
//!
//! Invariant: quoted input is short, on one line and free of control characters.

use std::ops::Range;

use cranelift_entity::EntityRef;
use lrmix_grammars::diagnostic::{Diagnostic, File, Place};

use super::Match;
use super::program::Variable;
use crate::syntax::quote;

/// What a hole or a label is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Subject {
    Variable(Variable),
    /// The offender.
    Found,
}

/// What a hole says about its subject.
#[derive(Clone, Copy)]
pub(super) enum Property {
    Text,
    Line,
    Column,
}

pub(super) enum Part {
    Fixed(String),
    Hole(Subject, Property),
}

pub(super) type Template = Vec<Part>;

pub(super) struct Message {
    pub headline: Template,
    pub labels: Vec<(Subject, Template)>,
    pub notes: Vec<Template>,
}

impl Message {
    /// The holes for a line or a column. Each takes a pass over the input before it.
    pub fn positions(&self) -> usize {
        let labels = self.labels.iter().map(|(_, template)| template);
        let parts = labels.chain(&self.notes).chain([&self.headline]).flatten();
        parts
            .filter(|part| matches!(part, Part::Hole(_, Property::Line | Property::Column)))
            .count()
    }

    /// Fails if the headline has a hole that is not bound. Such a label or note is left out.
    pub fn render(&self, found: &Match<'_>) -> Option<Diagnostic> {
        let mut diagnostic = found.error(fill(&self.headline, found)?);
        diagnostic.labels.extend(self.labels.iter().filter_map(|(subject, template)| {
            Some((Place::new(File::Input, span(*subject, found)?), fill(template, found)?))
        }));
        diagnostic.notes.extend(self.notes.iter().filter_map(|template| fill(template, found)));
        Some(diagnostic)
    }
}

fn span(subject: Subject, found: &Match<'_>) -> Option<Range<usize>> {
    match subject {
        Subject::Variable(variable) => found.bindings[variable.index()].clone(),
        Subject::Found => Some(found.found.clone()),
    }
}

fn fill(template: &Template, found: &Match<'_>) -> Option<String> {
    let mut text = String::new();
    for part in template {
        match *part {
            Part::Fixed(ref fixed) => text += fixed,
            Part::Hole(Subject::Found, Property::Text) if found.is_at_end => {
                text += "the end of the input";
            }
            Part::Hole(subject, property) => {
                let span = span(subject, found)?;
                let before = &found.input[..span.start.min(found.input.len())];
                text += &match property {
                    Property::Text => quote(found.input.get(span).unwrap_or_default()),
                    Property::Line => line(before).to_string(),
                    Property::Column => column(before).to_string(),
                };
            }
        }
    }
    Some(text)
}

/// The line of what comes after `before`, from 1.
fn line(before: &[u8]) -> usize {
    memchr::memchr_iter(b'\n', before).count() + 1
}

/// The column of what comes after `before`, in characters from 1.
fn column(before: &[u8]) -> usize {
    let line = match memchr::memrchr(b'\n', before) {
        Some(newline) => &before[newline + 1..],
        None => before.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(before),
    };
    line.utf8_chunks().map(|it| it.valid().chars().count() + it.invalid().len()).sum::<usize>() + 1
}
