//! Messages with holes.

use super::program::Variable;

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
}
