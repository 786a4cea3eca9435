//! Runs the timed rows of the table under Criterion: a group for each row, a function for each side.

use std::time::Duration;

use anyhow::Result;
use criterion::{Criterion, SamplingMode, Throughput};
use lrmix_benches::{Effort, Missing, Plan, Race, Unit, rows};
use regex::Regex;

fn main() -> Result<()> {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    // Criterion keeps its filter to itself, and preparing a row takes seconds.
    let filter = std::env::args().nth(1).filter(|argument| !argument.starts_with('-'));
    let filter = Regex::new(&filter.unwrap_or_default())?;
    let quick = std::env::args().any(|argument| argument == "--quick");
    let effort = if quick { Effort::Quick } else { Effort::Full };
    for row in rows::all().into_iter().filter(|row| filter.is_match(&row.id)) {
        let Plan::Race(prepare) = row.plan else { continue };
        match prepare(effort, &mut |race| bench(&mut criterion, &row.id, race, effort)) {
            Err(error) if error.is::<Missing>() => println!("{}: {error}", row.id),
            outcome => outcome?,
        }
    }
    criterion.final_summary();
    Ok(())
}

fn bench(criterion: &mut Criterion, id: &str, race: Race, effort: Effort) -> Result<()> {
    let mut group = criterion.benchmark_group(id);
    group.sampling_mode(SamplingMode::Flat);
    for mut side in [race.ours].into_iter().chain(race.theirs) {
        side.warm_up(effort)?;
        let amount = side.amount() as u64;
        group.throughput(match race.unit {
            Unit::PerByte => Throughput::BytesDecimal(amount),
            _ => Throughput::Elements(amount),
        });
        group.bench_function(side.name(), |bencher| {
            bencher.iter(|| side.run().expect("the same work succeeded while warming up"));
        });
    }
    group.finish();
    Ok(())
}
