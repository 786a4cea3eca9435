//! Decides when each tier is worth its price.
//!
//! Compiling is bought when renting has cost as much. The rent is what the interpreter does: at
//! first everything, and later what the current code lacks. A compilation replaces all code, or
//! copies it, so its price grows with the program, and the time spent in compiling stays in proportion to the run.
//!
//! All amounts are counted in functions that the interpreter enters, which take some tens of nanoseconds.

use smallvec::SmallVec;

use crate::template;

/// What a compilation costs beyond its blocks, counted in blocks.
const OVERHEAD: u64 = 16;
/// Cranelift takes `patience` for a block, and the templates take this many times less.
const TEMPLATES_CHEAPER: u64 = 12;
/// Copying templates, in order to add to them, takes this many times less again.
const COPYING_CHEAPER: usize = 24;
/// Unfolding them takes longer than that, but the worker does it while the templates run.
const UNFOLDING_CHEAPER: u64 = 48;
/// This much fuel in template code counts as one towards the price of a better tier.
const FUEL_PER_RENT: u64 = 128;
/// The fuel between two samples. It is prime, so that it does not fall in with an input's period.
pub const BETWEEN_SAMPLES: u64 = 49_999;
/// Templates for so few blocks are made in less time than it takes to hand them over.
const FEW_BLOCKS: usize = 400;
/// For more than this, they would keep the other runs from the specializer for too long.
const MANY_BLOCKS: usize = 10_000;
/// Where there are templates, a program with more blocks is not optimised. It would take Cranelift
/// seconds and be cut into parts, with jumps between them that go through Rust.
const MOST_OPTIMISED_BLOCKS: usize = 20_000;

/// Whether Cranelift follows the unfolded templates for a program of so many `blocks`.
pub fn is_optimisable(blocks: usize) -> bool {
    blocks <= MOST_OPTIMISED_BLOCKS
}

/// What runs a program's functions, from the slowest to the fastest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    /// No machine code.
    #[default]
    Interpreter,
    /// A template for each step.
    Templates,
    /// Improved by the profile, and then made of templates.
    Unfolded,
    /// Improved likewise, and compiled by Cranelift.
    Optimised,
}

impl Tier {
    /// The tiers of machine code, from the quickest to make.
    pub(crate) const COMPILED: [Self; 3] = [Self::Templates, Self::Unfolded, Self::Optimised];

    /// Whether it is made from the program after the second specialisation, which needs dispatchers.
    pub(crate) fn is_improved(self) -> bool {
        self > Self::Templates
    }
}

/// The size of a program, in blocks.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    pub blocks: usize,
    /// What the current code lacks, if that can be added to it.
    pub backlog: Option<usize>,
}

impl Size {
    /// How many blocks the next templates take as long as.
    fn of_templates(self) -> usize {
        self.backlog.map_or(self.blocks, |backlog| backlog + self.blocks / COPYING_CHEAPER)
    }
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
    /// The fuel in machine code between two samples, if they are wanted. Template code keeps no
    /// profile, so a little is interpreted now and then.
    pub samples: Option<u64>,
}

impl Allowance {
    pub const ENDLESS: Self =
        Self { usage: Usage { rent: u64::MAX, compiled: u64::MAX }, samples: None };
    pub const NONE: Self = Self { usage: Usage { rent: 0, compiled: 0 }, samples: None };
}

#[derive(Debug)]
pub struct Ledger {
    pub patience: u64,
    /// The tiers that the host has, and that have not failed.
    tiers: SmallVec<[Tier; 3]>,
    /// The usage since the templates were last weighed.
    recent: Usage,
    /// The fuel in plain templates since unfolding was last weighed.
    plain: u64,
    /// What has been spent since optimising was last weighed.
    spent: u64,
}

impl Ledger {
    pub fn new(patience: u32, only: Option<Tier>) -> Self {
        let is_kept = |&tier: &Tier| match template::is_available() {
            true => only.is_none_or(|only| only == tier),
            false => tier == Tier::Optimised,
        };
        let tiers = Tier::COMPILED.into_iter().filter(is_kept).collect();
        Self { patience: patience.into(), tiers, recent: Usage::default(), plain: 0, spent: 0 }
    }

    pub fn has(&self, tier: Tier) -> bool {
        self.tiers.contains(&tier)
    }

