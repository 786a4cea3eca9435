//! Parsing to the end of an input, whatever its errors.
//!
//! The fast parser runs first, so valid input pays nothing. Only if it fails is the input parsed
//! again on the table, with repairs.

use std::ops::Range;
use std::sync::Arc;

use cranelift_entity::EntitySet;
use lrmix_diagnostics::recovery::{self as internal, Ending, Options, Sink};
use lrmix_diagnostics::syntax::{Explainer, Failure};
use lrmix_grammars::model::{RuleId, Terminal};
use lrmix_grammars::scan::{Scanner, Token, Window};
use lrmix_interpreter::{LEAF, Output, rules_with_nodes};

use crate::diagnostic::Text;
use crate::input::Watch;
use crate::limits::{Limit, exceeded};
use crate::parser::Shared;
use crate::run::{Cells, Job, Rejection, Status, valid_prefix};
use crate::tree::{MISSING, SKIPPED, WIDTH};
use crate::{Error, Input, Kind, Parser, Tokens, Tree};

/// One change that recovery made to the input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edit {
    /// A token was added.
    #[non_exhaustive]
    Insert {
        /// Which token.
        kind: Kind,
        /// The offset after what precedes it.
        offset: usize,
    },
    /// These bytes were left out.
    Delete(Range<usize>),
}

/// The result of [`Parser::recover`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Recovered<'text> {
    /// The tree, in which [missing](crate::Node::is_missing) and [skipped](crate::Node::is_skipped)
    /// parts are marked. There is none only if resolved conflicts leave no way to finish.
    pub tree: Option<Tree<'text>>,
    /// Every error, in order, each with its [repair](Error::repair). If there are more than
    /// [`Limits::errors`](crate::Limits::errors), the last one says so.
    pub errors: Vec<Error>,
}

impl Parser {
    /// Parses `input`, and goes on after each syntax or lexical error.
    ///
    /// A grammar that uses the token `error` recovers as Bison's parser does. For any other, the
    /// cheapest insertions and deletions are searched for. Errors of other kinds end the parse.
    ///
    /// ```
    /// let json = lrmix::Parser::new(lrmix::Grammar::bundled("json")?)?;
    /// let recovered = json.recover(r#"[{"a" 1}, 2"#)?;
    /// assert_eq!(recovered.errors.len(), 2);
    /// let tree = recovered.tree.unwrap();
    /// let missing = tree.root().descendants().filter(|node| node.is_missing());
    /// assert!(missing.map(|node| node.name()).eq(["':'", "']'"]));
    /// # Ok::<(), lrmix::Error>(())
    /// ```
    pub fn recover<'text: 'a, 'a>(
        &self,
        input: impl Into<Input<'text, 'a>>,
    ) -> Result<Recovered<'text>, Error> {
        let (mut input, shared) = (input.into(), &*self.0);
        let (watch, mut job) = (input.watch(), Job::new(self, Output::Tree)?);
        let status = job.attempt(&mut input, watch, None)?;
        let valid = if input.tokens.is_some() {
            input.bytes.len()
        } else {
            valid_prefix(shared, &mut input)
        };
        let rejection = match status {
            Status::Accepted(_) => {
                return Ok(Recovered {
                    tree: Some(Tree::borrowing(job.take_cells(), input.bytes, input.text)?),
                    errors: Vec::new(),
                });
            }
            Status::Rejected(Rejection::Syntax { .. } | Rejection::Lexical { .. })
                if valid == input.bytes.len() =>
            {
                None
            }
            Status::Rejected(rejection) if valid == input.bytes.len() => Some(rejection),
            _ => Some(job.undecodable(valid)),
        };
        if let Some(rejection) = rejection {
            return Err(shared.explain_whole(rejection, input, valid, watch));
        }
        self.repair(input, watch)
    }

    fn repair<'text>(
        &self,
        input: Input<'text, '_>,
        watch: Watch<'_>,
    ) -> Result<Recovered<'text>, Error> {
        let (shared, language) = (&*self.0, &self.0.language);
        let scanned =
            input.tokens.is_none_or(|tokens| tokens.are_scanned).then_some(input.bytes.len());
        let mut builder = Builder {
            shared,
            explainer: Explainer::new(&language.table).map_err(exceeded)?,
            text: input.source(),
            scanned,
            memory: shared
                .options
                .limits
                .memory_for(input.bytes.len().max(input.tokens.map_or(0, Tokens::len))),
            with_nodes: rules_with_nodes(&language.grammar),
            cells: Vec::new(),
            firsts: Vec::new(),
            top_end: 0,
            end: 0,
            errors: Vec::new(),
            watch,
            stop: None,
        };
        let options = Options { max_errors: shared.options.limits.errors, ..Options::default() };
        let report = match input.tokens {
            Some(tokens) => {
                let tokens = (0..tokens.len()).map(|index| tokens.batch.token(index));
                internal::recover_tokens(
                    &language.table,
                    &language.entry,
                    tokens,
                    input.bytes.len(),
                    options,
                    &mut builder,
                )
            }
            None => internal::recover_text(
                &language.table,
                &language.entry,
                &mut Scanner::new(Arc::clone(&language.nfa)),
                input.bytes,
                options,
                &mut builder,
            ),
        };
        let (report, Builder { mut cells, errors, explainer, stop, .. }) =
            (report.map_err(exceeded)?, builder);
        stop.map_or_else(|| watch.check(), Err)?;
        let repaired = errors.into_iter().zip(&report.repairs).map(|(error, repair)| {
            let advice = repair
                .describe(explainer.vocabulary(), scanned.map(|_| Window::whole(input.bytes)));
            error.repaired(repair.edits.iter().map(Edit::of).collect(), advice)
        });
        let errors = repaired
            .chain(
                (report.ending == Ending::TooManyErrors)
                    .then(|| Limit::Errors.exceeded(options.max_errors)),
            )
            .collect();
        if !report.complete || cells.is_empty() {
            return Ok(Recovered { tree: None, errors });
        }
        // What was skipped before the first symbol belongs to the root.
        let len = cells.len();
        cells[len - WIDTH + 1] = 0;
        Ok(Recovered {
            tree: Some(Tree::borrowing(
                Cells::take(self, &mut cells, len),
                input.bytes,
                input.text,
            )?),
            errors,
        })
    }
}

