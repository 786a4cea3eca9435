//! Has code compiled when `tiers` says so, and shares it between threads.
//!
//! An engine has one body of machine code at a time, and the interpreter runs whatever that lacks.
//! A machine keeps the code that it runs alive, so code can be replaced at any time.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use lrmix_specializer::residual::{
    self, Code, Function, Interpreter, Label, Profile, Selector, Snapshot,
};
use lrmix_specializer::transform::is_large;
use lrmix_specializer::{Linked, Specializer};

use crate::failure::Failure;
use crate::native::{Native, Order};
use crate::tiers::{Allowance, Ledger, Size, Tier, Usage};
use crate::worker::{Progress, Ticket};
use crate::{Error, Target};

/// While only the interpreter runs a block, it is warm once it has run this often.
const WARM: u32 = 2;

/// When an engine compiles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tiering {
    /// Never. It specialises on demand and interprets.
    Interpret,
    /// Never. It specialises everything at once and interprets.
    InterpretAll,
    /// Once running has cost about as much as compiling would. Cranelift's price is `patience`
    /// interpreted functions for each block, and that of the quicker templates a fraction of it.
    /// With 0, code is compiled as soon as it has run twice, and on the calling thread.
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
    /// Whether long compilations go to a thread that all engines of the process share. Otherwise no
    /// thread is started, and the run that has earned a compilation waits for it.
    pub background: bool,
    /// The only tier to compile for, where the host has it.
    #[doc(hidden)]
    pub only: Option<Tier>,
}

impl Settings {
    /// The default settings for `tiering`.
    pub fn new(tiering: Tiering) -> Self {
        Self { tiering, code_size: 256 << 20, background: true, only: None }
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
    /// Time spent in making machine code.
    pub compiling: Duration,
    /// Whether faster code is being compiled, or will be if the program goes on running.
    pub is_warming: bool,
    /// Whether a compilation is under way.
    #[doc(hidden)]
    pub is_compiling: bool,
    /// What made the current machine code.
    #[doc(hidden)]
    pub tier: Tier,
}

/// A specializer and the machine code made from it. It is cheap to clone.
#[derive(Clone)]
pub struct Engine(Arc<Common>);

struct Common {
    linked: Linked,
    settings: Settings,
    state: Mutex<State>,
    /// The number of compilations, which tells a machine that its code is old.
    epoch: AtomicU64,
}

type Compiled = Result<Arc<Native>, Failure>;

/// A compilation that has been ordered.
#[derive(Clone, Copy)]
struct Job {
    tier: Tier,
    /// How much of the profile is warm.
    covered: usize,
}

struct State {
    specializer: Specializer,
    native: Arc<Native>,
    profile: Profile,
    ledger: Ledger,
    /// A block is warm once it has run this often.
    warm: u32,
    /// How much of the profile was warm when the current code was ordered.
    covered: usize,
    /// What the worker has in hand.
    pending: Option<(Job, Ticket<Compiled>)>,
    /// Whether some machine is compiling on its own thread.
    is_compiling: bool,
    /// Whether the code has outgrown its limit, which every report then says.
    is_too_large: bool,
    fallback: Option<String>,
    statistics: Statistics,
}

impl State {
    fn size(&self) -> Size {
        let snapshot = self.specializer.snapshot();
        Size { blocks: snapshot.blocks, backlog: self.native.backlog(snapshot) }
    }

    /// Brings the profile up to date for a compilation of `tier`, and gives that unless it would gain nothing.
    fn job(&mut self, tier: Tier, interpreter: &mut Interpreter) -> Option<Job> {
        if tier == Tier::Templates && self.size().backlog.is_some() {
            // What is new has hardly run, so its counts are not worth a pass over all the others.
            return Some(Job { tier, covered: self.covered });
        }
        interpreter.drain_counts(&mut self.profile);
        if tier != Tier::Optimised && self.ledger.patience > 0 {
            // From now on a block may be run any number of times without being counted again.
            self.warm = 1;
        }
        if tier.is_improved() && self.warm == 1 {
            self.profile.cover(self.specializer.snapshot());
        }
        let job = Job { tier, covered: self.profile.warm(self.warm) };
        let is_better = self.native.tier != Tier::Interpreter && tier > self.native.tier;
        (job.covered > self.covered || is_better).then_some(job)
    }
}

impl Engine {
    /// An engine whose machine code checks every access, so that any program is safe to run.
    pub fn new(mut specializer: Specializer, settings: Settings) -> Result<Self, Error> {
        let patience = match settings.tiering {
            Tiering::OnDemand { patience } => patience,
            _ => 0,
        };
        if let Tiering::Eager | Tiering::InterpretAll = settings.tiering {
            specializer.share_rows();
            specializer.specialise_all()?;
        } else {
            specializer.defer_arms();
        }
        let linked = specializer.linked().clone();
        let state = State {
            specializer,
            native: Arc::default(),
            profile: Profile::default(),
            ledger: Ledger::new(patience, settings.only),
            warm: WARM,
            covered: 0,
            pending: None,
            is_compiling: false,
            is_too_large: false,
            fallback: None,
            statistics: Statistics::default(),
        };
        let engine = Self(Arc::new(Common {
            linked,
            settings,
            state: Mutex::new(state),
            epoch: AtomicU64::new(0),
        }));
        if settings.tiering == Tiering::Eager {
            engine.compile_all()?;
        }
        Ok(engine)
    }

