//! All the machine code that an engine has at one time. It never changes once it is made.

use cranelift_entity::SecondaryMap;
use lrmix_specializer::residual::{Label, Residual};

use crate::Error;
use crate::lower::{self, Checks};
use crate::region::Region;

#[derive(Default)]
pub struct Native {
    regions: Vec<Region>,
    /// The region of each compiled function, and its entry there.
    entries: SecondaryMap<Label, Option<(u32, u32)>>,
    pub functions: usize,
}

impl Native {
    /// # Safety
    ///
    /// With [`Checks::Trusted`], the program must never go below the start of a work tape.
    pub unsafe fn compile(
        residual: &Residual,
        checks: Checks,
        max_size: usize,
    ) -> Result<Self, Error> {
        residual.verify(false)?;
        let mut native = Self { functions: residual.functions.len(), ..Self::default() };
        for group in lower::groups(residual) {
            for (entry, &label) in group.iter().enumerate() {
                native.entries[label] = Some((native.regions.len() as u32, entry as u32));
            }
            // SAFETY: the program is verified, and the caller vouches for `checks`.
            native.regions.push(unsafe { Region::compile(residual, &group, checks) }?);
            if native.size() > max_size {
                return Err(Error::CodeSize(max_size));
            }
        }
        for (&alias, &label) in &residual.aliases {
            native.entries[alias] = native.entries[label];
        }
        Ok(native)
    }

    /// The bytes of machine code.
    pub fn size(&self) -> usize {
        self.regions.iter().map(Region::size).sum()
    }

    #[inline]
    pub fn entry(&self, label: Label) -> Option<(&Region, u32)> {
        self.entries[label].map(|(region, entry)| (&self.regions[region as usize], entry))
    }
}
