//! Draws the rows that set lrmix's speed against a peer's as a bar chart.
//!
//! Invariant: the scale is logarithmic and bars start at 1, so a loss looks as large as a win.

use super::{BLUE, ORANGE, document, grid_line, text};
use crate::markdown::{number, short_number};
use crate::row::{Against, Figures, Row, Unit};

const PLOT_LEFT: f64 = 340.0;
const PLOT_RIGHT: f64 = 840.0;
const TOP: f64 = 76.0;
const LINE: f64 = 20.0;

struct Bar<'a> {
    row: &'a Row,
    peer: &'a str,
    ratio: f64,
}

/// The chart of `results`.
pub fn draw(results: &[(Row, Figures)]) -> String {
    let bars: Vec<_> = results.iter().filter_map(|(row, figures)| bar(row, figures)).collect();
    let values = || bars.iter().map(|bar| bar.ratio);
    let low = values().fold(1.0, f64::min).log2().floor();
    let high = values().fold(2.0, f64::max).log2().ceil();
    let x = |ratio: f64| PLOT_LEFT + (PLOT_RIGHT - PLOT_LEFT) * (ratio.log2() - low) / (high - low);

    let (mut shapes, mut y) = (Vec::new(), TOP);
    for group in bars.chunk_by(|a, b| a.row.work == b.row.work) {
        y += LINE + 4.0;
        shapes.push(text("head", 12.0, y, group[0].row.work));
        for &Bar { row, peer, ratio } in group {
            y += LINE;
            let (left, right) = (x(ratio.min(1.0)), x(ratio.max(1.0)));
            let colour = if ratio >= 1.0 { BLUE } else { ORANGE };
            shapes.extend([
                text("end", PLOT_LEFT - 10.0, y, &format!("{}: {peer}", row.input)),
                format!(
                    r#"<rect fill="{colour}" x="{left:.1}" y="{}" width="{:.1}" height="13"/>"#,
                    y - 11.0,
                    right - left
                ),
                text("", right + 6.0, y, &format!("{}×", number(ratio))),
            ]);
        }
    }
    let grid = (low as i32..=high as i32).map(|power| {
        let ratio = 2f64.powi(power);
        text("middle", x(ratio), TOP, &format!("{}×", short_number(ratio)))
            + &grid_line((x(ratio), TOP + 6.0), (x(ratio), y + 8.0))
    });
    document(
        "How many times as fast lrmix is as each peer",
        "Logarithmic scale. A bar is orange where the peer is faster.",
        y + LINE,
        &grid.chain(shapes).collect::<Vec<_>>(),
    )
}

fn bar<'a>(row: &'a Row, figures: &Figures) -> Option<Bar<'a>> {
    let is_speed = !matches!(figures.unit, Unit::Count(_) | Unit::Memory);
    match row.against {
        Against::Peer(peer) if is_speed => Some(Bar { row, peer, ratio: figures.ratio()? }),
        _ => None,
    }
}
