//! What symbols and pieces of the input are called in messages.
//!
//! Invariant: nothing that is returned holds a control character, or more than a short piece of
//! the input.

use std::ops::Range;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use lrmix_grammars::model::{Grammar, Outcome, Terminal, TerminalInfo};
use lrmix_grammars::scan::{Token, Window};

use super::pattern::fixed_text;

/// The characters of the input that a message quotes at most.
const LONGEST_QUOTE: usize = 32;

/// `text` between backticks, shortened, with escapes for what a terminal should not be sent.
pub fn quote(text: &[u8]) -> String {
    // No character is longer than four bytes, so one that this cuts is past the last one shown.
    let start = &text[..text.len().min(4 * (LONGEST_QUOTE + 1))];
    let mut pieces = start.utf8_chunks().flat_map(|chunk| {
        let invalid = chunk.invalid().iter().map(|byte| format!("\\x{byte:02X}"));
        chunk.valid().chars().map(escape).chain(invalid)
    });
    let shown: String = pieces.by_ref().take(LONGEST_QUOTE).collect();
    format!("`{shown}{}`", if pieces.next().is_some() { "..." } else { "" })
}

fn escape(character: char) -> String {
    match character {
        '\\' | '\'' | '"' => character.to_string(),
        // After a letter, combining marks are left alone; what cannot be seen is still escaped.
        _ => format!("a{character}").escape_debug().skip(1).collect(),
    }
}

/// The bytes of the input from `offset` on, as far as `text` holds them.
pub(crate) fn text_from(text: Option<Window<'_>>, offset: usize) -> Option<&[u8]> {
    let text = text?;
    text.bytes.get(offset.checked_sub(text.origin as usize)?..)
}

/// The bytes `span` of the input, if there are any and `text` holds them.
pub(crate) fn text_of<'a>(text: Option<Window<'a>>, span: &Range<usize>) -> Option<&'a [u8]> {
    text_from(text, span.start)?.get(..span.len()).filter(|bytes| !bytes.is_empty())
}

/// An identifier as words: `BlockStatement` and `_block_statement` give "block statement".
pub(super) fn noun(identifier: &str) -> String {
    let (mut words, mut after_lower) = (String::new(), false);
    for character in identifier.chars() {
        if after_lower && character.is_uppercase() {
            words.push(' ');
        }
        after_lower = character.is_lowercase();
        words.extend(if character.is_alphanumeric() { character } else { ' ' }.to_lowercase());
    }
    words.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// `noun` with "a" or "an", unless it looks like a plural.
pub(super) fn with_article(noun: &str) -> String {
    if noun.strip_suffix('s').is_some_and(|stem| !stem.ends_with(['a', 'i', 's', 'u'])) {
        return noun.into();
    }
    let sounds_as_you = ["una", "uni", "ur", "us"].iter().any(|start| noun.starts_with(start));
    let has_vowel = noun.starts_with(['a', 'e', 'i', 'o', 'u']) && !sounds_as_you;
    format!("{} {noun}", if has_vowel { "an" } else { "a" })
}

/// "a", "a or b", "a, b or c".
pub(crate) fn list(phrases: &[String], conjunction: &str) -> String {
    match phrases {
        [most @ .., last] if !most.is_empty() => {
            format!("{} {conjunction} {last}", most.join(", "))
        }
        _ => phrases.concat(),
    }
}

#[derive(Clone, Debug)]
struct Word {
    /// The text of every such token.
    fixed: Option<String>,
    /// What to call it where it is expected: "a number".
    wanted: String,
    /// What to call it where it is found: "number".
    found: String,
}

/// The names that people know a grammar's terminals by.
#[derive(Clone, Debug)]
pub struct Vocabulary {
    words: PrimaryMap<Terminal, Word>,
}

impl Vocabulary {
    /// Names each terminal by its `%epp`, else its fixed text, else its alias, else its part in
    /// the layout of lines, else its name.
    pub fn new(grammar: &Grammar) -> Self {
        let mut texts: SecondaryMap<Terminal, Vec<Option<String>>> = SecondaryMap::new();
        for pattern in grammar.lexer.patterns.values() {
            if let Outcome::Token(terminal) = pattern.outcome {
                let is_plain =
                    pattern.closer.is_none() && pattern.trailing == 0 && pattern.extras.is_none();
                texts[terminal].push(fixed_text(&pattern.hir).filter(|_| is_plain));
            }
        }
        let mut parts = SecondaryMap::new();
        if let Some(rules) = &grammar.lexer.indentation {
            parts[rules.newline] = Some("newline");
            parts[rules.indent] = Some("indent");
            parts[rules.dedent] = Some("dedent");
            // These have no pattern, but they are named like the tokens that have one.
            [rules.indent, rules.dedent].into_iter().for_each(|it| texts[it].push(None));
        }
        let word = |(terminal, info)| match terminal {
            Terminal::END => {
                let found = String::from("end of input");
                Word { fixed: None, wanted: format!("the {found}"), found }
            }
            _ => Word::new(info, &texts[terminal], parts[terminal]),
        };
        Self { words: grammar.terminals.iter().map(word).collect() }
    }

    /// What to call `terminal` where it is expected or missing, such as "a number".
    pub fn terminal(&self, terminal: Terminal) -> &str {
        &self.words[terminal].wanted
    }

    /// What to call `token` where it is found, with its text if that varies and `text` holds it.
    pub fn token(&self, token: &Token, text: Option<Window<'_>>) -> String {
        let word = &self.words[token.terminal];
        match (text_of(text, &token.span), &word.fixed) {
            (Some(bytes), None) => format!("{} {}", word.found, quote(bytes)),
            _ => word.found.clone(),
        }
    }

    /// What to call a token of `terminal` whose text is not given, such as "number".
    pub(super) fn kind(&self, terminal: Terminal) -> &str {
        &self.words[terminal].found
    }

    /// The text that every token of `terminal` has.
    pub(super) fn fixed_text(&self, terminal: Terminal) -> Option<&str> {
        self.words[terminal].fixed.as_deref()
    }
}

impl Word {
    /// `texts` has an element for each of the terminal's patterns. `part` is what it is to `%indent`.
    fn new(info: &TerminalInfo, texts: &[Option<String>], part: Option<&str>) -> Self {
        let fixed = match texts {
            [] => info.literal.clone(),
            _ if texts.contains(&None) => None,
            _ if texts.contains(&info.literal) => info.literal.clone(),
            [first, ..] => first.clone(),
        };
        let printable = |text: &str| text.chars().map(escape).collect::<String>();
        let same = |name: String| (name.clone(), name);
        let name = info.literal.as_deref().or(part).unwrap_or(&info.spelling);
        let (wanted, found) = match (&info.display, &fixed) {
            (Some(display), Some(text)) if display == text => same(quote(text.as_bytes())),
            (Some(display), _) => same(printable(display)),
            (None, Some(text)) => same(quote(text.as_bytes())),
            (None, None) if texts.is_empty() => same(printable(name)),
            (None, None) if !name.starts_with(char::is_alphabetic) => same(quote(name.as_bytes())),
            (None, None) if name.contains(' ') || name.len() == 1 => same(printable(name)),
            (None, None) => (with_article(&noun(name)), noun(name)),
        };
        Self { fixed, wanted, found }
    }
}
