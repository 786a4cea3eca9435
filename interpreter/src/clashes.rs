//! The parts of a program share one set of names, so what a user writes may replace a bundled part.

/// The names of the items in the mix text `text`.
pub fn declared_names(text: &str) -> impl Iterator<Item = &str> {
    let code = text.lines().map(|line| line.split("//").next().unwrap_or_default());
    let pieces = code.flat_map(|line| line.split_inclusive(['{', '}', ';']));
    let items = pieces.scan(0_usize, |depth, piece| {
        let is_item = *depth == 0;
        *depth = (*depth + usize::from(piece.ends_with('{')))
            .saturating_sub(piece.ends_with('}').into());
        Some(is_item.then_some(piece))
    });
    items.flatten().filter_map(|item| {
        let mut words =
            item.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|it| !it.is_empty());
        words.find(|word| ["fn", "extern", "static", "tape", "input", "cell"].contains(word))?;
        words.next()
    })
}
