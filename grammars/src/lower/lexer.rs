//! Collects the lexer from the patterns and the literals of a grammar.
//!
//! Invariant: literals come first, then patterns that are a literal but for case, then the other
//! patterns, each kind in the order of the text.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::pattern::{self, BYTE_COST, Translation};
use super::report::Report;
use super::symbols::Symbols;
use crate::definition::{
    Clauses, Definition, LexerRule, Matcher, Mention, Modes, NameId, Transition, Yield,
};
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::limits::{Budget, Limits};
use crate::model::{Lexer, LexerMode, ModeChange, Outcome, Pattern, Terminal};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Literal,
    Keyword,
    Pattern,
}

/// Only an exceeded limit ends the work. Other errors go to `report`.
pub(super) fn collect(
    definition: &Definition,
    symbols: &Symbols,
    limits: &Limits,
    report: &mut Report,
) -> Fallible<Lexer> {
    let raw_bytes = definition.switches.raw_bytes;
    let lexer = Lexer { raw_bytes, skips_must_close: true, ..Lexer::default() };
    let mut collector = Collector {
        definition,
        symbols,
        limits,
        budget: Budget::for_patterns(limits),
        lexer,
        modes: SecondaryMap::new(),
    };
    collector.name_modes();
    let (mut patterns, mut has_rule) = (Vec::new(), EntitySet::new());
    for rule in &definition.lexer_rules {
        match collector.rule(rule) {
            Ok(ranked) => patterns.push(ranked),
            Err(error) if error.limit.is_some() || report.is_full() => return Err(error),
            Err(error) => report.add(*error),
        }
        if let Yield::Token(token) = rule.yields
            && let Some(terminal) = symbols.terminal(token.name)
        {
            has_rule.insert(terminal);
        }
    }
    for (terminal, literal) in
        symbols.literals.iter().filter(|&(terminal, _)| !has_rule.contains(terminal))
    {
        let Some(name) = literal.map(|name| &definition.names[name]) else { continue };
        if let Some(bytes) = name.literal.as_deref().filter(|bytes| !bytes.is_empty()) {
            let translation = collector.literal(bytes, name.first_mention)?;
            let pattern = collector.pattern(
                translation,
                Outcome::Token(terminal),
                &Clauses::default(),
                name.first_mention,
            )?;
            patterns.push((Rank::Literal, pattern));
        }
    }
    patterns.sort_by_key(|&(rank, _)| rank);
    Ok(Lexer {
        patterns: patterns.into_iter().map(|(_, pattern)| pattern).collect(),
        ..collector.lexer
    })
}

struct Collector<'a> {
    definition: &'a Definition,
    symbols: &'a Symbols,
    limits: &'a Limits,
    budget: Budget,
    lexer: Lexer,
    modes: SecondaryMap<NameId, Option<LexerMode>>,
}

impl Collector<'_> {
    /// A mode exists because some `%in` names it.
    fn name_modes(&mut self) {
        let names = &self.definition.names;
        let initial = self.lexer.modes.push("INITIAL".to_owned());
        if let Some(name) = names.find("INITIAL") {
            self.modes[name] = Some(initial);
        }
        for rule in &self.definition.lexer_rules {
            let Modes::Named(modes) = &rule.clauses.modes else { continue };
            for mode in modes {
                self.modes[mode.name].get_or_insert_with(|| {
                    self.lexer.modes.push(names.spelling(mode.name).to_owned())
                });
            }
        }
    }

    fn mode(&self, mention: Mention) -> Fallible<LexerMode> {
        self.modes[mention.name].ok_or_else(|| {
            let name = self.definition.names.spelling(mention.name);
            Diagnostic::error(mention.place, format!("the mode `{name}` has no patterns"))
                .with_suggestion(name, self.lexer.modes.values().map(String::as_str))
                .with_note(format!("put a pattern in it with `%in {name}`"))
                .into()
        })
    }

    fn rule(&mut self, rule: &LexerRule) -> Fallible<(Rank, Pattern)> {
        let outcome = match rule.yields {
            Yield::Skip => Outcome::Skip,
            Yield::Reject => Outcome::Reject,
            Yield::Token(token) => match self.symbols.terminal(token.name) {
                Some(terminal) if terminal != Terminal::END && terminal != Terminal::ERROR => {
                    Outcome::Token(terminal)
                }
                _ => {
                    return Err(Diagnostic::error(
                        token.place,
                        "`error` and the end of the input cannot have a pattern",
                    )
                    .with_note("`%reject /pattern/` makes a match a lexical error")
                    .into());
                }
            },
        };
        let (rank, translation, place) = match &rule.matcher {
            Matcher::Regex(regex) => {
                let translation =
                    pattern::regex(regex, self.lexer.raw_bytes, self.limits, &mut self.budget)?;
                (
                    if translation.is_keyword { Rank::Keyword } else { Rank::Pattern },
                    translation,
                    regex.place,
                )
            }
            &Matcher::Literal(Mention { name, place }) => {
                let names = &self.definition.names;
                let quoted = match outcome {
                    Outcome::Token(terminal) => self.symbols.literals[terminal].unwrap_or(name),
                    Outcome::Skip | Outcome::Reject | Outcome::Unfollowed(_) => name,
                };
                let bytes =
                    names[quoted].literal.as_deref().filter(|bytes| !bytes.is_empty()).ok_or_else(
                        || {
                            Diagnostic::error(
                                place,
                                format!(
                                    "`{}` needs a pattern or a literal that is not empty",
                                    names.spelling(name)
                                ),
                            )
                        },
                    )?;
                (Rank::Literal, self.literal(bytes, place)?, place)
            }
        };
        Ok((rank, self.pattern(translation, outcome, &rule.clauses, place)?))
    }

    fn literal(&mut self, bytes: &[u8], place: Place) -> Fallible<Translation> {
        let switches = self.definition.switches;
        self.spend(bytes.len() * if switches.case_insensitive { BYTE_COST } else { 1 }, place)?;
        Ok(pattern::literal(bytes, switches))
    }

    fn pattern(
        &mut self,
        translation: Translation,
        outcome: Outcome,
        clauses: &Clauses,
        place: Place,
    ) -> Fallible<Pattern> {
        let Translation { hir, extent, groups, .. } = translation;
        let mut modes: Vec<LexerMode> = match &clauses.modes {
            Modes::Initial => vec![LexerMode::INITIAL],
            Modes::All => self.lexer.modes.keys().collect(),
            Modes::Named(modes) => {
                modes.iter().map(|&mode| self.mode(mode)).collect::<Fallible<_>>()?
            }
        };
        modes.sort_unstable();
        modes.dedup();
        self.spend(Budget::RULE + modes.len(), place)?;
        let change = match clauses.transition {
            Some(Transition::Begin(mode)) => Some(ModeChange::Begin(self.mode(mode)?)),
            Some(Transition::Push(mode)) => Some(ModeChange::Push(self.mode(mode)?)),
            Some(Transition::Pop) => Some(ModeChange::Pop),
            None => None,
        };
        let mut closer = None;
        if let Some((text, place)) = &clauses.until {
            self.spend(text.len().saturating_mul(groups.len()), *place)?;
            closer = Some(pattern::closer(text, *place, &groups)?);
        }
        Ok(Pattern {
            hir,
            extent,
            modes,
            outcome,
            change,
            closer,
            trailing: 0,
            extras: None,
            place,
        })
    }

    fn spend(&mut self, amount: usize, place: Place) -> Fallible<()> {
        self.budget.spend(amount).map_err(|limit| Diagnostic::exceeded(place, limit).into())
    }
}
