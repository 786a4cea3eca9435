//! Decides which functions are compiled together.
//!
//! Register allocation takes more than linear time, and about a kilobyte for each step. A jump from
//! one group to another goes through Rust, so a program is only split where it is very large.

use lrmix_specializer::residual::{Function, Label, Residual};

use crate::room::Survey;

/// A group is cut off at this size,
const LARGEST_GROUP: usize = 200_000;
/// or at this one if a profile keeps the cuts away from what is hot.
const LARGEST_WARM_GROUP: usize = 15_000;

fn weight(function: &Function) -> f32 {
    function.blocks[function.entry()].weight
}

fn has_profile(residual: &Residual) -> bool {
    residual.functions.values().any(|function| weight(function) > 0.0)
}

/// Splits the functions into groups: by weight, or else into neighbours in their depth-first order.
/// Those that no tier compiles are in none.
pub fn groups(residual: &Residual) -> Vec<Vec<Label>> {
    let mut survey = Survey::new(residual.tapes());
    let mut functions: Vec<_> =
        residual.functions.iter().filter(|(_, it)| survey.admit(it).is_some()).collect();
    let mut largest = LARGEST_GROUP;
    if has_profile(residual) && residual.is_compact {
        let density = |function: &Function| weight(function) / function.size() as f32;
        functions.sort_by(|a, b| density(b.1).total_cmp(&density(a.1)));
        largest = LARGEST_WARM_GROUP;
    }
    let (mut groups, mut size) = (Vec::<Vec<Label>>::new(), largest);
    for (&label, function) in functions {
        if size >= largest {
            groups.push(Vec::new());
            size = 0;
        }
        size += function.size();
        groups.last_mut().into_iter().for_each(|group| group.push(label));
    }
    groups
}
