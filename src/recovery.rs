//! Parsing to the end of an input, whatever its errors.
//!
//! The fast parser runs first, so valid input pays nothing. Only if it fails is the input parsed
//! again on the table, with repairs.

use std::ops::Range;
use std::sync::Arc;

use cranelift_entity::EntitySet;
use lrmix_diagnostics::recovery::{self as internal, Ending, Options, Sink};
use lrmix_diagnostics::syntax::{Describer, Failure};
use lrmix_grammars::model::{RuleId, Terminal};
use lrmix_grammars::scan::{Scanner, Token, Window};
use lrmix_interpreter::{Output, TreeWriter, rules_with_nodes};

use crate::diagnostic::Text;
use crate::error::exceeded;
use crate::input::Watch;
use crate::reread::reread;
use crate::run::{Job, Rejection};
use crate::tree::{MISSING, SKIPPED, WIDTH};
use crate::{Edit, Error, ErrorKind, Input, Kind, Parser, Tokens, Tree};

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
        let mut input = input.into();
        let (watch, mut job) = (input.watch(), self.job(Output::Tree, false)?);
        let verdict = job.run(&mut input, watch, None)?;
        let valid = self.language().valid_prefix(&mut input);
        let rejection = match verdict {
            Ok(value) => {
                self.conclude(&mut job, Ok(value), &input, watch)?;
                let tree = Tree::borrowing(job.take_output(), input.bytes, input.text)?;
                return Ok(Recovered { tree: Some(tree), errors: Vec::new() });
            }
            Err(_) if input.tokens.is_none() && valid < input.bytes.len() => job.undecodable(valid),
            // The parse has stopped there, and the input may have errors further on.
            Err(rejection @ Rejection::Ambiguous { .. }) => match self
                .explain(rejection, input, watch)
            {
                error
                    if error.kind() == ErrorKind::Syntax || error.kind() == ErrorKind::Lexical =>
                {
                    return self.repair(&job, input, watch);
                }
                error => return Err(error),
            },
            Err(Rejection::Syntax { .. } | Rejection::Lexical { .. }) => {
                return self.repair(&job, input, watch);
            }
            Err(rejection) => rejection,
        };
        Err(self.explain(rejection, input, watch))
    }

    fn repair<'text>(
        &self,
        job: &Job<'_>,
        input: Input<'text, '_>,
        watch: Watch<'_>,
    ) -> Result<Recovered<'text>, Error> {
        let (language, size) = (self.language(), input.bytes.len());
        if language.is_contextual() && language.splitting(size).is_some() && input.tokens.is_none()
        {
            let message = "recovery does not scan in context for a GLR parser";
            return Err(Error::new(crate::ErrorKind::Usage, message));
        }
        let (table, entry) = (&language.table, &language.entry);
        let scanned = input.tokens.is_none_or(|tokens| tokens.are_scanned).then_some(size);
        let mut sink = Repairing {
            parser: self,
            describer: Describer::new(table).map_err(exceeded)?,
            text: input.source(),
            scanned,
            memory: self.limits().memory_for(size.max(input.tokens.map_or(0, Tokens::len))),
            with_nodes: rules_with_nodes(&language.grammar),
            tree: TreeWriter::default(),
            top_end: 0,
            end: 0,
            errors: Vec::new(),
            watch,
            stop: None,
        };
        let splitting = language.splitting(size.max(input.tokens.map_or(0, Tokens::len)));
        let options = Options { max_errors: self.limits().errors, splitting, ..Options::default() };
        let report = match input.tokens {
            Some(tokens) => {
                let tokens = tokens.batch.tokens(0..tokens.len());
                internal::recover_tokens(table, entry, tokens, size, options, &mut sink)
            }
            None => {
                let scanner = &mut Scanner::new(Arc::clone(&language.nfa));
                internal::recover_text(table, entry, scanner, input.bytes, options, &mut sink)
            }
        };
        let report = report.map_err(exceeded)?;
        let Repairing { tree: TreeWriter { mut cells, .. }, errors, describer, stop, .. } = sink;
        stop.map_or_else(|| watch.check(), Err)?;
        let repaired = errors.into_iter().zip(&report.repairs).map(|(error, repair)| {
            let advice = repair
                .describe(describer.vocabulary(), scanned.map(|_| Window::whole(input.bytes)));
            error.repaired(repair.edits.iter().map(Edit::of).collect(), advice)
        });
        let is_cut = report.ending == Ending::TooManyErrors;
        let errors =
            repaired.chain(is_cut.then(|| Error::limit("errors", options.max_errors))).collect();
        if !report.complete || cells.is_empty() {
            return Ok(Recovered { tree: None, errors });
        }
        if splitting.is_some() {
            cells =
                reread(language, self.job(Output::Events, false)?, cells, input.source(), watch)?;
        }
        // What was skipped before the first symbol belongs to the root.
        let len = cells.len();
        cells[len - WIDTH + 1] = 0;
        let tree = Tree::borrowing(job.adopt(cells), input.bytes, input.text)?;
        Ok(Recovered { tree: Some(tree), errors })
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
struct Repairing<'a> {
    parser: &'a Parser,
    describer: Describer<'a>,
    text: Text<'a>,
    scanned: Option<usize>,
    /// The most bytes that the tree may take.
    memory: usize,
    with_nodes: EntitySet<RuleId>,
    tree: TreeWriter,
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

impl Repairing<'_> {
    fn check_watch(&mut self) {
        self.stop = self.stop.take().or_else(|| self.watch.check().err());
    }

    fn leaf(&mut self, terminal: Terminal, marks: u32, span: Range<usize>) {
        if std::mem::replace(&mut self.end, span.end) / WATCHED != span.end / WATCHED {
            self.check_watch();
        }
        self.tree.leaf(terminal.as_u32() | marks, span);
        self.check_memory();
    }

    fn check_memory(&mut self) {
        if self.tree.bytes() > self.memory {
            self.exceed("memory", self.memory, self.end..self.end);
        }
    }

    fn exceed(&mut self, field: &str, bound: usize, span: Range<usize>) {
        let place = || self.text.locate(span);
        self.stop.get_or_insert_with(|| Error::limit(field, bound).or_at(place));
    }

    fn symbol(&mut self, terminal: Terminal, marks: u32, span: Range<usize>) {
        let limit = self.parser.limits().stack_depth;
        if self.tree.firsts.len() >= limit {
            self.exceed("stack_depth", limit, span.clone());
        }
        self.tree.join(0);
        self.leaf(terminal, marks, span);
        self.top_end = self.tree.cells.len();
    }
}

impl Sink for Repairing<'_> {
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
        self.tree.join(self.parser.language().grammar.rules[rule].rhs.len());
        if self.with_nodes.contains(rule) {
            self.tree.parent(rule, self.end);
            self.check_memory();
        }
        self.top_end = self.tree.cells.len();
    }

    fn error(&mut self, popped: usize, span: Range<usize>) {
        let TreeWriter { cells, firsts } = &mut self.tree;
        let first = firsts.drain(firsts.len() - popped..).next();
        cells.truncate(first.map_or(self.top_end, |first| first as usize));
        self.symbol(Terminal::ERROR, 0, span);
    }

    fn has_stopped(&self) -> bool {
        self.stop.is_some()
    }

    fn failure(&mut self, failure: &Failure) {
        self.check_watch();
        let explainer = self.parser.explainer();
        self.errors.push(explainer.explain_with(&self.describer, failure, self.text, self.scanned));
    }
}
