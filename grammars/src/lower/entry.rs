//! Chooses the start symbols and adds the rules of `$accept`.
//!
//! Invariant: it runs before any other rule is added, so these rules come first.

use cranelift_entity::EntitySet;

use super::symbols::{Meaning, Symbols, is_mid_rule};
use super::useless;
use crate::definition::{Declaration, Definition};
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::model::{
    Entry, Grammar, Indentation, Nonterminal, Origin, Outcome, Rule, Symbol, Terminal, TerminalInfo,
};

/// Returns the declared start symbols if `start` takes their place, and else none.
pub(super) fn add(
    definition: &Definition,
    symbols: &Symbols,
    start: Option<&str>,
    grammar: &mut Grammar,
) -> Fallible<Vec<Nonterminal>> {
    let mut starts = declared(definition, symbols, grammar)?;
    let chosen = start.map(|name| find(definition, symbols, grammar, name, None)).transpose()?;
    let other = chosen.filter(|chosen| !starts.contains(chosen));
    let replaced = other.map_or(Vec::new(), |other| std::mem::replace(&mut starts, vec![other]));
    for &symbol in &starts {
        let info = &grammar.nonterminals[symbol];
        let place = info.place;
        let marker = (starts.len() > 1).then(|| {
            let spelling = format!("YY_PARSE_{}", info.name);
            grammar.terminals.push(TerminalInfo { spelling, place, ..TerminalInfo::default() })
        });
        let rhs = marker.map(Symbol::Terminal).into_iter();
        let rhs = rhs.chain([Symbol::Nonterminal(symbol), Symbol::Terminal(Terminal::END)]);
        let rule = grammar.rules.push(Rule::plain(Nonterminal::ACCEPT, rhs.collect(), place));
        grammar.entries.push(Entry { symbol, rule, marker });
    }
    Ok(replaced)
}

/// A start symbol that has no lines, such as an expression, is read as it is between brackets.
/// Otherwise `%indent` would end its line with a token too many.
pub(super) fn suspend_layout(grammar: &mut Grammar, start: Option<&str>) {
    let Some(Indentation { newline, indent, dedent, .. }) = grammar.lexer.indentation else {
        return;
    };
    let mut starts = grammar.entries.iter().map(|entry| entry.symbol);
    let chosen = starts.find(|&it| start.is_none_or(|name| name == grammar.nonterminals[it].name));
    if chosen.is_some_and(|it| !useless::can_hold(grammar, it, &[newline, indent, dedent])) {
        grammar.lexer.indentation = None;
        let patterns = grammar.lexer.patterns.values_mut();
        for pattern in patterns.filter(|it| it.outcome == Outcome::Token(newline)) {
            pattern.outcome = Outcome::Skip;
        }
    }
}

/// The symbols of `%start`, or else the first rule.
fn declared(
    definition: &Definition,
    symbols: &Symbols,
    grammar: &Grammar,
) -> Fallible<Vec<Nonterminal>> {
    let (mut starts, mut seen) = (Vec::new(), EntitySet::new());
    for declaration in &definition.declarations {
        if let Declaration::Start(mention) = declaration {
            let name = definition.names.spelling(mention.name);
            let start = find(definition, symbols, grammar, name, Some(mention.place))?;
            if !seen.contains(start) {
                seen.insert(start);
                starts.push(start);
            }
        }
    }
    if starts.is_empty() {
        let first = definition
            .alternatives
            .iter()
            .filter(|alternative| !is_mid_rule(definition.names.spelling(alternative.lhs.name)))
            .find_map(|alternative| symbols.nonterminal(alternative.lhs.name));
        starts.push(first.ok_or_else(|| {
            Diagnostic::error(None, "the grammar has no rules to start from")
                .with_note("rules follow a line with `%%`, as in `greeting: \"hello\" NAME;`")
        })?);
    }
    Ok(starts)
}

fn find(
    definition: &Definition,
    symbols: &Symbols,
    grammar: &Grammar,
    name: &str,
    place: Option<Place>,
) -> Fallible<Nonterminal> {
    let meaning = definition.names.find(name).map(|name| symbols.meanings[name]);
    let problem = match meaning.unwrap_or_default() {
        Meaning::Symbol(Symbol::Nonterminal(nonterminal)) => return Ok(nonterminal),
        Meaning::Symbol(Symbol::Terminal(_)) => "is a token",
        Meaning::Template(_) => "has parameters",
        Meaning::Undefined | Meaning::BuiltIn(_) => "has no rules",
    };
    let rules = grammar.nonterminals.values().filter(|info| info.origin == Origin::Written);
    Err(Diagnostic::error(place, format!("the start symbol `{name}` {problem}"))
        .with_suggestion(name, rules.map(|info| info.name.as_str()))
        .into())
}
