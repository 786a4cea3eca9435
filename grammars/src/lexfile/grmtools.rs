//! Reads the `.l` files of grmtools, whose rules are a line each: a regular expression and a name.

use regex_syntax::ast::ErrorKind;
use regex_syntax::ast::parse::ParserBuilder;
use regex_syntax::hir::Hir;
use regex_syntax::hir::translate::TranslatorBuilder;

use super::builder::Builder;
use super::source::{Source, fail};
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::limits::{Limit, LimitExceeded};
use crate::lower::pattern::{BYTE_COST, class_cost};
use crate::model::{Extent, ModeChange, Outcome, Pattern};

/// The settings of the `%grmtools` section.
struct Flags {
    syntax: ParserBuilder,
    meaning: TranslatorBuilder,
    case_insensitive: bool,
    posix_escapes: bool,
    comments: bool,
}

pub(super) fn read(mut source: Source<'_>, builder: &mut Builder<'_>) -> Fallible<()> {
    let (mut syntax, mut meaning) = (ParserBuilder::new(), TranslatorBuilder::new());
    meaning.multi_line(true).dot_matches_new_line(true).utf8(!builder.raw_bytes());
    syntax.octal(true).nest_limit(builder.limits.nesting.try_into().unwrap_or(u32::MAX));
    let mut flags =
        Flags { syntax, meaning, case_insensitive: false, posix_escapes: false, comments: false };
    source.skip_space();
    if source.starts_with("%grmtools") {
        header(&mut source, &mut flags, builder)?;
    }
    declarations(&mut source, &flags, builder)?;
    while !source.is_empty() {
        let line = source.take_line();
        if line.starts_with("%%") {
            if !source.trimmed().is_empty() {
                return fail(line.place(), "a grmtools lexer has nothing after a second `%%`");
            }
        } else if !(line.trimmed().is_empty() || flags.comments && line.starts_with("//")) {
            let result = rule(line, &flags, builder);
            builder.recover(result)?;
        }
    }
    Ok(())
}

fn header(source: &mut Source<'_>, flags: &mut Flags, builder: &mut Builder<'_>) -> Fallible<()> {
    let keyword = source.take("%grmtools".len());
    source.skip_space();
    let Some(mut body) = source.eat("{").then(|| source.take_until("}")).flatten() else {
        return fail(keyword.place(), "`%grmtools` needs settings between `{` and `}`");
    };
    while !body.trimmed().is_empty() {
        let mut setting = body.take_while(|c| c != ',').trimmed();
        body.eat(",");
        let on = !setting.eat("!");
        let name = setting.take_while(|c| c != ':').trimmed();
        let Flags { syntax, meaning, .. } = flags;
        match name.to_ascii_lowercase().as_str() {
            "lexerkind" | "size_limit" | "dfa_size_limit" | "nest_limit" => continue,
            "allow_wholeline_comments" => flags.comments = on,
            "posix_escapes" => flags.posix_escapes = on,
            "case_insensitive" => flags.case_insensitive = on,
            "dot_matches_new_line" => _ = meaning.dot_matches_new_line(on),
            "ignore_whitespace" => _ = syntax.ignore_whitespace(on),
            "multi_line" => _ = meaning.multi_line(on),
            "octal" => _ = syntax.octal(on),
            "swap_greed" => _ = meaning.swap_greed(on),
            "unicode" => _ = meaning.unicode(on),
            other => {
                let message = format!("unknown setting `{other}` is ignored");
                builder.warn(Diagnostic::warning(name.place(), message));
                continue;
            }
        }
        if !setting.is_empty() {
            return fail(setting.place(), "a flag takes no value: write `name` or `!name`");
        }
    }
    flags.meaning.case_insensitive(flags.case_insensitive);
    Ok(())
}

fn declarations(source: &mut Source<'_>, flags: &Flags, builder: &mut Builder<'_>) -> Fallible<()> {
    loop {
        source.skip_space();
        if source.eat("%%") {
            source.skip_blanks();
            return Ok(());
        }
        let mut line = source.take_line();
        let Some(word) = line.take_word() else {
            return fail(line.place(), "the file ends before the `%%` that starts its rules");
        };
        let is_exclusive = match word.get(..2) {
            Some("%s" | "%S") => false,
            Some("%x" | "%X") => true,
            Some("//") if flags.comments => continue,
            _ => {
                return fail(word.place(), "expected `%s`, `%x` or the `%%` that starts the rules");
            }
        };
        while let Some(name) = line.take_word() {
            builder.declare_mode(name, is_exclusive)?;
        }
    }
}

