//! Trees as S-expressions.

use std::fmt::{self, Write};

use super::{Node, Tree, Visit};

/// Writes `bytes` in double quotes, with escapes for those and for all that a terminal would act on.
pub fn write_quoted(out: &mut impl Write, bytes: &[u8]) -> fmt::Result {
    out.write_char('"')?;
    for chunk in bytes.utf8_chunks() {
        let mut rest = chunk.valid();
        while let Some((at, special)) =
            rest.char_indices().find(|&(_, c)| c.is_control() || c == '"' || c == '\\')
        {
            write!(out, "{}{}", &rest[..at], special.escape_default())?;
            rest = &rest[at + special.len_utf8()..];
        }
        out.write_str(rest)?;
        chunk.invalid().iter().try_for_each(|byte| write!(out, "\\x{byte:02x}"))?;
    }
    out.write_char('"')
}

/// An S-expression: a rule is `(name children...)` and a token is its text in quotes. Recovery adds
/// `(MISSING "spelling")` and `(SKIPPED "text")`.
impl fmt::Display for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, visit) in self.walk().enumerate() {
            let gap = if index == 0 { "" } else { " " };
            match visit {
                Visit::Enter(node) if node.is_missing() || node.is_skipped() => {
                    let (mark, text) = if node.is_missing() {
                        ("MISSING", node.name().as_bytes())
                    } else {
                        ("SKIPPED", node.bytes())
                    };
                    write!(f, "{gap}({mark} ")?;
                    write_quoted(f, text)?;
                    f.write_char(')')?;
                }
                Visit::Enter(node) if node.is_token() => {
                    f.write_str(gap)?;
                    write_quoted(f, node.bytes())?;
                }
                Visit::Enter(node) => write!(f, "{gap}({}", node.name())?,
                Visit::Leave(node) if node.is_token() => {}
                Visit::Leave(_) => f.write_char(')')?,
            }
        }
        Ok(())
    }
}

/// The root as an S-expression.
impl fmt::Display for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.root().fmt(f)
    }
}

impl fmt::Debug for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
