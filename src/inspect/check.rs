//! What can be said about a grammar: its sizes, its conflicts and its warnings.

use lrmix_diagnostics::check::{self as internal, Summary, check, check_briefly, overlaps};
use lrmix_grammars::diagnostic::File;

use crate::error::{MOST_FINDINGS, exceeded, first_findings};
use crate::{Diagnostic, Error, Mode, Parser, Severity};

/// Finding a place takes a pass over the grammar's text, and nobody reads more.
const MOST_WARNINGS: usize = 1000;

/// How hard [`Parser::report`] looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scrutiny {
    /// It counts, and compares the conflicts with `%expect`.
    Counts,
    /// It also finds declarations that do nothing, and warns once of unexpected conflicts.
    Warnings,
    /// It also explains each conflict with a counterexample.
    Counterexamples,
}

/// The result of [`Parser::report`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The grammar's warnings and what else was found: every error, and at most 1,000 warnings.
    pub findings: Vec<Diagnostic>,
    /// Its sizes, and the counts of its conflicts.
    pub summary: Summary,
    /// If the grammar scans in context, a line with an example for each two tokens that compete in a
    /// state. Only [`Scrutiny::Counterexamples`] looks for them.
    pub overlaps: Vec<String>,
}

impl Parser {
    /// What `lrmix check` finds: the [`warnings`](Self::warnings), declarations that do nothing, and
    /// each conflict with a counterexample. Errors come first, and there are at most 200 findings.
    ///
    /// Building a parser resolves conflicts silently, as Bison would resolve them, since finding
    /// them all takes every state. So call this in a test of your grammar.
    ///
    /// ```
    /// let findings = lrmix::Parser::new("%% sum: sum '+' sum | 'x';")?.check()?;
    /// assert!(findings[0].message().contains("shift/reduce conflict"));
    /// assert!(lrmix::Parser::new("%left '+' %% sum: sum '+' sum | 'x';")?.check()?.is_empty());
    /// # Ok::<(), lrmix::Error>(())
    /// ```
    pub fn check(&self) -> Result<Vec<Diagnostic>, Error> {
        let mut found = check(&self.language().table).map_err(exceeded)?.diagnostics;
        found.sort_by_key(|finding| finding.severity != Severity::Error);
        let count = self.warnings().len() + found.len();
        let found = found.into_iter().take(MOST_FINDINGS).map(|one| self.grammar().resolve(one));
        let mut all: Vec<_> = self.warnings().iter().cloned().chain(found).collect();
        all.sort_by_key(|finding| finding.severity() != Severity::Error);
        Ok(first_findings(all, count))
    }

    /// Makes all states, and reports on them as `lrmix check` does.
    pub fn report(&self, scrutiny: Scrutiny) -> Result<Report, Error> {
        let language = self.language();
        let report = match scrutiny {
            Scrutiny::Counts => Summary::of(&language.table).map(|summary| {
                let diagnostics = summary.unmet_expectations(&language.grammar);
                internal::Report { summary, diagnostics }
            }),
            Scrutiny::Warnings => check_briefly(&language.table),
            Scrutiny::Counterexamples => check(&language.table),
        };
        let internal::Report { summary, diagnostics } = report.map_err(exceeded)?;
        let count = language.warnings.len() + diagnostics.len();
        let all = language.warnings.iter().cloned().chain(diagnostics).enumerate();
        let kept =
            all.filter(|(index, it)| *index < MOST_WARNINGS || it.severity == Severity::Error);
        let mut findings: Vec<_> = kept.map(|(_, it)| self.grammar().resolve(it)).collect();
        if let more @ 1.. = count - findings.len() {
            findings.push(Diagnostic::warning(format!("{more} more warnings are left out")));
        }
        let overlaps = (scrutiny == Scrutiny::Counterexamples).then(|| overlaps(&language.table));
        Ok(Report { findings, summary, overlaps: overlaps.unwrap_or_default() })
    }

    /// Like [`warnings`](Self::warnings), with at most `most` about the grammar. If it has more, the
    /// last one counts them. This is quick however many there are.
    pub fn first_warnings(&self, most: usize) -> Vec<Diagnostic> {
        let all = &self.language().warnings;
        let shown = if all.len() > most { most.saturating_sub(1) } else { all.len() };
        // Those about a lexer file come first, since they say where the result may be wrong.
        let is_of_lexer = |it: &&lrmix_grammars::diagnostic::Diagnostic| {
            it.place.is_some_and(|place| matches!(place.file, File::Lexer | File::Override))
        };
        let ordered =
            all.iter().filter(is_of_lexer).chain(all.iter().filter(|it| !is_of_lexer(it)));
        let mut first: Vec<_> =
            ordered.take(shown).map(|it| self.grammar().resolve(it.clone())).collect();
        first.extend(self.explainer().messages.warnings(self.language()));
        if let more @ 1.. = all.len() - shown {
            let rest = format!("the grammar has {more} more warnings, which `lrmix check` prints");
            first.push(Diagnostic::warning(rest));
        }
        first
    }

    /// A file to fill in for [`Grammar::with_override`](crate::Grammar::with_override), with each
    /// rule of the flex file that cannot be followed.
    pub fn override_skeleton(&self) -> String {
        let rules = self.language().grammar.lexer.unfollowed.values().map(|rule| {
            format!("{}  return todo; /* {} */\n", rule.heading, rule.reason.replace("*/", "* /"))
        });
        ["%%\n".to_owned()].into_iter().chain(rules).collect()
    }

    /// A warning if the grammar has conflicts that it does not expect. It makes no state: in the modes
    /// that make them on demand, it counts those that the inputs have reached.
    pub fn conflict_warning(&self) -> Option<Diagnostic> {
        let (options, language) = (&self.language().options, self.language());
        let is_as_bundled = options.grammar.bundled_name().is_some()
            && options.mode.is_none()
            && options.lookahead.is_none();
        // To Lark, a conflict that it can resolve is no cause for a warning.
        if is_as_bundled || language.takes_every_action() || language.grammar.lark.is_some() {
            return None;
        }
        let (table, grammar) = (&language.table, &language.grammar);
        let is_complete = matches!(language.automaton().mode(), Mode::Lalr | Mode::Ielr);
        let mut census = table.census_so_far().ok()?;
        // It takes longer to find the states that precedence has cut off, and only their conflicts matter.
        if is_complete && !census.conflicts.is_empty() {
            census = table.census().ok()?;
        }
        let mut warning = Summary::new(table, &census).conflict_warning(grammar, is_complete)?;
        let first_rule = census.conflicts.first().and_then(|it| it.resolution.reductions.first());
        warning.place = first_rule.map(|&rule| grammar.rules[rule].place);
        Some(options.grammar.resolve(warning))
    }
}
