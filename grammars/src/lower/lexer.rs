//! Collects the lexer from the patterns and the literals of a grammar.
//!
//! Invariant: literals come first, then patterns that are a literal but for case, then the other
//! patterns, each kind in the order of the text. Within a kind, a mode's own patterns come before
//! those that it includes.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::expansion::Pieces;
use super::inclusion::Inclusions;
use super::indentation;
use super::pattern::{self, BYTE_COST, Translation};
use super::report::Report;
use super::symbols::{Meaning, Symbols};
use crate::definition::{
    Clauses, Definition, LexerRule, Matcher, Mention, Modes, NameId, Regex, Transition, Yield,
};
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::limits::{Budget, Limits};
use crate::model::{CommentId, Lexer, LexerMode, ModeChange, Outcome, Pattern, Terminal};

/// A scanner's kinds have 16 bits, and it needs two for other things.
const MOST_COMMENTS: usize = u16::MAX as usize - 1;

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
        comments: SecondaryMap::new(),
        pieces: Pieces::new(definition)?,
        inclusions: Inclusions::default(),
        heirs_of_initial: EntitySet::new(),
        patterns: Vec::new(),
        warnings: Vec::new(),
    };
    collector.name_modes();
    collector.include_modes()?;
    let mut note = |outcome: Fallible<()>| match outcome {
        Err(error) if error.limit.is_some() || report.is_full() => Err(error),
        Err(error) => {
            report.add(*error);
            Ok(())
        }
        Ok(()) => Ok(()),
    };
    let mut has_rule = EntitySet::new();
    let line_end = indentation::default_rule(definition, symbols);
    for rule in line_end.iter().chain(&definition.lexer_rules) {
        note(collector.rule(rule))?;
        if let Yield::Token(token) = rule.yields
            && let Some(terminal) = symbols.terminal(token.name)
            && !collector.only_overrides(&rule.clauses, &rule.matcher)
        {
            has_rule.insert(terminal);
        }
    }
    for (name, regex) in &definition.pieces {
        // Its mistakes would otherwise wait for its first use.
        if !collector.pieces.is_used(definition.names.spelling(name.name)) {
            note(collector.regex(regex).map(drop))?;
        }
    }
    for (terminal, literal) in
        symbols.literals.iter().filter(|&(terminal, _)| !has_rule.contains(terminal))
    {
        let Some(name) = literal.map(|name| &definition.names[name]) else { continue };
        if let Some(bytes) = name.literal.as_deref().filter(|bytes| !bytes.is_empty()) {
            let place = name.first_mention;
            collector.add(
                Rank::Literal,
                Outcome::Token(terminal),
                &Clauses::default(),
                place,
                |it| it.literal(bytes, place),
            )?;
        }
    }
    let Collector { mut patterns, lexer, warnings, .. } = collector;
    warnings.into_iter().for_each(|warning| report.add(warning));
    patterns.sort_by_key(|&(order, _)| order);
    Ok(Lexer { patterns: patterns.into_iter().map(|(_, pattern)| pattern).collect(), ..lexer })
}

struct Collector<'a> {
    definition: &'a Definition,
    symbols: &'a Symbols,
    limits: &'a Limits,
    budget: Budget,
    lexer: Lexer,
    modes: SecondaryMap<NameId, Option<LexerMode>>,
    comments: SecondaryMap<NameId, Option<CommentId>>,
    pieces: Pieces<'a>,
    inclusions: Inclusions,
    heirs_of_initial: EntitySet<LexerMode>,
    /// Each with its rank, and through how many inclusions it has come.
    patterns: Vec<((Rank, usize), Pattern)>,
    warnings: Vec<Diagnostic>,
}

impl<'a> Collector<'a> {
    /// A mode exists because some `%in` or `%inclusive` names it.
    fn name_modes(&mut self) {
        let names = &self.definition.names;
        let initial = self.lexer.modes.push("INITIAL".to_owned());
        if let Some(name) = names.find("INITIAL") {
            self.modes[name] = Some(initial);
        }
        let named = self.definition.lexer_rules.iter().flat_map(|rule| match &rule.clauses.modes {
            Modes::Named(modes) => modes.as_slice(),
            Modes::Initial | Modes::All => &[],
        });
        for mode in named.chain(self.definition.inclusions.iter().map(|(mode, _)| mode)) {
            self.modes[mode.name]
                .get_or_insert_with(|| self.lexer.modes.push(names.spelling(mode.name).to_owned()));
        }
    }

