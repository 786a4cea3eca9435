//! What a caller of Lark would pass beside the grammar.

use std::path::PathBuf;
use std::sync::Arc;

use super::host::Host;
use super::indenter::Indenter;

/// Lark's option `parser`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// LALR(1). A shift beats a reduction, and a reduction beats one of a lower priority.
    #[default]
    Lalr,
    /// Any context-free grammar, on the GLR parser.
    Earley,
}

/// Lark's option `lexer`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lexer {
    /// All terminals are tried everywhere.
    Basic,
    /// Only the terminals that the LALR state has an action for are tried.
    Contextual,
    /// Every terminal that Earley can go on with starts a branch where it matches.
    Dynamic,
    /// The same, and so does its match in each shorter start of that token.
    DynamicComplete,
}

/// Lark's option `priority`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Priority {
    /// The higher number wins.
    #[default]
    Normal,
    /// The lower number wins.
    Invert,
    /// Priorities have no effect.
    None,
}

/// How a Lark grammar is read. The options have Lark's names, and its defaults but for `parser`.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(super) parser: Algorithm,
    pub(super) lexer: Option<Lexer>,
    pub(super) starts: Vec<String>,
    pub(super) priority: Priority,
    pub(super) keep_all_tokens: bool,
    pub(super) maybe_placeholders: bool,
    pub(super) regex_flags: String,
    pub(super) regex: bool,
    pub(super) host: Option<Arc<dyn Host>>,
    pub(super) indenter: Option<Indenter>,
    pub(super) import_paths: Vec<PathBuf>,
    pub(super) folder: Option<PathBuf>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            parser: Algorithm::default(),
            lexer: None,
            starts: Vec::new(),
            priority: Priority::default(),
            keep_all_tokens: false,
            maybe_placeholders: true,
            regex_flags: String::new(),
            regex: false,
            host: None,
            indenter: None,
            import_paths: Vec::new(),
            folder: None,
        }
    }
}

impl Options {
    /// The default is [`Algorithm::Lalr`].
    pub fn parser(self, parser: Algorithm) -> Self {
        Self { parser, ..self }
    }

    /// The default is [`Lexer::Contextual`] for LALR, and [`Lexer::Dynamic`] for Earley, or
    /// [`Lexer::Basic`] if that has an indenter.
    pub fn lexer(self, lexer: Lexer) -> Self {
        Self { lexer: Some(lexer), ..self }
    }

    /// Adds a start symbol. All of them share one lexer and one table, and a parser reads the
    /// first unless its builder names another. Without any, the start is the rule `start`.
    pub fn start(mut self, rule: &str) -> Self {
        self.starts.push(rule.into());
        self
    }

    /// The default is [`Priority::Normal`].
    pub fn priority(self, priority: Priority) -> Self {
        Self { priority, ..self }
    }

    /// Whether every rule keeps its tokens, as one with `!` does. The default is `false`.
    pub fn keep_all_tokens(self, keep_all_tokens: bool) -> Self {
        Self { keep_all_tokens, ..self }
    }

    /// Whether an absent `[...]` leaves placeholders in a tree. The default is `true`.
    pub fn maybe_placeholders(self, maybe_placeholders: bool) -> Self {
        Self { maybe_placeholders, ..self }
    }

    /// Flags for all terminals, by their letters in Python: `a`, `i`, `m`, `s`, `u` and `x`.
    pub fn g_regex_flags(self, letters: &str) -> Self {
        Self { regex_flags: letters.into(), ..self }
    }

    /// Whether patterns have the syntax of the package `regex` rather than that of `re`, and so
    /// `\p{...}`. The default is `false`.
    pub fn regex(self, regex: bool) -> Self {
        Self { regex, ..self }
    }

    /// For the Python package. It may change in any release.
    #[doc(hidden)]
    pub fn host(self, host: Arc<dyn Host>) -> Self {
        Self { host: Some(host), ..self }
    }

    /// Whether the lexer has `terminal` even if no rule does.
    pub(super) fn keeps(&self, terminal: &str) -> bool {
        self.indenter.as_ref().is_some_and(|it| *it.newline == *terminal)
            || self.host.as_ref().is_some_and(|host| host.keeps(terminal))
    }

    /// Lark's option `postlex`, for an `Indenter`. Its tokens are empty, and
    /// `Shaped::borrowed` gives the places that Lark lends them.
    pub fn indenter(self, indenter: Indenter) -> Self {
        Self { indenter: Some(indenter), ..self }
    }

    /// Lets every `%import` read from `folder` and below it. Folders are tried in the order given.
    pub fn import_path(mut self, folder: impl Into<PathBuf>) -> Self {
        self.import_paths.push(folder.into());
        self
    }

    /// Says that the grammar is in `folder`, and lets `%import .name` read from there and below it.
    pub fn folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: Some(folder.into()), ..self }
    }
}

impl Priority {
    /// What a `written` priority comes to.
    pub(super) fn of(self, written: i64) -> i64 {
        match self {
            Self::Normal => written,
            Self::Invert => -written,
            Self::None => 0,
        }
    }
}