    /// Never asks for `tier` again, and says whether another is left.
    pub fn give_up(&mut self, tier: Tier) -> bool {
        self.tiers.retain(|kept| *kept != tier);
        !self.tiers.is_empty()
    }

    fn price_of_optimising(&self, blocks: usize) -> u64 {
        self.patience * (blocks as u64 + OVERHEAD)
    }

    fn price_of_templates(&self, size: Size) -> u64 {
        self.price_of_optimising(size.of_templates()) / TEMPLATES_CHEAPER
    }

    /// Whether a run that has paid `rent` since its start should wait for templates. That is quicker
    /// than the worker, but a short run must not be held up for long.
    pub fn is_worth_waiting(&self, rent: u64, size: Size) -> bool {
        let blocks = size.of_templates();
        blocks <= FEW_BLOCKS || blocks <= MANY_BLOCKS && rent >= self.price_of_templates(size) / 2
    }

    /// In fuel.
    fn price_of_unfolding(&self, blocks: usize) -> u64 {
        self.price_of_optimising(blocks) * FUEL_PER_RENT / UNFOLDING_CHEAPER
    }

    /// The tier that a program of so many `blocks` ends on.
    pub fn best_tier(&self, blocks: usize) -> Tier {
        match self.tiers[..] {
            [.., lower, Tier::Optimised] if !is_optimisable(blocks) => lower,
            _ => self.tiers.last().copied().unwrap_or_default(),
        }
    }

    /// The templates that take in what code of `tier` lacks.
    fn templates_for(&self, tier: Tier) -> Option<Tier> {
        let quickest = self.tiers.first().copied().filter(|&first| first != Tier::Optimised);
        if tier == Tier::Unfolded && self.has(tier) { Some(tier) } else { quickest }
    }

    /// Adds `usage` of the code of `tier`, and gives the tier that it has paid for,
    /// if the program has grown or that tier is a better one.
    pub fn pay(&mut self, usage: Usage, tier: Tier, size: Size) -> Option<Tier> {
        let blocks = size.blocks;
        let fuel = if tier == Tier::Optimised { 0 } else { usage.compiled };
        self.recent.rent += usage.rent;
        self.recent.compiled = self.recent.compiled.saturating_add(usage.compiled);
        self.spent += usage.rent + fuel / FUEL_PER_RENT;
        self.plain = if tier == Tier::Templates { self.plain + fuel } else { 0 };
        if self.best_tier(blocks) == Tier::Optimised
            && self.spent >= self.price_of_optimising(blocks)
        {
            self.spent = 0;
            return Some(Tier::Optimised);
        }
        if self.has(Tier::Unfolded) && self.plain > self.price_of_unfolding(blocks) {
            (self.plain, self.recent) = Default::default();
            return Some(Tier::Unfolded);
        }
        let templates = self.templates_for(tier)?;
        if self.recent.rent < self.price_of_templates(size) {
            return None;
        }
        // Optimised code is only given up if the input has changed so much that it mostly misses.
        let Usage { rent, compiled } = std::mem::take(&mut self.recent);
        let is_gain = size.backlog != Some(0) && (tier != Tier::Optimised || rent > compiled / 4);
        is_gain.then_some(templates)
    }

    pub fn allowance(&self, tier: Tier, size: Size) -> Allowance {
        let blocks = size.blocks;
        let price = match self.templates_for(tier) {
            Some(_) => self.price_of_templates(size),
            None if self.has(Tier::Optimised) => self.price_of_optimising(blocks) / 2,
            None => return Allowance::ENDLESS,
        };
        let samples = match tier {
            _ if tier >= self.best_tier(blocks) => None,
            Tier::Templates => Some(BETWEEN_SAMPLES),
            // It runs for much longer, and faster, so samples would cost it more and tell no more.
            Tier::Unfolded => Some(4 * BETWEEN_SAMPLES),
            Tier::Interpreter | Tier::Optimised => None,
        };
        let compiled = match tier {
            Tier::Templates => self.price_of_unfolding(blocks) / 4,
            Tier::Unfolded => self.price_of_optimising(blocks) * FUEL_PER_RENT / 32,
            Tier::Interpreter | Tier::Optimised => u64::MAX,
        };
        Allowance { usage: Usage { rent: (price / 2).max(1), compiled: compiled.max(1) }, samples }
    }
}