    fn include_modes(&mut self) -> Fallible<()> {
        for &(mode, source) in &self.definition.inclusions {
            let source = source.map_or(Ok(LexerMode::INITIAL), |source| self.mode(source))?;
            self.inclusions.add(self.mode(mode)?, source);
        }
        let heirs = self.heirs(&[LexerMode::INITIAL], Place::default())?;
        self.heirs_of_initial.extend(heirs.into_iter().flatten());
        Ok(())
    }

    /// Whether a literal is declared only for modes that would have it from `INITIAL` anyway.
    fn only_overrides(&self, clauses: &Clauses, matcher: &Matcher) -> bool {
        let (Modes::Named(modes), Matcher::Literal(_)) = (&clauses.modes, matcher) else {
            return false;
        };
        modes
            .iter()
            .all(|mode| self.modes[mode.name].is_some_and(|it| self.heirs_of_initial.contains(it)))
    }

    fn heirs(&mut self, modes: &[LexerMode], place: Place) -> Fallible<Vec<Vec<LexerMode>>> {
        let heirs = self.inclusions.heirs(modes, &mut self.budget);
        heirs.map_err(|limit| Diagnostic::exceeded(place, limit).into())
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

    fn rule(&mut self, rule: &'a LexerRule) -> Fallible<()> {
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
        match &rule.matcher {
            Matcher::Regex(regex) => {
                self.add(Rank::Pattern, outcome, &rule.clauses, regex.place, |it| it.regex(regex))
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
                self.add(Rank::Literal, outcome, &rule.clauses, place, |it| {
                    it.literal(bytes, place)
                })
            }
        }
    }

    /// Adds a pattern, and a copy for each generation of the modes that include its own.
    fn add(
        &mut self,
        rank: Rank,
        outcome: Outcome,
        clauses: &Clauses,
        place: Place,
        translate: impl FnOnce(&mut Self) -> Fallible<Translation>,
    ) -> Fallible<()> {
        let left = self.budget.left();
        let translation = translate(self)?;
        let rank = if translation.is_keyword { Rank::Keyword } else { rank };
        let pattern = self.pattern(translation, outcome, clauses, place)?;
        let cost = left - self.budget.left();
        for (distance, modes) in (1..).zip(self.heirs(&pattern.modes, place)?) {
            self.spend(cost, place)?;
            self.patterns.push(((rank, distance), Pattern { modes, ..pattern.clone() }));
        }
        self.patterns.push(((rank, 0), pattern));
        Ok(())
    }

    fn regex(&mut self, regex: &'a Regex) -> Fallible<Translation> {
        let Self { pieces, lexer, limits, budget, .. } = self;
        let mut translation = pattern::regex(regex, pieces, lexer.raw_bytes, limits, budget)?;
        self.warnings.append(&mut translation.warnings);
        Ok(translation)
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
            comment: clauses.comment.map(|name| self.comment(name)).transpose()?,
            change,
            closer,
            trailing: 0,
            extras: None,
            place,
        })
    }

    fn comment(&mut self, Mention { name, place }: Mention) -> Fallible<CommentId> {
        let (spelling, comments) = (self.definition.names.spelling(name), &mut self.lexer.comments);
        if let Meaning::Symbol(_) | Meaning::Template(_) = self.symbols.meanings[name] {
            let message =
                format!("`{spelling}` names a token or a rule, so it cannot name a `%skip`");
            return Err(Diagnostic::error(place, message).into());
        }
        let id = *self.comments[name].get_or_insert_with(|| comments.push(spelling.to_owned()));
        if comments.len() > MOST_COMMENTS {
            return Err(Diagnostic::error(place, "too many names of `%skip`s").into());
        }
        Ok(id)
    }

    fn spend(&mut self, amount: usize, place: Place) -> Fallible<()> {
        self.budget.spend(amount).map_err(|limit| Diagnostic::exceeded(place, limit).into())
    }
}
