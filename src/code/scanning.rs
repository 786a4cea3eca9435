//! What a general parser and a grammar's attributes must be like for the scanner to join them.

use lrmix_interpreter::{GeneralParser, declared_names, name_taken_in_context};
use lrmix_specializer::Program;

use crate::language::Language;
use crate::{Diagnostic, Error, ErrorKind};

/// Fails if an attribute's helper would replace a part of the program that scans in context.
pub(super) fn check_attributes(language: &Language) -> Result<(), Error> {
    let Some((name, place)) = name_taken_in_context(&language.grammar) else { return Ok(()) };
    let diagnostic =
        Diagnostic::error(format!("the name `{name}` is taken when the grammar scans in context"))
            .with_note(
                "the attributes and the scanner are then one program, so choose another name",
            );
    Err(Error::from_diagnostic(
        ErrorKind::Grammar,
        diagnostic.at(language.options.grammar.locate(place)),
    ))
}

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
