//! Shows one failure as patterns see it (thesis, 7.3.2).
//!
//! Invariant: every pattern that is shown matches the stack, and can be pasted into a
//! specification.

use std::fmt;
use std::ops::Range;

use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::lr::{Nullable, StateId, Table};
use lrmix_grammars::model::Symbol;

use super::targets::{Reached, Targets, filter_text, symbols_text};
use crate::spec::read::spell;
use crate::spec::{Offender, Situation, Specification};
use crate::syntax::quote;

/// No pattern that a person writes tells deeper states apart one by one.
const MOST_FRAMES: usize = 100;

/// A failure, with all that a pattern could say about it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interpretation {
    /// The lookahead constraint for the offender, without its `@`.
    pub lookahead: String,
    /// The stack, top first.
    pub frames: Vec<Frame>,
    /// How many states at the bottom of a very deep stack are left out.
    pub omitted: usize,
    /// The clauses that match, in order, if a specification was given.
    pub clauses: Option<Vec<MatchedClause>>,
}

/// A state on the stack.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    /// The state.
    pub state: StateId,
    /// The symbol that led to it, as a pattern spells it. The bottom of the stack has none.
    pub symbol: Option<String>,
    /// The bytes of that symbol in the input.
    pub span: Range<usize>,
    /// The start of those bytes, in backquotes.
    pub text: String,
    /// What the symbols above this one reduce to, in order of reduction.
    pub targets: Vec<Target>,
}

/// A reduce-filter pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    /// What the reductions leave, as a sequence. It is empty if there are none.
    pub symbols: String,
    /// A filter for each kernel item of the state after that.
    pub filters: Vec<String>,
}

/// A clause that matches.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MatchedClause {
    /// The name of its rule.
    pub rule: String,
    /// Its line in the specification, from 1.
    pub line: usize,
    /// Its message, or the name of its action in braces, or that it declines.
    pub outcome: String,
}

/// Annotates the stack of `situation`, and tries `specification`, which is for `table`, on it.
pub fn interpret(
    table: &Table,
    situation: &Situation<'_>,
    specification: Option<&Specification>,
) -> Result<Interpretation, LimitExceeded> {
    let (automaton, grammar) = (table.automaton(), table.grammar());
    let text = |span: Range<usize>| situation.input.get(span).unwrap_or_default();
    let target = |reached: &Reached| Target {
        symbols: symbols_text(grammar, &reached.symbols),
        filters: automaton
            .kernel(reached.state)
            .iter()
            .map(|&it| filter_text(grammar, it))
            .collect(),
    };
    let omitted = situation.states.len().saturating_sub(MOST_FRAMES);
    let levels =
        Targets::new(automaton, &Nullable::new(grammar)).levels(&situation.states[omitted..])?;
    let cells = situation.states.iter().zip(situation.spans).enumerate().skip(omitted).rev();
    let frames = cells.enumerate().map(|(depth, (height, (&state, span)))| {
        let symbol = automaton.accessing_symbol(state).filter(|_| height > 0);
        Frame {
            state,
            symbol: symbol.map(|symbol| spell(grammar, symbol).into_owned()),
            span: span.clone(),
            text: quote(text(span.clone())),
            targets: levels.get(depth).map_or(Vec::new(), |it| it.iter().map(target).collect()),
        }
    });
    let lookahead = match &situation.offender {
        Offender::Token(terminal, _) => spell(grammar, Symbol::Terminal(*terminal)).into_owned(),
        Offender::Text(span) => text_constraint(text(span.clone())),
    };
    let clauses = specification.map(|it| matched_clauses(it, situation)).transpose()?;
    Ok(Interpretation { lookahead, frames: frames.collect(), omitted, clauses })
}

/// The constraint for the first character of `text`, or for any text if it cannot be written.
fn text_constraint(text: &[u8]) -> String {
    match text.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next()) {
        Some(first @ ('\\' | '"')) => format!(r#"text("\{first}")"#),
        Some(first) if !first.is_control() => format!(r#"text("{first}")"#),
        _ => r#"text("")"#.to_owned(),
    }
}

fn matched_clauses(
    specification: &Specification,
    situation: &Situation<'_>,
) -> Result<Vec<MatchedClause>, LimitExceeded> {
    let mut clauses = Vec::new();
    for found in specification.matches(situation) {
        let found = found?;
        let outcome = match (found.action(), found.message()) {
            (Some(name), _) => format!("{{ {name} }}"),
            (None, Some(diagnostic)) => diagnostic.message,
            (None, None) => "(declines)".to_owned(),
        };
        clauses.push(MatchedClause { rule: found.rule().to_owned(), line: found.line(), outcome });
    }
    Ok(clauses)
}

/// The pattern, with a line for each filter. The formatter's width is its indentation.
impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let margin = f.width().unwrap_or(0);
        let (opener, closer) = match &*self.symbols {
            "" => (String::new(), ""),
            symbols => (format!("[{symbols} "), "]"),
        };
        let separator = format!("\n{}", " ".repeat(margin + opener.chars().count()));
        write!(f, "{:margin$}{opener}{}{closer}", "", self.filters.join(&separator))
    }
}

impl fmt::Display for Interpretation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "lookahead: @ {}", self.lookahead)?;
        writeln!(f, "stack, top first; above each symbol, the patterns that can follow it:")?;
        for frame in &self.frames {
            frame.targets.iter().try_for_each(|target| writeln!(f, "{target:4}"))?;
            match &frame.symbol {
                Some(symbol) if frame.span.is_empty() => writeln!(f, "- {symbol}")?,
                Some(symbol) => writeln!(f, "- {symbol}  {}", frame.text)?,
                None => writeln!(f, "- (start)")?,
            }
        }
        if self.omitted > 0 {
            writeln!(f, "- ({} more)", self.omitted)?;
        }
        match self.clauses.as_deref() {
            None => Ok(()),
            Some([]) => writeln!(f, "no clause matches"),
            Some(clauses) => {
                writeln!(f, "clauses that match, by priority:")?;
                clauses.iter().try_for_each(|MatchedClause { rule, line, outcome }| {
                    writeln!(f, "  line {line}, in rule {rule}: {outcome}")
                })
            }
        }
    }
}
