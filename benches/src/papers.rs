//! Repeats the measurements of Mossin and of Sperber and Thiemann on the reconstructed G1 to G3,
//! and measures what each improvement is worth.
//!
//! Invariant: as in the papers, no figure includes a scanner. Every grammar is reduced to its bare
//! rules for the times and sizes, and speeds start from tokens in memory.

use std::time::Duration;

use anyhow::Result;
use lrmix::{Builder, Engine, Improvement, Mode, Program, Statistics, Task};

use crate::language::Source;
use crate::markdown::{figure, grouped, header, number};
use crate::peers::bison;
use crate::row::{Missing, Unit};
use crate::rows::tokens::Expected;
use crate::timing::Effort;
use crate::workload::{JSON, LUA, Loaded, PAPERS, Workload};

const PROGRAMS: [(Program, &str); 4] = [
    (Program::Cps, "`cps`"),
    (Program::Direct, "`direct`"),
    (Program::Stack, "`stack`"),
    (Program::Backtrack, "`backtrack`"),
];

const SWITCHES: [(Option<Improvement>, &str); 6] = [
    (None, "nothing"),
    (Some(Improvement::MergedDefault), "merged default"),
    (Some(Improvement::Sharing), "sharing"),
    (Some(Improvement::MinimalPush), "minimal push"),
    (Some(Improvement::DirectGoto), "direct goto"),
    (Some(Improvement::ChainCollapsing), "chain collapsing"),
];

const COSTS: [&str; 4] = ["specialising:", "compiling:", "functions:", "machine code:"];

/// Prints both tables as Markdown.
pub fn print(effort: Effort) -> Result<()> {
    let speeds =
        ["`general`:", "`residual`:", "`native`:", "speed-up:", "Bison:", "Bison / `native`:"];
    println!("Canonical LR(1). Speeds are in ns for each token.\n");
    println!("{}", header(&[&["grammar", "program"][..], &COSTS, &speeds].concat()));
    PAPERS.into_iter().try_for_each(|workload| programs(workload, effort))?;

    println!("\nLALR(1), with the program `cps`.\n");
    let speeds = ["ns/token:", "times as long:"];
    println!("{}", header(&[&["grammar", "switched off"][..], &COSTS, &speeds].concat()));
    for workload in [PAPERS[1], PAPERS[2], JSON, LUA] {
        match workload.load(effort) {
            Err(error) if error.is::<Missing>() => println!("| {} | {error} |", workload.title),
            loaded => switches(workload.title, &loaded?, effort)?,
        }
    }
    Ok(())
}

/// The columns [`COSTS`], for every state of the bare rules. Times are the least of a few builds.
fn costs(loaded: &Loaded, choose: impl Fn(Builder) -> Builder, effort: Effort) -> Result<String> {
    let bare = Source::new(bison::plain_file(&loaded.model));
    let build = |_| Ok(choose(bare.builder(Task::Reductions)?).eager(true).build()?.statistics());
    let builds = (0..effort.choose(1, 5)).map(build).collect::<Result<Vec<_>>>()?;
    let least = |time: fn(&Statistics) -> Duration| {
        figure(Unit::Time, builds.iter().map(time).min().unwrap_or_default().as_secs_f64())
    };
    Ok(format!(
        "{} | {} | {} | {} B",
        least(|build| build.specializing),
        least(|build| build.compiling),
        grouped(builds[0].compiled_functions),
        grouped(builds[0].code_size)
    ))
}

fn programs(workload: Workload, effort: Effort) -> Result<()> {
    let loaded = workload.load(effort)?;
    let expected = Expected::new(&loaded)?;
    for (program, name) in PROGRAMS {
        let choose = |builder: Builder| builder.mode(Mode::Canonical).program(program);
        let builder = choose(loaded.source.builder(Task::Reductions)?);
        let engines = [Engine::General, Engine::Residual, Engine::Native];
        let parsers = engines.into_iter().map(|engine| builder.clone().engine(engine).build());
        let parsers = parsers.collect::<Result<Vec<_>, _>>()?;
        let sides = parsers.iter().zip(engines).map(|(parser, engine)| {
            let side = expected.side(name, parser)?;
            Ok(if engine == Engine::Native { side } else { side.interpreted() })
        });
        let mut sides = sides.collect::<Result<Vec<_>>>()?;
        sides.extend(Missing::allow(expected.bison())?);
        let times = effort.best_costs(&mut sides)?;
        let (general, residual, native) = (times[0], times[1], times[2]);
        let ours = [general * 1e9, residual * 1e9, native * 1e9, general / native].map(number);
        let bison = match times.get(3) {
            Some(bison) => [bison * 1e9, bison / native].map(number).join(" | "),
            None => "missing |".to_owned(),
        };
        let costs = costs(&loaded, choose, effort)?;
        println!("| {} | {name} | {costs} | {} | {bison} |", workload.title, ours.join(" | "));
    }
    Ok(())
}

fn switches(title: &str, loaded: &Loaded, effort: Effort) -> Result<()> {
    let expected = Expected::new(loaded)?;
    let without =
        |switch: Option<Improvement>, builder| switch.into_iter().fold(builder, Builder::disable);
    let builder = loaded.source.builder(Task::Reductions)?;
    let parsers = SWITCHES.iter().map(|&(switch, _)| without(switch, builder.clone()).build());
    let parsers = parsers.collect::<Result<Vec<_>, _>>()?;
    let sides =
        SWITCHES.iter().zip(&parsers).map(|((_, name), parser)| expected.side(name, parser));
    let times = effort.best_costs(&mut sides.collect::<Result<Vec<_>>>()?)?;
    for ((switch, name), time) in SWITCHES.into_iter().zip(&times) {
        let costs = costs(loaded, |builder| without(switch, builder), effort)?;
        let (speed, ratio) = (number(time * 1e9), number(time / times[0]));
        println!("| {title} | {name} | {costs} | {speed} | {ratio} |");
    }
    Ok(())
}
