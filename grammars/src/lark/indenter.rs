//! Lark's `Indenter`, which the scanners run themselves.

use std::collections::BTreeMap;

use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::model::{Indentation, LayoutRole, Terminal};

/// The attributes of a subclass of Lark's `Indenter`, which name terminals.
#[derive(Clone, Debug)]
#[must_use]
pub struct Indenter {
    pub(super) newline: String,
    indent: String,
    dedent: String,
    openers: Vec<String>,
    closers: Vec<String>,
    tab_len: u32,
}

impl Indenter {
    /// One with these as `NL_type`, `INDENT_type` and `DEDENT_type`, no brackets, and tabs of 8.
    pub fn new(newline: &str, indent: &str, dedent: &str) -> Self {
        let [newline, indent, dedent] = [newline, indent, dedent].map(String::from);
        Self { newline, indent, dedent, openers: Vec::new(), closers: Vec::new(), tab_len: 8 }
    }

    /// Lark's `PythonIndenter`.
    pub fn python() -> Self {
        Self::new("_NEWLINE", "_INDENT", "_DEDENT")
            .open_paren_types(["LPAR", "LSQB", "LBRACE"])
            .close_paren_types(["RPAR", "RSQB", "RBRACE"])
    }

    /// Sets `NL_type`, the end of a line together with the margin of the next.
    pub fn nl_type(self, name: &str) -> Self {
        Self { newline: name.into(), ..self }
    }

    /// Sets `INDENT_type`.
    pub fn indent_type(self, name: &str) -> Self {
        Self { indent: name.into(), ..self }
    }

    /// Sets `DEDENT_type`.
    pub fn dedent_type(self, name: &str) -> Self {
        Self { dedent: name.into(), ..self }
    }

    /// Sets the terminals after which lines do not end. A name that the grammar lacks has no effect.
    pub fn open_paren_types(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { openers: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Sets the terminals that close those.
    pub fn close_paren_types(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { closers: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Sets the spaces that a tab counts as.
    pub fn tab_len(self, tab_len: u32) -> Self {
        Self { tab_len, ..self }
    }

    /// Whether it makes the tokens called `name`.
    pub(super) fn makes(&self, name: &str) -> bool {
        name == self.indent || name == self.dedent
    }

    /// The names of its own terminals: for the end of a line, and the start and the end of a block.
    pub(super) fn own(&self) -> [&str; 3] {
        [&self.newline, &self.indent, &self.dedent]
    }

    /// What it means for a grammar that has the terminals `own`, and in which `find` looks up others.
    pub(super) fn resolve(
        &self,
        own @ [newline, indent, dedent]: [Terminal; 3],
        find: impl Fn(&str) -> Option<Terminal>,
    ) -> Fallible<Indentation> {
        if self.tab_len == 0 {
            return Err(Diagnostic::error(None, "the indenter's `tab_len` is 0").into());
        }
        if indent == dedent
            || self.makes(&self.newline)
            || own.iter().any(|&it| it <= Terminal::ERROR)
        {
            let message = "`NL_type`, `INDENT_type` and `DEDENT_type` must be three terminals";
            return Err(Diagnostic::error(None, message).into());
        }
        // Of two roles, the later holds.
        let closers = self.closers.iter().map(|name| (name, LayoutRole::Closes));
        let brackets = closers.chain(self.openers.iter().map(|name| (name, LayoutRole::Opens)));
        let roles: BTreeMap<_, _> = brackets
            .filter_map(|(name, role)| Some((find(name)?, role)))
            .chain([(newline, LayoutRole::LineEnd)])
            .collect();
        Ok(Indentation {
            newline,
            indent,
            dedent,
            roles: roles.into_iter().collect(),
            tab_sizes: [self.tab_len; 2],
            is_larks: true,
            place: Place::default(),
        })
    }
}
