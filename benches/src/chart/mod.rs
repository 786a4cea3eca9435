//! Draws figures as SVG.
//!
//! Invariant: a chart has a background of its own, so that it can be read on a dark page too.

pub mod bars;
pub mod curve;

const WIDTH: f64 = 900.0;

const BLUE: &str = "#1f63b5";
const ORANGE: &str = "#d9730d";

const STYLE: &str = "text{font-size:12px;font-family:sans-serif;fill:#1f2328}\
    .head{font-weight:bold}.end{text-anchor:end}.middle{text-anchor:middle}";

/// A whole file, with `title` and `remark` above `shapes`.
fn document(title: &str, remark: &str, height: f64, shapes: &[String]) -> String {
    let lines = [
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}">"#),
        format!("<title>{title}</title><style>{STYLE}</style>"),
        format!(r#"<rect width="{WIDTH}" height="{height}" rx="6" fill="white"/>"#),
        text("head", 12.0, 24.0, title),
        text("", 12.0, 44.0, remark),
    ];
    [&lines, shapes].concat().join("\n") + "\n</svg>\n"
}

fn text(class: &str, x: f64, y: f64, markdown: &str) -> String {
    let content = markdown.replace('`', "").replace('&', "&amp;").replace('<', "&lt;");
    format!(r#"<text class="{class}" x="{x:.1}" y="{y:.1}">{content}</text>"#)
}

fn grid_line((x1, y1): (f64, f64), (x2, y2): (f64, f64)) -> String {
    format!(r##"<line x1="{x1:.1}" y1="{y1:.1}" x2="{x2:.1}" y2="{y2:.1}" stroke="#d8dee4"/>"##)
}