    /// The same as [`Engine::new`]: the checks cost too little to be worth leaving out.
    ///
    /// # Safety
    ///
    /// On every input, the program must never move or reach below position 0 of a work tape, and
    /// must only call continuations that fit the call. The host must not break that by moving a
    /// head or changing a cell while a run is stopped.
    pub unsafe fn trusting(specializer: Specializer, settings: Settings) -> Result<Self, Error> {
        Self::new(specializer, settings)
    }

    /// Why it stays on a lower tier than it was meant to reach, if it has tried to compile and could not.
    pub fn fallback(&self) -> Option<String> {
        self.current().fallback.clone()
    }

    /// What it has done so far.
    pub fn statistics(&self) -> Statistics {
        let state = self.current();
        let is_compiling = state.pending.is_some() || state.is_compiling;
        let is_on_demand = matches!(self.0.settings.tiering, Tiering::OnDemand { .. });
        let best = state.ledger.best_tier(state.specializer.snapshot().blocks);
        Statistics {
            specialized: state.specializer.specialized(),
            compiled: state.native.functions,
            code_size: state.native.size(),
            compilations: self.epoch(),
            specializing: state.statistics.specializing + state.specializer.time(),
            is_warming: is_compiling || (is_on_demand && state.native.tier < best),
            is_compiling,
            tier: state.native.tier,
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

    /// The state, with whatever the worker has finished.
    fn current(&self) -> MutexGuard<'_, State> {
        let mut state = self.state();
        if let Some((job, ticket)) = state.pending.take() {
            match ticket.progress() {
                Progress::Pending => state.pending = Some((job, ticket)),
                Progress::Done(compiled) => self.install(&mut state, job, compiled),
                Progress::Lost => {}
            }
        }
        state
    }

    /// Compiles the whole program: with Cranelift if it is small, since that is then quick too.
    fn compile_all(&self) -> Result<(), Error> {
        let state = &mut *self.state();
        let mut tiers = Tier::COMPILED;
        if !is_large(state.specializer.snapshot()) {
            tiers.reverse();
        }
        for tier in tiers {
            if state.ledger.has(tier) && self.epoch() == 0 {
                if tier.is_improved() {
                    state.specializer.add_dispatchers()?;
                }
                let (snapshot, current) = (state.specializer.snapshot(), &*state.native);
                let max_size = self.0.settings.code_size;
                let compiled =
                    Native::compile(Order { tier, snapshot, profile: None, current, max_size });
                self.install(state, Job { tier, covered: 0 }, compiled);
                self.check_size(state)?;
            }
        }
        Ok(())
    }

    fn install(&self, state: &mut State, job: Job, compiled: Compiled) {
        let why = match compiled {
            Ok(native) => {
                state.statistics.specializing += native.improving;
                state.statistics.compiling += native.compiling;
                (state.native, state.covered) = (native, job.covered);
                self.0.epoch.fetch_add(1, Ordering::Release);
                return;
            }
            Err(Failure::TooLarge) => {
                // It is only an error once no tier is left to keep within the limit.
                state.is_too_large = !state.ledger.give_up(job.tier);
                state.warm = WARM;
                return;
            }
            Err(Failure::NoMemory(why)) => {
                Tier::COMPILED.into_iter().for_each(|tier| _ = state.ledger.give_up(tier));
                why
            }
            // Tests must see such a fault, and users must not suffer from it.
            Err(Failure::Internal(why)) if cfg!(debug_assertions) => panic!("{why}"),
            Err(Failure::Internal(why) | Failure::Refused(why)) => why,
        };
        state.ledger.give_up(job.tier);
        state.fallback.get_or_insert(why);
    }

    fn check_size(&self, state: &State) -> Result<(), Error> {
        if state.is_too_large { Err(Error::CodeSize(self.0.settings.code_size)) } else { Ok(()) }
    }

    #[inline]
    pub(crate) fn epoch(&self) -> u64 {
        self.0.epoch.load(Ordering::Acquire)
    }

    /// The current code, and what a machine may do with it before it reports.
    pub(crate) fn native(&self) -> (Arc<Native>, Allowance) {
        let state = self.state();
        (Arc::clone(&state.native), self.allowance(&state))
    }

    fn allowance(&self, state: &State) -> Allowance {
        match self.0.settings.tiering {
            // The worker may have found that, and only a report can say it.
            _ if state.is_too_large => Allowance::NONE,
            Tiering::OnDemand { .. } => state.ledger.allowance(state.native.tier, state.size()),
            _ => Allowance::ENDLESS,
        }
    }

    /// Takes a machine's counts and its `usage`, and has code compiled if that is due. Its run has
    /// paid `own_rent` so far.
    pub(crate) fn report(
        &self,
        interpreter: &mut Interpreter,
        usage: Usage,
        own_rent: u64,
    ) -> Result<Allowance, Error> {
        let mut state = self.current();
        let (tier, size) = (state.native.tier, state.size());
        if let Some(wanted) = state.ledger.pay(usage, tier, size).filter(|_| !state.is_compiling) {
            let is_quick =
                wanted == Tier::Templates && state.ledger.is_worth_waiting(own_rent, size);
            let is_here = is_quick || !self.0.settings.background || state.ledger.patience == 0;
            if (is_here || state.pending.is_none())
                && let Some(job) = state.job(wanted, interpreter)
            {
                state = self.order(state, job, is_quick, is_here)?;
            }
        }
        self.check_size(&state)?;
        Ok(self.allowance(&state))
    }

    /// Does `job` at once if it `is_quick`, or without the lock if it `is_here`, and else leaves it to the worker.
    fn order<'a>(
        &'a self,
        mut state: MutexGuard<'a, State>,
        job: Job,
        is_quick: bool,
        is_here: bool,
    ) -> Result<MutexGuard<'a, State>, Error> {
        let (tier, warm, max_size) = (job.tier, state.warm, self.0.settings.code_size);
        let current = Arc::clone(&state.native);
        let compile = move |snapshot: &Snapshot, profile: &Profile| {
            let (profile, current) = (Some((profile, warm)), &*current);
            Native::compile(Order { tier, snapshot, profile, current, max_size })
        };
        if is_quick {
            let compiled = compile(state.specializer.snapshot(), &state.profile);
            self.install(&mut state, job, compiled);
            return Ok(state);
        }
        if tier.is_improved() {
            state.specializer.add_dispatchers()?;
        }
        if tier == Tier::Optimised {
            // The worker must not be the first to ask, or a `fork` meanwhile would leave the answer locked.
            _ = Target::host();
        }
        let (snapshot, profile) = (state.specializer.snapshot().clone(), state.profile.clone());
        let work = move || compile(&snapshot, &profile);
        match if is_here { Err(work) } else { Ticket::submit(work) } {
            Ok(ticket) => state.pending = Some((job, ticket)),
            Err(work) => {
                state.is_compiling = true;
                drop(state);
                let compiled = work();
                state = self.state();
                state.is_compiling = false;
                self.install(&mut state, job, compiled);
            }
        }
        Ok(state)
    }
}

