//! Warnings about patterns that cannot do what their author meant.
//!
//! Invariant: a pattern is said never to win only if that is certain. Where the search would take
//! too long, nothing is said.

use rustc_hash::FxHashSet;

use super::context::Context;
use super::look::Behind;
use super::nfa::{END_OF_INPUT, Nfa};
use super::witness::Witnesses;
use crate::diagnostic::{Diagnostic, Place};
use crate::limits::Limits;
use crate::model::{Grammar, Lengths, Lexer, LexerMode, Outcome, Pattern, PatternId};

/// Warnings that name the winning pattern. Each of them takes a search of its own.
const EXPLAINED: usize = 20;

/// Warns of patterns that can never win and of patterns that match the empty string. If the
/// patterns do not compile, the result is that error. The `contexts` are those of a parser that
/// scans in context.
pub fn lints(lexer: &Lexer, limits: &Limits, contexts: &[Context]) -> Vec<Diagnostic> {
    let nfa = match Nfa::new(lexer, limits) {
        Ok(nfa) => nfa,
        Err(error) => return vec![error],
    };
    let witnesses = Witnesses::new(lexer, &nfa, contexts);
    // A reader may make several patterns of one written rule, and some of no text at all.
    let winners = witnesses.modes.keys().flat_map(|mode| witnesses.of(mode));
    let mut settled: FxHashSet<Place> = winners.map(|(id, _)| lexer.patterns[id].place).collect();
    settled.extend(lexer.at_end.values().flatten().map(|&id| lexer.patterns[id].place));
    let (mut warnings, mut nullable) = (Vec::new(), FxHashSet::default());
    for pattern in lexer.patterns.values().filter(|pattern| !pattern.place.range().is_empty()) {
        if Lengths::can_be_empty(&pattern.hir) && nullable.insert(pattern.place) {
            let warning =
                Diagnostic::warning(pattern.place, "this pattern matches the empty string");
            warnings.push(warning.with_note("a token is never empty, so that match is ignored"));
        }
        if witnesses.is_complete && settled.insert(pattern.place) {
            let warning = Diagnostic::warning(pattern.place, "this pattern can never match");
            warnings.push(match pattern.modes.iter().find(|&&m| witnesses.modes[m].is_some()) {
                // A rule that cannot be followed may be the way in.
                None if !lexer.unfollowed.is_empty() => continue,
                None => {
                    warning.with_note("no rule that can match enters a mode in which it applies")
                }
                Some(_) if !contexts.is_empty() => {
                    warning.with_note("wherever the parser could take it, another pattern wins")
                }
                Some(_) if warnings.len() >= EXPLAINED => warning,
                Some(&mode) => match rival(lexer, &nfa, pattern, mode, limits) {
                    Some((text, rival)) => {
                        let label =
                            format!("{:?} goes to this one", String::from_utf8_lossy(&text));
                        warning.with_label(lexer.patterns[rival].place, label)
                    }
                    None => warning,
                },
            });
        }
    }
    warnings
}

/// Warns of each pattern that no automaton can match, since an input can make it meet a limit.
pub fn irregularities(grammar: &Grammar) -> impl Iterator<Item = Diagnostic> {
    let mut seen = FxHashSet::default();
    grammar.lexer.patterns.values().filter_map(move |pattern| {
        let reason = pattern.guarded()?.irregularity()?;
        let name = match pattern.outcome {
            Outcome::Token(terminal) => format!("`{}`", grammar.terminals[terminal].spelling),
            _ => "this pattern".to_owned(),
        };
        let message = format!("{name} is matched under a limit on steps, since it has {reason}");
        seen.insert((pattern.place, pattern.outcome)).then(|| {
            Diagnostic::warning(pattern.place, message)
                .with_note("that is slower than the automaton, which takes all other patterns")
        })
    })
}

/// A text that `pattern` matches, and the pattern that takes it instead in `mode`.
fn rival(
    lexer: &Lexer,
    nfa: &Nfa,
    pattern: &Pattern,
    mode: LexerMode,
    limits: &Limits,
) -> Option<(Vec<u8>, PatternId)> {
    let mut alone = Lexer { raw_bytes: lexer.raw_bytes, ..Lexer::default() };
    let modes = vec![LexerMode::INITIAL];
    alone.patterns.push(Pattern { modes, change: None, extras: None, ..pattern.clone() });
    let witnesses = Witnesses::new(&alone, &Nfa::new(&alone, limits).ok()?, &[]);
    let (_, text) = witnesses.of(LexerMode::INITIAL).next()?;
    let (mut set, mut winner) = (nfa.start(mode, Behind::StartOfInput), None);
    for byte in text.iter().map(|&byte| byte.into()).chain([END_OF_INPUT]) {
        let edges = nfa.edges(set).ok()?;
        let edge = edges.iter().find(|edge| edge.bytes.iter().any(|r| r.contains(&byte)))?;
        winner = edge.accept.or(winner);
        let Some(next) = edge.next else { break };
        set = next;
    }
    Some((text.to_vec(), winner?))
}
