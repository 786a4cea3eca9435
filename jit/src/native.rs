//! All the machine code that an engine has at one time. It never changes once it is made.

use std::sync::Arc;
use std::time::{Duration, Instant};

use cranelift_entity::SecondaryMap;
use lrmix_specializer::residual::{Label, Profile, Residual, Snapshot};
use lrmix_specializer::transform::{Plan, improve_snapshot};

use crate::executable::Executable;
use crate::exit::Exits;
use crate::failure::Failure;
use crate::region::{Entry, Region};
use crate::template::{Seams, Source};
use crate::tiers::{Tier, is_optimisable};
use crate::{Target, lower, template};

#[derive(Default)]
pub struct Native {
    pub tier: Tier,
    regions: Vec<Region>,
    /// The region of each compiled function, and its entry there.
    entries: SecondaryMap<Label, Option<(u32, Entry)>>,
    /// The same for the interpreter, which asks at every jump: whether each has an entry.
    pub compiled: Vec<bool>,
    pub functions: usize,
    /// If it is templates that can grow, how to add to them, and how far the program had grown by then.
    seams: Option<(Seams, usize)>,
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
    /// Plain templates keep what this code has, if it is such.
    pub current: &'a Native,
    pub max_size: usize,
}

impl Native {
    pub fn compile(order: Order<'_>) -> Result<Arc<Self>, Failure> {
        Failure::contain(|| {
            let (mut native, start) =
                (Self { tier: order.tier, ..Self::default() }, Instant::now());
            if order.tier.is_improved() {
                native.improve(order)?;
            } else {
                native.grow(order)?;
            }
            native.compiled = native.entries.values().map(Option::is_some).collect();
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

    /// How much `snapshot` has that this code lacks, if that can be added to it.
    pub fn backlog(&self, snapshot: &Snapshot) -> Option<usize> {
        self.seams.as_ref().map(|(_, growth)| snapshot.growth - growth)
    }

    fn grow(&mut self, order: Order<'_>) -> Result<(), Failure> {
        let Order { snapshot, current, max_size, .. } = order;
        let source = Source::Plain { snapshot, profile: order.profile.map(|(it, _)| it) };
        let earlier = current.seams.as_ref().map(|(seams, _)| (&current.regions[0], seams));
        let compiled = match template::compile(source, earlier, max_size) {
            // Code that has grown is a little larger than it need be.
            Err(Failure::TooLarge) if earlier.is_some() => {
                template::compile(source, None, max_size)?
            }
            Ok(compiled) if earlier.is_some() => {
                (self.entries, self.functions) = (current.entries.clone(), current.functions);
                compiled
            }
            compiled => compiled?,
        };
        self.add(compiled.region, compiled.entries);
        self.seams = compiled.seams.map(|seams| (seams, snapshot.growth));
        Ok(())
    }

    fn improve(&mut self, order: Order<'_>) -> Result<(), Failure> {
        let start = Instant::now();
        let is_brief = order.tier == Tier::Unfolded && is_optimisable(order.snapshot.blocks);
        let plan = Plan { profile: order.profile, checkpoints: true, is_brief, ..Plan::default() };
        let residual = improve_snapshot(order.snapshot, &plan);
        residual.verify(false).map_err(Failure::internal)?;
        self.improving = start.elapsed();
        // Every step and every end takes at least a byte.
        if residual.size() > order.max_size {
            return Err(Failure::TooLarge);
        }
        if order.tier == Tier::Unfolded {
            let compiled = template::compile(Source::Improved(&residual), None, order.max_size)?;
            self.add(compiled.region, compiled.entries);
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
                    Exits::default().and(lowered.exits),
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
        self.regions.iter().map(|region| region.executable().size).sum()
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
