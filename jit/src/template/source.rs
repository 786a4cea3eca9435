//! The functions that the templates are made from, and how often their parts run.

use lrmix_specializer::residual::{
    BlockId, Function, Label, Profile, Residual, Selector, Snapshot,
};
use lrmix_specializer::tape::Declarations;

#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// The functions as the specializer made them.
    Plain { snapshot: &'a Snapshot, profile: Option<&'a Profile> },
    /// Improved functions with checkpoints, which have been verified.
    Improved(&'a Residual),
}

impl<'a> Source<'a> {
    pub(super) fn tapes(self) -> &'a Declarations {
        match self {
            Self::Plain { snapshot, .. } => snapshot.linked.program().tapes(),
            Self::Improved(residual) => residual.tapes(),
        }
    }

    pub(super) fn functions(self) -> Vec<(Label, &'a Function)> {
        match self {
            Self::Plain { snapshot, .. } => snapshot.iter().map(|(at, it)| (at, &**it)).collect(),
            Self::Improved(all) => all.functions.iter().map(|(&at, it)| (at, &**it)).collect(),
        }
    }

    /// How often `block` of the function at `label` runs.
    #[inline]
    pub(super) fn count(self, label: Label, function: &Function, block: BlockId) -> u32 {
        match self {
            Self::Plain { profile, .. } => profile.map_or(0, |profile| profile.count(label, block)),
            Self::Improved(_) => function.blocks[block].weight.ceil() as u32,
        }
    }

    /// How often the choice of `selector` goes to `target`.
    pub(super) fn chosen(self, selector: Selector, target: Label) -> u32 {
        match self {
            Self::Plain { profile: Some(profile), .. } => profile.chosen(selector, target),
            _ => 0,
        }
    }
}
