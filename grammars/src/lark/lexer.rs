//! Puts the terminals in the order in which Lark tries them, and finds the strings that a pattern's
//! match is retyped as.

use std::cmp::Reverse;

use cranelift_entity::EntityRef;

use super::options::Lexer as Kind;
use super::python::{self, Flags, Translated};
use super::terminals::Spelled;
use crate::definition::Regex;
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::limits::{Budget, Limits};
use crate::lower::pattern;
use crate::model::{Extent, Lexer, LexerMode, Outcome, Pattern, PatternId, Ranking, Terminal};
use crate::scan::{Behind, Contestants, Nfa, Referee, Ruling, Window, first_bytes};

/// A terminal that the lexer looks for.
pub(super) struct Candidate<'a> {
    pub spelled: &'a Spelled,
    pub terminal: Terminal,
    pub priority: i64,
    pub is_ignored: bool,
    /// Whether some rule has it.
    pub is_used: bool,
}

/// The same with its translation.
struct Ranked<'a> {
    candidate: Candidate<'a>,
    pattern: Pattern,
    most: u64,
    /// The positions of the strings that it matches and that have its priority.
    strings: Vec<usize>,
}

pub(super) fn lexer(
    candidates: Vec<Candidate<'_>>,
    flags: Flags,
    kind: Kind,
    limits: &Limits,
) -> Fallible<Lexer> {
    let mut budget = Budget::for_patterns(limits);
    let ranked = candidates.into_iter().map(|it| translate(it, flags, limits, &mut budget));
    let mut ranked = ranked.collect::<Fallible<Vec<_>>>()?;
    ranked.sort_by_key(
        |Ranked { candidate: Candidate { spelled, priority, .. }, most, .. }| {
            (Reverse((*priority, *most, spelled.pattern.length)), spelled.name.clone())
        },
    );
    let mut lexer = Lexer::default();
    lexer.modes.push("INITIAL".into());
    let ranking = if matches!(kind, Kind::Dynamic | Kind::DynamicComplete) {
        Ranking { is_complete: kind == Kind::DynamicComplete, ..add_apart(&ranked, &mut lexer) }
    } else {
        find_strings(&mut ranked, limits, &mut budget)?;
        add_with_guests(&ranked, kind == Kind::Contextual, &mut lexer)
    };
    Ok(Lexer { ranking: Some(ranking), ..lexer })
}

