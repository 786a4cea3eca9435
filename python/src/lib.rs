//! The native half of the Python package, `lrmix._native`.

#![forbid(unsafe_code)]

mod error;
mod interrupt;
mod lark;
mod options;
mod parser;
mod place;
mod tree;

#[pyo3::pymodule(name = "_native", gil_used = true)]
mod native {
    #[pymodule_export]
    use crate::lark::{Builder, Grammar, Lexer, Table, Text, parse, parse_tokens, transform};
    #[pymodule_export]
    use crate::parser::Parser;
    #[pymodule_export]
    use crate::tree::{Node, Tree};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
