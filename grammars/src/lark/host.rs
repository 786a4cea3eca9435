//! Lets a program that stands in for Lark take part in reading a grammar.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::path::{Path, PathBuf};

use crate::diagnostic::Place;

/// What Lark's options `import_paths`, `postlex` and `edit_terminals` decide. An error is its cause.
pub trait Host: Debug + Send + Sync + RefUnwindSafe {
    /// Finds `file` for an `%import` in the file `importer`, or else in the grammar itself. With a
    /// host, no folder is searched.
    fn import(
        &self,
        importer: Option<&Path>,
        file: &Path,
        is_relative: bool,
    ) -> Result<Option<Imported>, String>;

    /// Whether the lexer has `terminal` even if no rule does.
    fn keeps(&self, terminal: &str) -> bool;

    /// Is shown the terminals of the lexer, and may change their patterns and priorities.
    fn edit(&self, terminals: &mut [Written]) -> Result<(), String>;
}

/// A file that a grammar has imported.
#[derive(Clone, Debug)]
pub struct Imported {
    /// Where it was found.
    pub path: PathBuf,
    /// What it holds.
    pub text: String,
}

/// A terminal as Lark has it.
#[derive(Clone, Debug)]
pub struct Written {
    /// Its name.
    pub name: String,
    /// A string, or a regular expression in Python's syntax.
    pub pattern: String,
    /// Which of the two it is.
    pub is_string: bool,
    /// The letters after the pattern.
    pub flags: String,
    /// Its priority, before the option `priority` has its say.
    pub priority: i64,
    /// Whether `%ignore` names it.
    pub is_ignored: bool,
    /// Where its pattern stands.
    pub place: Place,
}
