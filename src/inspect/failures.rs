//! Help with writing an error specification.

use lrmix_diagnostics::reachability::Progress;
use lrmix_diagnostics::spec::{self, Situation};
use lrmix_interpreter::Output;

use crate::error::exceeded;
use crate::explain::Messages;
use crate::{Diagnostic, Error, ErrorKind, Input, Parser};

/// The result of [`Parser::error_coverage`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Coverage {
    /// Whether every failure has a message.
    pub is_complete: bool,
    /// A sentence and a pattern for each gap, and their count.
    pub text: String,
    /// What is wrong with the clauses.
    pub findings: Vec<Diagnostic>,
}

impl Parser {
    /// The stack at the error in `input`, with the reductions and items that a pattern could name.
    /// There is none if it has no error that a specification could word.
    pub fn interpret_error(&self, mut input: Input<'_, '_>) -> Result<Option<String>, Error> {
        let (language, explainer, watch) = (self.language(), self.explainer(), input.watch());
        let verdict = self.job(Output::None, false)?.run(&mut input, watch, None)?;
        let Err(rejection) = verdict else { return Ok(None) };
        let failure = explainer.replay_whole(&rejection, input, watch)?;
        let situation = failure.as_ref().and_then(|failure| Situation::of(failure, input.bytes));
        let specification = explainer.messages.specification(language);
        let found = situation.map(|it| spec::interpret(&language.table, &it, specification));
        found.transpose().map_err(exceeded)
    }

    /// Short wrong sentences that cover every way to fail, each with a pattern. `progress` is told
    /// the phase, its steps so far, and those that are known of.
    pub fn enumerate_errors(
        &self,
        progress: impl Fn(String, usize, usize),
    ) -> Result<String, Error> {
        let found = spec::enumerate(&self.language().table, &mut tell(progress));
        let found = found.map_err(|refusal| self.grammar().error(vec![refusal]))?;
        Ok(found.iter().map(ToString::to_string).collect())
    }

    /// Checks that the error specification has a message for every failure. `progress` is as for
    /// [`enumerate_errors`](Self::enumerate_errors).
    pub fn error_coverage(
        &self,
        progress: impl Fn(String, usize, usize),
    ) -> Result<Coverage, Error> {
        let Some(specification) = self.explainer().messages.specification(self.language()) else {
            let message = "name an error specification after the grammar; `lrmix errors enumerate` helps to start one";
            return Err(Error::new(ErrorKind::Usage, message));
        };
        let found = specification.coverage(&mut tell(progress));
        let found = found.map_err(|refusal| self.grammar().error(vec![refusal]))?;
        let (is_complete, text) = (found.is_complete(), found.to_string());
        let resolve = |it| Messages::resolve(&self.language().options, it);
        let findings = found.diagnostics.into_iter().map(resolve).collect();
        Ok(Coverage { is_complete, text, findings })
    }
}

fn tell(progress: impl Fn(String, usize, usize)) -> impl Fn(Progress) {
    move |Progress { phase, done, total }| progress(phase.to_string(), done, total)
}
