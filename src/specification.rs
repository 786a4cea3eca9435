//! Messages from an error specification, which take the place of the default ones.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use lrmix_diagnostics::spec::{self, Match, Situation, Specification};
use lrmix_diagnostics::syntax::Failure;
use lrmix_grammars::diagnostic::{self as internal, File};

use crate::grammar::Named;
use crate::language::Language;
use crate::parser::Shared;
use crate::{Builder, Diagnostic, Error, ErrorKind};

/// A clause of an error specification that matches, as the closure for its action sees it.
pub struct ErrorMatch<'a>(&'a Match<'a>);

impl ErrorMatch<'_> {
    /// The bytes that the pattern binds to `name`. `found` is the offending token.
    pub fn span(&self, name: &str) -> Option<Range<usize>> {
        self.0.span(name)
    }

    /// Their text, if it is UTF-8.
    pub fn text(&self, name: &str) -> Option<&str> {
        str::from_utf8(self.0.text(name)?).ok()
    }
}

impl fmt::Debug for ErrorMatch<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.0.bindings()).finish()
    }
}

type Closure = dyn Fn(&ErrorMatch<'_>) -> Option<String> + Send + Sync;

/// The closure for a named action.
#[derive(Clone)]
pub(crate) struct NamedAction(pub String, pub Arc<Closure>);

impl fmt::Debug for NamedAction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// A parser's specification. One that is bundled is compiled at the first error.
#[derive(Default)]
pub(crate) struct Messages(OnceLock<Option<Specification>>);

impl Messages {
    pub fn new(options: &Builder, language: &Language) -> Result<Self, Error> {
        let given = options.specification.as_ref().map(|named| {
            Specification::compile(&named.text, &language.table, &options.limits.internal())
                .map_err(|findings| {
                    Error::from_findings(findings, |finding| resolve(options, named, finding))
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
}

fn resolve(options: &Builder, specification: &Named, finding: internal::Diagnostic) -> Diagnostic {
    Diagnostic::resolve(finding, |place| {
        if place.file == File::Specification {
            Some(specification.locate(place))
        } else {
            options.grammar.locate(place)
        }
    })
}

impl Shared {
    /// The given specification, else the bundled grammar's, unless another start symbol has made
    /// that one wrong.
    pub fn specification(&self) -> Option<&Specification> {
        let bundled = || {
            let text = spec::library::find(self.options.grammar.bundled_name()?)?;
            Specification::compile(text, &self.language.table, &self.options.limits.internal()).ok()
        };
        self.messages.0.get_or_init(bundled).as_ref()
    }

    /// The warnings from reading the given specification.
    pub fn specification_warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.options.specification.iter().flat_map(|named| {
            self.specification()
                .into_iter()
                .flat_map(Specification::warnings)
                .map(|warning| resolve(&self.options, named, warning.clone()))
        })
    }

    /// The specification's message for `failure` in `input`, if it has one.
    pub fn specified_message(
        &self,
        failure: &Failure,
        input: &[u8],
    ) -> Option<internal::Diagnostic> {
        let run = |name: &str, found: &Match<'_>| {
            let NamedAction(_, closure) =
                self.options.error_actions.iter().rfind(|action| action.0 == name)?;
            closure(&ErrorMatch(found)).map(|message| found.error(message))
        };
        // If matching takes more work than the limits allow, the default message still stands.
        self.specification()?.explain(&Situation::of(failure, input)?, run).ok()?
    }
}