impl Edit {
    fn of(edit: &internal::Edit) -> Self {
        match edit {
            &internal::Edit::Insert { terminal, at } => {
                Self::Insert { kind: Kind::of_terminal(terminal), offset: at }
            }
            internal::Edit::Delete { token: Token { span, .. }, .. }
            | internal::Edit::Skip(span) => Self::Delete(span.clone()),
        }
    }
}

/// Builds the tree and the messages of a parse with repairs.
struct Builder<'a> {
    shared: &'a Shared,
    explainer: Explainer<'a>,
    text: Text<'a>,
    scanned: Option<usize>,
    /// The most bytes that the tree may take.
    memory: usize,
    with_nodes: EntitySet<RuleId>,
    cells: Vec<u32>,
    /// For each symbol on the stack, the position of its first node.
    firsts: Vec<usize>,
    /// The position after the nodes of the top symbol.
    top_end: usize,
    /// The end of the last leaf.
    end: usize,
    errors: Vec<Error>,
    watch: Watch<'a>,
    /// Why the parse must not go on.
    stop: Option<Error>,
}

/// The clock is read whenever this many bytes have been passed.
const WATCHED: usize = 1 << 14;

impl Builder<'_> {
    fn check_watch(&mut self) {
        self.stop = self.stop.take().or_else(|| self.watch.check().err());
    }

    fn leaf(&mut self, terminal: Terminal, marks: u32, span: Range<usize>) {
        if std::mem::replace(&mut self.end, span.end) / WATCHED != span.end / WATCHED {
            self.check_watch();
        }
        self.node([terminal.as_u32() | LEAF | marks, span.start as u32, span.end as u32]);
    }

    fn node(&mut self, node: [u32; WIDTH]) {
        self.cells.extend(node);
        if size_of_val(&self.cells[..]) > self.memory && self.stop.is_none() {
            let place = || self.text.locate(self.end..self.end);
            self.stop = Some(Limit::Memory.exceeded(self.memory).or_at(place));
        }
    }

    fn symbol(&mut self, terminal: Terminal, marks: u32, span: Range<usize>) {
        let limit = self.shared.options.limits.stack_depth;
        if self.firsts.len() >= limit && self.stop.is_none() {
            self.stop =
                Some(Limit::StackDepth.exceeded(limit).or_at(|| self.text.locate(span.clone())));
        }
        self.firsts.push(self.cells.len());
        self.leaf(terminal, marks, span);
        self.top_end = self.cells.len();
    }

    /// Pops `count` symbols, and gives the position of their first node.
    fn pop(&mut self, count: usize) -> Option<usize> {
        self.firsts.drain(self.firsts.len() - count..).next()
    }
}

impl Sink for Builder<'_> {
    fn shift(&mut self, token: &Token, terminal: Terminal) {
        self.symbol(terminal, 0, token.span.clone());
    }

    fn missing(&mut self, terminal: Terminal, at: usize) {
        let at = at.max(self.end);
        self.symbol(terminal, MISSING, at..at);
    }

    fn skip(&mut self, token: &Token) {
        self.leaf(token.terminal, SKIPPED, token.span.clone());
    }

    fn unrecognized(&mut self, span: Range<usize>) {
        self.leaf(Terminal::ERROR, SKIPPED, span);
    }

    fn reduce(&mut self, rule: RuleId) {
        let first = self
            .pop(self.shared.language.grammar.rules[rule].rhs.len())
            .unwrap_or(self.cells.len());
        self.firsts.push(first);
        if self.with_nodes.contains(rule) {
            self.node([rule.as_u32(), first as u32, self.end as u32]);
        }
        self.top_end = self.cells.len();
    }

    fn error(&mut self, popped: usize, span: Range<usize>) {
        let first = self.pop(popped).unwrap_or(self.top_end);
        self.cells.truncate(first);
        self.symbol(Terminal::ERROR, 0, span);
    }

    fn has_stopped(&self) -> bool {
        self.stop.is_some()
    }

    fn failure(&mut self, failure: &Failure) {
        self.check_watch();
        self.errors.push(self.shared.explain_with(
            &self.explainer,
            failure,
            self.text,
            self.scanned,
        ));
    }
}
