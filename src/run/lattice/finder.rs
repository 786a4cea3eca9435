//! Finds the tokens at one place of the lattice, for the states that have come there.

use std::cmp::Reverse;
use std::sync::Arc;

use cranelift_entity::SecondaryMap;
use lrmix_grammars::lr::{StateId, TerminalSet};
use lrmix_grammars::model::{Grammar, Terminal};
use lrmix_grammars::scan::{
    Bookmark, Context, DynamicLexer, ModeStack, ScanError, Scanner, Stop, Token, Window,
};

use crate::language::Language;
use crate::run::scanner_host::needed_by;

/// A rule may shift `$end`, which is still there afterwards. It is found this many times.
const MOST_ENDS: usize = 1000;

/// Where a token ends.
#[derive(Clone, Default, PartialEq)]
pub struct Place {
    /// The times that `$end` has been shifted.
    ends: usize,
    pub offset: u64,
    /// Absent for the dynamic lexer, which knows nothing but the offset.
    bookmark: Option<Bookmark>,
}

impl Place {
    /// No token leads from a place to one with a lower key.
    pub fn key(&self) -> (usize, u64) {
        (self.ends, self.offset)
    }

    fn after_end(&self, window: Window<'_>) -> Self {
        let offset = window.origin + window.bytes.len() as u64;
        Self { ends: self.ends + 1, offset, bookmark: None }
    }
}

/// A token, with one of the terminals that it is tried as.
pub struct Found {
    pub terminal: Terminal,
    pub token: Token,
    pub after: Place,
}

pub struct Finder {
    scanner: Scanner,
    dynamic: Option<DynamicLexer>,
    acceptable: SecondaryMap<StateId, Option<TerminalSet>>,
}

impl Finder {
    pub fn new(language: &Language) -> Self {
        let dynamic = DynamicLexer::new(&language.grammar.lexer, &language.nfa);
        let scanner = Scanner::new(Arc::clone(&language.nfa));
        Self { scanner, dynamic, acceptable: SecondaryMap::new() }
    }

    /// Goes to the start of an input, and gives that place.
    pub fn start(&mut self) -> Place {
        self.scanner.reset();
        self.dynamic.iter_mut().for_each(DynamicLexer::reset);
        Place {
            bookmark: self.dynamic.is_none().then(|| self.scanner.bookmark()),
            ..Place::default()
        }
    }

    /// The first offset that is needed to scan from `place`, or that an error may yet point to.
    pub fn needed_from(&mut self, place: &Place) -> usize {
        self.go_to(place);
        needed_by(&self.scanner)
    }

    /// The most modes that the last token has left saved.
    pub fn depth(&self) -> usize {
        self.scanner.modes().remembered.len()
    }

    fn go_to(&mut self, place: &Place) {
        match &place.bookmark {
            Some(bookmark) => self.scanner.return_to(bookmark),
            None => self.scanner.seek(place.offset, ModeStack::default()),
        }
    }

    /// Appends the tokens that `states` find at `place` to `found`.
    pub fn find(
        &mut self,
        language: &Language,
        window: Window<'_>,
        (place, states): (&Place, &[StateId]),
        found: &mut Vec<Found>,
    ) -> Result<(), Stop> {
        let (automaton, first) = (language.automaton(), found.len());
        if place.ends > 0 {
            let (after, offset) = (place.after_end(window), place.offset as usize);
            let token = Token { terminal: Terminal::END, span: offset..offset };
            found.extend((place.ends < MOST_ENDS).then_some(Found {
                terminal: Terminal::END,
                token,
                after,
            }));
        } else if let Some(dynamic) = &mut self.dynamic {
            for &state in states {
                self.acceptable[state].get_or_insert_with(|| automaton.acceptable(state));
            }
            let sets = || states.iter().filter_map(|&state| self.acceptable[state].as_ref());
            let is_wanted = |terminal| sets().any(|set| set.contains(terminal));
            dynamic.scan(window, place.offset, is_wanted, |token| {
                let ends = usize::from(token.terminal == Terminal::END);
                let after = Place { ends, offset: token.span.end as u64, bookmark: None };
                found.push(Found { terminal: token.terminal, token, after });
            })?;
        } else {
            for context in contexts(language, states) {
                self.go_to(place);
                let token = match self.scanner.next_in(context, window) {
                    Err(Stop::Error(ScanError::Lexical(_))) => continue,
                    other => other?,
                };
                let after = if token.terminal == Terminal::END {
                    place.after_end(window)
                } else {
                    let bookmark = self.scanner.bookmark();
                    Place { ends: 0, offset: bookmark.offset(), bookmark: Some(bookmark) }
                };
                add_with_names(&language.grammar, (token, after), found, first);
            }
        }
        Ok(())
    }

    /// The token to blame if `states` can shift none at `place`, or else why there is none.
    pub fn culprit(
        &mut self,
        language: &Language,
        window: Window<'_>,
        (place, states): (&Place, &[StateId]),
    ) -> Result<Token, Stop> {
        if let Some(dynamic) = &mut self.dynamic {
            let start = dynamic.scan(window, place.offset, |_| false, drop)?;
            self.scanner.seek(start, ModeStack::default());
            return self.scanner.next_in(Context::ALL, window);
        }
        let mut found = Vec::new();
        self.find(language, window, (place, states), &mut found)?;
        if let Some(longest) = found.into_iter().min_by_key(|it| Reverse(it.after.key())) {
            return Ok(longest.token);
        }
        self.go_to(place);
        self.scanner.next_in(contexts(language, states).next().unwrap_or(Context::ALL), window)
    }
}

/// The contexts of `states`, each once.
fn contexts<'a>(language: &'a Language, states: &[StateId]) -> impl Iterator<Item = &'a Context> {
    let context = |state: &StateId| language.automaton().context(*state);
    let all = states.iter().map(context);
    let is_new = move |&(index, own): &(usize, &Context)| {
        states[..index].iter().all(|earlier| context(earlier).number() != own.number())
    };
    all.enumerate().filter(is_new).map(|(_, own)| own)
}

/// Adds `token` as itself and as each name that it can stand for, unless that is there from `first` on.
fn add_with_names(
    grammar: &Grammar,
    (token, after): (Token, Place),
    found: &mut Vec<Found>,
    first: usize,
) {
    for &terminal in [token.terminal].iter().chain(&grammar.terminals[token.terminal].names) {
        let is_same = |it: &&mut Found| {
            it.terminal == terminal && it.token.span == token.span && it.after == after
        };
        match found[first..].iter_mut().find(is_same) {
            Some(known) if terminal != token.terminal => known.token.terminal = token.terminal,
            Some(_) => {}
            None => found.push(Found { terminal, token: token.clone(), after: after.clone() }),
        }
    }
}
