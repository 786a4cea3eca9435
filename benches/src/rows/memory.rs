//! Resident memory, and how time and memory grow with the input.

use std::fs;

use anyhow::Result;
use lrmix::Task;
use tempfile::NamedTempFile;

use super::Series;
use crate::inputs;
use crate::markdown::grouped;
use crate::probe::{Probe, Usage};
use crate::row::{Against, Figures, Judge, Plan, Race, Row, Target, Unit};
use crate::timing::{Effort, Side};
use crate::workload::{JSON, POSTGRES};

/// Ten times the input may cost eleven times as much.
const LINEAR: Target = Target::Ratio(10.0 / 11.0);

pub(super) fn rows() -> Vec<Row> {
    let alone = |key, work| Series { key, work, against: Against::Nothing };
    let tenfold =
        |key, work| Series { key, work, against: Against::Yardstick("a tenth of the input") };
    let work = "resident memory, recognising a stream";
    vec![
        alone("memory/resident", "resident memory, loaded and in use").row(
            POSTGRES,
            Target::AtMost(150e6),
            Plan::reading(postgres),
        ),
        alone("memory/node", "size of the tree").row(
            JSON,
            Target::AtMost(16.0),
            Plan::reading(node_size),
        ),
        // A parser keeps the buffer of a tree under 32 MB. Here only the smaller tree is such a one.
        tenfold("scaling/time", "text to tree, time").row_for(
            "json-46",
            "JSON, 46 MB",
            LINEAR,
            Plan::race(|_, judge| time_growth(1, judge)),
        ),
        // Here neither is, so both pay for fresh pages.
        tenfold("scaling/time", "text to tree, time").row_for(
            "json-140",
            "JSON, 140 MB",
            LINEAR,
            Plan::race(|_, judge| time_growth(3, judge)),
        ),
        tenfold("scaling/memory", "text to tree, memory").row_for(
            "json",
            "JSON, 46 MB",
            LINEAR,
            Plan::reading(memory_growth),
        ),
        // No growth, but for the noise of two processes.
        tenfold("memory/stream", work).row_for(
            "json",
            "JSON, 1 GB",
            Target::Ratio(0.9),
            Plan::reading(stream),
        ),
    ]
}

fn with_file(text: &str, probe: impl FnOnce(std::path::PathBuf) -> Probe) -> Result<Usage> {
    let file = NamedTempFile::new()?;
    fs::write(&file, text)?;
    probe(file.path().to_owned()).spawn()
}

fn postgres(effort: Effort) -> Result<Figures> {
    let loaded = POSTGRES.load(effort)?;
    let quick = effort == Effort::Quick;
    let usage = with_file(&loaded.texts.join("\n"), |file| Probe::Postgres { file, brief: quick })?;
    let checked = format!("{}, {} tokens, accepted", loaded.describe(), grouped(usage.amount));
    Ok(Figures { unit: Unit::Memory, ours: usage.peak as f64, theirs: None, checked })
}

fn tree(copies: usize) -> Result<Usage> {
    with_file(&inputs::json_array(copies)?, |file| Probe::Tree { file })
}

fn node_size(_: Effort) -> Result<Figures> {
    let Usage { before, peak, amount, .. } = tree(10)?;
    let (ours, checked) =
        ((peak - before) as f64 / amount as f64, format!("{} nodes", grouped(amount)));
    Ok(Figures { unit: Unit::Count("bytes a node"), ours, theirs: None, checked })
}

fn memory_growth(_: Effort) -> Result<Figures> {
    let (large, small) = (tree(10)?, tree(1)?);
    let each = |usage: &Usage| (usage.peak - usage.before) as f64 / usage.amount as f64;
    Ok(Figures {
        unit: Unit::Count("bytes a node"),
        ours: each(&large),
        theirs: Some(each(&small)),
        checked: format!("{} and {} nodes", grouped(large.amount), grouped(small.amount)),
    })
}

/// The smaller input has so many `copies` of the documents.
fn time_growth(copies: usize, judge: Judge) -> Result<()> {
    let source = JSON.language.source()?;
    // With one parser for both, each large tree would cost the small one its kept buffer.
    let large = ("large", source.parser(Task::Tree)?, inputs::json_array(10 * copies)?);
    let small = ("small", source.parser(Task::Tree)?, inputs::json_array(copies)?);
    let [(ours, many), (theirs, few)] = [&large, &small].map(|(name, parser, text)| {
        let nodes = move || Ok(parser.parse(text)?.node_count());
        (Side::new(name, text.len(), nodes).compiled_by(parser), nodes())
    });
    let checked = format!("{} and {} nodes", grouped(many?), grouped(few?));
    judge(Race { unit: Unit::PerByte, ours, theirs: vec![theirs], checked })
}

fn stream(effort: Effort) -> Result<Figures> {
    let element = inputs::json_array(1)?;
    let bytes = effort.choose(200_000_000, 1_000_000_000);
    let usage = |bytes| with_file(&element, |file| Probe::Stream { file, bytes });
    let (long, short) = (usage(bytes)?, usage(bytes / 10)?);
    Ok(Figures {
        unit: Unit::Memory,
        ours: long.peak as f64,
        theirs: Some(short.peak as f64),
        checked: format!("{} and {} bytes, accepted", grouped(long.amount), grouped(short.amount)),
    })
}
