//! Finds the terminals, and joins the names that mean the same one.
//!
//! Invariant: terminals are numbered in order of first mention. Names are joined only by an alias,
//! unless the text is no Bison grammar: in grmtools' dialect `X`, `'X'` and `"X"` are one token, and
//! in a grammar with its own lexer so are literals of equal text.

use std::collections::HashMap;

use cranelift_entity::SecondaryMap;

use super::report::Report;
use super::symbols::{Meaning, Symbols, Uses};
use crate::definition::{Declaration, Definition, Matcher, Mention, NameId, Yield};
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::model::{Grammar, Symbol, Terminal, TerminalInfo};

/// Later stages keep a terminal in 16 bits.
const MOST_TERMINALS: usize = 65_534;

pub(crate) fn check_count(grammar: &Grammar) -> Fallible<()> {
    match grammar.terminals.values().nth(MOST_TERMINALS) {
        Some(extra) => Err(Diagnostic::error(
            extra.place,
            format!("a grammar can have at most {MOST_TERMINALS} tokens"),
        )
        .into()),
        None => Ok(()),
    }
}

pub(super) fn resolve(
    definition: &Definition,
    uses: &Uses,
    symbols: &mut Symbols,
    grammar: &mut Grammar,
    report: &mut Report,
) {
    let mut tokens = Tokens { definition, uses, facts: SecondaryMap::new() };
    tokens.find(report);
    tokens.join_equal_texts();
    tokens.number(symbols, grammar);
}

/// What is known about a name before terminals are numbered.
#[derive(Clone, Default)]
struct Facts {
    /// Where it became a token.
    place: Option<Place>,
    /// Whether it is in a `%token` or on a right side, and not only a name for a precedence.
    is_real: bool,
    has_regex: bool,
    number: Option<usize>,
    alias: Option<NameId>,
    /// The name whose terminal it shares.
    same_as: Option<NameId>,
    predefined: Option<Terminal>,
}

struct Tokens<'a> {
    definition: &'a Definition,
    uses: &'a Uses,
    facts: SecondaryMap<NameId, Facts>,
}

