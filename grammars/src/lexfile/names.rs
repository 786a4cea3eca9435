//! Finds the grammar's terminals by the names that lexer files use for them.

use rustc_hash::FxHashMap;

use super::c_tokens::character_value;
use crate::model::{Grammar, Terminal};

pub(super) struct Names<'a> {
    spellings: FxHashMap<&'a str, Terminal>,
    literals: FxHashMap<&'a str, Terminal>,
    characters: [Option<Terminal>; 256],
    prefix: &'a str,
}

impl<'a> Names<'a> {
    pub fn new(grammar: &'a Grammar) -> Self {
        let mut names = Self {
            spellings: FxHashMap::default(),
            literals: FxHashMap::default(),
            characters: [None; 256],
            prefix: &grammar.settings.token_prefix,
        };
        for (terminal, info) in &grammar.terminals {
            let is_marker = grammar.entries.iter().any(|entry| entry.marker == Some(terminal));
            if terminal == Terminal::ERROR || is_marker {
                continue;
            }
            for spelling in info.other_spellings.iter().chain([&info.spelling]) {
                names.spellings.insert(spelling, terminal);
                if let Some(byte) = character_value(spelling) {
                    names.characters[usize::from(byte)] = Some(terminal);
                }
            }
            if let Some(literal) = &info.literal {
                names.literals.entry(literal).or_insert(terminal);
            }
        }
        names
    }

    /// The terminal `name`, `"name"` or `'name'`.
    pub fn in_any_quotes(&self, name: &str) -> Option<Terminal> {
        let quoted = |quote| self.spellings.get(format!("{quote}{name}{quote}").as_str());
        let found = self.spellings.get(name).or_else(|| quoted('"')).or_else(|| quoted('\''));
        found.or_else(|| self.literals.get(name)).copied()
    }

    /// The terminal `name`.
    pub fn named(&self, name: &str) -> Option<Terminal> {
        self.spellings.get(name).copied()
    }

    /// The name of the terminal for which Bison would define the constant `identifier`.
    pub fn without_prefix<'b>(&self, identifier: &'b str) -> &'b str {
        identifier.strip_prefix(self.prefix).unwrap_or(identifier)
    }

    /// The terminal that is written as the character literal of `byte`.
    pub fn character(&self, byte: u8) -> Option<Terminal> {
        if byte == 0 { Some(Terminal::END) } else { self.characters[usize::from(byte)] }
    }
}
