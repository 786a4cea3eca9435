//! The terminals that `%import common` and `%import unicode` give.

use super::pattern::Pattern;
use crate::diagnostic::Place;

pub(super) struct Common {
    pub name: &'static str,
    /// In Python's syntax, with `%` for a decimal number, `&` for a floating-point number, and `@`
    /// for a backslash with its character or for any other that a dot matches.
    text: &'static str,
    /// The length of Lark's pattern for it, which decides its turn among the terminals.
    length: usize,
    /// The others that Lark makes it of.
    pub parts: &'static str,
}

const fn terminal(
    name: &'static str,
    text: &'static str,
    length: usize,
    parts: &'static str,
) -> Common {
    Common { name, text, length, parts }
}

const COMMON: &[Common] = &[
    terminal("DIGIT", "[0-9]", 5, ""),
    terminal("HEXDIGIT", "[0-9A-Fa-f]", 21, "DIGIT"),
    terminal("INT", "[0-9]+", 10, "DIGIT"),
    terminal("SIGNED_INT", "[-+]?[0-9]+", 24, "DIGIT INT"),
    terminal("DECIMAL", "%", 44, "DIGIT INT"),
    terminal("_EXP", "[Ee][-+]?[0-9]+", 31, "DIGIT INT SIGNED_INT"),
    terminal("FLOAT", "(?:&)", 126, "DIGIT INT SIGNED_INT DECIMAL _EXP"),
    terminal("SIGNED_FLOAT", "[-+]?(?:&)", 140, "DIGIT INT SIGNED_INT DECIMAL _EXP FLOAT"),
    terminal("NUMBER", "(?:&|[0-9]+)", 141, "DIGIT INT SIGNED_INT DECIMAL _EXP FLOAT"),
    terminal(
        "SIGNED_NUMBER",
        "[-+]?(?:&|[0-9]+)",
        155,
        "DIGIT INT SIGNED_INT DECIMAL _EXP FLOAT NUMBER",
    ),
    terminal("_STRING_INNER", ".*?", 3, ""),
    terminal("_STRING_ESC_INNER", "@*?", 18, "_STRING_INNER"),
    terminal("ESCAPED_STRING", "\"@*?\"", 20, "_STRING_INNER _STRING_ESC_INNER"),
    terminal("LCASE_LETTER", "[a-z]", 5, ""),
    terminal("UCASE_LETTER", "[A-Z]", 5, ""),
    terminal("LETTER", "[A-Za-z]", 15, "LCASE_LETTER UCASE_LETTER"),
    terminal("WORD", "[A-Za-z]+", 20, "LCASE_LETTER UCASE_LETTER LETTER"),
    terminal("CNAME", "[A-Z_a-z][0-9A-Z_a-z]*", 53, "LCASE_LETTER UCASE_LETTER LETTER DIGIT"),
    terminal("WS_INLINE", "[\t ]+", 13, ""),
    terminal("WS", "[\t\n\x0C\r ]+", 12, ""),
    terminal("CR", "\r", 1, ""),
    terminal("LF", "\n", 1, ""),
    terminal("NEWLINE", "(?:\r?\n)+", 12, "CR LF"),
    terminal("SH_COMMENT", "#[^\n]*", 6, ""),
    terminal("CPP_COMMENT", "\\/\\/[^\n]*", 9, ""),
    terminal("C_COMMENT", r"/\*(?s:.*?)\*/", 13, ""),
    terminal("SQL_COMMENT", "--[^\n]*", 7, ""),
];

const UNICODE: &[Common] = &[
    terminal("WS_INLINE", "[\t \u{A0}]+", 10, ""),
    terminal("WS", "[\t\n\x0C\r \u{A0}]+", 13, ""),
];

/// The terminals of the library called `name`.
pub(super) fn library(name: &str) -> Option<&'static [Common]> {
    match name {
        "common" => Some(COMMON),
        "unicode" => Some(UNICODE),
        _ => None,
    }
}

impl Common {
    /// Its pattern, where a dot matches a line's end if `dot_all`.
    pub fn pattern(&self, dot_all: bool, place: Place) -> Pattern {
        let text = (self.text)
            .replace('&', "[0-9]+[Ee][-+]?[0-9]+|%(?:[Ee][-+]?[0-9]+)?")
            .replace('%', r"(?:[0-9]+\.[0-9]*|\.[0-9]+)")
            .replace('@', if dot_all { r"(?:\\.|[^\\])" } else { r"(?:\\.|[^\\\n])" });
        let mut pattern = Pattern::regex(&text, place);
        pattern.length = self.length;
        pattern
    }
}