/// The dynamic lexer retypes nothing, and a rule can take a terminal that is ignored elsewhere.
fn add_apart(ranked: &[Ranked<'_>], lexer: &mut Lexer) -> Ranking {
    let skips = ranked.iter().filter(|it| it.candidate.is_ignored).map(|it| it.pattern.clone());
    let used = ranked.iter().filter(|it| it.candidate.is_used);
    let tokens = used
        .map(|it| Pattern { outcome: Outcome::Token(it.candidate.terminal), ..it.pattern.clone() });
    lexer.patterns = skips.clone().chain(tokens).chain(skips).collect();
    let priorities = ranked.iter().map(|it| (it.candidate.terminal, it.candidate.priority));
    Ranking { dynamic: Some(priorities.collect()), ..Ranking::default() }
}

fn add_with_guests(ranked: &[Ranked<'_>], is_contextual: bool, lexer: &mut Lexer) -> Ranking {
    let mut absorbers = vec![Vec::new(); ranked.len()];
    for (position, host) in ranked.iter().enumerate() {
        let written = |at: usize| &ranked[at].candidate.spelled.pattern;
        let absorbed =
            host.strings.iter().filter(|&&string| written(position).has_flags_of(written(string)));
        absorbed.for_each(|&string| absorbers[string].push(position));
    }
    let (mut ranking, mut ids) = (Ranking::default(), Vec::new());
    for (own, absorbers) in ranked.iter().zip(&absorbers) {
        // What is ignored is never retyped.
        let strings = if own.candidate.is_ignored { &[][..] } else { &own.strings };
        let host = PatternId::new(lexer.patterns.len() + strings.len());
        for Ranked { candidate, pattern, .. } in strings.iter().map(|&string| &ranked[string]) {
            let outcome = Outcome::Token(candidate.terminal);
            ranking.hosts[lexer.patterns.push(Pattern { outcome, ..pattern.clone() })] = Some(host);
        }
        let is_tried = is_contextual || absorbers.is_empty();
        ids.push(is_tried.then(|| lexer.patterns.push(own.pattern.clone())));
    }
    for (string, absorbers) in ids.iter().zip(absorbers) {
        ranking.absorbed.extend(absorbers.into_iter().filter_map(|host| string.zip(ids[host])));
    }
    ranking
}

fn translate<'a>(
    candidate: Candidate<'a>,
    flags: Flags,
    limits: &Limits,
    budget: &mut Budget,
) -> Fallible<Ranked<'a>> {
    let Spelled { name, pattern: written, place, .. } = candidate.spelled;
    let Translated { text, least, most, .. } = python::translate(written, flags, limits, budget)?;
    if least == 0 {
        let subject = if name.starts_with("__") {
            "this pattern".to_owned()
        } else {
            format!("the terminal `{name}`")
        };
        return Err(Diagnostic::error(*place, format!("{subject} can match an empty text")).into());
    }
    let regex = Regex { source: text, place: Place::default(), ..Regex::default() };
    // A place in the translation would be none in the file.
    let translation = pattern::regex(&regex, &mut Default::default(), false, limits, budget)
        .map_err(|error| Diagnostic { place: Some(written.place), notes: Vec::new(), ..*error })?;
    let pattern = Pattern {
        hir: translation.hir,
        extent: match translation.extent {
            Extent::Longest if !written.is_string => Extent::Preferred,
            other => other,
        },
        modes: vec![LexerMode::INITIAL],
        outcome: if candidate.is_ignored {
            Outcome::Skip
        } else {
            Outcome::Token(candidate.terminal)
        },
        change: None,
        closer: None,
        trailing: 0,
        extras: None,
        comment: None,
        place: *place,
    };
    Ok(Ranked { candidate, pattern, most, strings: Vec::new() })
}

/// Tries each regular expression on the text of each string.
fn find_strings(ranked: &mut [Ranked<'_>], limits: &Limits, budget: &mut Budget) -> Fallible<()> {
    let (strings, others): (Vec<_>, Vec<_>) =
        (0..ranked.len()).partition(|&at| ranked[at].candidate.spelled.pattern.is_string);
    let mut apart = Lexer::default();
    for &at in &others {
        let modes = vec![apart.modes.push(String::new())];
        apart.patterns.push(Pattern { modes, ..ranked[at].pattern.clone() });
    }
    let (nfa, mut referee) = (Nfa::new(&apart, limits)?, Referee::default());
    for (mode, at) in apart.modes.keys().zip(others) {
        let (start, place) =
            (Contestants::From(nfa.start(mode, Behind::StartOfInput)), ranked[at].pattern.place);
        let exceeded = |limit| Diagnostic::exceeded(place, limit);
        let first = first_bytes(&ranked[at].pattern);
        for &string in &strings {
            let Candidate { spelled, priority, .. } = ranked[string].candidate;
            let text = spelled.pattern.text.as_bytes();
            budget.spend(1).map_err(exceeded)?;
            if priority != ranked[at].candidate.priority
                || !text.first().is_some_and(|&byte| first[usize::from(byte)])
            {
                continue;
            }
            referee.reset();
            match referee.decide(&nfa, start, Window::whole(text), 0).map_err(exceeded)? {
                Ruling::Match(_, end) if end == text.len() as u64 => {
                    budget.spend(pattern::BYTE_COST * text.len()).map_err(exceeded)?;
                    ranked[at].strings.push(string);
                }
                Ruling::TooManySteps(_) => {
                    let error = Diagnostic::error(
                        place,
                        "this pattern takes too many steps on a string of the grammar",
                    );
                    return Err(error.with_label(spelled.place, "this one").into());
                }
                _ => {}
            }
        }
    }
    Ok(())
}
