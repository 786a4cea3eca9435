//! Applies to the terminals what is declared about them, and warns of those that are unused.
//!
//! Invariant: a terminal has one precedence at most, and fallbacks form no chains.

use cranelift_entity::EntitySet;

use super::report::Report;
use super::symbols::{Symbols, Uses};
use crate::definition::{Declaration, Definition, Mention, NameId};
use crate::diagnostic::Diagnostic;
use crate::model::{Grammar, Precedence, Terminal, TerminalInfo};

pub(super) fn terminals(
    definition: &Definition,
    uses: &Uses,
    symbols: &Symbols,
    grammar: &mut Grammar,
    report: &mut Report,
) {
    let (used, fallback_targets) = (EntitySet::new(), EntitySet::new());
    let mut annotator = Annotator { definition, symbols, grammar, report, used, fallback_targets };
    annotator.apply_declarations();
    annotator.warn_of_unused(uses);
}

struct Annotator<'a> {
    definition: &'a Definition,
    symbols: &'a Symbols,
    grammar: &'a mut Grammar,
    report: &'a mut Report,
    used: EntitySet<Terminal>,
    fallback_targets: EntitySet<Terminal>,
}

impl Annotator<'_> {
    fn apply_declarations(&mut self) {
        let mut level = 0;
        for declaration in &self.definition.declarations {
            match declaration {
                &Declaration::Precedence { associativity, ref tokens } => {
                    level += 1;
                    for &token in tokens {
                        self.set_precedence(
                            token,
                            Precedence { level, associativity, place: token.place },
                        );
                    }
                }
                Declaration::Fallback { target, keywords } => {
                    keywords.iter().for_each(|&keyword| self.set_fallback(keyword, *target));
                }
                Declaration::Display { token, text } => {
                    if let Some(info) = self.described(*token) {
                        info.display = Some(text.clone());
                    }
                }
                &Declaration::Reserved(token) => {
                    if let Some(terminal) = self.require(token) {
                        self.grammar.terminals[terminal].is_reserved = true;
                        self.used.insert(terminal);
                    }
                }
                Declaration::AvoidInsert(token) => {
                    if let Some(info) = self.described(*token) {
                        info.avoid_insert = true;
                    }
                }
                Declaration::ExpectUnused(token) => {
                    if let Some(terminal) = self.in_any_quotes(token.name) {
                        self.used.insert(terminal);
                    }
                }
                Declaration::Token { .. }
                | Declaration::Layout(..)
                | Declaration::Nonterminal(_)
                | Declaration::Start(_) => {}
            }
        }
        for prec in self.definition.alternatives.iter().filter_map(|alternative| alternative.prec) {
            let Some(terminal) = self.require(prec) else { continue };
            self.used.insert(terminal);
            if self.grammar.terminals[terminal].precedence.is_none() {
                let message =
                    format!("`{}` has no precedence for `%prec` to take", self.spelling(prec));
                self.report.add(Diagnostic::warning(prec.place, message));
            }
        }
    }

    fn spelling(&self, mention: Mention) -> &str {
        self.definition.names.spelling(mention.name)
    }

    fn require(&mut self, mention: Mention) -> Option<Terminal> {
        let terminal = self.symbols.terminal(mention.name);
        if terminal.is_none() {
            let name = self.definition.names.spelling(mention.name);
            let tokens = self
                .grammar
                .terminals
                .values()
                .flat_map(|info| info.other_spellings.iter().chain([&info.spelling]));
            self.report.error_with(|| {
                Diagnostic::error(mention.place, format!("`{name}` is not a token"))
                    .with_suggestion(name, tokens.map(String::as_str))
            });
        }
        terminal
    }

    /// grmtools' directives name a token with either quotes or none.
    fn in_any_quotes(&self, name: NameId) -> Option<Terminal> {
        let names = &self.definition.names;
        let spelling = names.spelling(name);
        let bare =
            if names[name].literal.is_some() { &spelling[1..spelling.len() - 1] } else { spelling };
        self.symbols.terminal(name).or_else(|| {
            ["", "\"", "'"].iter().find_map(|quote| {
                self.symbols.terminal(names.find(&format!("{quote}{bare}{quote}"))?)
            })
        })
    }

    fn described(&mut self, token: Mention) -> Option<&mut TerminalInfo> {
        let terminal = self.in_any_quotes(token.name);
        if terminal.is_none() {
            let message =
                format!("`{}` is not a token, so this has no effect", self.spelling(token));
            self.report.add(Diagnostic::warning(token.place, message));
        }
        Some(&mut self.grammar.terminals[terminal?])
    }

    fn set_precedence(&mut self, token: Mention, precedence: Precedence) {
        let Some(terminal) = self.require(token) else { return };
        if let Some(earlier) = self.grammar.terminals[terminal].precedence.replace(precedence) {
            let message = format!("`{}` is given a precedence twice", self.spelling(token));
            self.report.add(
                Diagnostic::error(token.place, message).with_label(earlier.place, "first here"),
            );
        }
    }

    fn set_fallback(&mut self, keyword: Mention, target: Mention) {
        if self.report.is_full() {
            return;
        }
        let (Some(from), Some(to)) = (self.require(keyword), self.require(target)) else { return };
        let terminals = &self.grammar.terminals;
        let is_special = |terminal| terminal == Terminal::END || terminal == Terminal::ERROR;
        let problem = if is_special(from) || is_special(to) {
            "`error` and the end of the input take no part in fallbacks"
        } else if terminals[from].fallback.is_some_and(|earlier| earlier != to) {
            "it already has another fallback"
        } else if from == to
            || self.fallback_targets.contains(from)
            || terminals[to].fallback.is_some()
        {
            "a token that others fall back to cannot fall back itself"
        } else {
            self.grammar.terminals[from].fallback = Some(to);
            self.used.insert(from);
            self.fallback_targets.insert(to);
            return;
        };
        let message = format!(
            "`{}` cannot fall back to `{}`: {problem}",
            self.spelling(keyword),
            self.spelling(target)
        );
        self.report.add(Diagnostic::error(keyword.place, message));
    }

    fn warn_of_unused(&mut self, uses: &Uses) {
        for (name, place) in uses.in_rules.iter() {
            if let (Some(_), Some(terminal)) = (place, self.symbols.terminal(name)) {
                self.used.insert(terminal);
            }
        }
        for (terminal, info) in self.grammar.terminals.iter().skip(2) {
            if !self.used.contains(terminal) {
                let name = info.other_spellings.first().unwrap_or(&info.spelling);
                self.report
                    .add(Diagnostic::warning(info.place, format!("the token `{name}` is unused")));
            }
        }
    }
}
