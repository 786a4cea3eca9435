//! Warns of C code outside the rules that can make flex and Bison give another result than ours.

use super::code::{Code, Function};
use crate::diagnostic::{Diagnostic, File};
use crate::lexfile::builder::Builder;
use crate::lexfile::c_tokens::{CTokens, character_value};
use crate::lexfile::source::{Companions, Source};

pub(super) fn warn(code: &Code<'_>, companions: Companions<'_>, builder: &mut Builder<'_>) {
    let (wrapper, (actions, setter)) = (wrapper(code), parser_actions(code, companions.grammar));
    // Whoever writes an override file has seen the warnings, and answers for the tokens.
    if companions.overrides.is_none() {
        if wrapper.is_some() && alters_tokens(code) {
            builder.doubt("the `yylex` that wraps the scanner".into());
        } else if let Some(name) = setter.filter(|_| builder.has_unentered_mode()) {
            builder.doubt(format!("`{name}`, with which the parser sets the start condition,"));
        }
    }
    wrapper.into_iter().chain(input(code)).chain(actions).for_each(|it| builder.warn(it));
}

/// Whether the file has a `yylex` that may drop or add tokens, or that steers the scanner.
fn alters_tokens(code: &Code<'_>) -> bool {
    let mut wrappers = code.functions.iter().filter(|it| code.without_prefix(it.0) == "yylex");
    wrappers.any(|(name, Function { words, .. })| {
        code.changes_mode(name)
            || words.iter().any(|&word| matches!(word, "goto" | "while" | "for" | "?"))
            || words.iter().filter(|&&word| word == "return").count() > 1
    })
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

/// The warnings about the actions of `grammar`, and a call there that sets the start condition.
fn parser_actions<'a>(code: &Code<'_>, grammar: &'a str) -> (Vec<Diagnostic>, Option<&'a str>) {
    let (mut unread, mut setter) = (Source::of(File::Grammar, grammar), None);
    if !unread.eat("%%") {
        unread.take_until("\n%%");
    }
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
                setter.get_or_insert(token);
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
    (warnings, setter)
}
