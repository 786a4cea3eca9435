//! Notes for those who bring the habits of another notation.

pub(super) const END: &str =
    "the start rule always runs to the end of the input, so leave it out; elsewhere it is `YYEOF`";

pub(super) const RANGE: &str =
    "a range of characters is a pattern: declare `%token LETTER /[a-z]/` and use `LETTER`";

/// Whether `name` looks like the middle of `'a'..'z'`. Dots are letters to Bison.
pub(super) fn is_range(name: &str) -> bool {
    matches!(name, ".." | "...")
}

/// The note for a symbol that nothing defines.
pub(crate) fn undefined(name: &str) -> &'static str {
    if is_range(name) { RANGE } else { "a symbol needs a rule or a `%token` declaration" }
}
