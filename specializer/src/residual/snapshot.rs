//! The functions that a specializer has made so far.
//!
//! The specializer keeps its results in this form, and a copy is cheap. So the transforms and the
//! compilers work on a copy, on any thread, while the specializer goes on.

use std::sync::Arc;

use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::code::{Function, Label, Selector};
use crate::host::Linked;
use crate::options::Options;
use crate::set::IntSet;

/// What a function was made from, as far as the transforms care.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// A `memo fn`.
    Memo,
    /// An arm of a trick that was put off. Only that trick leads there.
    Arm,
    /// It only chooses among continuations, by its first parameter.
    Dispatcher,
    /// Anything else.
    Other,
}

/// A function that a call to a continuation, or a trick that was put off, can go to.
#[derive(Clone, Debug)]
pub struct Target {
    /// The continuations, or the values of the trick, that lead there.
    pub numbers: IntSet,
    /// The function.
    pub label: Label,
}

/// What is known of one selector.
#[derive(Clone, Debug, Default)]
pub struct Choice {
    /// The targets that have been asked for. Their numbers do not overlap.
    pub targets: Vec<Target>,
    /// The function that makes this choice for all calls that do not make it themselves.
    pub dispatcher: Option<Label>,
}

impl Choice {
    /// The target for `number`.
    pub fn target(&self, number: i64) -> Option<&Target> {
        self.targets.iter().find(|target| target.numbers.contains(number))
    }
}

/// The residual program at one time.
#[derive(Clone, Debug)]
pub struct Snapshot {
    /// The program and its primitives.
    pub linked: Linked,
    /// The specializer's options.
    pub options: Options,
    /// The function of each label, unless it is still a stub.
    pub functions: PrimaryMap<Label, (Origin, Option<Arc<Function>>)>,
    /// What each selector has led to.
    pub choices: SecondaryMap<Selector, Choice>,
    /// The number of functions, apart from arms and dispatchers.
    pub specialized: usize,
    /// The number of blocks in all functions.
    pub blocks: usize,
    /// That, and the number of all targets. Whatever is added to the program adds to it.
    pub growth: usize,
}

impl Snapshot {
    /// The function at `label`, unless it is a stub.
    #[inline]
    pub fn function(&self, label: Label) -> Option<&Arc<Function>> {
        self.functions.get(label)?.1.as_ref()
    }

    /// What the function at `label` is made from.
    pub fn origin(&self, label: Label) -> Origin {
        self.functions[label].0
    }

    /// The functions that are not stubs.
    pub fn iter(&self) -> impl Iterator<Item = (Label, &Arc<Function>)> {
        self.functions.iter().filter_map(|(label, (_, function))| Some((label, function.as_ref()?)))
    }

    pub(crate) fn define(&mut self, label: Label, function: Function) -> &Arc<Function> {
        let (origin, place) = &mut self.functions[label];
        self.specialized += usize::from(matches!(origin, Origin::Memo | Origin::Other));
        self.blocks += function.blocks.len();
        self.growth += function.blocks.len();
        place.insert(Arc::new(function))
    }

    pub(crate) fn add_target(&mut self, selector: Selector, target: Target) {
        self.growth += 1;
        self.choices[selector].targets.push(target);
    }
}
