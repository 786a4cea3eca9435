//! What a general parser must be like for the scanner to become a part of it.

use lrmix_specializer::Program;

use crate::language::Language;
use crate::{Diagnostic, Error, ErrorKind};

/// Fails if `program`, which has the scanner in it, cannot scan in context.
pub(super) fn check_scanning(_language: &Language, program: &Program) -> Result<(), Error> {
    let tokens = program.tape("tokens").map(|tape| &program.tapes()[tape]);
    let reason = match tokens {
        Some(tokens) if tokens.is_input() => {
            "it declares its own input `tokens`; let it import `cps` instead"
        }
        Some(tokens) if tokens.is_random_access => {
            "it goes back over the tokens, and those depend on the way that it took"
        }
        _ if program.tape("forest").and(program.tape("undecided")).is_some() => {
            "it splits, and only the bundled `glr` gets tokens for several stacks"
        }
        _ => return Ok(()),
    };
    let diagnostic =
        Diagnostic::error(format!("this general parser cannot scan in context: {reason}"));
    Err(Error::from_diagnostic(ErrorKind::Usage, diagnostic))
}
