//! "Did you mean": finds the known name that a wrong one is most likely a slip for.

use crate::diagnostic::Diagnostic;

/// Edit distance takes quadratic time, and nobody types names longer than this.
const LONGEST_NAME: usize = 64;
/// Keeps the search short in a grammar with a huge number of names.
const MOST_CANDIDATES: usize = 5000;

/// The candidate nearest to `wrong`, ignoring case, if any is near enough to be a slip.
pub fn nearest<'a>(wrong: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if wrong.len() > LONGEST_NAME {
        return None;
    }
    let folded = wrong.to_lowercase();
    let tolerance = (wrong.len() + 1) / 3;
    let own = letters(wrong);
    candidates
        .into_iter()
        .filter(|name| *name != wrong && name.len().abs_diff(wrong.len()) <= tolerance)
        .take(MOST_CANDIDATES)
        // Each edit adds and removes at most one letter, which rules out most names at little cost.
        .filter(|name| {
            own.zip(letters(name)).is_none_or(|(a, b)| {
                (a & !b).count_ones().max((b & !a).count_ones()) as usize <= tolerance
            })
        })
        .map(|name| (strsim::osa_distance(&folded, &name.to_lowercase()), name))
        .filter(|&(distance, _)| distance <= tolerance)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, name)| name)
}

/// A bit for each character of `name`, if it is ASCII. Both cases of a letter have the same.
fn letters(name: &str) -> Option<u32> {
    name.is_ascii().then(|| name.bytes().fold(0, |set, byte| set | 1 << (byte % 32)))
}

impl Diagnostic {
    /// Adds "did you mean" if one of `candidates` is near `wrong`.
    #[must_use]
    pub fn with_suggestion<'a>(
        self,
        wrong: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        match nearest(wrong, candidates) {
            Some(name) => {
                Self { message: format!("{}; did you mean `{name}`?", self.message), ..self }
            }
            None => self,
        }
    }
}
