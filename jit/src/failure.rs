//! Why a compilation gave no code. Only a limit fails the run: otherwise the tier below goes on.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

#[derive(Clone, Debug)]
pub enum Failure {
    /// The code would be larger than the engine's limit.
    TooLarge,
    /// No machine code can be run here.
    NoMemory(String),
    /// This compiler cannot take the program, or the host.
    Refused(String),
    /// A fault of ours or of Cranelift's.
    Internal(String),
}

impl Failure {
    pub fn no_memory(why: impl Display) -> Self {
        Self::NoMemory(format!("the system refuses executable memory ({why})"))
    }

    pub fn internal(why: impl Display) -> Self {
        Self::Internal(format!("the compiler failed ({why})"))
    }

    /// Runs `compile`, and makes a failure of a panic. It must change nothing that outlives it.
    pub fn contain<T>(compile: impl FnOnce() -> Result<T, Self>) -> Result<T, Self> {
        catch_unwind(AssertUnwindSafe(compile)).unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            Err(Self::internal(text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic")))
        })
    }
}

impl From<crate::Error> for Failure {
    fn from(error: crate::Error) -> Self {
        match error {
            crate::Error::Unavailable(why) => Self::Refused(why),
            crate::Error::CodeSize(_) => Self::TooLarge,
            crate::Error::Program(error) => Self::internal(error),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_failure_with_its_message() {
        let failure = Failure::contain::<()>(|| panic!("{} blocks", 3)).unwrap_err();
        assert!(
            matches!(failure, Failure::Internal(why) if why == "the compiler failed (3 blocks)")
        );
    }
}
