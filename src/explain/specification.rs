//! Messages from an error specification, which take the place of the default ones.

use std::sync::OnceLock;

use lrmix_diagnostics::spec::{self, Match, Situation, Specification};
use lrmix_diagnostics::syntax::Failure;
use lrmix_grammars::diagnostic::{self as internal, File};

use crate::error_match::NamedAction;
use crate::grammar::Named;
use crate::language::Language;
use crate::{Builder, Diagnostic, Error, ErrorKind, ErrorMatch};

/// A parser's specification. One that is bundled is compiled at the first error.
#[derive(Default)]
pub(crate) struct Messages(OnceLock<Option<Specification>>);

impl Messages {
    pub fn new(language: &Language) -> Result<Self, Error> {
        let options = &language.options;
        let given = options.specification.as_ref().map(|named| {
            Specification::compile(&named.text, &language.table, &options.limits.internal())
                .map_err(|findings| {
                    Error::from_findings(findings, |finding| Self::resolve(options, finding))
                })
        });
        let given = given.transpose()?;
        let is_used = |name: &str| {
            given.iter().flat_map(Specification::action_names).any(|used| used == name)
        };
        if let Some(NamedAction(name, _)) =
            options.error_actions.iter().find(|action| !is_used(&action.0))
        {
            return Err(Error::new(
                ErrorKind::Usage,
                format!("no clause of the error specification has the action `{name}`"),
            ));
        }
        Ok(given.map_or_else(Self::default, |given| Self(OnceLock::from(Some(given)))))
    }

    /// The given specification, else the bundled grammar's, unless another start symbol has made
    /// that one wrong.
    pub fn specification(&self, language: &Language) -> Option<&Specification> {
        let Language { options, table, .. } = language;
        let bundled =
            || Specification::compile(&file(options)?.text, table, &options.limits.internal()).ok();
        self.0.get_or_init(bundled).as_ref()
    }

    /// The warnings from reading the given specification.
    pub fn warnings(&self, language: &Language) -> Vec<Diagnostic> {
        let given =
            language.options.specification.as_ref().and_then(|_| self.specification(language));
        let warnings = given.into_iter().flat_map(Specification::warnings);
        warnings.map(|warning| Self::resolve(&language.options, warning.clone())).collect()
    }

    /// The specification's message for `failure` in `input`, if it has one.
    pub fn explain(
        &self,
        language: &Language,
        failure: &Failure,
        input: &[u8],
    ) -> Option<internal::Diagnostic> {
        let run = |name: &str, found: &Match<'_>| {
            let NamedAction(_, closure) =
                language.options.error_actions.iter().rfind(|action| action.0 == name)?;
            closure(&ErrorMatch(found)).map(|message| found.error(message))
        };
        // If matching takes more work than the limits allow, the default message still stands.
        self.specification(language)?.explain(&Situation::of(failure, input)?, run).ok()?
    }

    /// `finding`, whose places are in the specification or in the grammar.
    pub fn resolve(options: &Builder, finding: internal::Diagnostic) -> Diagnostic {
        Diagnostic::resolve(finding, |place| match place.file {
            File::Specification => Some(file(options)?.locate(place)),
            _ => options.grammar.locate(place),
        })
    }
}

/// The given specification's file, else that of the bundled grammar, named as `lrmix list` names it.
fn file(options: &Builder) -> Option<Named> {
    options.specification.clone().or_else(|| {
        let grammar = options.grammar.bundled_name()?;
        Some(Named::new(&format!("{grammar}.errors"), spec::library::find(grammar)?))
    })
}
