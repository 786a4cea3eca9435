//! How a command ends.

use std::io;
use std::process::ExitCode;

use lrmix::{Diagnostic, Error, ErrorKind, Severity};

/// The exit status. Of several inputs, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success,
    /// The command worked, and its answer is no.
    Rejected,
    /// The command could not do its work.
    Failed,
}

impl Status {
    /// The status for an error in reading or parsing an input.
    pub fn of_input(error: &Error) -> Self {
        use ErrorKind::{Action, Ambiguous, Encoding, Lexical, Syntax};
        match error.kind() {
            Syntax | Lexical | Encoding | Action | Ambiguous => Self::Rejected,
            _ => Self::Failed,
        }
    }

    pub fn of_findings(findings: &[Diagnostic]) -> Self {
        Self::rejected_if(findings.iter().any(|finding| finding.severity() == Severity::Error))
    }

    pub fn rejected_if(is_rejected: bool) -> Self {
        if is_rejected { Self::Rejected } else { Self::Success }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}

/// Why a command stops early.
pub enum Abort {
    /// An error that has not been reported yet.
    Error(Error),
    /// Results cannot be written. A failure to read is an `Error`, which names the file.
    Output(io::Error),
}

pub type Outcome<T = Status> = Result<T, Abort>;

/// The error for arguments that make no sense.
pub fn usage(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Usage, message)
}

impl From<Error> for Abort {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<io::Error> for Abort {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}
