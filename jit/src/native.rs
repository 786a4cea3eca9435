//! All the machine code that an engine has at one time. It never changes once it is made.

use std::sync::Arc;
use std::time::{Duration, Instant};

use cranelift_entity::SecondaryMap;
use lrmix_specializer::residual::{Label, Profile, Residual, Snapshot};
use lrmix_specializer::transform::{Plan, improve_snapshot};

use crate::executable::Executable;
use crate::failure::Failure;
use crate::region::{Entry, Region};
use crate::template::Source;
use crate::tiers::Tier;
use crate::{Target, lower, template};

#[derive(Default)]
pub struct Native {
    pub tier: Tier,
    regions: Vec<Region>,
    /// The region of each compiled function, and its entry there.
    entries: SecondaryMap<Label, Option<(u32, Entry)>>,
    pub functions: usize,
    /// The time that the transforms took, and the compiler.
    pub improving: Duration,
    pub compiling: Duration,
}

/// What to compile, and how.
#[derive(Clone, Copy)]
pub struct Order<'a> {
    pub tier: Tier,
    pub snapshot: &'a Snapshot,
    /// The counts, and the least for which a block is optimised. Without them the snapshot is the
    /// whole program.
    pub profile: Option<(&'a Profile, u32)>,
    pub max_size: usize,
}

impl Native {
    pub fn compile(order: Order<'_>) -> Result<Arc<Self>, Failure> {
        Failure::contain(|| {
            let (mut native, start) =
                (Self { tier: order.tier, ..Self::default() }, Instant::now());
            if order.tier == Tier::Templates {
                let (snapshot, profile) = (order.snapshot, order.profile.map(|(it, _)| it));
                native.assemble(Source::Plain { snapshot, profile }, order.max_size)?;
            } else {
                native.improve(order)?;
            }
            native.compiling = start.elapsed().saturating_sub(native.improving);
            Ok(Arc::new(native))
        })
    }

    fn add(&mut self, region: Region, entries: Vec<(Label, Entry)>) {
        self.functions += entries.len();
        for (label, entry) in entries {
            self.entries[label] = Some((self.regions.len() as u32, entry));
        }
        self.regions.push(region);
    }

    fn assemble(&mut self, source: Source<'_>, max_size: usize) -> Result<(), Failure> {
        template::compile(source, max_size).map(|(region, entries)| self.add(region, entries))
    }

    fn improve(&mut self, order: Order<'_>) -> Result<(), Failure> {
        let start = Instant::now();
        let plan = Plan { profile: order.profile, checkpoints: true, ..Plan::default() };
        let residual = improve_snapshot(order.snapshot, &plan);
        residual.verify(false).map_err(Failure::internal)?;
        self.improving = start.elapsed();
        // Every step and every end takes at least a byte.
        if residual.size() > order.max_size {
            return Err(Failure::TooLarge);
        }
        if order.tier == Tier::Unfolded {
            self.assemble(Source::Improved(&residual), order.max_size)?;
        } else {
            self.optimise(&residual, order.max_size)?;
        }
        for (&alias, &label) in &residual.aliases {
            self.entries[alias] = self.entries[label];
        }
        Ok(())
    }

    fn optimise(&mut self, residual: &Residual, max_size: usize) -> Result<(), Failure> {
        let target = Target::host()?;
        for group in lower::groups(residual) {
            let lowered = lower::lower(&target, residual, &group)?;
            let executable = Executable::from_cranelift(&target, lowered.function)?;
            // SAFETY: the program is verified, and the lowering keeps the contract of a region.
            let region = unsafe {
                Region::new(
                    executable,
                    residual.tapes(),
                    lowered.uses,
                    lowered.exits,
                    lowered.values,
                    Box::new((lowered.tables, lowered.dictionaries)),
                )
            };
            let entry = |(label, number)| {
                (label, Entry { number, parameters: residual.functions[&label].parameters })
            };
            self.add(region, group.into_iter().zip(0..).map(entry).collect());
            if self.size() > max_size {
                return Err(Failure::TooLarge);
            }
        }
        Ok(())
    }

    /// The bytes of machine code.
    pub fn size(&self) -> usize {
        self.regions.iter().map(Region::size).sum()
    }

    #[inline]
    pub fn entry(&self, label: Label) -> Option<(&Region, Entry)> {
        self.entries[label].map(|(region, entry)| (&self.regions[region as usize], entry))
    }

    #[inline]
    pub fn has(&self, label: Label) -> bool {
        self.entries[label].is_some()
    }
}
