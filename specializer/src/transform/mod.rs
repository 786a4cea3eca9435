//! Improves a residual program by specialising it again, to what each caller knows.
//!
//! | pass | what it does |
//! |---|---|
//! | `unfold` | unfolds the calls that `policy` picks, and turns calls to continuations into switches |
//! | `tabulate` | makes one arm and a table of arms that differ only in constants |
//! | `skip` | finds functions that loop over a set of bytes |
//! | `share` | merges functions with equal bodies |

mod cursor;
mod policy;
mod share;
mod skip;
mod tabulate;
mod unfold;

use std::sync::Arc;

use indexmap::IndexMap;

use crate::residual::{Label, Profile, Residual};
use crate::{Error, Specializer};
use policy::Policy;
use unfold::Unfolder;

/// What the improved program is for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Plan<'a> {
    /// Keeps only the blocks that ran at least this often, and leaves to the interpreter
    /// elsewhere. It implies `checkpoints`. Without it the whole program is specialised.
    pub profile: Option<(&'a Profile, u32)>,
    /// Whether to say before each step that can stop how the interpreter would carry on.
    pub checkpoints: bool,
    /// Whether every memo point stays a function of its own, as a reader expects.
    pub keep_memo_points: bool,
    /// Whether the program only ever calls continuations that fit the call. Then the choice among
    /// them is exhaustive, and drops its last test.
    pub trusted: bool,
}

impl Plan<'_> {
    fn has_checkpoints(&self) -> bool {
        self.checkpoints || self.profile.is_some()
    }
}

/// The program that `specializer` makes, improved for `plan`.
pub fn improve(specializer: &mut Specializer, plan: &Plan<'_>) -> Result<Residual, Error> {
    if plan.profile.is_none() {
        specializer.specialise_all()?;
    }
    let policy = Policy::new(specializer, plan)?;
    let mut unfolder = Unfolder::new(specializer, plan, &policy);
    let mut functions = IndexMap::default();
    // A function that is warm but not reached from here is reached through the interpreter.
    let warm = plan
        .profile
        .into_iter()
        .flat_map(|(profile, times)| profile.entries().filter(move |&(_, count)| count >= times));
    for root in [Label::MAIN].into_iter().chain(warm.map(|(label, _)| label)) {
        let mut pending = if unfolder.is_covered(root) { Vec::new() } else { vec![root] };
        while let Some(label) = pending.pop() {
            if !functions.contains_key(&label) && policy.is_warm(label) {
                let function = skip::mark_loop(label, unfolder.function(label)?, unfolder.tapes());
                pending.extend(function.targets().rev());
                functions.insert(label, Arc::new(function));
            }
        }
    }
    let mut aliases = policy.into_aliases();
    if specializer.options().share {
        share::merge_equal(&mut functions, &mut aliases, |label| {
            plan.keep_memo_points && specializer.is_memo(label)
        });
    }
    let residual = specializer.package(functions, aliases, plan.has_checkpoints());
    if cfg!(debug_assertions) {
        residual.verify(plan.profile.is_none())?;
    }
    Ok(residual)
}
