//! Warns of C code outside the rules that can make flex and Bison give another result than ours.

use super::code::Code;
use crate::diagnostic::{Diagnostic, File};
use crate::lexfile::builder::Builder;
use crate::lexfile::c_tokens::{CTokens, character_value};
use crate::lexfile::source::Source;

pub(super) fn warn(code: &Code<'_>, grammar: &str, builder: &mut Builder<'_>) {
    for warning in wrapper(code).into_iter().chain(input(code)).chain(parser_actions(code, grammar))
    {
        builder.warn(warning);
    }
}

fn wrapper(code: &Code<'_>) -> Option<Diagnostic> {
    let declaration = code.macros.defined.get("YY_DECL")?;
    let name = *declaration.body.iter().take_while(|&&word| word != "(").last()?;
    let has_wrapper =
        code.functions.keys().any(|&it| it != name && code.without_prefix(it) == "yylex");
    (has_wrapper || !name.to_ascii_lowercase().ends_with("lex")).then(|| {
        let message = format!("`YY_DECL` names the scanner `{name}`, so a `yylex` may wrap it");
        Diagnostic::warning(declaration.name.place(), message)
            .with_note("the parser gets the tokens as the rules yield them, and no wrapper runs")
    })
}

/// Code that only fetches text has no use for a character, so one that is mentioned gives it away.
fn input(code: &Code<'_>) -> Option<Diagnostic> {
    let definition = code.macros.defined.get("YY_INPUT")?;
    let called = definition.body.iter().filter_map(|word| code.functions.get(word));
    let mut called: Vec<_> = called.map(|function| &function.words).collect();
    called.sort_unstable_by_key(|words| words.as_ptr());
    called.dedup_by_key(|words| words.as_ptr());
    let looks_at_text = |word: &&str| {
        character_value(word).is_some_and(|byte| byte != 0)
            || matches!(*word, "toupper" | "tolower" | "iconv")
    };
    called.into_iter().flatten().chain(&definition.body).any(looks_at_text).then(|| {
        Diagnostic::warning(definition.name.place(), "`YY_INPUT` may change the text that it reads")
            .with_note("the rules are matched against the input as it is")
    })
}

fn parser_actions(code: &Code<'_>, grammar: &str) -> Vec<Diagnostic> {
    let mut unread = Source::of(File::Grammar, grammar);
    unread.take_until("\n%%");
    let mut unread = unread.take_until("\n%%").unwrap_or(unread);
    let (mut tokens, mut depth) = (CTokens::new(unread.text), 0_usize);
    let (mut seen, mut warnings) = (rustc_hash::FxHashSet::default(), Vec::new());
    while let Some(token) = tokens.next() {
        let (message, note) = match token {
            "{" | "}" => {
                depth = if token == "{" { depth + 1 } else { depth.saturating_sub(1) };
                continue;
            }
            _ if depth == 0 => continue,
            "YYACCEPT" => ("ends the parse early", "here the whole input must be a sentence"),
            "YYABORT" => {
                ("rejects the input", "here no action of the parser runs, so the parse goes on")
            }
            _ if code.changes_mode(token)
                && code.without_prefix(token) != "yyerror"
                && tokens.rest().trim_start().starts_with('(') =>
            {
                ("sets the start condition", "here only the lexer's own rules do; see `--override`")
            }
            _ => continue,
        };
        if seen.insert(token) {
            unread.take(unread.len() - tokens.rest().len() - token.len());
            let message = format!("`{token}` in an action of the parser {message}");
            warnings.push(
                Diagnostic::warning(unread.take(token.len()).place(), message).with_note(note),
            );
        }
    }
    warnings
}