impl Code for Engine {
    fn function(&self, label: Label) -> Result<Arc<Function>, lrmix_specializer::Error> {
        self.state().specializer.function(label)
    }

    fn choose(
        &self,
        number: i64,
        selector: Selector,
    ) -> Result<residual::Target, lrmix_specializer::Error> {
        self.state().specializer.choose(number, selector)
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

#[cfg(test)]
mod tests {
    use lrmix_specializer::tape::Stop;
    use lrmix_specializer::{Host, Options, Program};

    use super::*;

    /// An engine whose optimiser has ended in `failure`, after a run that needs no more than that.
    fn after(failure: Failure) -> Engine {
        let text = "fn main(n) { sum(n, 0) }
            memo fn sum(n, dynamic all) { if n == 0 { all } else { sum(n - 1, all + n) } }";
        let linked = Program::read("sum.mix", text).unwrap().link(&Host::new()).unwrap();
        let specializer = Specializer::new(linked, &[None], Options::default()).unwrap();
        let settings = Settings::new(Tiering::OnDemand { patience: 1 });
        let engine = Engine::new(specializer, Settings { background: false, ..settings }).unwrap();
        engine.install(
            &mut engine.state(),
            Job { tier: Tier::Optimised, covered: 0 },
            Err(failure),
        );
        let mut machine = engine.machine();
        machine.start(&[10_000]);
        assert_eq!(
            machine.run(&[], &mut 1_000_000).unwrap(),
            Stop::Halted([50_005_000].into_iter().collect())
        );
        engine
    }

    #[test]
    fn a_failure_keeps_the_tier_below() {
        let below =
            if crate::template::is_available() { Tier::Unfolded } else { Tier::Interpreter };
        for (failure, tier) in [
            (Failure::Refused("why".into()), below),
            (Failure::NoMemory("why".into()), Tier::Interpreter),
        ] {
            let engine = after(failure);
            assert_eq!(
                (engine.fallback().as_deref(), engine.statistics().tier),
                (Some("why"), tier)
            );
        }
    }

    #[test]
    #[cfg_attr(debug_assertions, should_panic = "a fault")]
    fn an_internal_failure_is_fatal_only_in_a_debug_build() {
        assert_eq!(
            after(Failure::Internal("a fault".into())).fallback().as_deref(),
            Some("a fault")
        );
    }
}
