//! Seeded random sentences.
//!
//! Invariant: the table's own parser has accepted each sentence, so `%nonassoc` and the resolution
//! of conflicts are respected; and a text has been scanned back to its terminals.

mod attempt;
mod choices;
mod history;

use fastrand::Rng;
use lrmix_grammars::diagnostic::Diagnostic;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Table, TerminalSet};
use lrmix_grammars::model::{Entry, Grammar, Outcome, Symbol, Terminal};
use lrmix_grammars::scan::Samples;

use crate::examples;
use choices::Choices;

/// The largest size that can be asked for, and the longest that a shortest sentence may be.
pub const MAX_SIZE: usize = 10_000_000;

/// Sentences to try at one size before a smaller one.
const ATTEMPTS_PER_SIZE: usize = 2;

/// Sentences to try in all, beyond those that it takes to come down to the smallest size.
const SPARE_ATTEMPTS: usize = 20;

/// How a sentence is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Its terminals as the grammar spells them, separated by spaces.
    Terminals,
    /// Text for the lexer. Terminals that the lexer never yields are avoided.
    Text,
}

impl Form {
    /// Text if the grammar has a lexer: a pattern that is more than a quoted literal matching
    /// itself, or only terminals of one character, which need nothing between them.
    pub fn for_grammar(grammar: &Grammar) -> Self {
        let mut covered = TerminalSet::of(grammar, [Terminal::END, Terminal::ERROR]);
        grammar.entries.iter().filter_map(|entry| entry.marker).for_each(|t| covered.insert(t));
        for pattern in grammar.lexer.patterns.values() {
            match pattern.outcome {
                Outcome::Token(terminal) if grammar.terminals[terminal].literal.is_some() => {
                    let literal = grammar.terminals[terminal].literal.iter();
                    if literal.flat_map(|text| text.chars()).count() == 1 {
                        covered.insert(terminal);
                    }
                }
                Outcome::Token(_) | Outcome::Skip | Outcome::Reject | Outcome::Unfollowed(_) => {
                    return Self::Text;
                }
            }
        }
        let mut used = grammar.rules.values().flat_map(|rule| &rule.rhs);
        let lacking =
            used.any(|&symbol| matches!(symbol, Symbol::Terminal(t) if !covered.contains(t)));
        if lacking { Self::Terminals } else { Self::Text }
    }
}

/// A sentence of the language.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sentence {
    /// Its terminals, without `$end`.
    pub terminals: Vec<Terminal>,
    /// The same in the generator's [`Form`].
    pub text: Vec<u8>,
}

/// Why there is no sentence.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum GenerateError {
    /// Every derivation needs a terminal that no input can hold.
    #[error("every sentence needs `error`, or a token for which no text was found")]
    NoSentence,
    /// The size asked for, or the shortest sentence, is above [`MAX_SIZE`].
    #[error("a sentence cannot have more than {MAX_SIZE} tokens")]
    TooLong,
    /// Conflicts are resolved so that the parser rejects all that was tried.
    #[error("found no sentence that the parser accepts")]
    AllRejected,
    /// No text scans as any sentence that was tried.
    #[error("found no sentence that can be written so that the lexer reads it back")]
    NoText,
    /// The lexer's patterns do not compile.
    #[error(transparent)]
    Lexer(Box<Diagnostic>),
    /// The parser outgrew a limit.
    #[error(transparent)]
    Limit(#[from] LimitExceeded),
}

/// A source of random sentences. The same grammar, seed and sizes give the same sentences.
pub struct Generator<'a> {
    table: &'a Table,
    entry: Entry,
    choices: Choices<'a>,
    samples: Option<Samples<'a>>,
    random: Rng,
}

impl<'a> Generator<'a> {
    /// A generator of the sentences of `entry`.
    pub fn new(
        table: &'a Table,
        entry: Entry,
        form: Form,
        seed: u64,
    ) -> Result<Self, GenerateError> {
        let grammar = &**table.grammar();
        let samples =
            (form == Form::Text).then(|| examples::samples(table, table.automaton().limits()));
        let samples = samples.transpose().map_err(|error| GenerateError::Lexer(Box::new(error)))?;
        let choices = Choices::new(grammar, |terminal| {
            ![Terminal::END, Terminal::ERROR].contains(&terminal)
                && samples.as_ref().is_none_or(|samples| samples.example(terminal).is_some())
        });
        match choices.shortest.length(Symbol::Nonterminal(entry.symbol)) {
            crate::shortest::NEVER => Err(GenerateError::NoSentence),
            length if length > MAX_SIZE => Err(GenerateError::TooLong),
            _ => Ok(Self { table, entry, choices, samples, random: Rng::with_seed(seed) }),
        }
    }

    /// The next sentence. It has about `size` tokens if the grammar has such sentences, and fewer
    /// where long ones are hard to find.
    pub fn sentence(&mut self, mut size: usize) -> Result<Sentence, GenerateError> {
        if size > MAX_SIZE {
            return Err(GenerateError::TooLong);
        }
        let mut error = GenerateError::AllRejected;
        for attempt in 1..=SPARE_ATTEMPTS + ATTEMPTS_PER_SIZE * (size + 1).ilog2() as usize {
            let found =
                attempt::run(self.table, &self.entry, &self.choices, &mut self.random, size)?;
            if let Some(terminals) = found {
                match self.write(&terminals) {
                    Some(text) => return Ok(Sentence { terminals, text }),
                    None => error = GenerateError::NoText,
                }
            }
            if attempt % ATTEMPTS_PER_SIZE == 0 {
                // The smallest sentences may be just the ones that fail, so their size varies.
                size = (size / 2).max(self.random.usize(..16));
            }
        }
        Err(error)
    }

    fn write(&mut self, terminals: &[Terminal]) -> Option<Vec<u8>> {
        let Some(samples) = &self.samples else {
            let grammar = self.table.grammar();
            let spellings: Vec<_> =
                terminals.iter().map(|&t| &*grammar.terminals[t].spelling).collect();
            return Some(spellings.join(" ").into_bytes());
        };
        examples::text(samples, (self.table, &self.entry), terminals, Some(self.random.u64(..)))
    }
}
