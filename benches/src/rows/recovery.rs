//! Wrong input: which files are rejected, and how well and how soon damaged ones are repaired.
//!
//! Invariant: both sides load the same `.y` and `.l` files, and both reject every damaged file.

use std::cell::OnceCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use lrmix::{Edit, Parser, Recovered, Task, Token, Tokens};

use super::Series;
use crate::inputs::SEED;
use crate::markdown::grouped;
use crate::peers::grmtools::{Files, Grmtools};
use crate::row::{Against, Figures, Plan, Row, Target, Unit};
use crate::timing::Effort;
use crate::workload::{JAVA, LUA53, Workload};

/// What one side made of all the damaged files.
#[derive(Default)]
struct Tally {
    files: usize,
    unrepaired: usize,
    errors: usize,
    time: Duration,
}

/// One row's view of a tally.
struct Aspect {
    key: &'static str,
    work: &'static str,
    unit: Unit,
    target: Target,
    figure: fn(&Tally) -> f64,
}

static ASPECTS: [Aspect; 3] = [
    Aspect {
        key: "recovery/unrepaired",
        work: "recovery, files not repaired",
        unit: Unit::Count("%"),
        target: Target::AtMost(2.0),
        figure: |tally| 100.0 * tally.unrepaired as f64 / tally.files as f64,
    },
    Aspect {
        key: "recovery/errors",
        work: "recovery, errors reported",
        unit: Unit::Count("errors"),
        target: Target::Ratio(1.0),
        figure: |tally| tally.errors as f64,
    },
    Aspect {
        key: "recovery/time",
        work: "recovery, damaged text to tree",
        unit: Unit::Time,
        target: Target::Ratio(1.0),
        figure: |tally| tally.time.as_secs_f64(),
    },
];

pub(super) fn rows() -> Vec<Row> {
    let against = Against::Peer("`lrlex` with `lrpar`");
    let series = Series { key: "verdicts/lrpar", work: "files accepted", against };
    let plan = |workload| Plan::reading(move |effort| verdicts(workload, effort));
    let mut rows = Vec::from([LUA53, JAVA].map(|w| series.row(w, Target::None, plan(w))));

    // A run takes seconds, so the rows of a workload share one.
    let runs = [LUA53, JAVA].map(|workload| (workload, Rc::new(OnceCell::<[Tally; 2]>::new())));
    for &Aspect { key, work, unit, target, figure } in &ASPECTS {
        for (workload, run) in runs.clone() {
            let plan = Plan::reading(move |effort| {
                let [ours, theirs] = match run.get() {
                    Some(tallies) => tallies,
                    None => recover(workload, effort).map(|tallies| run.get_or_init(|| tallies))?,
                };
                let checked = format!("{} damaged files, rejected by both", grouped(ours.files));
                Ok(Figures { unit, ours: figure(ours), theirs: Some(figure(theirs)), checked })
            });
            rows.push(Series { key, work, against }.row(workload, target, plan));
        }
    }
    rows
}

fn verdicts(workload: Workload, effort: Effort) -> Result<Figures> {
    let loaded = workload.load_unfiltered(effort)?;
    let parser = loaded.source.parser(Task::Recognize)?;
    let peer = Grmtools::new(&Files::of_source(&loaded.source)?)?;
    let mut accepted = 0;
    for (index, text) in loaded.texts.iter().enumerate() {
        let (ours, theirs) = (parser.recognize(text), peer.accepts(text));
        ensure!(ours.is_ok() == theirs, "lrpar judges input {index} otherwise than {ours:?}");
        accepted += usize::from(theirs);
    }
    let rejected = grouped(loaded.texts.len() - accepted);
    Ok(Figures {
        unit: Unit::Count("files"),
        ours: accepted as f64,
        theirs: Some(accepted as f64),
        checked: format!("{}, equal verdicts, {rejected} rejected", loaded.describe()),
    })
}

/// lrmix's tally and lrpar's. They take turns at each file, and building its tree is on the clock.
fn recover(workload: Workload, effort: Effort) -> Result<[Tally; 2]> {
    let loaded = workload.load(effort)?;
    let (parser, reference) = (loaded.source.parser(Task::Tree)?, loaded.reference()?);
    let peer = Grmtools::new(&Files::of_source(&loaded.source)?)?;
    let mut random = Rng::with_seed(SEED);
    let [mut ours, mut theirs] = <[Tally; 2]>::default();
    while ours.files < effort.choose(50, 1000) {
        let text =
            damage(&loaded.texts[random.usize(..loaded.texts.len())], &reference, &mut random)?;
        let Ok(tokens) = reference.tokenize(&text) else { continue };
        if reference.recognize(&tokens).is_ok() {
            continue;
        }
        let recovered = ours.time(|| parser.recover(&text))?;
        ours.count(is_repaired(&recovered, &tokens, &reference)?, recovered.errors.len())?;
        let (tree, errors) = theirs.time(|| peer.recover(&text));
        theirs.count(tree.is_some(), errors)?;
    }
    Ok([ours, theirs])
}

impl Tally {
    fn time<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.time += start.elapsed();
        result
    }

    fn count(&mut self, is_repaired: bool, errors: usize) -> Result<()> {
        ensure!(errors > 0, "a side finds no error in damaged file {}", self.files);
        self.files += 1;
        self.unrepaired += usize::from(!is_repaired);
        self.errors += errors;
        Ok(())
    }
}

/// `text` with one token deleted, or with one of its tokens put before or in place of another.
fn damage(text: &str, parser: &Parser, random: &mut Rng) -> Result<String> {
    let spans: Vec<_> = parser.tokenize(text)?.iter().map(|token| token.span).collect();
    let [Some(place), Some(other)] = [(); 2].map(|()| random.choice(&spans).cloned()) else {
        return Ok(text.to_owned());
    };
    let (inserted, rest) = match random.u8(..3) {
        0 => ("", place.end),
        1 => (&text[other], place.start),
        _ => (&text[other], place.end),
    };
    Ok(format!("{} {inserted} {}", &text[..place.start], &text[rest..]))
}

/// Whether single insertions and deletions led to a tree. Falling back to skipping a stretch does
/// not count, since lrpar gives up there. It is an error if the tree's leaves are no sentence.
fn is_repaired(recovered: &Recovered, tokens: &Tokens, parser: &Parser) -> Result<bool> {
    let Some(tree) = &recovered.tree else { return Ok(false) };
    let mut sentence = Tokens::new("");
    for leaf in tree.root().descendants().filter(|node| node.is_token() && !node.is_skipped()) {
        sentence.push(Token::new(leaf.kind(), 0..0))?;
    }
    parser.recognize(&sentence).context("a repaired input is no sentence")?;
    let is_single = |edit: &Edit| match edit {
        Edit::Delete(span) => tokens.iter().any(|token| token.span == *span),
        _ => true,
    };
    Ok(recovered.errors.iter().flat_map(|error| error.repair()).all(is_single))
}
