//! Improves a residual program by specialising it again, to what each caller knows.
//!
//! | pass | what it does |
//! |---|---|
//! | `unfold` | unfolds the calls that `policy` picks, and turns calls to continuations into switches |
//! | `tabulate` | makes one arm and a table of arms that differ only in constants |
//! | `skip` | finds functions that loop over a set of bytes |
//! | `share` | merges functions with equal bodies |

mod cursor;
mod plan;
mod policy;
mod share;
mod skip;
mod tabulate;
mod unfold;

use std::sync::Arc;

use indexmap::IndexMap;

use crate::error::Error;
use crate::residual::code::Label;
use crate::residual::snapshot::{Origin, Snapshot};
use crate::residual::whole::Residual;
use crate::specialize::Specializer;
use policy::Policy;
use unfold::Unfolder;

pub use plan::Plan;
pub use policy::is_large;
pub use skip::skips_first;

impl Specializer {
    /// The whole residual program, with every improvement that the options allow.
    pub fn residual(&mut self) -> Result<Residual, Error> {
        improve(self, &Plan::default())
    }
}

/// The program that `specializer` makes, improved for `plan`, with the names of its functions.
pub fn improve(specializer: &mut Specializer, plan: &Plan<'_>) -> Result<Residual, Error> {
    if plan.profile.is_none() {
        specializer.specialise_all()?;
    }
    specializer.add_dispatchers()?;
    let mut residual = improve_snapshot(specializer.snapshot(), plan);
    specializer.describe(&mut residual);
    if cfg!(debug_assertions) {
        residual.verify(plan.profile.is_none())?;
    }
    Ok(residual)
}

/// The functions of `snapshot`, improved for `plan`, with no more than a compiler needs. The
/// snapshot must have its dispatchers, and be the whole program unless the plan has a profile.
pub fn improve_snapshot(snapshot: &Snapshot, plan: &Plan<'_>) -> Residual {
    let policy = Policy::new(snapshot, plan);
    let mut unfolder = Unfolder::new(snapshot, plan, &policy);
    let mut functions = IndexMap::default();
    // A function that is warm but not reached from here is reached through the interpreter.
    let warm = plan
        .profile
        .into_iter()
        .flat_map(|(profile, times)| profile.entries().filter(move |&(_, count)| count >= times));
    for root in [Label::MAIN].into_iter().chain(warm.map(|(label, _)| label)) {
        let mut pending = if unfolder.is_covered(root) { Vec::new() } else { vec![root] };
        while let Some(label) = pending.pop() {
            if let Some(source) = policy.warm(label).filter(|_| !functions.contains_key(&label)) {
                let function = unfolder.function(label, source);
                let function = skip::mark_loop(label, function, snapshot.linked.program().tapes());
                pending.extend(function.targets().rev());
                functions.insert(label, Arc::new(function));
            }
        }
    }
    let is_compact = policy.compiles_compactly(functions.len());
    let mut aliases = policy.into_aliases();
    if snapshot.options.share {
        share::merge_equal(&mut functions, &mut aliases, |label| {
            plan.keep_memo_points && snapshot.origin(label) == Origin::Memo
        });
    }
    Residual { aliases, is_compact, ..Residual::bare(&snapshot.linked, functions) }
}
