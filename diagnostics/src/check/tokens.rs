//! What the parser's states say about its tokens: which compete there, and which never fall back.

use std::collections::BTreeSet;

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use lrmix_grammars::diagnostic::Diagnostic;
use lrmix_grammars::lr::{Census, StateId, Table, TerminalSet};
use lrmix_grammars::model::{Grammar, LexerMode, Outcome, PatternId, Symbol, Terminal};
use lrmix_grammars::scan::Samples;

use crate::examples;
use crate::report::printable;
use crate::syntax::quote;

/// The pairs of patterns for which an example is looked for.
const MOST_PAIRS: usize = 2000;
/// The tokens that are tried after a token, to see whether a longer one swallows both.
const MOST_FOLLOWERS: usize = 64;

/// Warns of each keyword that no state shifts as its fallback.
pub(super) fn idle_fallbacks(table: &Table, census: &Census) -> Vec<Diagnostic> {
    let (grammar, automaton) = (table.grammar(), table.automaton());
    let fallbacks = grammar.terminals.iter().filter_map(|(id, it)| Some((id, it.fallback?)));
    let (mut idle, mut shifted): (Vec<_>, _) = (fallbacks.collect(), EntitySet::new());
    for &state in &census.states {
        if idle.is_empty() {
            break;
        }
        let (shifts, acceptable) = (automaton.shifts(state), automaton.acceptable(state));
        shifted.extend(shifts.iter().copied());
        idle.retain(|(keyword, target)| acceptable.contains(*keyword) || !shifts.contains(target));
    }
    let warning = |(keyword, target): (Terminal, Terminal)| {
        let [own, other] = [keyword, target].map(|it| &grammar.terminals[it].spelling);
        let message = format!("{own} can never fall back to {other}");
        let reason = match shifted.contains(target) {
            true => format!("wherever {other} can come, the parser takes {own} as itself"),
            false => format!("the parser never takes {other}"),
        };
        Diagnostic::warning(grammar.terminals[keyword].place, message).with_note(reason)
    };
    idle.into_iter().map(warning).collect()
}

/// Warns of each token that a skip takes after an indent or a dedent. Only a token on its line shows
/// that there is one of these, and that is looked for in the context before them.
pub(super) fn lost_to_skips(table: &Table) -> Vec<Diagnostic> {
    let (grammar, automaton) = (&**table.grammar(), table.automaton());
    let (Some(rivals), Some(layout)) = (automaton.rivals(), &grammar.lexer.indentation) else {
        return Vec::new();
    };
    let Ok(samples) = examples::samples(table, automaton.limits()) else { return Vec::new() };
    let ((search, states), mut shown) = (Search::new(table, samples), EntitySet::new());
    let is_skip = |pattern: PatternId| grammar.lexer.patterns[pattern].outcome == Outcome::Skip;
    let warning = |(winner, skip): (PatternId, PatternId)| {
        let terminal = search.terminal(winner)?;
        let (info, bounds) = (&grammar.terminals[terminal], [layout.indent, layout.dedent]);
        let is_missed = |&bound: &Terminal| {
            search.follow[bound].contains(terminal)
                && states.iter().any(|(_, own)| own.contains(bound) && !own.contains(terminal))
        };
        let bound = bounds.into_iter().find(is_missed).filter(|_| !info.is_reserved)?;
        let text = search.samples.common_match([winner, skip])?;
        let is_lost = !text.trim_ascii().is_empty()
            && search.samples.winner(&[winner, skip], &text) == Some((winner, text.len()));
        (is_lost && shown.insert(terminal)).then(|| {
            let (own, bound) = (&info.spelling, &grammar.terminals[bound].spelling);
            let message =
                format!("after {bound}, {} can be skipped and not be {own}", quote(&text));
            let note = format!("{own} is not looked for before {bound}, unless it is `%reserved`");
            Diagnostic::warning(info.place, message).with_note(note)
        })
    };
    rivals.pairs(grammar).filter(|it| is_skip(it.1)).take(MOST_PAIRS).filter_map(warning).collect()
}

