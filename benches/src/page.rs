//! Writes figures into the page for users, which has no targets.
//!
//! Invariant: only what lies between `<!-- name -->` and `<!-- /name -->` changes.

use std::fs;
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result};

use crate::cold::{Point, report};
use crate::row::{Figures, Row};
use crate::{markdown, rows};

/// Puts `results` into the page at `path`. A row that is not among them keeps its line.
pub fn write_rows(path: &Path, results: &[(Row, Figures)]) -> Result<()> {
    edit(path, |page| {
        rows::sections()
            .iter()
            .try_for_each(|(name, rows)| replace(page, name, |old| merge(old, rows, results)))
    })
}

/// Puts the cold curve's table into the page at `path`.
pub fn write_curve(path: &Path, points: &[Point]) -> Result<()> {
    edit(path, |page| replace(page, "cold", |_| report::for_page(points)))
}

fn edit(path: &Path, change: impl FnOnce(&mut String) -> Result<()>) -> Result<()> {
    let rewrite = || -> Result<()> {
        let mut page = fs::read_to_string(path)?;
        change(&mut page)?;
        Ok(fs::write(path, page)?)
    };
    rewrite().with_context(|| path.display().to_string())
}

fn replace(page: &mut String, name: &str, table: impl FnOnce(&str) -> String) -> Result<()> {
    let place = between_markers(page, name)
        .with_context(|| format!("no `<!-- {name} -->` with a `<!-- /{name} -->` after it"))?;
    let table = format!("\n\n{}\n\n", table(&page[place.clone()]));
    page.replace_range(place, &table);
    Ok(())
}

fn between_markers(page: &str, name: &str) -> Option<Range<usize>> {
    let opening = format!("<!-- {name} -->");
    let start = page.find(&opening)? + opening.len();
    Some(start..start + page[start..].find(&format!("<!-- /{name} -->"))?)
}

fn merge(old: &str, rows: &[Row], results: &[(Row, Figures)]) -> String {
    let line = |row: &Row| match results.iter().find(|(measured, _)| measured.id == row.id) {
        Some((_, figures)) => Some(markdown::page_line(row, figures)),
        None => old.lines().find(|line| line.starts_with(&markdown::subject(row))).map(Into::into),
    };
    let lines = rows.iter().filter_map(line);
    lines.fold(markdown::header(markdown::PAGE_COLUMNS), |table, line| table + "\n" + &line)
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::row::Unit;

    #[test]
    fn a_row_is_known_by_the_start_of_its_line() {
        let mut subjects = HashSet::new();
        for row in rows::all() {
            assert!(subjects.insert(markdown::subject(&row)), "{}", row.id);
        }
    }

    #[test]
    fn measuring_one_row_changes_one_line_of_the_page() {
        let before = include_str!("../../docs/performance.md");
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, before).unwrap();
        let row = rows::all().into_iter().find(|row| row.id == "tokens/bison/lua").unwrap();
        let figures =
            Figures { unit: Unit::Time, ours: 2.0, theirs: Some(3.0), checked: String::new() };
        write_rows(file.path(), &[(row, figures)]).unwrap();
        let after = fs::read_to_string(&file).unwrap();
        let pairs = before.lines().zip(after.lines());
        let changed: Vec<_> = pairs.filter(|(old, new)| old != new).map(|(_, new)| new).collect();
        assert_eq!(changed, ["| tokens to reductions | Lua | Bison | 2.00 s | 3.00 s | 1.50 |"]);
    }
}
