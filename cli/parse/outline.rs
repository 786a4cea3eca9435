//! What the outlines and the graphs of trees and of forests have in common.

use std::io::{self, Write};

/// The levels that an outline indents before it starts at the margin again.
const LEVELS: usize = 50;

pub fn write_indent(depth: usize, out: &mut impl Write) -> io::Result<()> {
    let indented = depth % LEVELS;
    if depth > indented {
        write!(out, "[+{}] ", depth - indented)?;
    }
    out.write_all(&[b' '; 2 * LEVELS][..2 * indented])
}

/// `text` as it stands between the quotes of a label. Graphviz also reads HTML's entities there.
pub fn dot_label(text: &str) -> String {
    text.replace('\\', r"\\").replace('"', r#"\""#).replace('&', "&amp;")
}
