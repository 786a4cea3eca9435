//! Writes the cold curve as Markdown: with its targets for the command, and without for the page.

use super::{Cores, Point, Program};
use crate::markdown::{figure, header, number, short_number, size, verdict};
use crate::row::Unit;

/// The default engine's time divided by another program's, and the most that this may be.
struct Comparison {
    ratio: f64,
    target: f64,
}

impl Comparison {
    /// On all cores it is with `table`, of the baseline if there is one, so that a slower `table`
    /// cannot help. On one core it is with the baseline's default engine.
    fn of(point: &Point, cores: Cores) -> Option<Self> {
        let time = |program| point.time(cores, program);
        let (other, target) = match cores {
            Cores::All => {
                (time(Program::BaselineTable).or(time(Program::Table)), point.size.target)
            }
            Cores::One => (time(Program::BaselineDefault), 1.0),
        };
        Some(Self { ratio: time(Program::Default)? / other?, target })
    }

    fn is_met(&self) -> bool {
        self.ratio <= self.target
    }
}

/// Whether each target is met.
pub fn verdicts(points: &[Point]) -> Vec<bool> {
    let comparisons =
        points.iter().flat_map(|p| [Cores::All, Cores::One].map(|c| Comparison::of(p, c)));
    comparisons.flatten().map(|comparison| comparison.is_met()).collect()
}

fn time(point: &Point, cores: Cores, program: Program) -> String {
    point.time(cores, program).map(|time| figure(Unit::Time, time)).unwrap_or_default()
}

fn table(columns: &[&str], points: &[Point], cells: impl Fn(&Point) -> Vec<String>) -> String {
    let lines = points.iter().map(|point| {
        let cells = cells(point).join(" | ");
        format!("\n| {} | {} | {cells} |", point.language, size(point.size.bytes))
    });
    header(&[&["language", "input:"], columns].concat()) + &lines.collect::<String>()
}

/// Every time on `cores`, with the targets.
pub fn with_targets(points: &[Point], cores: Cores) -> String {
    let (ours, name, baseline, ratio) = match cores {
        Cores::All => ("lrmix:", "baseline's `table`:", Program::BaselineTable, "÷ `table`:"),
        Cores::One => ("lrmix, one core:", "baseline:", Program::BaselineDefault, "÷ baseline:"),
    };
    let columns = [ours, "`table`:", name, "flex with Bison:", ratio, "target", "met"];
    table(&columns, points, |point| {
        let programs = [Program::Default, Program::Table, baseline, Program::Bison];
        let judgement = Comparison::of(point, cores).map(|found| {
            let target = format!("≤ {}", short_number(found.target));
            [number(found.ratio), target, verdict(found.is_met()).to_owned()]
        });
        let times = programs.map(|program| time(point, cores, program));
        times.into_iter().chain(judgement.unwrap_or_default()).collect()
    })
}

/// The times that the chart shows.
pub fn for_page(points: &[Point]) -> String {
    let columns = ["lrmix:", "on one core:", "`--engine table`:", "flex with Bison:"];
    table(&columns, points, |point| {
        vec![
            time(point, Cores::All, Program::Default),
            time(point, Cores::One, Program::Default),
            time(point, Cores::All, Program::Table),
            time(point, Cores::All, Program::Bison),
        ]
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cold::SIZES;

    #[test]
    fn the_target_is_against_the_baseline_where_there_is_one() {
        let times =
            vec![(Cores::All, Program::Default, 0.004), (Cores::All, Program::Table, 0.004)];
        let mut points = [Point { language: "Lua", size: SIZES[0], times }];
        assert_eq!(verdicts(&points), [true]);
        points[0].times.push((Cores::All, Program::BaselineTable, 0.002));
        assert_eq!(
            with_targets(&points, Cores::All).lines().last().unwrap(),
            "| Lua | 10 KB | 4.00 ms | 4.00 ms | 2.00 ms |  | 2.00 | ≤ 1.5 | **no** |"
        );
    }
}
