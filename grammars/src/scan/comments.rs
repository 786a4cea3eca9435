//! Finds the matches of named `%skip`s between tokens that are already known.
//!
//! The text is scanned again by a lexer in which those matches are tokens, so the lexer that parses
//! need not tell one skipped match from another.

use std::ops::Range;
use std::sync::Arc;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::context::{Context, Contexts};
use super::{Nfa, SKIPPED, ScanError, Scanner, Stop, Token, Window};
use crate::diagnostic::Diagnostic;
use crate::limits::{LimitExceeded, Limits};
use crate::model::{CommentId, Grammar, Lexer, Outcome, Terminal};

/// The kind of every real token in the second scan. Those of comments follow it.
const TOKEN: usize = 0;

/// The lexer that finds a grammar's comments.
pub struct Comments {
    nfa: Arc<Nfa>,
    contexts: Contexts,
}

impl Comments {
    /// Derives it from the lexer of `grammar`.
    pub fn new(grammar: &Grammar, limits: &Limits) -> Result<Self, Diagnostic> {
        let mut lexer = Lexer { indentation: None, ..grammar.lexer.clone() };
        for pattern in lexer.patterns.values_mut() {
            let kind = match (pattern.outcome, pattern.comment) {
                (_, Some(comment)) => TOKEN + 1 + comment.index(),
                (Outcome::Token(_), _) => TOKEN,
                _ => continue,
            };
            pattern.outcome = Outcome::Token(Terminal::new(kind));
        }
        Ok(Self { nfa: Arc::new(Nfa::new(&lexer, limits)?), contexts: Contexts::default() })
    }

    /// The comments of `text`, which has these `tokens`. One that changes the mode lasts until the
    /// mode is back or a token comes.
    pub fn find(
        &self,
        grammar: &Grammar,
        text: &[u8],
        tokens: impl Iterator<Item = Token>,
    ) -> Result<Vec<(CommentId, Range<usize>)>, LimitExceeded> {
        let mut scanner = Scanner::new(Arc::clone(&self.nfa));
        scanner.report_skipped(true);
        let mut tokens = tokens.filter(|token| !token.span.is_empty()).peekable();
        let (mut found, mut contexts) = (Vec::<(_, Range<_>)>::new(), FxHashMap::default());
        let modes = |scanner: &Scanner| (scanner.modes().current, scanner.modes().remembered.len());
        // The modes to which the last comment has yet to return.
        let mut awaited = None;
        loop {
            let next = tokens.peek().map_or(Terminal::END, |token| token.terminal);
            if grammar.settings.is_contextual {
                scanner.enter(contexts.entry(next).or_insert_with(|| self.context(grammar, next)));
            }
            let (before, mut kinds, mut spans) = (modes(&scanner), [SKIPPED], [[0; 2]]);
            let (kind, span) = match scanner.fill(Window::whole(text), &mut kinds, &mut spans) {
                (1, _) => (kinds[0].into(), spans[0][0] as usize..spans[0][1] as usize),
                (_, Stop::Error(ScanError::Limit(limit))) => return Err(limit),
                (_, Stop::Error(ScanError::Lexical(it))) => {
                    (TOKEN, it.span.start as usize..it.span.end as usize)
                }
                _ => return Ok(found),
            };
            // The known tokens prevail, since recovery or a lexer of the caller's may have made them.
            if let Some(token) = tokens.next_if(|token| token.span.start < span.end) {
                if token.span.end != span.end {
                    scanner.seek(token.span.end as u64, scanner.modes().clone());
                }
                awaited = None;
                continue;
            }
            match (kind, found.last_mut().filter(|_| awaited.is_some())) {
                // Only a prefix of the text has been parsed.
                (TOKEN, _) if next == Terminal::END && grammar.lexer.indentation.is_none() => {
                    return Ok(found);
                }
                (TOKEN, _) => awaited = None,
                (_, Some((_, open))) => open.end = span.end,
                _ if kind == SKIPPED.into() => {}
                _ => {
                    found.push((CommentId::new(kind - TOKEN - 1), span));
                    awaited = Some(before);
                }
            }
            awaited.take_if(|it| *it == modes(&scanner) || it.1 > modes(&scanner).1);
        }
    }

    /// Whatever won in the parser's context also wins among the skips and the token that came next.
    fn context(&self, grammar: &Grammar, next: Terminal) -> Context {
        let line_end = grammar.lexer.indentation.as_ref().map(|it| it.newline);
        let is_out =
            |outcome| matches!(outcome, Outcome::Token(it) if it != next && Some(it) != line_end);
        let patterns = grammar.lexer.patterns.iter();
        let mut left_out = fixedbitset::FixedBitSet::with_capacity(patterns.len());
        left_out.extend(patterns.filter(|(_, it)| is_out(it.outcome)).map(|(id, _)| id.index()));
        self.contexts.without(left_out)
    }
}
