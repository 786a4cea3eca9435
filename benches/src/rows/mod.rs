//! Every row of the table.
//!
//! Invariant: before a row is timed, it checks that its sides do the same work. Each row builds
//! its own parsers, so its figures do not depend on which other rows ran.

mod baseline;
mod glr;
mod library;
mod memory;
mod recovery;
mod service;
mod startup;
mod text;
pub(crate) mod tokens;
mod values;

use crate::row::{Against, Plan, Row, Target};
use crate::workload::Workload;

/// The rows, in the order of the table.
pub fn all() -> Vec<Row> {
    sections().into_iter().flat_map(|(_, rows)| rows).chain(baseline::rows()).collect()
}

/// The rows of each table in the page for users, with the name in its markers.
pub(crate) fn sections() -> [(&'static str, Vec<Row>); 7] {
    let join = |first: Vec<Row>, second| first.into_iter().chain(second).collect();
    [
        ("tokens", tokens::rows()),
        ("text", join(text::rows(), values::rows())),
        ("glr", glr::rows()),
        ("start", join(startup::rows(), service::rows())),
        ("library", library::rows()),
        ("memory", memory::rows()),
        ("recovery", recovery::rows()),
    ]
}

/// What rows that differ only in their workloads have in common.
#[derive(Clone, Copy)]
struct Series {
    /// The start of their names.
    key: &'static str,
    work: &'static str,
    against: Against,
}

impl Series {
    fn row(self, workload: Workload, target: Target, plan: Plan) -> Row {
        self.row_for(workload.key, workload.title, target, plan)
    }

    fn row_for(self, key: &str, input: &'static str, target: Target, plan: Plan) -> Row {
        let Self { work, against, .. } = self;
        Row { id: format!("{}/{key}", self.key), work, input, against, target, plan }
    }
}
