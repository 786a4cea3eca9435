//! What a row of the table is. The table and Criterion run the same rows.
//!
//! Invariant: making a row does no work, so a filter skips all preparation of the other rows. Every
//! figure is a cost: less is better, and a ratio above 1 is in lrmix's favour.

use std::fmt;

use anyhow::Result;

use crate::timing::{Effort, Side};

/// The error for a peer or an input that this machine does not have.
#[derive(Clone, Debug)]
pub struct Missing(pub String);

impl Missing {
    /// Turns this error into `None`, for something that a measurement can do without.
    pub fn allow<T>(outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Err(error) if error.is::<Self>() => Ok(None),
            outcome => outcome.map(Some),
        }
    }
}

impl fmt::Display for Missing {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "missing {}", self.0)
    }
}

impl std::error::Error for Missing {}

/// What a figure measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unit {
    /// Seconds for each token.
    PerToken,
    /// Seconds for each byte, shown as MB/s.
    PerByte,
    /// Seconds.
    Time,
    /// Bytes, shown as MB.
    Memory,
    /// A number of the things that are named.
    Count(&'static str),
}

/// What a row must reach.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    /// The row only informs.
    None,
    /// The other side's figure divided by lrmix's is at least this.
    Ratio(f64),
    /// lrmix's figure is at most this.
    AtMost(f64),
}

/// What lrmix is set against.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Against {
    /// Another parser.
    Peer(&'static str),
    /// What only serves as a check, and so stays out of the chart: mostly lrmix itself, with
    /// another engine, grammar or input.
    Yardstick(&'static str),
    /// An earlier build of the command.
    Baseline,
    /// Nothing.
    Nothing,
}

/// Sides that have been checked to do equal work, ready to be timed.
pub struct Race<'a> {
    /// What a side's time, divided by its amount of work, is.
    pub unit: Unit,
    /// lrmix.
    pub ours: Side<'a>,
    /// The ways to run the other side, of which the fastest counts.
    pub theirs: Vec<Side<'a>>,
    /// What was found to be equal.
    pub checked: String,
}

/// The result of a row.
#[derive(Clone, Debug)]
pub struct Figures {
    /// The unit of both figures.
    pub unit: Unit,
    /// lrmix's.
    pub ours: f64,
    /// The other side's.
    pub theirs: Option<f64>,
    /// What was checked.
    pub checked: String,
}

impl Figures {
    /// How many times better lrmix is.
    pub fn ratio(&self) -> Option<f64> {
        self.theirs.map(|theirs| theirs / self.ours).filter(|ratio| ratio.is_finite())
    }

    /// Whether they reach `target`, if there is one.
    pub fn meet(&self, target: Target) -> Option<bool> {
        match target {
            Target::None => None,
            Target::Ratio(least) => Some(self.theirs.is_some_and(|t| t >= least * self.ours)),
            Target::AtMost(most) => Some(self.ours <= most),
        }
    }
}

/// Times a race, while the inputs and parsers that its sides borrow are alive.
pub type Judge<'a> = &'a mut dyn FnMut(Race) -> Result<()>;

/// Prepares a race and hands it to the judge.
pub type Prepare = Box<dyn Fn(Effort, Judge) -> Result<()>>;

/// How a row gets its figures.
pub enum Plan {
    /// By timing repeated runs.
    Race(Prepare),
    /// By reading them off one run: memory, counts, or work too long to repeat.
    Reading(Box<dyn Fn(Effort) -> Result<Figures>>),
}

impl Plan {
    pub(crate) fn race(prepare: impl Fn(Effort, Judge) -> Result<()> + 'static) -> Self {
        Self::Race(Box::new(prepare))
    }

    pub(crate) fn reading(read: impl Fn(Effort) -> Result<Figures> + 'static) -> Self {
        Self::Reading(Box::new(read))
    }

    /// Runs it.
    pub fn measure(&self, effort: Effort) -> Result<Figures> {
        match self {
            Self::Reading(read) => read(effort),
            Self::Race(prepare) => {
                let mut figures = None;
                prepare(effort, &mut |race| {
                    figures = Some(race.run(effort)?);
                    Ok(())
                })?;
                figures.ok_or_else(|| anyhow::anyhow!("the row ran no race"))
            }
        }
    }
}

impl Race<'_> {
    fn run(self, effort: Effort) -> Result<Figures> {
        let Self { unit, ours, theirs, mut checked } = self;
        let mut sides: Vec<_> = [ours].into_iter().chain(theirs).collect();
        let costs = effort.best_costs(&mut sides)?;
        let fastest = (1..sides.len()).min_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        if let Some(fastest) = fastest.filter(|_| sides.len() > 2) {
            checked += &format!("; {} is faster", sides[fastest].name());
        }
        Ok(Figures { unit, ours: costs[0], theirs: fastest.map(|side| costs[side]), checked })
    }
}

/// One comparison.
pub struct Row {
    /// What filters match: the work, the other side and the input, separated by `/`.
    pub id: String,
    /// What both sides do.
    pub work: &'static str,
    /// What they do it on.
    pub input: &'static str,
    /// The other side.
    pub against: Against,
    /// What lrmix must reach.
    pub target: Target,
    /// How to measure it.
    pub plan: Plan,
}
