//! Times several sides against each other.
//!
//! Invariant: every side is warm before any is timed, and they take turns, so that a slow spell of
//! the machine falls on all of them.

use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::Result;
use lrmix::Parser;

use crate::threads;

/// A parser that still compiles after this long is timed as it is.
const LONGEST_WARM_UP: Duration = Duration::from_secs(15);

/// How carefully to measure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Small inputs and few rounds: shows that the rows work, with rough figures.
    Quick,
    /// The figures to publish.
    Full,
}

impl Effort {
    /// Picks the setting for this effort.
    pub(crate) fn choose<T>(self, quick: T, full: T) -> T {
        match self {
            Self::Quick => quick,
            Self::Full => full,
        }
    }

    /// Each side's least time for a unit of its work, in seconds.
    pub(crate) fn best_costs(self, sides: &mut [Side]) -> Result<Vec<f64>> {
        let turn = Duration::from_millis(self.choose(5, 30));
        let (rounds, least_rounds) = self.choose((3, 1), (11, 3));
        let patience = Duration::from_millis(self.choose(300, 3000));
        sides.iter_mut().try_for_each(|side| side.warm_up(self))?;
        let mut best = vec![f64::INFINITY; sides.len()];
        let start = Instant::now();
        for round in 0..rounds {
            if round >= least_rounds && start.elapsed() > patience {
                break;
            }
            for (side, best) in sides.iter_mut().zip(&mut best) {
                *best = best.min(side.best_time(turn)?.as_secs_f64() / side.amount as f64);
            }
        }
        Ok(best)
    }
}

/// One party's work, which can be repeated.
pub struct Side<'a> {
    name: &'static str,
    amount: usize,
    work: Box<dyn FnMut() -> Result<()> + 'a>,
    compiler: Option<&'a Parser>,
}

impl<'a> Side<'a> {
    /// `work` handles `amount` tokens, bytes or inputs. What it returns is dropped on the clock.
    pub(crate) fn new<T>(
        name: &'static str,
        amount: usize,
        mut work: impl FnMut() -> Result<T> + 'a,
    ) -> Self {
        let work = Box::new(move || work().map(|result| drop(black_box(result))));
        Self { name, amount, work, compiler: None }
    }

    /// A side whose work is `step` on each of `inputs`.
    pub(crate) fn each<I, T>(
        name: &'static str,
        amount: usize,
        inputs: &'a [I],
        mut step: impl FnMut(&'a I) -> Result<T> + 'a,
    ) -> Self {
        Self::new(name, amount, move || {
            inputs.iter().try_for_each(|input| step(black_box(input)).map(|r| drop(black_box(r))))
        })
    }

    /// The side is not warm until `parser` has stopped compiling.
    pub(crate) fn compiled_by(self, parser: &'a Parser) -> Self {
        Self { compiler: Some(parser), ..self }
    }

    /// The side is warm after one run, since its parser compiles nothing as it runs.
    pub(crate) fn interpreted(self) -> Self {
        Self { compiler: None, ..self }
    }

    /// The same side under another name.
    pub(crate) fn named(self, name: &'static str) -> Self {
        Self { name, ..self }
    }

    /// Whose work it is.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The tokens, bytes or inputs that one run handles.
    pub fn amount(&self) -> usize {
        self.amount
    }

    /// Does the work once.
    pub fn run(&mut self) -> Result<()> {
        (self.work)()
    }

    /// Runs until caches and buffers are filled and no compiler has worked for a while.
    pub fn warm_up(&mut self, effort: Effort) -> Result<()> {
        let Some(parser) = self.compiler else { return self.run() };
        // The while must outlast the wait between two tiers, which grows with the program.
        let calm = |functions: usize| {
            Duration::from_millis(effort.choose(100, (2 * functions).clamp(1000, 5000) as u64))
        };
        let start = Instant::now();
        let (mut before, mut changed) = (parser.statistics(), start);
        while changed.elapsed() < calm(before.specialized_functions)
            && start.elapsed() < LONGEST_WARM_UP
        {
            self.run()?;
            // The statistics show a compilation in the background only once it has ended. Asking
            // in this order cannot miss one that ends in between.
            let is_compiling = threads::is_another_busy();
            let now = parser.statistics();
            // A large grammar is interpreted for a while before it is first compiled.
            let is_due = now.compilations == 0 && now.interpreted_steps > before.interpreted_steps;
            if is_compiling || is_due || now.compilations != before.compilations {
                changed = Instant::now();
            }
            before = now;
        }
        Ok(())
    }

    /// The fastest of the runs that fit into `turn`, of which there is at least one.
    fn best_time(&mut self, turn: Duration) -> Result<Duration> {
        let (first, mut best) = (Instant::now(), Duration::MAX);
        loop {
            let start = Instant::now();
            self.run()?;
            best = best.min(start.elapsed());
            if first.elapsed() >= turn {
                return Ok(best);
            }
        }
    }
}
