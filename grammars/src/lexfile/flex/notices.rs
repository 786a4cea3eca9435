//! The warnings about what an action may do unseen. Each is given once for the file.

use std::collections::{BTreeMap, BTreeSet};

use crate::diagnostic::{Diagnostic, Place};
use crate::lexfile::builder::{Builder, list};

/// In the order of the warnings.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Notice {
    /// A branch of code outside the rules reports an error, and is taken never to run.
    Hook,
    /// An action prints or counts an error, and yields no token.
    Complaint,
    /// An action that yields no token uses a macro from a header.
    ForeignMacro,
    /// A macro that the file does not define chooses what an action does.
    Undefined,
}

/// For each notice, the first action that it is about, and the names from all of them.
#[derive(Default)]
pub(super) struct Notices(BTreeMap<Notice, (Place, BTreeSet<String>)>);

impl Notices {
    pub fn add(&mut self, notice: Notice, place: Place, name: &str) {
        self.0.entry(notice).or_insert((place, BTreeSet::new())).1.insert(format!("`{name}`"));
    }

    pub fn warn(self, builder: &mut Builder<'_>) {
        const HEADERS: &str = "headers are not read; define them in a file for `--override`";
        for (notice, (place, names)) in self.0 {
            let (lead, note) = match notice {
                Notice::Hook => (
                    "an error is left out of code around the rules",
                    "C code decides whether it counts, so text that it rejects is accepted here",
                ),
                Notice::Complaint => (
                    "an error is only printed or counted",
                    "as in flex, the parser learns nothing of it; to reject the text, `--override` the \
                     rule with one that calls `yyerror`",
                ),
                Notice::ForeignMacro => ("these macros are taken to return no token", HEADERS),
                Notice::Undefined => ("`#if` takes these macros to be undefined", HEADERS),
            };
            let names = list(names.iter().map(String::as_str).collect());
            builder.warn(Diagnostic::warning(place, format!("{lead}: {names}")).with_note(note));
        }
    }
}
