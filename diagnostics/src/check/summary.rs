//! The sizes of a parser, and whether its conflicts are those that the author expects.

use std::fmt;

use lrmix_grammars::diagnostic::Diagnostic;
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Census, Table};
use lrmix_grammars::model::{Grammar, Mode};

/// Sizes and counts. States and conflicts are counted as Bison 3.8 counts them. It displays
/// in two lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The mode of the automaton.
    pub mode: Mode,
    /// Its terminals of lookahead.
    pub k: usize,
    /// Terminals, with `$end` and `error`.
    pub terminals: usize,
    /// Nonterminals, with `$accept`.
    pub nonterminals: usize,
    /// Rules, with those of `$accept`.
    pub rules: usize,
    /// States, with the one after `$end`.
    pub states: usize,
    /// Shift/reduce conflicts that precedence leaves.
    pub shift_reduce: usize,
    /// Reduce/reduce conflicts.
    pub reduce_reduce: usize,
    /// Conflicts that precedence settles.
    pub settled: usize,
}

// The library exports the counts, but not the types that these take.
#[doc(hidden)]
impl Summary {
    /// Makes all states of `table` and counts. It searches for nothing.
    pub fn of(table: &Table) -> Result<Self, LimitExceeded> {
        Ok(Self::new(table, &table.census()?))
    }

    /// The counts of `census`, which is one of `table`.
    pub fn new(table: &Table, census: &Census) -> Self {
        let grammar = table.grammar();
        Self {
            mode: table.automaton().mode(),
            k: table.automaton().k(),
            terminals: grammar.terminals.len(),
            nonterminals: grammar.nonterminals.len(),
            rules: grammar.rules.len(),
            states: census.states.len(),
            shift_reduce: census.shift_reduce,
            reduce_reduce: census.reduce_reduce,
            settled: census.settled.len(),
        }
    }

    /// An error for each count that differs from `%expect` or `%expect-rr`. As in Bison, to declare
    /// one kind of conflict is to expect none of the other.
    pub fn unmet_expectations(&self, grammar: &Grammar) -> Vec<Diagnostic> {
        let settings = &grammar.settings;
        let Some(any) = settings.expect_shift_reduce.or(settings.expect_reduce_reduce) else {
            return Vec::new();
        };
        let kinds = [
            ("shift/reduce", "%expect", self.shift_reduce, settings.expect_shift_reduce),
            ("reduce/reduce", "%expect-rr", self.reduce_reduce, settings.expect_reduce_reduce),
        ];
        let unmet = kinds.into_iter().filter_map(|(kind, directive, found, declared)| {
            let expected = declared.map_or(0, |declared| declared.count);
            (found != expected).then(|| {
                let message = format!("{kind} conflicts: {found} found, {expected} expected");
                Diagnostic::error(declared.unwrap_or(any).place, message)
                    .with_note(format!("if that is as it should be, write `{directive} {found}`"))
            })
        });
        unmet.collect()
    }

    /// One warning about the conflicts, unless there is none or they are as expected. If not all
    /// states were counted, only more than expected is news.
    pub fn conflict_warning(&self, grammar: &Grammar, is_complete: bool) -> Option<Diagnostic> {
        let declared =
            [grammar.settings.expect_shift_reduce, grammar.settings.expect_reduce_reduce];
        let expected = declared.map(|declared| declared.map_or(0, |declared| declared.count));
        let mut counts = [self.shift_reduce, self.reduce_reduce].into_iter().zip(expected);
        counts.any(|(found, wanted)| found > wanted || is_complete && found < wanted).then(|| {
            let scope = if is_complete { "" } else { " in the states that were reached" };
            Diagnostic::warning(None, format!("the grammar has {}{scope}", self.conflicts()))
                .with_note("`lrmix check` explains each conflict")
        })
    }

    fn conflicts(&self) -> String {
        let kinds = [(self.shift_reduce, "shift/reduce"), (self.reduce_reduce, "reduce/reduce")];
        let present = kinds.into_iter().filter(|&(count, _)| count > 0);
        let counts: Vec<_> =
            present.map(|(n, kind)| counted(n, &format!("{kind} conflict"))).collect();
        if counts.is_empty() { "no conflicts".to_owned() } else { counts.join(" and ") }
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let method = match self.mode {
            Mode::Lr0 => "LR",
            Mode::Slr => "SLR",
            Mode::Lalr => "LALR",
            Mode::Ielr => "IELR",
            _ => "canonical LR",
        };
        let terminals = counted(self.terminals, "terminal");
        let nonterminals = counted(self.nonterminals, "nonterminal");
        writeln!(f, "{terminals}, {nonterminals}, {}", counted(self.rules, "rule"))?;
        write!(f, "{method}({}): {}, {}", self.k, counted(self.states, "state"), self.conflicts())?;
        match self.settled {
            0 => Ok(()),
            settled => write!(f, " ({settled} settled by precedence)"),
        }
    }
}
