//! `pest_vm`: pest's interpreter for grammars that are loaded at run time.

use anyhow::{Result, anyhow};
use pest_vm::Vm;

/// A parsing expression grammar whose start rule is `start`, after pest's optimiser.
pub struct Pest(Vm);

impl Pest {
    /// Loads the text of a `.pest` file.
    pub fn new(grammar: &str) -> Result<Self> {
        let loaded = pest_meta::parse_and_optimize(grammar);
        let (_, rules) = loaded.map_err(|errors| anyhow!("{}", errors[0]))?;
        Ok(Self(Vm::new(rules)))
    }

    /// Builds the tree of `text` and drops it.
    pub fn parse(&self, text: &str) -> Result<()> {
        self.0.parse("start", text).map(drop).map_err(|error| anyhow!("{error}"))
    }
}
