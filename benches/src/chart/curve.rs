//! Draws the cold curve: time against the size of the input, in a panel for each language.
//!
//! Invariant: both scales are logarithmic, and all panels share them.

use std::ops::RangeInclusive;

use super::{BLUE, ORANGE, WIDTH, document, grid_line, text};
use crate::cold::{Cores, Point, Program, SIZES};
use crate::markdown::size;

const COLUMNS: usize = 3;
const TOP: f64 = 60.0;
const PANEL_WIDTH: f64 = (WIDTH - 12.0) / COLUMNS as f64;
const PANEL_HEIGHT: f64 = 240.0;

/// The plot's edges within its panel.
const PLOT_LEFT: f64 = 60.0;
const PLOT_RIGHT: f64 = PANEL_WIDTH - 14.0;
const PLOT_TOP: f64 = 28.0;
const PLOT_BOTTOM: f64 = PANEL_HEIGHT - 30.0;

struct Line {
    name: &'static str,
    cores: Cores,
    program: Program,
    colour: &'static str,
    is_dashed: bool,
}

const fn solid(name: &'static str, program: Program, colour: &'static str) -> Line {
    Line { name, cores: Cores::All, program, colour, is_dashed: false }
}

const LINES: [Line; 4] = [
    solid("lrmix", Program::Default, BLUE),
    Line {
        cores: Cores::One,
        is_dashed: true,
        ..solid("lrmix, pinned to one core", Program::Default, BLUE)
    },
    solid("lrmix --engine table", Program::Table, ORANGE),
    solid("flex with Bison, already compiled", Program::Bison, "#6e7781"),
];

/// The chart of `points`, in which those of a language are neighbours.
pub fn draw(points: &[Point]) -> String {
    let powers = || {
        let times = points.iter().flat_map(|p| LINES.iter().map(|l| p.time(l.cores, l.program)));
        times.flatten().map(f64::log10)
    };
    let low = powers().fold(-3.0, f64::min);
    let high = powers().fold(-1.0, f64::max);
    let languages = points.chunk_by(|a, b| a.language == b.language);
    let panels = languages.map(|points| panel(points, low - 0.1..=high + 0.1)).chain([legend()]);
    let place = |(index, panel): (usize, String)| {
        let x = (index % COLUMNS) as f64 * PANEL_WIDTH;
        let y = TOP + (index / COLUMNS) as f64 * PANEL_HEIGHT;
        format!("<g transform=\"translate({x} {y})\">\n{panel}\n</g>")
    };
    let shapes: Vec<_> = panels.enumerate().map(place).collect();
    document(
        "Time for a new process to recognise a file, by the file's size",
        "Lower is better, and both scales are logarithmic. lrmix starts from the text of the grammar.",
        TOP + shapes.len().div_ceil(COLUMNS) as f64 * PANEL_HEIGHT,
        &shapes,
    )
}

/// `powers` are the powers of ten, in seconds, at the bottom and the top of the plot.
fn panel(points: &[Point], powers: RangeInclusive<f64>) -> String {
    let (low, high) = powers.into_inner();
    let [left, right] = [SIZES[0], SIZES[SIZES.len() - 1]].map(|size| (size.bytes as f64).log10());
    let x = |bytes: usize| {
        PLOT_LEFT + (PLOT_RIGHT - PLOT_LEFT) * ((bytes as f64).log10() - left) / (right - left)
    };
    let y = |power: f64| PLOT_BOTTOM - (PLOT_BOTTOM - PLOT_TOP) * (power - low) / (high - low);

    let mut shapes = vec![text("head", PLOT_LEFT, PLOT_TOP - 10.0, points[0].language)];
    for bytes in SIZES.map(|size| size.bytes) {
        shapes.push(grid_line((x(bytes), PLOT_TOP), (x(bytes), PLOT_BOTTOM)));
        shapes.push(text("middle", x(bytes), PLOT_BOTTOM + 16.0, &size(bytes)));
    }
    for power in low.ceil() as i32..=high.floor() as i32 {
        let label = match power {
            ..0 => format!("{} ms", 10f64.powi(power + 3)),
            _ => format!("{} s", 10f64.powi(power)),
        };
        let y = y(power.into());
        shapes.push(grid_line((PLOT_LEFT, y), (PLOT_RIGHT, y)));
        shapes.push(text("end", PLOT_LEFT - 8.0, y + 4.0, &label));
    }
    // The first line is drawn last, so that nothing hides it.
    for line in LINES.iter().rev() {
        let corner = |point: &Point| {
            Some((x(point.size.bytes), y(point.time(line.cores, line.program)?.log10())))
        };
        shapes.push(line.through(&points.iter().filter_map(corner).collect::<Vec<_>>()));
    }
    shapes.join("\n")
}

fn legend() -> String {
    let entries = LINES.iter().zip(0..).map(|(line, index)| {
        let y = PLOT_TOP + 46.0 + 26.0 * f64::from(index);
        line.through(&[(40.0, y), (74.0, y)]) + &text("", 84.0, y + 4.0, line.name)
    });
    entries.collect::<Vec<_>>().join("\n")
}

impl Line {
    fn through(&self, corners: &[(f64, f64)]) -> String {
        let Self { colour, is_dashed, .. } = self;
        let list: Vec<_> = corners.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        let stroke = match is_dashed {
            true => r#"stroke-width="1.5" stroke-dasharray="5 4""#,
            false => r#"stroke-width="2""#,
        };
        let dots = corners
            .iter()
            .filter(|_| !is_dashed)
            .map(|(x, y)| format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3" fill="{colour}"/>"#));
        let list = list.join(" ");
        format!(r#"<polyline points="{list}" fill="none" stroke="{colour}" {stroke}/>"#)
            + &dots.collect::<String>()
    }
}
