//! What a general parser must be like for the scanner to join it.

use lrmix_interpreter::{GeneralParser, declared_names};
use lrmix_specializer::Program;

use crate::language::Language;
use crate::{Error, ErrorKind};

/// Fails if `program`, which has the scanner in it, cannot scan in context.
pub(super) fn check_scanning(language: &Language, program: &Program) -> Result<(), Error> {
    let own = match &language.options.program {
        Some(GeneralParser::Custom(source)) => source.text(),
        _ => "",
    };
    let reason = match program.tape("tokens").map(|tape| &program.tapes()[tape]) {
        Some(tokens) if tokens.is_input() => {
            "it declares its own input `tokens`; let it import `cps` instead"
        }
        Some(tokens) if tokens.is_random_access => {
            "it goes back over the tokens, and those depend on the way that it took"
        }
        _ if program.tape("forest").and(program.tape("undecided")).is_some() => {
            "it splits, and only the bundled `glr` gets tokens for several stacks"
        }
        _ if declared_names(own).any(|name| name == "action") && !own.contains("scan_for") => {
            "it replaces `action`, and does not call `scan_for`"
        }
        _ => return Ok(()),
    };
    Err(Error::new(
        ErrorKind::Usage,
        format!("this general parser cannot scan in context: {reason}"),
    ))
}
