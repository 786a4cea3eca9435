//! A grammar as its author wrote it: names not yet resolved, groups and parameters not expanded.
//!
//! Invariant: a definition only grows, and nothing in it depends on what is added later. Whether it
//! makes sense as a whole is decided by [`Definition::lower`].

pub(crate) mod build;
mod names;
mod syntax;

use crate::diagnostic::{Diagnostic, Place};
use crate::model::Settings;
pub(crate) use names::{Mention, NameId, Names};
pub(crate) use syntax::*;

/// A grammar that can still be added to.
///
/// ```
/// use lrmix_grammars::{Alternative, Definition, limits::Limits};
///
/// let limits = Limits::default();
/// let mut definition = Definition::read("%% sum: sum '+' 'n' | 'n';", &limits).unwrap();
/// definition.extend("sum: sum '-' 'n';", &limits).unwrap();
/// definition.rule("sum", &Alternative::from(["'('", "sum", "')'"]).label("group"));
/// let (grammar, _warnings) = definition.lower(None, &limits).unwrap();
/// assert_eq!(grammar.rules.len(), 5);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Definition {
    pub(crate) names: Names,
    pub(crate) declarations: Vec<Declaration>,
    pub(crate) lexer_rules: Vec<LexerRule>,
    /// What `%pattern` names.
    pub(crate) pieces: Vec<(Mention, Regex)>,
    /// Each mode of an `%inclusive`, and the mode that it includes unless that is `INITIAL`.
    pub(crate) inclusions: Vec<(Mention, Option<Mention>)>,
    /// In Bison's order: a mid-rule action comes before the alternative that holds it.
    pub(crate) alternatives: Vec<Alternative>,
    pub(crate) settings: Settings,
    pub(crate) switches: Switches,
    /// Warnings from reading, and errors from the methods that build in code.
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// The first braces that would have been a count if the grammar had had a pattern by then.
    pub(crate) early_count: Option<Place>,
    pub(crate) mid_rule_actions: u32,
    pub(crate) extensions: u32,
}

/// Directives that take effect during reading and lowering, and so are not part of the model.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Switches {
    pub no_default_precedence: bool,
    pub case_insensitive: bool,
    pub raw_bytes: bool,
    /// The text has syntax that grmtools takes and Bison refuses.
    pub grmtools: bool,
    pub language: Language,
}

/// The language of actions, which decides what is a string or a comment in them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Language {
    /// C or C++.
    #[default]
    C,
    D,
    Java,
    Rust,
}