impl Tokens<'_> {
    fn find(&mut self, report: &mut Report) {
        let Definition { names, declarations, alternatives, lexer_rules, switches, .. } =
            self.definition;
        for (spelling, terminal) in [
            ("error", Some(Terminal::ERROR)),
            ("YYerror", Some(Terminal::ERROR)),
            ("YYEOF", Some(Terminal::END)),
            ("YYUNDEF", None),
        ] {
            // grmtools reserves no names.
            if let Some(name) = names.find(spelling)
                && !(switches.grmtools && self.uses.definitions[name].is_some())
            {
                self.mark(Mention { name, place: names[name].first_mention });
                self.facts[name].predefined = terminal;
            }
        }
        for declaration in declarations {
            match declaration {
                &Declaration::Token { token, alias, number } => {
                    self.mark(token).is_real = true;
                    self.facts[token.name].number = number.or(self.facts[token.name].number);
                    if number == Some(0) {
                        self.facts[token.name].predefined = Some(Terminal::END);
                    }
                    if let Some(alias) = alias {
                        self.add_alias(token, alias, report);
                    }
                }
                // A word may be reserved for later, before any rule uses it.
                &Declaration::Reserved(token) if names[token.name].literal.is_some() => {
                    self.mark(token).is_real = true;
                }
                Declaration::Precedence { tokens, .. } => {
                    tokens.iter().for_each(|&token| _ = self.mark(token))
                }
                _ => {}
            }
        }
        for (name, entry) in names.iter() {
            if let Some(place) = self.uses.in_rules[name]
                && (entry.literal.is_some() || self.facts[name].place.is_some())
            {
                self.mark(Mention { name, place }).is_real = true;
            }
        }
        for prec in alternatives.iter().filter_map(|alternative| alternative.prec) {
            if self.uses.definitions[prec.name].is_none() {
                self.mark(prec);
            }
        }
        for rule in lexer_rules {
            if let (Yield::Token(token), Matcher::Regex(_)) = (rule.yields, &rule.matcher) {
                self.facts[token.name].has_regex = true;
            }
        }
    }

    fn mark(&mut self, token: Mention) -> &mut Facts {
        let facts = &mut self.facts[token.name];
        facts.place.get_or_insert(token.place);
        facts
    }

    /// As in Bison, only the first alias of a token and the first owner of an alias count.
    fn add_alias(&mut self, token: Mention, alias: Mention, report: &mut Report) {
        let spelling = |name| self.definition.names.spelling(name);
        let (name, text) = (spelling(token.name), spelling(alias.name));
        let owner = self.mark(alias).same_as;
        let facts = &self.facts[token.name];
        let problem = match owner {
            Some(owner) if owner == token.name => return,
            Some(_) => format!("{text} is already the alias of another token"),
            None if facts.alias.is_some() || facts.predefined == Some(Terminal::ERROR) => {
                format!("`{name}` already has an alias, so {text} is a token of its own")
            }
            None => {
                self.facts[token.name].alias = Some(alias.name);
                self.facts[alias.name].same_as = Some(token.name);
                return;
            }
        };
        report.add(Diagnostic::warning(alias.place, problem));
    }

    fn join_equal_texts(&mut self) {
        let Definition { names, lexer_rules, switches, .. } = self.definition;
        let has_lexer = !lexer_rules.is_empty();
        if !has_lexer && !switches.grmtools {
            return;
        }
        let mut owners = HashMap::new();
        // Aliases go first, so that a token with a name is never joined to another.
        for aliases in [true, false] {
            for (name, entry) in names.iter() {
                let facts = &self.facts[name];
                let owner = facts.same_as.unwrap_or(name);
                let is_description = aliases && self.facts[owner].has_regex;
                if facts.place.is_none()
                    || facts.same_as.is_some() != aliases
                    || facts.alias.is_some()
                    || self.facts[owner].predefined.is_some()
                    || is_description
                {
                    continue;
                }
                let text = match &entry.literal {
                    Some(text) if switches.case_insensitive => text.to_ascii_lowercase(),
                    Some(text) => text.to_vec(),
                    None if has_lexer => continue,
                    None => entry.spelling.as_bytes().to_vec(),
                };
                let first = *owners.entry(text).or_insert(owner);
                if !aliases && first != name {
                    self.facts[name].same_as = Some(first);
                }
            }
        }
    }

    fn number(&self, symbols: &mut Symbols, grammar: &mut Grammar) {
        let names = &self.definition.names;
        for spelling in ["$end", "error"] {
            grammar
                .terminals
                .push(TerminalInfo { spelling: spelling.to_owned(), ..TerminalInfo::default() });
        }
        for (name, entry) in names.iter().filter(|&(name, _)| self.facts[name].place.is_some()) {
            let owner = self.facts[name].same_as.unwrap_or(name);
            let facts = &self.facts[owner];
            let terminal = facts.predefined.or(symbols.terminal(owner)).unwrap_or_else(|| {
                let spelling = match names.spelling(facts.alias.unwrap_or(owner)) {
                    "YYUNDEF" => "$undefined",
                    spelling => spelling,
                };
                let place = facts.place.unwrap_or_default();
                grammar.terminals.push(TerminalInfo {
                    spelling: spelling.to_owned(),
                    place,
                    ..Default::default()
                })
            });
            symbols.meanings[owner] = Meaning::Symbol(Symbol::Terminal(terminal));
            symbols.meanings[name] = symbols.meanings[owner];
            let info = &mut grammar.terminals[terminal];
            info.number = info.number.or(self.facts[name].number);
            if *info.spelling != *entry.spelling {
                info.other_spellings.push(entry.spelling.to_string());
            }
            // In `%token '+' "plus"` the character is the text, and the alias only describes it.
            let source = if names[owner].literal.is_some() { owner } else { name };
            if let Some(bytes) = &names[source].literal
                && facts.predefined.is_none()
            {
                info.literal.get_or_insert_with(|| literal_text(bytes));
                if facts.is_real || self.facts[name].is_real {
                    symbols.literals[terminal].get_or_insert(source);
                }
            }
        }
    }
}

/// Bytes that are not UTF-8, such as `'\351'`, are taken for Latin-1.
pub(super) fn literal_text(bytes: &[u8]) -> String {
    str::from_utf8(bytes)
        .map_or_else(|_| bytes.iter().copied().map(char::from).collect(), str::to_owned)
}
