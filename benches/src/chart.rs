//! Draws the rows that set lrmix against a peer, with a target, as an SVG bar chart.
//!
//! Invariant: the scale is logarithmic and bars start at 1, so a loss looks as large as a win.

use crate::markdown::{number, short_number};
use crate::row::{Against, Figures, Row, Target, Unit};

const WIDTH: f64 = 900.0;
const PLOT_LEFT: f64 = 340.0;
const PLOT_RIGHT: f64 = 840.0;
const TOP: f64 = 76.0;
const LINE: f64 = 20.0;

/// It has a background of its own, so that it can be read on a dark page too.
const STYLE: &str = "text{font:12px sans-serif;fill:#1f2328}.head{font-weight:bold}\
    .end{text-anchor:end}.middle{text-anchor:middle}.met{fill:#2f6fb3}.missed{fill:#d9822b}\
    .grid{stroke:#d8dee4}.target{stroke:#1f2328;stroke-width:2}";

struct Bar<'a> {
    row: &'a Row,
    peer: &'a str,
    ratio: f64,
    target: f64,
}

/// The chart of `results`.
pub fn draw(results: &[(Row, Figures)]) -> String {
    let bars: Vec<_> = results.iter().filter_map(|(row, figures)| bar(row, figures)).collect();
    let values = || bars.iter().flat_map(|bar| [bar.ratio, bar.target]);
    let low = values().fold(1.0, f64::min).log2().floor();
    let high = values().fold(2.0, f64::max).log2().ceil();
    let x = |ratio: f64| PLOT_LEFT + (PLOT_RIGHT - PLOT_LEFT) * (ratio.log2() - low) / (high - low);

    let (mut shapes, mut y) = (Vec::new(), TOP);
    for group in bars.chunk_by(|a, b| a.row.work == b.row.work) {
        y += LINE + 4.0;
        shapes.push(text("head", 12.0, y, group[0].row.work));
        for &Bar { row, peer, ratio, target } in group {
            y += LINE;
            let (left, right) = (x(ratio.min(1.0)), x(ratio.max(1.0)));
            let class = if ratio >= target { "met" } else { "missed" };
            shapes.extend([
                text("end", PLOT_LEFT - 10.0, y, &format!("{}: {peer}", row.input)),
                format!(
                    r#"<rect class="{class}" x="{left:.1}" y="{}" width="{:.1}" height="13"/>"#,
                    y - 11.0,
                    right - left
                ),
                vertical("target", x(target), y - 13.0, y + 4.0),
                text("", right.max(x(target)) + 6.0, y, &format!("{}×", number(ratio))),
            ]);
        }
    }
    let grid = (low as i32..=high as i32).map(|power| {
        let ratio = 2f64.powi(power);
        text("middle", x(ratio), TOP, &format!("{}×", short_number(ratio)))
            + &vertical("grid", x(ratio), TOP + 6.0, y + 8.0)
    });
    let (title, height) = ("How many times as fast lrmix is as each peer", y + LINE);
    let legend = "Logarithmic scale. The tick marks the target; a bar that misses it is orange.";
    let mut lines = vec![
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}">"#),
        format!("<title>{title}</title><style>{STYLE}</style>"),
        format!(r#"<rect width="{WIDTH}" height="{height}" fill="white"/>"#),
        text("head", 12.0, 24.0, title),
        text("", 12.0, 44.0, legend),
    ];
    lines.extend(grid.chain(shapes));
    lines.join("\n") + "\n</svg>\n"
}

fn bar<'a>(row: &'a Row, figures: &Figures) -> Option<Bar<'a>> {
    let is_speed = !matches!(figures.unit, Unit::Count(_) | Unit::Memory);
    match (row.against, row.target) {
        (Against::Peer(peer), Target::Ratio(target)) if is_speed => {
            Some(Bar { row, peer, ratio: figures.ratio()?, target })
        }
        _ => None,
    }
}

fn text(class: &str, x: f64, y: f64, markdown: &str) -> String {
    let content = markdown.replace('`', "").replace('&', "&amp;").replace('<', "&lt;");
    format!(r#"<text class="{class}" x="{x:.1}" y="{y}">{content}</text>"#)
}

fn vertical(class: &str, x: f64, top: f64, bottom: f64) -> String {
    format!(r#"<line class="{class}" x1="{x:.1}" x2="{x:.1}" y1="{top}" y2="{bottom}"/>"#)
}
