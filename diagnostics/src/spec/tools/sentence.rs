//! Wrong sentences, as the tools report them.

use std::fmt;

use lrmix_grammars::limits::{LimitExceeded, Limits};
use lrmix_grammars::lr::{Table, TerminalSet};
use lrmix_grammars::model::{Entry, Symbol, Terminal};
use lrmix_grammars::scan::Samples;

use crate::examples;
use crate::reachability::{Budget, Edge, Stacks};
use crate::report::printable;
use crate::spec::read::spell;

/// A prefix that the parser takes, and terminals that it rejects after that.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sentence {
    /// Where the parse starts.
    pub entry: Entry,
    /// The terminals before the failure.
    pub prefix: Vec<Terminal>,
    /// The offending terminals. There is at least one.
    pub lookaheads: Vec<Terminal>,
    /// The prefix, `@` and the lookaheads, as the grammar spells them. If there are several start
    /// symbols, it begins with the name of this one and a colon.
    pub spelling: String,
    /// Text for the prefix and one of the lookaheads, if the lexer has such a text.
    pub example: Option<String>,
    /// Patterns that match the stack after the prefix, the most useful first.
    pub patterns: Vec<String>,
}

impl fmt::Display for Sentence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.spelling)?;
        if let Some(example) = &self.example {
            writeln!(f, "  example: {}", printable(example))?;
        }
        self.patterns.iter().try_for_each(|pattern| writeln!(f, "  pattern: {pattern}"))
    }
}

/// Turns stacks into sentences.
pub(super) struct Writer<'a> {
    table: &'a Table,
    /// A lexer that is too large for samples only costs the examples.
    samples: Option<Samples<'a>>,
    budget: Budget,
}

impl<'a> Writer<'a> {
    pub fn new(table: &'a Table, limits: &Limits) -> Self {
        let samples = examples::samples(table, limits).ok();
        Self { table, samples, budget: Budget::new(limits) }
    }

    /// The sentence for `path`, on which all of `lookaheads` fail. It has no patterns yet.
    pub fn sentence(
        &mut self,
        entry: &Entry,
        stacks: &Stacks<'_>,
        path: &[Edge],
        lookaheads: &TerminalSet,
    ) -> Result<Sentence, LimitExceeded> {
        let grammar = self.table.grammar();
        let prefix = stacks.sentence(path, &mut self.budget)?;
        let lookaheads: Vec<Terminal> = lookaheads.iter().collect();
        let spelled = |&terminal| spell(grammar, Symbol::Terminal(terminal));
        let mut spelling = match entry.marker {
            Some(_) => format!("{}: ", grammar.nonterminals[entry.symbol].name),
            None => String::new(),
        };
        prefix.iter().for_each(|terminal| spelling += &format!("{} ", spelled(terminal)));
        spelling += &format!("@ {}", lookaheads.iter().map(spelled).collect::<Vec<_>>().join(", "));
        self.budget.spend(spelling.len() + 256)?;
        let example = self.samples.as_ref().and_then(|samples| {
            // `$end` alone would make the example empty.
            let skip =
                usize::from(prefix.is_empty() && matches!(lookaheads[..], [Terminal::END, _, ..]));
            let terminals = [&prefix[..], &[*lookaheads.get(skip)?]].concat();
            let text = examples::text(samples, (self.table, entry), &terminals, None)?;
            String::from_utf8(text).ok()
        });
        Ok(Sentence { entry: *entry, prefix, lookaheads, spelling, example, patterns: Vec::new() })
    }
}
