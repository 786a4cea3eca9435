//! Finds the grammar's terminals by the names that lexer files use for them.

use rustc_hash::FxHashMap;

use super::c_tokens::{character_value, is_identifier};
use crate::model::{Grammar, Terminal};

pub(super) struct Names<'a> {
    spellings: FxHashMap<&'a str, Terminal>,
    literals: FxHashMap<&'a str, Terminal>,
    numbers: FxHashMap<i64, Terminal>,
    prefix: &'a str,
}

impl<'a> Names<'a> {
    pub fn new(grammar: &'a Grammar) -> Self {
        let mut names = Self {
            spellings: FxHashMap::default(),
            literals: FxHashMap::default(),
            numbers: FxHashMap::from_iter([(0, Terminal::END)]),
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
                    names.numbers.entry(byte.into()).or_insert(terminal);
                }
            }
            if let Some(number) = info.number.and_then(|number| i64::try_from(number).ok()) {
                names.numbers.entry(number).or_insert(terminal);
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

    /// The constants that Bison would define for the terminals, in their order.
    pub fn constants(&self) -> Vec<String> {
        let named =
            self.spellings.iter().filter(|it| *it.1 != Terminal::END && is_identifier(it.0));
        let mut named: Vec<_> = named.map(|(name, terminal)| (terminal, name)).collect();
        named.sort_unstable();
        named.into_iter().map(|(_, name)| format!("{}{name}", self.prefix)).collect()
    }

    /// The terminal that is declared with `number`, or written as the character that has it.
    pub fn numbered(&self, number: i64) -> Option<Terminal> {
        self.numbers.get(&number).copied()
    }
}
