//! Writes figures for people, and rows as lines of a Markdown table.

use anyhow::Result;

use crate::row::{Against, Figures, Missing, Row, Target, Unit};

/// The first two lines of a table with these columns. Those that end in `:` are aligned right.
pub fn header(columns: &[&str]) -> String {
    let names: Vec<_> = columns.iter().map(|name| name.trim_end_matches(':')).collect();
    let rule = |name: &&str| if name.ends_with(':') { "--:|" } else { "---|" };
    format!("| {} |\n|{}", names.join(" | "), columns.iter().map(rule).collect::<String>())
}

/// The columns of [`line`].
pub const COLUMNS: &[&str] =
    &["work", "input", "against", "lrmix:", "the other:", "ratio:", "target", "met", "checked"];

/// The columns of [`page_line`].
pub const PAGE_COLUMNS: &[&str] = COLUMNS.split_at(6).0;

/// The start of a line for `row`, which says what is measured.
pub fn subject(row: &Row) -> String {
    let against = match row.against {
        Against::Peer(name) | Against::Yardstick(name) => name,
        Against::Baseline => "the baseline command",
        Against::Nothing => "",
    };
    format!("| {} | {} | {against} |", row.work, row.input)
}

fn comparison(figures: &Figures) -> String {
    let theirs = figures.theirs.map(|theirs| figure(figures.unit, theirs)).unwrap_or_default();
    let ratio = figures.ratio().map(number).unwrap_or_default();
    format!("{} | {theirs} | {ratio}", figure(figures.unit, figures.ours))
}

/// The line for `row` in the page for users.
pub fn page_line(row: &Row, figures: &Figures) -> String {
    format!("{} {} |", subject(row), comparison(figures))
}

/// The cell that says whether a target is met.
pub fn verdict(is_met: bool) -> &'static str {
    if is_met { "yes" } else { "**no**" }
}

/// The line for `row`, with its target and what was checked.
pub fn line(row: &Row, outcome: &Result<Figures>) -> String {
    let results = match outcome {
        Ok(figures) => [
            comparison(figures),
            match row.target {
                Target::None => String::new(),
                Target::Ratio(least) => format!("≥ {}", short_number(least)),
                Target::AtMost(most) => format!("≤ {}", figure(figures.unit, most)),
            },
            figures.meet(row.target).map_or("", verdict).into(),
            figures.checked.clone(),
        ]
        .join(" | "),
        Err(error) if error.is::<Missing>() => format!("| | | | | {error}"),
        Err(_) => "| | | | **failed** |".to_owned(),
    };
    format!("{} {results} |", subject(row))
}

/// `value` with its unit.
pub fn figure(unit: Unit, value: f64) -> String {
    match unit {
        Unit::PerToken => format!("{} ns/token", number(value * 1e9)),
        Unit::PerByte => format!("{} MB/s", number(1e-6 / value)),
        Unit::Time if value < 1e-6 => format!("{} ns", number(value * 1e9)),
        Unit::Time if value < 1e-3 => format!("{} µs", number(value * 1e6)),
        Unit::Time if value < 1.0 => format!("{} ms", number(value * 1e3)),
        Unit::Time => format!("{} s", number(value)),
        Unit::Memory => format!("{} MB", number(value / 1e6)),
        Unit::Count(things) => format!("{} {things}", short_number(value)),
    }
}

/// A round number of bytes.
pub fn size(bytes: usize) -> String {
    match bytes {
        ..1_000_000 => format!("{} KB", bytes / 1000),
        _ => format!("{} MB", bytes / 1_000_000),
    }
}

/// At least three significant digits from 1 up, and two decimals below.
pub fn number(value: f64) -> String {
    match value {
        ..9.995 => format!("{value:.2}"),
        ..99.95 => format!("{value:.1}"),
        _ => grouped(value.round() as usize),
    }
}

/// As [`number`], without zeros at the end of its decimals.
pub fn short_number(value: f64) -> String {
    let text = number(value);
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

/// `count` with commas between its thousands.
pub fn grouped(count: usize) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::row::Plan;

    #[test]
    fn every_outcome_fills_every_column() {
        let figures = Figures {
            unit: Unit::PerByte,
            ours: 0.8e-9,
            theirs: Some(2e-9),
            checked: "7 tokens".to_owned(),
        };
        let row = Row {
            id: String::new(),
            work: "work",
            input: "input",
            against: Against::Peer("peer"),
            target: Target::Ratio(4.0),
            plan: Plan::reading(|_| Err(Missing("`flex`".to_owned()).into())),
        };
        assert_eq!(
            line(&row, &Ok(figures)),
            "| work | input | peer | 1,250 MB/s | 500 MB/s | 2.50 | ≥ 4 | **no** | 7 tokens |"
        );
        let missing = line(&row, &row.plan.measure(crate::Effort::Quick));
        assert!(missing.ends_with("| missing `flex` |"));
        for text in [missing, line(&row, &Err(anyhow::anyhow!("unequal")))] {
            assert_eq!(text.matches('|').count(), COLUMNS.len() + 1);
        }
    }
}
