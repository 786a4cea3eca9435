//! A residual program as a whole.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::code::{Continuation, Function, Label, Selector};
use super::interpret::Code;
use super::point::Point;
use super::snapshot::Target;
use crate::error::Error;
use crate::host::Linked;
use crate::machine::not_a_continuation;
use crate::set::IntSet;
use crate::tape::Declarations;

/// A set of residual functions.
#[derive(Clone, Debug)]
pub struct Residual {
    /// The functions, the first of which starts the program. They may jump to labels that are not
    /// here only if the program was cut down by a profile.
    #[doc(hidden)]
    pub functions: IndexMap<Label, Arc<Function>, FxBuildHasher>,
    /// Labels whose function was equal to another's, with that other.
    #[doc(hidden)]
    pub aliases: FxHashMap<Label, Label>,
    /// Whether the program is so large that its size matters more than its speed.
    #[doc(hidden)]
    pub is_compact: bool,
    pub(crate) resumptions: FxHashMap<(Continuation, Selector), Label>,
    pub(crate) points: FxHashMap<Label, Point>,
    pub(crate) linked: Linked,
}

impl Residual {
    /// `functions`, with no more than a compiler needs.
    pub(crate) fn bare(
        linked: &Linked,
        functions: IndexMap<Label, Arc<Function>, FxBuildHasher>,
    ) -> Self {
        let (aliases, resumptions, points) = Default::default();
        Self { functions, aliases, is_compact: false, resumptions, points, linked: linked.clone() }
    }

    /// The program's tapes.
    pub fn tapes(&self) -> &Declarations {
        self.linked.program.tapes()
    }

    /// What the function at `label` was specialised from.
    #[doc(hidden)]
    pub fn point(&self, label: Label) -> Option<&Point> {
        self.points.get(&label)
    }

    /// The number of steps, arms and jumps.
    pub fn size(&self) -> usize {
        self.functions.values().map(|function| function.size()).sum()
    }
}

impl Code for Residual {
    fn function(&self, label: Label) -> Result<Arc<Function>, Error> {
        let label = self.aliases.get(&label).unwrap_or(&label);
        self.functions
            .get(label)
            .cloned()
            .ok_or_else(|| Error::fault(format!("{label} is not in this part of the program")))
    }

    fn choose(&self, number: i64, selector: Selector) -> Result<Target, Error> {
        let label = Continuation::from_number(number)
            .and_then(|known| self.resumptions.get(&(known, selector)));
        let &label = label.ok_or_else(|| not_a_continuation(number))?;
        Ok(Target { numbers: IntSet::range(number, number), label })
    }

    fn linked(&self) -> &Linked {
        &self.linked
    }
}
