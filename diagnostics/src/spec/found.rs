//! A clause that matches, and its message with the holes filled.
//!
//! Invariant: quoted input is short, on one line and free of control characters.

use std::ops::Range;

use cranelift_entity::EntityRef;
use lrmix_grammars::diagnostic::{Diagnostic, File, Place};

use super::compiled::{Action, Clause, Rule};
use super::message::{Message, Part, Property, Subject, Template};
use crate::syntax::quote;

/// The name by which every action knows the offending text.
pub(super) const FOUND: &str = "found";

/// A clause that matches a situation.
#[derive(Clone)]
pub struct Match<'a> {
    pub(super) rule: &'a Rule,
    pub(super) clause: &'a Clause,
    /// By variable.
    pub(super) bindings: Vec<Option<Range<usize>>>,
    /// The offender, or the longer text that the constraint named.
    pub(super) found: Range<usize>,
    pub(super) is_at_end: bool,
    pub(super) input: &'a [u8],
}

impl<'a> Match<'a> {
    /// The name of the clause's rule.
    pub fn rule(&self) -> &'a str {
        &self.rule.name
    }

    /// The line of the specification on which the clause starts, from 1.
    pub fn line(&self) -> usize {
        self.clause.line
    }

    /// The name of the action, unless the action is a message.
    pub fn action(&self) -> Option<&'a str> {
        self.clause.action.name()
    }

    /// The names that this match binds, with their bytes in the input.
    pub fn bindings(&self) -> impl Iterator<Item = (&'a str, Range<usize>)> {
        let pairs = self.clause.variables.iter().zip(&self.bindings);
        pairs.filter_map(|(name, span)| Some((name.as_str(), span.clone()?)))
    }

    /// The bytes that `name` is bound to. `found` is the offender.
    pub fn span(&self, name: &str) -> Option<Range<usize>> {
        let mut all = self.bindings().chain([(FOUND, self.found.clone())]);
        all.find(|(bound, _)| *bound == name).map(|(_, span)| span)
    }

    /// The text that `name` is bound to.
    pub fn text(&self, name: &str) -> Option<&'a [u8]> {
        self.input.get(self.span(name)?)
    }

    /// An error with `message` at the offender.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(Place::new(File::Input, self.found.clone()), message)
    }

    /// The clause's message. There is none if its action has a name, or if it is `%partial` and
    /// quotes a name that this match does not bind.
    pub fn message(&self) -> Option<Diagnostic> {
        match &self.clause.action {
            Action::Message(message) => message.render(self),
            Action::Named(_) | Action::Unreachable => None,
        }
    }
}

impl Message {
    /// Fails if the headline has a hole that is not bound. Such a label or note is left out.
    fn render(&self, found: &Match<'_>) -> Option<Diagnostic> {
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
