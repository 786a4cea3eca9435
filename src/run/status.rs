//! What comes of a job. A rejection is bare: it says where, and leaves why to the explainer.

use std::ops::Range;

use lrmix_grammars::scan::LexicalError;
use lrmix_interpreter::{AttributeFault, Batch};

/// Where a parse stands once it has had all the input so far.
pub(crate) enum Status {
    NeedsInput,
    Accepted(i64),
    Rejected(Rejection),
}

/// Why an input is not accepted. `index` is the number of tokens before the offending place.
pub(crate) enum Rejection {
    Syntax { index: usize },
    Stalled { index: usize },
    Ambiguous { index: usize },
    Lexical { error: LexicalError, index: usize },
    Encoding { offset: usize, index: usize },
    Attribute { fault: AttributeFault, span: Range<usize> },
    // A syntax error or a lexical one, with the tokens that one cut of the text has up to there.
    AfterCut(Box<(Rejection, Batch)>),
}

impl Rejection {
    /// The offending token, if a replay can tell more.
    pub fn replayable(&self) -> Option<usize> {
        match *self {
            Self::Syntax { index }
            | Self::Stalled { index }
            | Self::Ambiguous { index }
            | Self::Lexical { index, .. } => Some(index),
            Self::AfterCut(ref cut) => cut.0.replayable(),
            Self::Encoding { .. } | Self::Attribute { .. } => None,
        }
    }
}
