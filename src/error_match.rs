//! The closures that word an error for a clause of an error specification.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use lrmix_diagnostics::spec::Match;

/// A clause of an error specification that matches, as the closure for its action sees it.
pub struct ErrorMatch<'a>(pub(crate) &'a Match<'a>);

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
