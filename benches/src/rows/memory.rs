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
        tenfold("scaling/time", "text to tree, time").row_for(
            "json",
            "JSON, 140 MB",
            LINEAR,
            Plan::race(time_growth),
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
    let Usage { before, peak, amount } = tree(10)?;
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

fn time_growth(_: Effort, judge: Judge) -> Result<()> {
    let parser = JSON.language.source()?.parser(Task::Tree)?;
    // Neither tree is small enough for its buffer to be used again, so both pay for fresh pages.
    let (large, small) = (inputs::json_array(30)?, inputs::json_array(3)?);
    let nodes = |text| Ok::<_, lrmix::Error>(grouped(parser.parse(text)?.node_count()));
    let parser = &parser;
    let side = |name, text: &str| {
        let text = text.to_owned();
        Side::new(name, text.len(), move || Ok(parser.parse(&text)?.node_count()))
            .compiled_by(parser)
    };
    judge(Race {
        unit: Unit::PerByte,
        ours: side("large", &large),
        theirs: vec![side("small", &small)],
        checked: format!("{} and {} nodes", nodes(&large)?, nodes(&small)?),
    })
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
