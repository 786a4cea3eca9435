//! What it takes to add functions to plain templates, without compiling the others again.
//!
//! The new code goes after a copy of the old. In that copy, each way out to something that is now
//! there becomes a jump to it. So all jumps stay direct, and no page that can run is changed.

use std::num::NonZeroU32;
use std::sync::Arc;

use cranelift_entity::SecondaryMap;
use lrmix_specializer::dictionary::Dictionary;
use lrmix_specializer::residual::{Label, Selector};

use crate::exit::Exits;
use crate::room::Survey;

/// A place in the code. The way in comes first, so no other is 0.
pub type Offset = NonZeroU32;

/// What the code has for one label.
#[derive(Clone, Copy, Default)]
pub struct Placed {
    /// Where jumps to it go: to its code, or to an exit.
    pub offset: Option<Offset>,
    pub is_compiled: bool,
    pub is_link: bool,
    /// Whether a link jumps to it, so that it must not become one.
    pub follows_link: bool,
}

/// Where all choices of one selector go on a number that they do not know, with it in `rdx`.
#[derive(Clone, Copy)]
pub struct Unknown<Place> {
    pub place: Place,
    pub arguments: u32,
    /// How many of the selector's targets each of those choices knows, and how many are reached by now.
    pub known_to_all: u32,
    pub reached: u32,
}

/// What the assembler goes on from.
#[derive(Clone, Default)]
pub struct Assembled {
    pub epilogue: Option<Offset>,
    pub exits: Exits,
    /// The words for arguments that the context must have.
    pub values: u32,
    /// The code holds their addresses.
    pub dictionaries: Vec<Arc<Dictionary>>,
}

#[derive(Clone)]
pub struct Seams {
    pub labels: SecondaryMap<Label, Placed>,
    pub unknowns: SecondaryMap<Selector, Option<Unknown<Offset>>>,
    pub survey: Survey,
    /// For each tape, the furthest reach of a function that counts, and of a link.
    pub reaches: Vec<[i64; 2]>,
    pub assembled: Assembled,
    /// About how many bytes lead to late targets. Each addition repeats such a choice, and the earlier
    /// one stays behind unused.
    pub detours: usize,
}
