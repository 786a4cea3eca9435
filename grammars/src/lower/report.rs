//! Collects the errors and warnings of lowering.
//!
//! Invariant: the number of errors is bounded, and with it the cost of their suggestions.

use crate::diagnostic::{Diagnostic, Place, Severity};

const MOST_ERRORS: usize = 50;

pub(super) struct Report {
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
}

impl Report {
    pub fn new(diagnostics: Vec<Diagnostic>) -> Self {
        let (errors, warnings) =
            diagnostics.into_iter().partition(|d| d.severity == Severity::Error);
        Self { errors, warnings }
    }

    pub fn add(&mut self, diagnostic: Diagnostic) {
        match diagnostic.severity {
            Severity::Warning => self.warnings.push(diagnostic),
            Severity::Error => self.error_with(|| diagnostic),
        }
    }

    /// Adds an error that is costly to make, if there is room for it.
    pub fn error_with(&mut self, make: impl FnOnce() -> Diagnostic) {
        if !self.is_full() {
            self.errors.push(make());
        }
    }

    pub fn is_full(&self) -> bool {
        self.errors.len() >= MOST_ERRORS
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// The errors, or the warnings if there are none, in the order of the text.
    pub fn finish(self) -> Vec<Diagnostic> {
        let is_full = self.is_full();
        let mut diagnostics = if self.has_errors() { self.errors } else { self.warnings };
        // What was built in code has the default place, which is no place in any text.
        for diagnostic in &mut diagnostics {
            diagnostic.place = diagnostic.place.filter(|&place| place != Place::default());
            diagnostic.labels.retain(|(place, _)| *place != Place::default());
        }
        diagnostics.sort_by_key(|diagnostic| diagnostic.place);
        diagnostics.dedup();
        if let Some(last) = diagnostics.last_mut().filter(|_| is_full) {
            last.notes.push(format!("the list stops at {MOST_ERRORS} errors; there may be more"));
        }
        diagnostics
    }
}
