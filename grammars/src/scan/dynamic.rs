//! Lark's dynamic lexer, which matches each terminal by itself.
//!
//! A token may start where the last one ended, or after any run of ignored matches from there.

use std::sync::Arc;

use cranelift_entity::{EntityRef, PrimaryMap};
use fixedbitset::FixedBitSet;

use super::context::{Context, Contexts};
use super::first_bytes::first_bytes;
use super::nfa::Nfa;
use super::scanner::{Scanner, Stop};
use super::tokens::Token;
use super::window::Window;
use crate::model::{Lexer, Outcome, PatternId, Terminal};

/// Finds every token that can follow a place. It keeps its tables from one input to the next.
#[derive(Debug)]
pub struct DynamicLexer {
    scanner: Scanner,
    /// It matches the starts of a token as inputs of their own, if the lexer is `dynamic_complete`.
    cutter: Option<Scanner>,
    contexts: Contexts,
    patterns: PrimaryMap<PatternId, Single>,
    pattern_count: usize,
    /// For each byte, the patterns whose match may start with it.
    by_first_byte: Vec<Vec<PatternId>>,
    /// The offsets that are still to be tried, the lowest last.
    starts: Vec<u64>,
}

#[derive(Debug)]
struct Single {
    /// Absent if it is ignored.
    terminal: Option<Terminal>,
    /// The context of it alone, once that is needed.
    context: Option<Context>,
    /// Whether its match depends on the text around it.
    looks_around: bool,
}

impl DynamicLexer {
    /// One for `lexer`, whose NFA is `nfa`, if that is dynamic.
    pub fn new(lexer: &Lexer, nfa: &Arc<Nfa>) -> Option<Self> {
        let ranking = lexer.ranking.as_ref().filter(|it| it.dynamic.is_some())?;
        let (mut patterns, mut by_first_byte) = (PrimaryMap::new(), vec![Vec::new(); 256]);
        let mut has_tokens = false;
        for (id, pattern) in &lexer.patterns {
            let terminal = if let Outcome::Token(it) = pattern.outcome { Some(it) } else { None };
            // What is ignored has a second pattern, after the tokens.
            if has_tokens && terminal.is_none() {
                break;
            }
            has_tokens = terminal.is_some();
            let first = first_bytes(pattern);
            by_first_byte.iter_mut().zip(first).filter(|it| it.1).for_each(|it| it.0.push(id));
            let looks_around =
                pattern.guarded().is_some() || !pattern.hir.properties().look_set().is_empty();
            patterns.push(Single { terminal, context: None, looks_around });
        }
        let scanner = || Scanner::strict(Arc::clone(nfa));
        let (cutter, contexts) = (ranking.is_complete.then(scanner), Contexts::default());
        Some(Self {
            scanner: scanner(),
            cutter,
            contexts,
            patterns,
            pattern_count: lexer.patterns.len(),
            by_first_byte,
            starts: vec![],
        })
    }

    /// Goes to the start of a new input.
    pub fn reset(&mut self) {
        self.scanner.reset();
    }

    /// Gives `take` each token after `offset` whose terminal `is_wanted`, and `$end` if that may come.
    /// Returns the last offset at which one could start.
    pub fn scan(
        &mut self,
        window: Window<'_>,
        offset: u64,
        is_wanted: impl Fn(Terminal) -> bool,
        mut take: impl FnMut(Token),
    ) -> Result<u64, Stop> {
        self.starts.clear();
        let mut start = offset;
        while let Some(byte) = window.byte(start) {
            for index in 0..self.by_first_byte[usize::from(byte)].len() {
                let pattern = self.by_first_byte[usize::from(byte)][index];
                let terminal = self.patterns[pattern].terminal;
                if terminal.is_some_and(|it| !is_wanted(it)) {
                    continue;
                }
                let count = self.pattern_count;
                let Single { context, looks_around, .. } = &mut self.patterns[pattern];
                let context = context.get_or_insert_with(|| alone(&self.contexts, pattern, count));
                let Some(end) = self.scanner.match_at(context, window, start)? else { continue };
                let Some(terminal) = terminal else {
                    if let Err(at) = self.starts.binary_search_by(|known| end.cmp(known)) {
                        self.starts.insert(at, end);
                    }
                    continue;
                };
                let (first, text) = (start as usize, window.index(start)..window.index(end));
                take(Token { terminal, span: first..end as usize });
                if let Some(cutter) = &mut self.cutter {
                    for length in cuts(cutter, context, &window.bytes[text], *looks_around)? {
                        take(Token { terminal, span: first..first + length });
                    }
                }
            }
            match self.starts.pop() {
                Some(next) => start = next,
                None => return Ok(start),
            }
        }
        if !window.closed {
            return Err(Stop::NeedInput { keep_from: offset });
        }
        take(Token { terminal: Terminal::END, span: start as usize..start as usize });
        Ok(start)
    }
}

/// The context of `pattern` alone, among `count` patterns.
fn alone(contexts: &Contexts, pattern: PatternId, count: usize) -> Context {
    let mut others = FixedBitSet::with_capacity(count);
    others.insert_range(..);
    others.remove(pattern.index());
    contexts.without(others)
}

/// The lengths of the matches in the shorter starts of `text`, each once.
fn cuts(
    cutter: &mut Scanner,
    context: &Context,
    text: &[u8],
    looks_around: bool,
) -> Result<Vec<usize>, Stop> {
    let (is_raw, mut lengths, mut end) = (cutter.nfa().raw_bytes(), Vec::new(), text.len());
    while let Some(shorter) = (1..end).rfind(|&at| is_raw || text[at] & 0xC0 != 0x80) {
        cutter.reset();
        let found = cutter.match_at(context, Window::whole(&text[..shorter]), 0)?;
        lengths.extend(found.map(|it| it as usize));
        // Text beyond its match means nothing to most patterns.
        end = if looks_around { shorter } else { found.unwrap_or(0) as usize };
    }
    lengths.sort_unstable();
    lengths.dedup();
    Ok(lengths)
}
