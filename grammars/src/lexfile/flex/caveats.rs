//! Warns of C code outside the rules that can make flex and Bison give another result than ours.

use super::code::{Code, Function};
use super::syntax::{Words, changes_mode, closing};
use crate::diagnostic::{Diagnostic, File};
use crate::lexfile::builder::Builder;
use crate::lexfile::c_tokens::{CTokens, character_value, integer_value};
use crate::lexfile::source::Source;
use crate::model::LexerMode;

/// Code that does not run, and without which valid input may be rejected.
pub(super) enum Doubt {
    Wrapper,
    /// What sets the start condition, in words.
    Setter(String),
}

impl Doubt {
    /// Puts it on every rejection, if it counts for the finished lexer.
    pub fn raise(self, builder: &mut Builder<'_>) {
        match self {
            Self::Wrapper => builder.doubt("the `yylex` that wraps the scanner".into()),
            Self::Setter(what) if builder.has_unentered_mode() => builder.doubt(what),
            Self::Setter(_) => {}
        }
    }
}

pub(super) fn warn(
    code: &Code<'_>,
    source: Source<'_>,
    grammar: &str,
    builder: &mut Builder<'_>,
) -> Option<Doubt> {
    let (wrapper, (mut warnings, setter)) = (wrapper(code, grammar), parser_actions(code, grammar));
    let doubt = if wrapper.is_some() && alters_tokens(code) {
        Some(Doubt::Wrapper)
    } else if let Some(name) = setter {
        Some(Doubt::Setter(format!("`{name}`, with which the parser sets the start condition,")))
    } else if let Some(name) = uncalled_setter(code, builder).and_then(|it| source.piece(it)) {
        let message = format!("`{}` sets the start condition, and no rule calls it", name.text);
        let note = "it does not run; to start there, define `YY_USER_INIT` for `--override`";
        warnings.push(Diagnostic::warning(name.place(), message).with_note(note));
        Some(Doubt::Setter(format!("`{}`, which sets the start condition,", name.text)))
    } else {
        None
    };
    wrapper.into_iter().chain(input(code)).chain(warnings).for_each(|it| builder.warn(it));
    doubt
}

/// The first function, such as `main`, that no rule reaches and that leaves the initial mode.
fn uncalled_setter<'a>(code: &Code<'a>, builder: &Builder<'_>) -> Option<&'a str> {
    let hooks = ["YY_USER_INIT", "YY_USER_ACTION", "ECHO", "yyterminate"];
    let called = code.reached_from([&code.actions, &code.entry, &hooks[..]].concat());
    let is_mode = |word: &str| builder.find_mode(word).is_some_and(|it| it != LexerMode::INITIAL);
    let enters = |words: &[&str]| match *words {
        [verb, "(", name] | [verb, name, _] => changes_mode(verb) && is_mode(name),
        _ => false,
    };
    let uncalled = code.functions.iter().filter(|it| !called.contains(it.0));
    let setters = uncalled.filter(|it| it.1.words.windows(3).any(enters));
    setters.map(|(&name, _)| name).min_by_key(|name| name.as_ptr())
}

/// Whether `code` has a function `yylex` that calls `scanner`.
fn wraps(code: &str, scanner: &str) -> bool {
    let words: Words<'_> = CTokens::new(code).filter(|&word| word != "\n").collect();
    let mut rest = &words[..];
    while let Some(at) = rest.windows(2).position(|pair| pair == ["yylex", "("]) {
        rest = rest.get(at + 2 + closing(&rest[at + 1..])..).unwrap_or_default();
        if rest.first() == Some(&"{") {
            return rest[..closing(rest)].contains(&scanner);
        }
    }
    false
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

fn wrapper(code: &Code<'_>, grammar: &str) -> Option<Diagnostic> {
    let declaration = code.macros.defined.get("YY_DECL")?;
    let name = *declaration.body.iter().take_while(|&&word| word != "(").last()?;
    let has_wrapper =
        code.functions.keys().any(|&it| it != name && code.without_prefix(it) == "yylex")
            || name.ends_with("_yylex") && code.without_prefix(name) != "yylex"
            || name != "yylex" && wraps(grammar, name);
    (has_wrapper || !name.to_ascii_lowercase().ends_with("lex")).then(|| {
        let message = format!("`YY_DECL` names the scanner `{name}`, so a `yylex` may wrap it");
        Diagnostic::warning(declaration.name.place(), message)
            .with_note("the parser gets the tokens as the rules yield them, and no wrapper runs")
    })
}

/// Code that only fetches text has no use for a character, so one that is mentioned gives it away.
fn input(code: &Code<'_>) -> Option<Diagnostic> {
    let definition = code.macros.defined.get("YY_INPUT")?;
    let is_byte = |word: &str| integer_value(word).is_some_and(|it| (2..256).contains(&it));
    let looks_at_text = |pair: &[&str]| {
        character_value(pair[1]).is_some_and(|byte| byte != 0)
            || matches!(pair[0], "toupper" | "tolower" | "iconv")
            || matches!(pair[0], "==" | "!=" | "&" | "|" | "^" | "&=" | "|=" | "^=")
                && is_byte(pair[1])
    };
    let bodies = code.reached_from(vec!["YY_INPUT"]).into_iter().filter_map(|name| {
        let function = code.functions.get(name).map(|it| &it.words);
        function.or(code.macros.defined.get(name).map(|it| &it.body))
    });
    bodies.flat_map(|words| words.windows(2)).any(looks_at_text).then(|| {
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
