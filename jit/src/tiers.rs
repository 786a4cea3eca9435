//! Decides when each tier is worth its price.
//!
//! Compiling is bought when renting has cost as much. The rent is what the interpreter does: at
//! first everything, and later what the current code lacks. Every compilation replaces all code, so
//! its price grows with the program, and the time spent in compiling stays in proportion to the run.
//!
//! All amounts are counted in functions that the interpreter enters, which take some tens of nanoseconds.

use crate::template;

/// What a compilation costs beyond its blocks, counted in blocks.
const OVERHEAD: u64 = 16;
/// Cranelift takes `patience` for a block, and the templates take this many times less.
const TEMPLATES_CHEAPER: u64 = 8;
/// This much fuel in template code counts as one towards the price of optimising it.
const FUEL_PER_RENT: u64 = 128;
/// Where there are templates, a program with more blocks is not optimised. It would take Cranelift
/// seconds and be cut into parts, with jumps between them that go through Rust.
const MOST_OPTIMISED_BLOCKS: usize = 20_000;

/// What runs a program's functions, from the slowest to the fastest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    /// No machine code.
    #[default]
    Interpreter,
    /// A template for each step.
    Templates,
    /// Improved by the profile, and compiled by Cranelift.
    Optimised,
}

/// What machines have done since they last reported.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub rent: u64,
    /// The fuel used in machine code.
    pub compiled: u64,
}

/// What a machine may do before it reports again.
#[derive(Clone, Copy, Debug)]
pub struct Allowance {
    pub usage: Usage,
    /// Whether to interpret now and then, since template code keeps no profile.
    pub samples: bool,
}

impl Allowance {
    pub const ENDLESS: Self =
        Self { usage: Usage { rent: u64::MAX, compiled: u64::MAX }, samples: false };
}

#[derive(Debug)]
pub struct Ledger {
    pub patience: u64,
    /// Whether each compiler is there, and has not failed.
    pub has_templates: bool,
    pub has_optimiser: bool,
    /// The usage since the templates were last weighed.
    recent: Usage,
    /// What has been spent since optimising was last weighed.
    spent: u64,
}

impl Ledger {
    pub fn new(patience: u32, only: Option<Tier>) -> Self {
        let has_templates = template::is_available() && only != Some(Tier::Optimised);
        let has_optimiser = !has_templates || only != Some(Tier::Templates);
        Self {
            patience: patience.into(),
            has_templates,
            has_optimiser,
            recent: Usage::default(),
            spent: 0,
        }
    }

    fn price_of_optimising(&self, blocks: usize) -> u64 {
        self.patience * (blocks as u64 + OVERHEAD)
    }

    fn price_of_templates(&self, blocks: usize) -> u64 {
        self.price_of_optimising(blocks) / TEMPLATES_CHEAPER
    }

    fn may_optimise(&self, blocks: usize) -> bool {
        self.has_optimiser && (blocks <= MOST_OPTIMISED_BLOCKS || !self.has_templates)
    }

    /// Never asks for `tier` again, and says whether the other compiler is left.
    pub fn give_up(&mut self, tier: Tier) -> bool {
        *(if tier == Tier::Templates {
            &mut self.has_templates
        } else {
            &mut self.has_optimiser
        }) = false;
        self.has_templates || self.has_optimiser
    }

    /// The tier that a program of so many `blocks` ends on.
    pub fn best_tier(&self, blocks: usize) -> Tier {
        match (self.may_optimise(blocks), self.has_templates) {
            (true, _) => Tier::Optimised,
            (false, true) => Tier::Templates,
            (false, false) => Tier::Interpreter,
        }
    }

    /// Adds `usage` of the code of `tier`, for a program of so many `blocks`. Gives the tier that it
    /// has paid for, if the program has grown or that tier is a better one.
    pub fn pay(&mut self, usage: Usage, tier: Tier, blocks: usize) -> Option<Tier> {
        self.recent.rent += usage.rent;
        self.recent.compiled = self.recent.compiled.saturating_add(usage.compiled);
        self.spent +=
            usage.rent + if tier == Tier::Templates { usage.compiled / FUEL_PER_RENT } else { 0 };
        if self.may_optimise(blocks) && self.spent >= self.price_of_optimising(blocks) {
            self.spent = 0;
            return Some(Tier::Optimised);
        }
        if !self.has_templates || self.recent.rent < self.price_of_templates(blocks) {
            return None;
        }
        // Optimised code is only given up if the input has changed so much that it mostly misses.
        let Usage { rent, compiled } = std::mem::take(&mut self.recent);
        (tier != Tier::Optimised || rent > compiled / 4).then_some(Tier::Templates)
    }

    pub fn allowance(&self, tier: Tier, blocks: usize) -> Allowance {
        let price = match (self.has_templates, self.has_optimiser) {
            (true, _) => self.price_of_templates(blocks),
            (false, true) => self.price_of_optimising(blocks) / 2,
            (false, false) => return Allowance::ENDLESS,
        };
        let rent = (price / 2).max(1);
        let samples = tier == Tier::Templates && self.may_optimise(blocks);
        let compiled = match tier {
            Tier::Templates => (self.price_of_optimising(blocks) * FUEL_PER_RENT / 32).max(1),
            _ => u64::MAX,
        };
        Allowance { usage: Usage { rent, compiled }, samples }
    }
}
