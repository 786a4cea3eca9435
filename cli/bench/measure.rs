//! Times a parser.

use std::time::{Duration, Instant};

use lrmix::{Builder, Engine, Error, Parser, Statistics, Task, Tokens};

use super::sample::{Form, Sample, Size, Work};

/// The tokens of the first trial, and how much longer each further trial is.
const FIRST_TRIAL: usize = 500;
const GROWTH: usize = 8;

/// A short sample is repeated until the clock's own cost does not show.
const SHORTEST_ROUND: Duration = Duration::from_millis(1);

/// The rounds that are timed at least.
const FEWEST_ROUNDS: u32 = 3;

/// Interpreted steps that are this rare do not show in a time, and those that are this rare do not
/// change the picture.
const TOKENS_PER_STRAY_STEP: u64 = 4000;
const TOKENS_PER_TOLERABLE_STEP: u64 = 100;

/// The code is taken to be final after this many times the steps that led to it.
const SETTLING: u64 = 4;

/// What it takes to get from a grammar's text to a parser that waits for its first byte.
pub struct Load {
    pub total: Duration,
    pub statistics: Statistics,
}

impl Load {
    pub fn measure(builder: Builder, form: Form) -> Result<(Parser, Self), Error> {
        let begun = Instant::now();
        let parser = builder.build()?;
        match form.is_spelled {
            true => parser.warm_up(Task::Reductions, &Tokens::new("").cut(0))?,
            false => parser.warm_up(Task::Tree, "")?,
        }
        let load = Self { total: begun.elapsed(), statistics: parser.statistics() };
        Ok((parser, load))
    }
}

/// The best time for one kind of work.
pub struct Timing {
    /// What it was measured on.
    pub size: Size,
    seconds: f64,
    /// The steps of one warm pass, in the interpreter and in machine code.
    pub steps: (u64, u64),
    /// What the parser had done once it was warm.
    pub warm: Statistics,
    /// False if the time ran out while much was still interpreted.
    pub is_warm: bool,
}

impl Timing {
    pub fn nanoseconds_per_token(&self) -> f64 {
        1e9 * self.seconds / self.size.tokens as f64
    }

    pub fn megabytes_per_second(&self) -> f64 {
        self.size.bytes as f64 / 1e6 / self.seconds
    }
}

/// A parser to measure, with the name of its row.
pub type Candidate = (&'static str, Engine, Builder);

/// The figures of one parser.
pub struct Row {
    pub name: &'static str,
    pub is_native: bool,
    pub tokens: Timing,
    /// Absent if the input is not text.
    pub text: Option<Timing>,
    pub fallback: Option<String>,
}

impl Row {
    /// Repeats each kind of work for the time `share`, and takes about as long as is `allowed` at most.
    pub fn measure(
        (name, engine, builder): &Candidate,
        sample: &Sample<'_>,
        form: Form,
        share: Duration,
        allowed: Duration,
    ) -> Result<Self, Error> {
        let is_native = *engine == Engine::Native;
        let each = if form.is_spelled { allowed } else { allowed / 2 };
        let share = share.min(each / 3);
        let time = |work: Work| {
            // Each kind of work gets a parser of its own, so that the statistics are its own.
            let parser = builder.clone().task(work.task()).build()?;
            let bench = Bench { parser: &parser, work, is_native, share, warming: each - share };
            Ok::<_, Error>((bench.time(sample)?, parser.fallback_reason()))
        };
        let (tokens, fallback) = time(Work::TokensToReductions)?;
        let text = (!form.is_spelled).then(|| time(Work::TextToTree)).transpose()?;
        Ok(Self { name, is_native, tokens, text: text.map(|(timing, _)| timing), fallback })
    }
}

struct Bench<'a> {
    parser: &'a Parser,
    work: Work,
    is_native: bool,
    share: Duration,
    /// The longest that it waits for the code to be steady.
    warming: Duration,
}

impl Bench<'_> {
    fn time(&self, whole: &Sample<'_>) -> Result<Timing, Error> {
        let shorter = self.shorten(whole)?;
        let sample = shorter.as_ref().unwrap_or(whole);
        let is_warm = !self.is_native || self.warm(sample)?;
        let before = self.parser.statistics();
        let pass = self.round(sample, 1)?;
        let warm = self.parser.statistics();
        let passes = (SHORTEST_ROUND.as_nanos() / pass.as_nanos().max(1)) as u32 + 1;
        let (begun, mut rounds, mut best) = (Instant::now(), 0, Duration::MAX);
        while rounds < FEWEST_ROUNDS || begun.elapsed() < self.share {
            best = best.min(self.round(sample, passes)?);
            rounds += 1;
        }
        let steps = (
            warm.interpreted_steps.saturating_sub(before.interpreted_steps),
            warm.native_steps.saturating_sub(before.native_steps),
        );
        Ok(Timing {
            size: sample.size(),
            seconds: best.as_secs_f64() / f64::from(passes),
            steps,
            warm,
            is_warm,
        })
    }

    fn round(&self, sample: &Sample<'_>, passes: u32) -> Result<Duration, Error> {
        let begun = Instant::now();
        (0..passes).try_for_each(|_| sample.run(self.parser, self.work))?;
        Ok(begun.elapsed())
    }

    /// A start of `whole` that takes half of the share, unless all of it does.
    fn shorten<'a>(&self, whole: &Sample<'a>) -> Result<Option<Sample<'a>>, Error> {
        let (all, mut count) = (whole.size().tokens, FIRST_TRIAL);
        // Machine code starts in the interpreter, so a trial would make it look slower than it will be.
        while count < all && !self.is_native {
            let trial = whole.start(count);
            // The first pass also makes the states that it needs.
            let time = self.round(&trial, 1).and_then(|_| self.round(&trial, 1))?;
            let affordable = (count as f64 * (self.share / 2).div_duration_f64(time)) as usize;
            if affordable < all.min(count * GROWTH * GROWTH) {
                return Ok(Some(whole.start(affordable.max(FIRST_TRIAL))));
            }
            count *= GROWTH;
        }
        Ok(None)
    }

    /// Runs until no more compilation is to be expected, and tells whether there was time for that.
    /// Interpreted steps are what brings one about, so it counts those and not rounds or seconds.
    fn warm(&self, sample: &Sample<'_>) -> Result<bool, Error> {
        let (begun, tokens) = (Instant::now(), sample.size().tokens as u64);
        let (mut before, mut steps_at_compilation) = (self.parser.statistics(), 0);
        loop {
            self.round(sample, 1)?;
            let now = self.parser.statistics();
            let steps = now.interpreted_steps.saturating_sub(before.interpreted_steps);
            if now.compilations != before.compilations {
                steps_at_compilation = now.interpreted_steps;
            }
            let is_settled = steps <= tokens / TOKENS_PER_STRAY_STEP
                || now.interpreted_steps > SETTLING * steps_at_compilation;
            if is_settled && !now.is_warming || self.parser.fallback_reason().is_some() {
                return Ok(true);
            }
            if begun.elapsed() >= self.warming {
                return Ok(steps < tokens / TOKENS_PER_TOLERABLE_STEP);
            }
            before = now;
        }
    }
}
