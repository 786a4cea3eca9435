//! The tokens of a bundled grammar as plain regular expressions, for peers that take nothing else.
//!
//! Invariant: on valid input they give lrmix's tokens, whether a peer takes the longest match of
//! an expression or the first.

use lrmix_grammars::model::{Grammar, Outcome, Terminal};

/// Lua's long brackets are not regular, so they are written out up to this many `=`.
const MAX_LEVEL: usize = 5;

/// Whether these patterns cover every long bracket of `text`.
pub fn cover(text: &str) -> bool {
    !text.contains(&format!("[{}", "=".repeat(MAX_LEVEL + 1)))
}

/// Each terminal that has patterns with their union, by priority; and last, without a terminal,
/// what is skipped.
pub fn of(grammar: &Grammar) -> Vec<(Option<Terminal>, String)> {
    let mut unions: Vec<(Option<Terminal>, String)> = Vec::new();
    let mut skipped = Vec::new();
    let has_long_brackets = grammar.lexer.patterns.values().any(|pattern| pattern.closer.is_some());
    for pattern in grammar.lexer.patterns.values() {
        let text = match pattern.closer {
            Some(_) => long_brackets(),
            None => escape_spaces(&pattern.hir.to_string()),
        };
        match pattern.outcome {
            Outcome::Token(terminal) => match unions.last_mut() {
                // The later pattern goes first, so that `0x1` is tried before its prefix `0`.
                Some((last, union)) if *last == Some(terminal) => {
                    *union = format!("{text}|{union}")
                }
                _ => unions.push((Some(terminal), text)),
            },
            Outcome::Skip => skipped.push(text),
            Outcome::Reject | Outcome::Unfollowed(_) => {}
        }
    }
    let skipped = if has_long_brackets { lua_skipped() } else { skipped.join("|") };
    unions.push((None, skipped));
    unions
}

/// A line comment must not start like a long one, and no peer here can anchor `#!` to the start.
fn lua_skipped() -> String {
    let line_comment = r"--(?:[^\[\n\r][^\n\r]*|\[=*(?:[^\[=\n\r][^\n\r]*)?)?";
    format!(r"[\x20\t-\r]+|--(?:{})|{line_comment}|#![^\n]*", long_brackets())
}

fn long_brackets() -> String {
    let levels = (0..=MAX_LEVEL).map(|level| {
        let fewer = if level == 0 { String::new() } else { format!("={{0,{}}}|", level - 1) };
        let false_closers = format!(r"\](?:(?:{fewer}={{{},}})\])*", level + 1);
        let signs = "=".repeat(level);
        format!(r"\[{signs}\[(?:[^\]]|{false_closers}=*[^\]=])*{false_closers}{signs}\]")
    });
    levels.collect::<Vec<_>>().join("|")
}

/// White space would end a pattern in a lexer file.
fn escape_spaces(pattern: &str) -> String {
    let escape = |c: char| if c <= ' ' { format!(r"\x{:02X}", u32::from(c)) } else { c.into() };
    pattern.chars().map(escape).collect()
}
