//! An example of each pattern, from which texts are put together.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
use crate::limits::Limits;
use crate::model::{Lexer, LexerMode, Outcome, PatternId};
use crate::scan::witness::Witnesses;
use crate::scan::{Context, Nfa, Scanner};

/// Makes text that a lexer scans as given terminals.
pub struct Samples<'a> {
    pub(super) lexer: &'a Lexer,
    pub(super) nfa: Arc<Nfa>,
    pub(super) witnesses: Witnesses,
    /// The patterns that can win in a mode with an outcome.
    pub(super) patterns: FxHashMap<(LexerMode, Outcome), Vec<PatternId>>,
    pub(super) scanner: Mutex<Scanner>,
}

impl<'a> Samples<'a> {
    /// Searches `lexer` for an example of each pattern.
    pub fn new(lexer: &'a Lexer, limits: &Limits) -> Result<Self, Diagnostic> {
        Self::in_contexts(lexer, limits, &[])
    }

    /// The same, with the patterns that only win in one of the `contexts`.
    pub fn in_contexts(
        lexer: &'a Lexer,
        limits: &Limits,
        contexts: &[Context],
    ) -> Result<Self, Diagnostic> {
        let witnesses = Witnesses::new(lexer, &Nfa::new(lexer, limits)?, contexts);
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

    pub(super) fn patterns(&self, mode: LexerMode, outcome: Outcome) -> &[PatternId] {
        self.patterns.get(&(mode, outcome)).map_or(&[], Vec::as_slice)
    }

    pub(super) fn witness(&self, mode: LexerMode, pattern: PatternId) -> &[u8] {
        self.witnesses.modes[mode].as_ref().and_then(|m| m.get(&pattern)).map_or(&[], Vec::as_slice)
    }

    /// The token for `matched`: with `body` and a closer after an opener, without trailing context.
    pub(super) fn complete(
        &self,
        pattern: PatternId,
        mut matched: Vec<u8>,
        body: &[u8],
    ) -> Vec<u8> {
        let action = self.nfa.action(pattern);
        if action.is_opener {
            let closer = self.nfa.actions().close(pattern, &matched);
            matched.extend_from_slice(body);
            matched.extend_from_slice(closer.as_bytes());
        }
        matched.truncate(matched.len().saturating_sub(action.trailing));
        matched
    }
}
