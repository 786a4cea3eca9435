//! Decides when to compile, and shares the results between threads.
//!
//! Compiling is bought when renting has cost enough: once the interpreter has done work in
//! proportion to the size of the warm code, all warm code is improved and compiled as one. Machine
//! code that meets a cold block goes back to the interpreter, whose work then counts towards the
//! next compilation. A machine keeps the code that it runs alive, so code can be replaced at any time.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use lrmix_specializer::residual::{Code, Function, Label, Profile, Residual, Selector};
use lrmix_specializer::transform::{Plan, improve};
use lrmix_specializer::{Linked, Specializer};

use crate::lower::Checks;
use crate::native::Native;
use crate::{Error, Machine};

/// A block is warm once it has run this often.
const WARM: u32 = 2;
/// What a compilation costs beyond its blocks, counted in blocks.
const OVERHEAD: u64 = 16;

/// When an engine compiles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tiering {
    /// Never. It specialises on demand and interprets.
    Interpret,
    /// Never. It specialises everything at once and interprets.
    InterpretAll,
    /// Once the interpreter has entered `patience` functions for each warm block.
    OnDemand {
        /// See above. [`Tiering::ON_DEMAND`] has the usual value.
        patience: u32,
    },
    /// Everything, at once.
    Eager,
}

impl Tiering {
    /// The usual way to compile on demand.
    pub const ON_DEMAND: Self = Self::OnDemand { patience: 300 };
}

/// How an engine works.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// When it compiles.
    pub tiering: Tiering,
    /// The most bytes of machine code.
    pub code_size: usize,
}

impl Settings {
    /// The default settings for `tiering`.
    pub fn new(tiering: Tiering) -> Self {
        Self { tiering, code_size: 256 << 20 }
    }
}

/// What an engine has done so far.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// Residual functions that were specialised.
    pub specialized: usize,
    /// Functions in the current machine code, after unfolding and sharing.
    pub compiled: usize,
    /// Bytes of the current machine code.
    pub code_size: usize,
    /// Times that it compiled.
    pub compilations: u64,
    /// Time spent in specialising and improving.
    pub specializing: Duration,
    /// Time spent in Cranelift.
    pub compiling: Duration,
}

/// A specializer and the machine code made from it. It is cheap to clone.
#[derive(Clone)]
pub struct Engine(Arc<Shared>);

struct Shared {
    linked: Linked,
    settings: Settings,
    checks: Checks,
    state: Mutex<State>,
    /// The number of compilations, which tells a machine that its code is old.
    epoch: AtomicU64,
}

struct State {
    specializer: Specializer,
    native: Arc<Native>,
    profile: Profile,
    /// The interpreter's work since the last compilation.
    debt: u64,
    /// The warm blocks and calls at the last compilation.
    covered: usize,
    is_compiling: bool,
    fallback: Option<String>,
    statistics: Statistics,
}

impl Engine {
    /// An engine whose machine code checks every access, so that any program is safe to run.
    pub fn new(specializer: Specializer, settings: Settings) -> Result<Self, Error> {
        Self::with_checks(specializer, settings, Checks::All)
    }

    /// An engine whose machine code does not check the lower ends of work tapes.
    ///
    /// # Safety
    ///
    /// On every input, the program must never move or reach below position 0 of a work tape, and
    /// must only call continuations that fit the call. The host must not break that by moving a
    /// head or changing a cell while a run is stopped.
    pub unsafe fn trusting(specializer: Specializer, settings: Settings) -> Result<Self, Error> {
        Self::with_checks(specializer, settings, Checks::Trusted)
    }

    fn with_checks(
        mut specializer: Specializer,
        settings: Settings,
        checks: Checks,
    ) -> Result<Self, Error> {
        specializer.share_rows();
        let linked = specializer.linked().clone();
        let state = State {
            specializer,
            native: Arc::default(),
            profile: Profile::default(),
            debt: 0,
            covered: 0,
            is_compiling: false,
            fallback: None,
            statistics: Statistics::default(),
        };
        let engine = Self(Arc::new(Shared {
            linked,
            settings,
            checks,
            state: Mutex::new(state),
            epoch: AtomicU64::new(0),
        }));
        match settings.tiering {
            Tiering::InterpretAll => drop(engine.specialise(Specializer::complete)?),
            Tiering::Eager => {
                let plan = Plan {
                    checkpoints: true,
                    trusted: checks == Checks::Trusted,
                    ..Plan::default()
                };
                engine.install(&engine.specialise(|specializer| improve(specializer, &plan))?)?;
            }
            _ => {}
        }
        Ok(engine)
    }

