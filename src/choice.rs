//! Which general parser runs a grammar, and what its author should know about that.

use lrmix_grammars::diagnostic::Diagnostic;
use lrmix_grammars::lr::cycles;
use lrmix_grammars::model::{Grammar, Mode};
use lrmix_interpreter::{GeneralParser, Output};

use crate::{Ambiguity, Builder, Engine, Error, ErrorKind};

/// Fails if a choice in `options` would make a Lark grammar mean what it does not mean to Lark.
pub(crate) fn check_lark(options: &Builder, grammar: &Grammar) -> Result<(), Error> {
    let is_earley = grammar.settings.glr.is_some();
    let refusal = match options.program {
        _ if grammar.lark.is_none() => return Ok(()),
        _ if options.mode.is_some_and(|it| it != Mode::Lalr)
            || options.lookahead.is_some_and(|k| k != 1) =>
        {
            "a Lark grammar needs the mode `lalr` and k = 1"
        }
        _ if options.contextual && !grammar.settings.is_contextual => {
            "`contextual` contradicts Lark's option `lexer=basic`"
        }
        _ if is_earley && options.engine == Engine::Table => {
            "the engine `table` cannot run Lark's `parser=earley`"
        }
        None => return Ok(()),
        Some(GeneralParser::Glr) if is_earley => return Ok(()),
        Some(_) if is_earley => "Lark's `parser=earley` needs the program `glr`",
        Some(GeneralParser::Glr | GeneralParser::Backtrack) => {
            "a Lark grammar takes every action of a conflict only with its option `parser=earley`"
        }
        Some(_) => return Ok(()),
    };
    Err(Error::new(ErrorKind::Usage, refusal))
}

/// The caller's choice wins over the grammar's. Adds to `warnings` what either asks for in vain.
pub(crate) fn general_parser(
    options: &Builder,
    grammar: &Grammar,
    warnings: &mut Vec<Diagnostic>,
) -> GeneralParser {
    let program = match (&options.program, grammar.settings.glr) {
        (Some(chosen), _) => chosen.clone(),
        (None, Some(place)) if options.engine == Engine::Table => {
            let message = "`%glr-parser` has no effect on the engine `table`";
            let note =
                "it resolves each conflict one way, so it may reject what the grammar allows";
            warnings.push(Diagnostic::warning(place, message).with_note(note));
            GeneralParser::Cps
        }
        (None, Some(_)) => GeneralParser::Glr,
        (None, None) => GeneralParser::Cps,
    };
    let sees_readings = matches!(program, GeneralParser::Glr | GeneralParser::Custom(_));
    if options.ambiguity != Ambiguity::First && !sees_readings {
        let message = "this parser finds one reading only, so it notices no ambiguity";
        let note = "`--ambiguity` and `Builder::ambiguity` need `%glr-parser` or the program `glr`, on any engine but `table`";
        warnings.push(Diagnostic::warning(None, message).with_note(note));
    }
    let ranked = grammar.rules.values().find(|rule| rule.dynamic_precedence.is_some());
    match (&program, ranked) {
        (GeneralParser::Custom(_), _) => warnings.extend(strays_from_table(&program, grammar)),
        (GeneralParser::Glr, Some(_)) => {
            let cyclic = cycles(grammar).into_iter().flatten().map(|rule| &grammar.rules[rule]);
            warnings.extend(cyclic.filter(|rule| rule.dynamic_precedence.is_some()).map(|rule| {
                Diagnostic::warning(
                    rule.place,
                    "`%dprec` has no effect where a rule derives itself",
                )
            }));
        }
        (_, Some(rule)) if grammar.settings.glr.is_none() => {
            let message = "`%dprec` has no effect without `%glr-parser`";
            let note = "a conflict goes to the shift, or else to the earlier rule";
            warnings.push(Diagnostic::warning(rule.place, message).with_note(note));
        }
        _ => {}
    }
    program
}

/// A warning if the user's program can try more than one action. Its errors are reported elsewhere.
fn strays_from_table(program: &GeneralParser, grammar: &Grammar) -> Option<Diagnostic> {
    let program = program.program(Output::None, grammar, None).ok()?;
    let how = match program.tapes()[program.tape("tokens")?].is_random_access {
        true => "seek back in its tokens",
        false => program.tape("forest").and(program.tape("undecided")).map(|_| "split")?,
    };
    let message =
        format!("the general parser can {how}, but the table that explains its errors cannot");
    let note = "expected tokens, recovery and `parse_prefix` resolve each conflict one way";
    Some(Diagnostic::warning(None, message).with_note(note))
}