fn rule(line: Source<'_>, flags: &Flags, builder: &mut Builder<'_>) -> Fallible<()> {
    if line.starts_with(char::is_whitespace) {
        return fail(line.place(), "a rule of a grmtools lexer cannot be indented");
    }
    let mut action = line.trimmed();
    let Some(space) = action.rfind([' ', '\t']) else {
        return fail(line.place(), "expected a pattern, a space, and a name in quotes or `;`");
    };
    let mut pattern = trim_pattern(action.take(space));
    action.take(1);
    let change = mode_change(&mut action, builder)?;
    let unquote = |quote| action.text.strip_prefix(quote)?.strip_suffix(quote);
    let outcome = match unquote('"').or_else(|| unquote('\'')) {
        Some("") => Outcome::Skip,
        Some(name) => builder.outcome(builder.names.in_any_quotes(name), name, action.place()),
        None if action.text == ";" => Outcome::Skip,
        None => return fail(action.place(), "expected a name in quotes, or `;` to skip the match"),
    };
    // grmtools drops needless backslashes only in rules without start conditions.
    let (modes, text) = match bracketed(&mut pattern)? {
        Some(list) => (builder.mode_list(list)?, pattern.text.to_owned()),
        None => (builder.inclusive_modes(), unescape(&pattern, flags.posix_escapes)),
    };
    let place = pattern.place();
    let hir = parse(&text, place, flags, builder)?;
    let extent = Extent::LeftmostFirst;
    builder.push(Pattern {
        hir,
        extent,
        modes,
        comment: None,
        outcome,
        change,
        closer: None,
        trailing: 0,
        extras: None,
        place,
    })
}

/// Removes white space at the end, unless it is escaped.
fn trim_pattern(mut pattern: Source<'_>) -> Source<'_> {
    let trimmed = pattern.trim_end();
    let backslashes = trimmed.len() - trimmed.trim_end_matches('\\').len();
    let escaped = pattern[trimmed.len()..].chars().next().filter(|_| backslashes % 2 == 1);
    let length = trimmed.len() + escaped.map_or(0, char::len_utf8);
    pattern.take(length)
}

/// Removes a leading `<...>` and returns what is inside.
fn bracketed<'a>(source: &mut Source<'a>) -> Fallible<Option<Source<'a>>> {
    let place = source.place();
    if !source.eat("<") {
        return Ok(None);
    }
    match source.take_until(">") {
        None => fail(place, r"a start condition lacks its `>`; for the character `<`, write `\<`"),
        inside => Ok(inside),
    }
}

fn mode_change(action: &mut Source<'_>, builder: &Builder<'_>) -> Fallible<Option<ModeChange>> {
    let Some(mut target) = bracketed(action)? else { return Ok(None) };
    Ok(Some(if target.eat("+") {
        ModeChange::Push(builder.mode(target)?)
    } else if target.eat("-") {
        builder.mode(target)?;
        ModeChange::Pop
    } else {
        ModeChange::Reset(builder.mode(target)?)
    }))
}

/// As in POSIX lex, a backslash before a character with no special meaning stands for nothing.
fn unescape(pattern: &str, posix_escapes: bool) -> String {
    let (mut text, mut characters) = (String::new(), pattern.chars().peekable());
    while let Some(character) = characters.next() {
        let Some(escaped) = characters.next_if(|_| character == '\\') else {
            text.push(character);
            continue;
        };
        let is_special = match escaped {
            'x' | 'u' | 'U' => characters.peek().is_some_and(char::is_ascii_hexdigit),
            'b' => !posix_escapes,
            '0'..='9' => true,
            _ => "afnrtvpPdDsSwWAz".contains(escaped) || regex_syntax::is_meta_character(escaped),
        };
        match escaped {
            _ if is_special => text.extend(['\\', escaped]),
            'b' => text.push_str(r"\x08"),
            _ => text.push(escaped),
        }
    }
    text
}

fn parse(text: &str, place: Place, flags: &Flags, builder: &mut Builder<'_>) -> Fallible<Hir> {
    let invalid = |reason: String| Diagnostic::error(place, format!("invalid pattern: {reason}"));
    builder.spend(text.len() * BYTE_COST, place)?;
    let ast = flags.syntax.build().parse(text).map_err(|error| match error.kind() {
        ErrorKind::NestLimitExceeded(_) => {
            let limit = LimitExceeded { limit: Limit::Nesting, bound: builder.limits.nesting };
            Diagnostic::exceeded(place, limit)
        }
        kind => invalid(kind.to_string()),
    })?;
    builder.spend(class_cost(&ast, flags.case_insensitive), place)?;
    let hir = flags.meaning.build().translate(text, &ast);
    hir.map_err(|error| invalid(error.kind().to_string()).into())
}
