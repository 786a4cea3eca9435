//! Indents the lines of a text, so that it yields the tokens of `%indent` too.

use crate::model::{Indentation, Terminal};
use crate::scan::Token;

/// What a level of indentation might be written as, the most natural first.
pub(super) const STEPS: [&[u8]; 2] = [b"    ", b"\t"];

/// `text` with a `step` for each block of `terminals`. Its `tokens` are the rest of `terminals`.
pub(super) fn indent(
    rules: &Indentation,
    terminals: &[Terminal],
    text: &[u8],
    tokens: &[Token],
    step: &[u8],
) -> Option<Vec<u8>> {
    let (mut tokens, mut indented) = (tokens.iter(), Vec::with_capacity(text.len()));
    let (mut depth, mut copied, mut starts_line) = (0_usize, 0, true);
    for &terminal in terminals {
        if terminal == rules.indent {
            depth += 1;
        } else if terminal == rules.dedent {
            depth = depth.checked_sub(1)?;
        } else {
            let end = tokens.next()?.span.end;
            let mut piece = &text[std::mem::replace(&mut copied, end)..end];
            if std::mem::replace(&mut starts_line, terminal == rules.newline) {
                // The blanks may belong to the end of the line before, or to the gap after that.
                while indented.pop_if(|byte| b" \t".contains(byte)).is_some() {}
                while let [b' ' | b'\t', rest @ ..] = piece {
                    piece = rest;
                }
                indented.extend(step.repeat(depth));
            }
            indented.extend_from_slice(piece);
        }
    }
    indented.extend_from_slice(&text[copied..]);
    Some(indented)
}