    /// A new machine. It can make any number of runs, one after another.
    pub fn machine(&self) -> Machine {
        Machine::new(self.clone())
    }

    /// Why it interprets although it was meant to compile, if it has tried and could not.
    pub fn fallback(&self) -> Option<String> {
        self.state().fallback.clone()
    }

    /// What it has done so far.
    pub fn statistics(&self) -> Statistics {
        let state = self.state();
        Statistics {
            specialized: state.specializer.specialized(),
            compiled: state.native.functions,
            code_size: state.native.size(),
            compilations: self.epoch(),
            ..state.statistics
        }
    }

    /// Lets `inspect` look at the specializer. No machine can specialise meanwhile.
    #[doc(hidden)]
    pub fn inspect<T>(&self, inspect: impl FnOnce(&Specializer) -> T) -> T {
        inspect(&self.state().specializer)
    }

    /// A primitive that panics leaves the specializer with a stub, which is a valid state.
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn specialise<T>(&self, work: impl FnOnce(&mut Specializer) -> T) -> T {
        let (mut state, start) = (self.state(), Instant::now());
        let result = work(&mut state.specializer);
        state.statistics.specializing += start.elapsed();
        result
    }

    fn install(&self, residual: &Residual) -> Result<(), Error> {
        let start = Instant::now();
        // SAFETY: `checks` is `Trusted` only in an engine from `trusting`, whose caller vouches for the program.
        let native = unsafe { Native::compile(residual, self.0.checks, self.0.settings.code_size) };
        let mut state = self.state();
        state.is_compiling = false;
        state.statistics.compiling += start.elapsed();
        match native {
            Ok(native) => state.native = Arc::new(native),
            Err(Error::Unavailable(why)) => {
                state.fallback = Some(why);
                return Ok(());
            }
            Err(error) => return Err(error),
        }
        self.0.epoch.fetch_add(1, Ordering::Release);
        Ok(())
    }

    #[inline]
    pub(crate) fn epoch(&self) -> u64 {
        self.0.epoch.load(Ordering::Acquire)
    }

    pub(crate) fn native(&self) -> Arc<Native> {
        Arc::clone(&self.state().native)
    }

    /// How much a machine may interpret before its first report.
    pub(crate) fn first_allowance(&self) -> u64 {
        match self.0.settings.tiering {
            Tiering::OnDemand { patience } => (u64::from(patience) * OVERHEAD).max(1),
            _ => u64::MAX,
        }
    }

    /// Takes a machine's counts and the `work` that it interpreted, and compiles if that is due.
    /// Gives how much the machine may interpret before it reports again.
    pub(crate) fn report(&self, profile: &mut Profile, work: u64) -> Result<u64, Error> {
        let mut guard = self.state();
        let state = &mut *guard;
        let (Tiering::OnDemand { patience }, None) = (self.0.settings.tiering, &state.fallback)
        else {
            return Ok(u64::MAX);
        };
        state.profile.take_from(profile);
        state.debt += work;
        let warm = state.profile.warm_blocks(WARM);
        let price = u64::from(patience) * (warm as u64 + OVERHEAD);
        let allowance = (price / 4).max(1);
        if state.debt < price || state.is_compiling {
            return Ok(allowance);
        }
        state.debt = 0;
        let warm = warm + state.profile.warm_calls(WARM);
        if warm > state.covered {
            let start = Instant::now();
            let residual = improve(
                &mut state.specializer,
                &Plan { profile: Some((&state.profile, WARM)), ..Plan::default() },
            )?;
            state.statistics.specializing += start.elapsed();
            (state.covered, state.is_compiling) = (warm, true);
            drop(guard);
            self.install(&residual)?;
        }
        Ok(allowance)
    }
}

impl Code for Engine {
    fn function(&self, label: Label) -> Result<Arc<Function>, lrmix_specializer::Error> {
        self.specialise(|specializer| specializer.function(label))
    }

    fn resume(
        &self,
        continuation: i64,
        selector: Selector,
    ) -> Result<Label, lrmix_specializer::Error> {
        self.state().specializer.resume(continuation, selector)
    }

    fn linked(&self) -> &Linked {
        &self.0.linked
    }
}

impl std::fmt::Debug for Engine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Engine").field("settings", &self.0.settings).finish_non_exhaustive()
    }
}
