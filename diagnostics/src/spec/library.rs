//! The specifications that come with the bundled grammars.
//!
//! Invariant: each compiles without a warning, and has a message for every failure of its grammar.

/// The name of each bundled grammar that has a specification, and that specification.
pub const ALL: &[(&str, &str)] = &[
    ("json", include_str!("../../library/json.errors")),
    ("calc", include_str!("../../library/calc.errors")),
    ("lua", include_str!("../../library/lua.errors")),
];

/// The specification for the bundled grammar called `name`.
pub fn find(name: &str) -> Option<&'static str> {
    ALL.iter().find(|(grammar, _)| *grammar == name).map(|&(_, text)| text)
}
