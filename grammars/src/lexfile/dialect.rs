//! Tells the two kinds of `.l` file apart by their content.

use super::source::Source;

pub(super) enum Dialect {
    Grmtools,
    Flex,
}

impl Dialect {
    /// A file that both tools would accept only skips text, and is taken for flex's.
    pub fn of(mut source: Source<'_>) -> Self {
        source.skip_space();
        if source.starts_with("%grmtools") {
            return Self::Grmtools;
        }
        // Counting lets a file with a mistake get its message from the right reader.
        let (mut grmtools, mut flex) = (0, 0);
        for line in source.lines().map(str::trim_end) {
            let last = line.rsplit([' ', '\t']).next().unwrap_or(line);
            if line.starts_with("%{") || line.starts_with("%option") {
                return Self::Flex;
            } else if last.len() < line.len() && is_grmtools_action(last) && !is_code(line) {
                grmtools += 1;
            } else if last != ";" && line.ends_with([';', '{', '}']) || is_code(line) {
                flex += 1;
            }
        }
        if grmtools > flex { Self::Grmtools } else { Self::Flex }
    }
}

fn is_grmtools_action(word: &str) -> bool {
    let after_state = word.strip_prefix('<').and_then(|rest| Some(rest.split_once('>')?.1));
    let name = after_state.unwrap_or(word);
    let is_quoted = |quote| name.len() >= 2 && name.starts_with(quote) && name.ends_with(quote);
    after_state == Some(";") || is_quoted('"') || is_quoted('\'')
}

fn is_code(line: &str) -> bool {
    line.starts_with("#include") || line.ends_with(';') && line.contains("return")
}
