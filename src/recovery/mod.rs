//! Parsing to the end of an input, whatever its errors.
//!
//! The fast parser runs first, so valid input pays nothing. Only if it fails is the input parsed
//! again, with repairs: on the table around each error, and in machine code between them.

mod expected;
mod repairing;
mod sprint;

use lrmix_diagnostics::recovery::{self as internal, Ending, Options, Report, Sink};
use lrmix_grammars::scan::{Token, Window};
use lrmix_interpreter::{Output, TreeWriter};

use self::repairing::Repairing;
use crate::error::exceeded;
use crate::input::Watch;
use crate::reread::reread;
use crate::run::{Job, Lead, Rejection};
use crate::tokens::check_grammar;
use crate::tree::WIDTH;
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
                    return self.repair(&mut job, input, watch);
                }
                error => return Err(error),
            },
            Err(Rejection::Syntax { .. } | Rejection::Lexical { .. } | Rejection::AfterCut(_)) => {
                return self.repair(&mut job, input, watch);
            }
            Err(rejection) => rejection,
        };
        Err(self.explain(rejection, input, watch))
    }

    pub(crate) fn recovery_options(&self, input: Input<'_, '_>) -> Options {
        let size = input.bytes.len().max(input.tokens.map_or(0, Tokens::len));
        let splitting = self.language().splitting(size);
        Options { max_errors: self.limits().errors, splitting, ..Options::default() }
    }

    /// Shows `sink` a parse of `input`, as far as that is UTF-8.
    pub(crate) fn parse_with_repairs(
        &self,
        mut input: Input<'_, '_>,
        options: Options,
        sink: &mut dyn Sink,
    ) -> Result<Report, Error> {
        let language = self.language();
        let (table, entry, size) = (&language.table, &language.entry, input.bytes.len());
        if let Some(tokens) = input.tokens {
            check_grammar(&language.grammar, tokens.greatest)?;
            let tokens = tokens.batch.tokens(0..tokens.len());
            return internal::recover_tokens(table, entry, tokens, size, options, sink)
                .map_err(exceeded);
        }
        language.require_lexer()?;
        let text = &input.bytes[..language.valid_prefix(&mut input)];
        let is_led = options.sprints && !language.is_contextual();
        let mut lead = if is_led { Lead::new(self.code(), text)? } else { None };
        let report = self.explainer().with_scanner(|scanner| {
            let scanners = (scanner, lead.as_mut().map(|lead| lead as _));
            internal::recover_text(table, entry, scanners, text, options, sink)
        });
        lead.map_or(Ok(()), Lead::finish).and(report.map_err(exceeded))
    }

    fn repair<'text>(
        &self,
        job: &mut Job<'_>,
        input: Input<'text, '_>,
        watch: Watch<'_>,
    ) -> Result<Recovered<'text>, Error> {
        let sprints = self.code().earns_sprints(input.bytes.len());
        let options = Options { sprints, ..self.recovery_options(input) };
        let buffer = if sprints { job.take_buffer() } else { Vec::new() };
        let mut sink = Repairing::new(self, &input, buffer, watch)?;
        let report = self.parse_with_repairs(input, options, &mut sink)?;
        let Repairing {
            tree: TreeWriter { mut cells, .. }, errors, describer, scanned, stop, ..
        } = sink;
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
        if options.splitting.is_some() {
            cells = reread(
                self.language(),
                self.job(Output::Events, false)?,
                cells,
                input.source(),
                watch,
            )?;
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
