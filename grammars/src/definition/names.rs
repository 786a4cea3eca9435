//! Interns the spellings of symbols, fields, labels and modes.
//!
//! Invariant: names are numbered in order of first mention, and one spelling has one number.

use std::collections::HashMap;
use std::ops::Index;
use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};

use crate::diagnostic::Place;

/// An identifier or a quoted literal.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct NameId(u32);
entity_impl!(NameId, "name");

/// A name at one place in the text.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mention {
    pub name: NameId,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub spelling: Arc<str>,
    /// The bytes that it stands for, if it is quoted.
    pub literal: Option<Box<[u8]>>,
    pub first_mention: Place,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    names: PrimaryMap<NameId, Name>,
    // The keyed hash of the standard library, because the author of a grammar chooses the keys.
    by_spelling: HashMap<Arc<str>, NameId>,
}

impl Names {
    pub fn identifier(&mut self, spelling: &str, place: Place) -> Mention {
        self.mention(spelling, None, place)
    }

    pub fn mention(&mut self, spelling: &str, literal: Option<&[u8]>, place: Place) -> Mention {
        let name = self.find(spelling).unwrap_or_else(|| {
            let spelling = Arc::<str>::from(spelling);
            let name = self.names.push(Name {
                spelling: spelling.clone(),
                literal: literal.map(Box::from),
                first_mention: place,
            });
            self.by_spelling.insert(spelling, name);
            name
        });
        Mention { name, place }
    }

    pub fn find(&self, spelling: &str) -> Option<NameId> {
        self.by_spelling.get(spelling).copied()
    }

    pub fn spelling(&self, name: NameId) -> &str {
        &self.names[name].spelling
    }

    pub fn iter(&self) -> impl Iterator<Item = (NameId, &Name)> {
        self.names.iter()
    }
}

impl Index<NameId> for Names {
    type Output = Name;

    fn index(&self, name: NameId) -> &Name {
        &self.names[name]
    }
}
