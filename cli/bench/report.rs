//! The figures of `bench`, as tables for people and as JSON.

use std::fmt;
use std::time::Duration;

use serde_json::{Map, Value, json};

use super::measure::{Load, Row, Timing};
use super::sample::Size;

pub struct Report {
    pub load: Load,
    pub size: Size,
    pub rows: Vec<Row>,
    /// Whether the rows are improvements that were switched off, rather than engines.
    pub of_switches: bool,
}

fn milliseconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e6
}

impl Load {
    /// The phases, then their total.
    fn phases(&self) -> [(&'static str, Duration); 6] {
        let it = &self.statistics;
        let known = it.reading + it.analysing + it.specializing + it.compiling;
        [
            ("read", it.reading),
            ("analyze", it.analysing),
            ("link", self.total.saturating_sub(known)),
            ("specialize", it.specializing),
            ("compile", it.compiling),
            ("total", self.total),
        ]
    }
}

impl Row {
    fn timings(&self) -> impl Iterator<Item = (&'static str, &Timing)> {
        [("tokens", &self.tokens)]
            .into_iter()
            .chain(self.text.iter().map(|timing| ("text", timing)))
    }

    fn to_json(&self) -> Value {
        let mut object = json!({
            "ns_per_token": self.tokens.nanoseconds_per_token(),
            "mb_per_s": self.text.as_ref().map(Timing::megabytes_per_second),
        });
        for (source, Timing { size, steps, warm, is_warm, .. }) in self.timings() {
            object[format!("from_{source}")] = json!({
                "sample_tokens": size.tokens,
                "sample_bytes": size.bytes,
                "warm": is_warm,
                "specialize_ms": milliseconds(warm.specializing),
                "compile_ms": milliseconds(warm.compiling),
                "compilations": warm.compilations,
                "specialized_functions": warm.specialized_functions,
                "compiled_functions": warm.compiled_functions,
                "code_bytes": warm.code_size,
                "interpreted_steps": warm.interpreted_steps,
                "native_steps": warm.native_steps,
                "warm_interpreted_steps": steps.0,
                "warm_native_steps": steps.1,
            });
        }
        object
    }
}

impl Report {
    pub fn to_json(&self) -> Value {
        let load =
            self.load.phases().map(|(phase, time)| (phase.into(), milliseconds(time).into()));
        let rows: Map<_, _> =
            self.rows.iter().map(|row| (row.name.into(), row.to_json())).collect();
        let Size { inputs, bytes, tokens, is_cut } = self.size;
        json!({
            "load_ms": Map::from_iter(load),
            if self.of_switches { "disabled" } else { "engines" }: rows,
            "sample": {"inputs": inputs, "bytes": bytes, "tokens": tokens, "cut": is_cut},
        })
    }

    fn write_speeds(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(first) = self.rows.first() else { return Ok(()) };
        let (title, ratio) = match self.of_switches {
            true => ("disabled", "time / none".to_owned()),
            false => ("engine", format!("time / {}", first.name)),
        };
        let mut table = vec![
            [title, "ns/token", &ratio, "MB/s", &ratio, "code, bytes", "warm-up, ms"]
                .map(String::from),
        ];
        for row in &self.rows {
            let (parsing, warm) = (row.tokens.nanoseconds_per_token(), &row.tokens.warm);
            let speeds =
                [row, first].map(|row| row.text.as_ref().map(Timing::megabytes_per_second));
            table.push([
                row.name.into(),
                rounded(parsing),
                rounded(parsing / first.tokens.nanoseconds_per_token()),
                speeds[0].map_or("-".into(), rounded),
                speeds[0].zip(speeds[1]).map_or("-".into(), |(own, base)| rounded(base / own)),
                if row.is_native { warm.code_size.to_string() } else { "-".into() },
                match warm.specialized_functions {
                    0 => "-".into(),
                    _ => rounded(milliseconds(warm.specializing + warm.compiling)),
                },
            ]);
        }
        write_table(f, &table)?;
        writeln!(
            f,
            "MB/s is for text to tree, and the other columns are for tokens to reductions."
        )?;
        writeln!(
            f,
            "Speeds are once warm. The warm-up is all specialising and compiling before that."
        )?;
        for row in &self.rows {
            if row.timings().any(|(_, timing)| !timing.is_warm) {
                writeln!(
                    f,
                    "`{}` had no time to get warm: some of it was still interpreted.",
                    row.name
                )?;
            }
            let shorter = row.timings().filter(|(_, timing)| timing.size.tokens < self.size.tokens);
            let counts: Vec<_> = shorter
                .map(|(source, timing)| format!("{} from {source}", timing.size.tokens))
                .collect();
            if !counts.is_empty() {
                writeln!(
                    f,
                    "`{}` had a shorter sample, in tokens: {}.",
                    row.name,
                    counts.join(", ")
                )?;
            }
        }
        Ok(())
    }
}

/// What it took to get warm, and how much ran in which tier.
fn write_tiers(f: &mut fmt::Formatter<'_>, row: &Row) -> fmt::Result {
    type Figure = fn(&Timing) -> String;
    let figures: [(&str, Figure); 9] = [
        ("specialising, ms", |it| rounded(milliseconds(it.warm.specializing))),
        ("compiling, ms", |it| rounded(milliseconds(it.warm.compiling))),
        ("compilations", |it| it.warm.compilations.to_string()),
        ("functions specialised", |it| it.warm.specialized_functions.to_string()),
        ("functions in machine code", |it| it.warm.compiled_functions.to_string()),
        ("bytes of machine code", |it| it.warm.code_size.to_string()),
        ("steps interpreted until warm", |it| it.warm.interpreted_steps.to_string()),
        ("steps interpreted in a warm pass", |it| it.steps.0.to_string()),
        ("native loops in a warm pass", |it| it.steps.1.to_string()),
    ];
    let mut table = vec![["tiers of native", "from tokens", "from text"].map(String::from)];
    table.extend(figures.map(|(name, figure)| {
        [name.into(), figure(&row.tokens), row.text.as_ref().map_or("-".into(), figure)]
    }));
    write_table(f, &table)
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Size { inputs, bytes, tokens, is_cut } = self.size;
        let (plural, cut) = (
            if inputs == 1 { "" } else { "s" },
            if is_cut { " (the rest is left out)" } else { "" },
        );
        writeln!(f, "{inputs} input{plural}, {bytes} bytes, {tokens} tokens{cut}\n")?;
        let mut load = vec![["load", "ms"].map(String::from)];
        load.extend(
            self.load
                .phases()
                .map(|(phase, time)| [phase.into(), format!("{:.2}", milliseconds(time))]),
        );
        write_table(f, &load)?;
        writeln!(f)?;
        self.write_speeds(f)?;
        match self.rows.first().filter(|row| row.is_native && !self.of_switches) {
            Some(native) => writeln!(f).and_then(|()| write_tiers(f, native)),
            None => Ok(()),
        }
    }
}

/// With about three significant digits.
fn rounded(value: f64) -> String {
    let decimals = [100.0, 10.0].iter().filter(|&&bound| value < bound).count();
    format!("{value:.decimals$}")
}

/// The first column is aligned on the left, and the others on the right.
fn write_table<const N: usize>(f: &mut fmt::Formatter<'_>, rows: &[[String; N]]) -> fmt::Result {
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
    for row in rows {
        write!(f, "{:1$}", row[0], width(0))?;
        (1..N).try_for_each(|column| write!(f, "  {:>1$}", row[column], width(column)))?;
        writeln!(f)?;
    }
    Ok(())
}