/// If `table` scans in context, a line for each two tokens that a state takes, and that compete for a
/// text: both match all of it, or one of them swallows the other and the start of the next token.
pub fn overlaps(table: &Table) -> Vec<String> {
    let (grammar, automaton) = (&**table.grammar(), table.automaton());
    let Some(rivals) = automaton.rivals() else { return Vec::new() };
    let Ok(samples) = examples::samples(table, automaton.limits()) else { return Vec::new() };
    let (search, states) = Search::new(table, samples);
    let contests = rivals.pairs(grammar).filter_map(|(winner, loser)| {
        let terminals = [search.terminal(winner)?, search.terminal(loser)?];
        // That a reserved word is no name is the very thing that its author wants.
        if terminals[0] == terminals[1] || grammar.terminals[terminals[0]].is_reserved {
            return None;
        }
        let (state, acceptable) =
            states.iter().find(|(_, own)| terminals.iter().all(|&it| own.contains(it)))?;
        Some((*state, acceptable, [winner, loser], terminals))
    });
    let (mut lines, mut shown) = (Vec::<(StateId, String)>::new(), BTreeSet::new());
    for (state, acceptable, patterns, terminals) in contests.take(MOST_PAIRS) {
        if !shown.contains(&terminals)
            && let Some(text) = search.example(acceptable, patterns)
        {
            shown.insert(terminals);
            let [winner, loser] = terminals.map(|it| printable(&grammar.terminals[it].spelling));
            lines.push((state, format!("{winner} beats {loser} on {}", quote(&text))));
        }
    }
    lines.sort_by_key(|line| line.0);
    lines.into_iter().map(|(state, line)| format!("state {}: {line}", state.index())).collect()
}

struct Search<'a> {
    grammar: &'a Grammar,
    samples: Samples<'a>,
    /// The terminals that some state takes after each terminal.
    follow: SecondaryMap<Terminal, TerminalSet>,
}

impl<'a> Search<'a> {
    /// Also gives the states in which a token is scanned, with the terminals that each takes.
    fn new(table: &'a Table, samples: Samples<'a>) -> (Self, Vec<(StateId, TerminalSet)>) {
        let automaton = table.automaton();
        let (mut states, mut follow) = (Vec::new(), SecondaryMap::<Terminal, TerminalSet>::new());
        for state in automaton.states() {
            let acceptable = automaton.acceptable(state);
            match automaton.accessing_symbol(state) {
                Some(Symbol::Nonterminal(_)) => continue,
                Some(Symbol::Terminal(terminal)) => follow[terminal].union_with(&acceptable),
                None => {}
            }
            states.push((state, acceptable));
        }
        (Self { grammar: table.grammar(), samples, follow }, states)
    }

    fn terminal(&self, pattern: PatternId) -> Option<Terminal> {
        match self.grammar.lexer.patterns[pattern].outcome {
            Outcome::Token(terminal) => Some(terminal),
            _ => None,
        }
    }

    fn patterns(&self, terminals: &TerminalSet, mode: LexerMode) -> Vec<PatternId> {
        let patterns = self.grammar.lexer.patterns.iter();
        let in_mode = patterns.filter(|(_, it)| it.modes.contains(&mode)).map(|(id, _)| id);
        in_mode.filter(|&id| self.terminal(id).is_some_and(|it| terminals.contains(it))).collect()
    }

    /// A text that `winner` takes from `loser` where the terminals `acceptable` compete.
    fn example(&self, acceptable: &TerminalSet, pair: [PatternId; 2]) -> Option<Vec<u8>> {
        let ([winner, loser], samples) = (pair, &self.samples);
        let [own, other] = pair.map(|pattern| &self.grammar.lexer.patterns[pattern]);
        let &mode = own.modes.iter().find(|mode| other.modes.contains(mode))?;
        let next_mode = other.change.and_then(|change| change.entered()).unwrap_or(mode);
        let competing = self.patterns(acceptable, mode);
        let followers = self.patterns(&self.follow[self.terminal(loser)?], next_mode);
        let sequences = followers
            .iter()
            .take(MOST_FOLLOWERS)
            .filter_map(|&next| Some([samples.text_of(loser)?, samples.text_of(next)?].concat()));
        let texts = samples.common_match(pair).into_iter().chain(samples.text_of(winner));
        texts.chain(sequences).find(|text| {
            let (Some((won, end)), Some((_, lost))) =
                (samples.winner(&competing, text), samples.winner(&[loser], text))
            else {
                return false;
            };
            won == winner && (lost == end || samples.winner(&followers, &text[lost..]).is_some())
        })
    }
}
