//! The residual program: what is left of a mix program once its static work is done.
//!
//! It is first-order and works on integers and tapes. Functions only jump to each other, so it
//! needs no call stack. A function's body is a tree of [`Block`]s in which equal subtrees are one
//! block. Variables are numbered along each path from the entry, parameters first.

pub(crate) mod build;
mod code;
mod interpret;
pub(crate) mod path;
mod print;
mod profile;
mod verify;

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub use code::*;
pub use interpret::{Code, Interpreter, Outcome};
pub use print::Names;
pub use profile::Profile;

use crate::tape::Declarations;
use crate::{Error, Linked, Point};

/// A set of residual functions.
#[derive(Clone, Debug)]
pub struct Residual {
    /// The functions, the first of which starts the program. They may jump to labels that are not
    /// here only if the program was cut down by a [`Profile`].
    #[doc(hidden)]
    pub functions: IndexMap<Label, Arc<Function>, FxBuildHasher>,
    /// Labels whose function was equal to another's, with that other.
    #[doc(hidden)]
    pub aliases: FxHashMap<Label, Label>,
    pub(crate) resumptions: FxHashMap<(Continuation, Selector), Label>,
    pub(crate) points: FxHashMap<Label, Point>,
    pub(crate) linked: Linked,
}

impl Residual {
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

    fn resume(&self, continuation: i64, selector: Selector) -> Result<Label, Error> {
        let label = Continuation::from_number(continuation)
            .and_then(|known| self.resumptions.get(&(known, selector)));
        label.copied().ok_or_else(|| crate::evaluate::not_a_continuation(continuation))
    }

    fn linked(&self) -> &Linked {
        &self.linked
    }
}
