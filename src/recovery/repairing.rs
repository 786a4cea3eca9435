//! Builds the tree and the messages of a parse with repairs.

use std::ops::Range;

use cranelift_entity::EntitySet;
use lrmix_diagnostics::recovery::{Sink, Track};
use lrmix_diagnostics::syntax::{Describer, Failure};
use lrmix_grammars::limits::LimitExceeded;
use lrmix_grammars::model::{RuleId, Terminal};
use lrmix_grammars::scan::{LexicalError, Token};
use lrmix_interpreter::{TreeWriter, rules_with_nodes};

use super::sprint::Sprinter;
use crate::diagnostic::Text;
use crate::input::Watch;
use crate::tree::{MISSING, SKIPPED};
use crate::{Error, Input, Parser, Tokens};

pub(super) struct Repairing<'a> {
    parser: &'a Parser,
    pub describer: Describer<'a>,
    text: Text<'a>,
    /// If the grammar's lexer made the tokens, the size of the text.
    pub scanned: Option<usize>,
    /// The most bytes that the tree may take.
    memory: usize,
    with_nodes: EntitySet<RuleId>,
    sprinter: Option<Sprinter<'a>>,
    pub tree: TreeWriter,
    /// The position after the nodes of the top symbol.
    top_end: usize,
    /// The end of the last leaf.
    end: usize,
    pub errors: Vec<Error>,
    watch: Watch<'a>,
    /// Why the parse must not go on.
    pub stop: Option<Error>,
}

/// The clock is read whenever this many bytes have been passed.
const WATCHED: usize = 1 << 14;

impl<'a> Repairing<'a> {
    /// `cells` is an empty buffer for the tree.
    pub fn new(
        parser: &'a Parser,
        input: &'a Input<'_, '_>,
        cells: Vec<u32>,
        watch: Watch<'a>,
    ) -> Result<Self, Error> {
        let size = input.bytes.len();
        Ok(Self {
            parser,
            describer: parser.explainer().describer()?,
            text: input.source(),
            scanned: input.tokens.is_none_or(|tokens| tokens.are_scanned).then_some(size),
            memory: parser.limits().memory_for(size.max(input.tokens.map_or(0, Tokens::len))),
            with_nodes: rules_with_nodes(&parser.language().grammar),
            sprinter: None,
            tree: TreeWriter { cells, firsts: Vec::new() },
            top_end: 0,
            end: 0,
            errors: Vec::new(),
            watch,
            stop: None,
        })
    }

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
        // Whether a keyword is a name here is left to `reread`.
        let names = &self.parser.language().grammar.terminals[token.terminal].names;
        let terminal = if names.contains(&terminal) { token.terminal } else { terminal };
        self.symbol(terminal, 0, token.span.clone());
    }

    fn missing(&mut self, terminal: Terminal, at: usize) {
        let at = at.max(self.end);
        self.symbol(terminal, MISSING, at..at);
    }

    fn skip(&mut self, token: &Token) {
        self.leaf(token.terminal, SKIPPED, token.span.clone());
    }

    fn unrecognized(&mut self, error: &LexicalError) {
        self.leaf(Terminal::ERROR, SKIPPED, error.span.start as usize..error.span.end as usize);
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

    fn sprint(&mut self, track: &mut Track<'_, '_>) -> Result<(), LimitExceeded> {
        let sprinter =
            self.sprinter.get_or_insert_with(|| Sprinter::new(self.parser, &self.with_nodes));
        sprinter.run(track, (&mut self.tree, self.memory), self.text, self.watch)?;
        self.top_end = self.tree.cells.len();
        self.end = self.tree.cells.last().map_or(0, |&end| end as usize);
        self.check_watch();
        self.check_memory();
        Ok(())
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
