//! Text for terminals: the inverse of scanning, for counterexamples, repairs and random sentences.
//!
//! Invariant: a joined text has been scanned back, so it yields exactly the terminals asked for.
//! Texts are valid UTF-8 unless the lexer reads raw bytes.

mod layout;
mod random;
mod route;

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use self::random::Random;
use super::nfa::Nfa;
use super::scanner::Scanner;
use super::witness::Witnesses;
use crate::diagnostic::Diagnostic;
use crate::limits::Limits;
use crate::model::{Lexer, LexerMode, Outcome, PatternId, Terminal};

/// Makes text that a lexer scans as given terminals.
pub struct Samples<'a> {
    lexer: &'a Lexer,
    nfa: Arc<Nfa>,
    witnesses: Witnesses,
    /// The patterns that can win in a mode with an outcome.
    patterns: FxHashMap<(LexerMode, Outcome), Vec<PatternId>>,
    scanner: Mutex<Scanner>,
}

impl<'a> Samples<'a> {
    /// Searches `lexer` for an example of each pattern.
    pub fn new(lexer: &'a Lexer, limits: &Limits) -> Result<Self, Diagnostic> {
        let witnesses = Witnesses::new(lexer, &Nfa::new(lexer, limits)?);
        let mut patterns: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for mode in witnesses.modes.keys() {
            for (id, _) in witnesses.of(mode) {
                patterns.entry((mode, lexer.patterns[id].outcome)).or_default().push(id);
            }
        }
        // The search may have used up all the states that its automaton is allowed.
        let nfa = Arc::new(Nfa::new(lexer, limits)?);
        let mut scanner = Scanner::new(nfa.clone());
        scanner.report_skipped(true);
        Ok(Self { lexer, nfa, witnesses, patterns, scanner: Mutex::new(scanner) })
    }

    /// A short, readable text for `terminal`, unless the lexer never yields it. If the terminal
    /// can only follow others, the text scans back in their company.
    pub fn example(&self, terminal: Terminal) -> Option<Vec<u8>> {
        self.join(&[terminal]).or_else(|| {
            self.witnesses.modes.keys().find_map(|mode| {
                let &pattern = self.patterns(mode, Outcome::Token(terminal)).first()?;
                Some(self.complete(pattern, self.witness(mode, pattern).to_vec(), b""))
            })
        })
    }

    /// A text for `terminal` that varies with `seed`.
    pub fn random(&self, terminal: Terminal, seed: u64) -> Option<Vec<u8>> {
        self.join_random(&[terminal], seed).or_else(|| self.example(terminal))
    }

    /// A short, readable text that scans as `terminals`, if one is found. A final `$end` is allowed.
    pub fn join(&self, terminals: &[Terminal]) -> Option<Vec<u8>> {
        self.text(terminals, None)
    }

    /// Like [`Self::join`], with tokens whose text varies with `seed`.
    pub fn join_random(&self, terminals: &[Terminal], seed: u64) -> Option<Vec<u8>> {
        self.text(terminals, Some(&mut Random::new(seed))).or_else(|| self.join(terminals))
    }

    fn text(&self, terminals: &[Terminal], mut random: Option<&mut Random>) -> Option<Vec<u8>> {
        let terminals = terminals.strip_suffix(&[Terminal::END]).unwrap_or(terminals);
        let route = route::find(self, terminals, random.as_deref_mut())?;
        let scanner = &mut *self.scanner.lock().unwrap_or_else(PoisonError::into_inner);
        let text = layout::write(self, scanner, &route, random)?;
        let scanned = scanner.tokens(&text).map(|token| token.ok().map(|token| token.terminal));
        let is_input = self.lexer.raw_bytes || str::from_utf8(&text).is_ok();
        (is_input && scanned.eq(terminals.iter().copied().map(Some))).then_some(text)
    }

    fn patterns(&self, mode: LexerMode, outcome: Outcome) -> &[PatternId] {
        self.patterns.get(&(mode, outcome)).map_or(&[], Vec::as_slice)
    }

    fn witness(&self, mode: LexerMode, pattern: PatternId) -> &[u8] {
        self.witnesses.modes[mode].as_ref().and_then(|m| m.get(&pattern)).map_or(&[], Vec::as_slice)
    }

    /// The token for `matched`: with `body` and a closer after an opener, without trailing context.
    fn complete(&self, pattern: PatternId, mut matched: Vec<u8>, body: &[u8]) -> Vec<u8> {
        let action = self.nfa.action(pattern);
        if action.is_opener {
            let closer = self.nfa.close(pattern, &matched);
            matched.extend_from_slice(body);
            matched.extend_from_slice(closer.as_bytes());
        }
        matched.truncate(matched.len().saturating_sub(action.trailing));
        matched
    }
}
