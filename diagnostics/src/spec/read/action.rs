//! Reads actions: `{ . }`, `{ name }`, or a message with its labels and notes.
//!
//! Invariant: the headline of a total clause quotes only names that every match binds.

use lrmix_grammars::diagnostic::{Diagnostic, Fallible, Place};
use rustc_hash::FxHashSet;

use super::cursor::word;
use super::reader::Reader;
use crate::spec::compiled::Action;
use crate::spec::found::FOUND;
use crate::spec::message::{Message, Part, Property, Subject, Template};
use crate::spec::program::Variable;

const PROPERTIES: [(&str, Property); 3] =
    [("text", Property::Text), ("line", Property::Line), ("column", Property::Column)];

/// What `{name}` is in a string.
#[derive(Clone, Copy)]
enum Holes<'a> {
    /// Plain text.
    None,
    /// A hole for any name of the clause.
    Any,
    /// A hole for one of these.
    Only(&'a FxHashSet<Variable>),
}

impl Reader<'_> {
    /// `bound` is what every match binds, unless the clause is partial.
    pub(super) fn action(&mut self, bound: Option<&FxHashSet<Variable>>) -> Fallible<Action> {
        if !self.cursor.eat("{")? {
            return Err(self.cursor.expected("an action, such as `{ \"a message\" }`"));
        }
        let action = if self.cursor.eat(".")? {
            Action::Unreachable
        } else if self.cursor.sees("\"") {
            Action::Message(self.message(bound)?)
        } else {
            Action::Named(self.cursor.word("a message in quotes, a name or `.`")?.0.to_owned())
        };
        self.cursor.expect("}")?;
        Ok(action)
    }

    /// A string in which braces mean nothing.
    pub(super) fn plain_string(&mut self) -> Fallible<String> {
        match self.string(Holes::None)?.pop() {
            Some(Part::Fixed(text)) => Ok(text),
            _ => Ok(String::new()),
        }
    }

    fn message(&mut self, bound: Option<&FxHashSet<Variable>>) -> Fallible<Message> {
        let headline = self.string(bound.map_or(Holes::Any, Holes::Only))?;
        let mut message = Message { headline, labels: Vec::new(), notes: Vec::new() };
        while !self.cursor.sees("}") {
            if self.cursor.eat_word("note")? {
                message.notes.push(self.string(Holes::Any)?);
            } else if self.cursor.eat_word("label")? {
                let (name, place) = self.cursor.word("the name to put the label at")?;
                let subject = self.subject(name, place)?;
                message.labels.push((subject, self.string(Holes::Any)?));
            } else {
                return Err(self.cursor.expected("`label`, `note` or `}`"));
            }
        }
        Ok(message)
    }

    fn subject(&mut self, name: &str, place: Place) -> Fallible<Subject> {
        if let Some(variable) = self.scope.find(name) {
            return Ok(Subject::Variable(variable));
        } else if name != FOUND {
            let known = self.scope.names.iter().map(String::as_str).chain([FOUND]);
            let error = Diagnostic::error(place, format!("the clause does not bind `{name}`"));
            self.report(error.with_suggestion(name, known))?;
        }
        Ok(Subject::Found)
    }

    fn string(&mut self, holes: Holes<'_>) -> Fallible<Template> {
        if !self.cursor.sees("\"") {
            return Err(self.cursor.expected("text in double quotes"));
        }
        let (text, start) = (self.cursor.rest(), self.cursor.ahead(1));
        let place = |from, to| Place { start: start.start + from, end: start.start + to, ..start };
        let (mut template, mut fixed, mut at) = (Template::new(), String::new(), 1);
        loop {
            let mut characters = text[at..].chars();
            match characters.next() {
                None | Some('\n' | '\r') => {
                    let advice = "a `\\` at the end of a line continues the text on the next";
                    let error = Diagnostic::error(start, "the text is not closed");
                    return Err(error.with_note(advice).into());
                }
                Some('"') => break,
                Some('\\') => {
                    match characters.next() {
                        Some('\n' | '\r') => characters = characters.as_str().trim_start().chars(),
                        Some('n') => fixed.push('\n'),
                        Some('t') => fixed.push('\t'),
                        Some(itself @ ('\\' | '"' | '\'' | '{' | '}')) => fixed.push(itself),
                        _ => {
                            let error = Diagnostic::error(place(at, at + 1), "unknown escape");
                            return Err(error.with_note(r#"write \\, \", \{, \n or \t"#).into());
                        }
                    };
                }
                Some('{')
                    if !matches!(holes, Holes::None)
                        && let Some((name, property, length)) = hole(&text[at..]) =>
                {
                    template.push(Part::Fixed(std::mem::take(&mut fixed)));
                    template.push(self.hole(name, property, place(at, at + length), holes)?);
                    characters = text[at + length..].chars();
                }
                Some(other) => fixed.push(other),
            }
            at = text.len() - characters.as_str().len();
        }
        template.push(Part::Fixed(fixed));
        self.cursor.advance(at + 1)?;
        Ok(template)
    }

    fn hole(
        &mut self,
        name: &str,
        property: &str,
        place: Place,
        holes: Holes<'_>,
    ) -> Fallible<Part> {
        let subject = self.subject(name, place)?;
        if let (Subject::Variable(variable), Holes::Only(bound)) = (subject, holes)
            && !bound.contains(&variable)
        {
            let error = Diagnostic::error(place, format!("not every match binds `{name}`"));
            let advice =
                "with `%partial` before its action, the clause applies only when it is bound";
            self.report(error.with_note(advice))?;
        }
        let known = PROPERTIES.iter().find(|(known, _)| *known == property);
        if known.is_none() {
            let message = format!("a name has `text`, `line` and `column`, but no `{property}`");
            self.report(Diagnostic::error(place, message))?;
        }
        Ok(Part::Hole(subject, known.map_or(Property::Text, |&(_, property)| property)))
    }
}

/// The name, property and length of the hole that `text` starts with. Any other brace is text.
fn hole(text: &str) -> Option<(&str, &str, usize)> {
    let name = word(&text[1..]);
    let rest = &text[1 + name.len()..];
    let (property, rest) = match rest.strip_prefix('.') {
        Some(rest) => rest.split_at(word(rest).len()),
        None => ("text", rest),
    };
    let rest = rest.strip_prefix('}').filter(|_| !name.is_empty())?;
    Some((name, property, text.len() - rest.len()))
}
