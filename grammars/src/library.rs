//! The grammars that come with lrmix.
//!
//! Invariant: each loads without a warning, and has no conflict that it does not declare.

/// A bundled grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bundled {
    /// What it is called on the command line.
    pub name: &'static str,
    /// One line about its language.
    pub description: &'static str,
    /// The grammar.
    pub text: &'static str,
}

macro_rules! bundled {
    ($name:literal, $description:literal) => {
        Bundled {
            name: $name,
            description: $description,
            text: include_str!(concat!("../library/", $name, ".y")),
        }
    };
}

/// Every bundled grammar.
pub const ALL: &[Bundled] = &[
    bundled!("json", "JSON, as RFC 8259 defines it"),
    bundled!("lua", "Lua 5.3"),
    bundled!("python", "Python 3.11"),
    bundled!("sql", "SQL as SQLite reads it"),
    bundled!("graphql", "GraphQL queries and schemas (October 2021)"),
    bundled!("toml", "TOML 1.0"),
    bundled!("calc", "Arithmetic on 64-bit integers, with attributes that evaluate it"),
    bundled!("sexp", "S-expressions"),
    bundled!("g1", "Balanced parentheses, after G1 of the papers (4 rules)"),
    bundled!("g2", "Arithmetic expressions, after G2 of the papers (8 rules)"),
    bundled!("g3", "Mixwell, a small first-order Lisp, after G3 of the papers (19 rules)"),
    bundled!("lr2", "Grammar rules without terminators: LR(2) but not LR(1)"),
];

/// The bundled grammar called `name`.
pub fn find(name: &str) -> Option<&'static Bundled> {
    ALL.iter().find(|bundled| bundled.name == name)
}
