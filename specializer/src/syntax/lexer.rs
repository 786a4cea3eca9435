//! Splits mix text into tokens.

use std::sync::Arc;

use crate::error::{Error, ErrorKind, Source, SourceId, Span};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    /// A name or a keyword.
    Word(&'a str),
    Int(i64),
    Text(String),
    Sign(&'a str),
    End,
}

/// The tokens of `source`, ending with [`Token::End`].
pub fn tokens(id: SourceId, source: &Arc<Source>) -> Result<Vec<(Token<'_>, Span)>, Error> {
    let text = source.text();
    if u32::try_from(text.len()).is_err() {
        return Err(Error::new(
            ErrorKind::Syntax,
            format!("{} is longer than 4 GiB", source.name()),
        ));
    }
    let mut tokens = Vec::with_capacity(text.len() / 4);
    let mut rest = text.trim_start_matches('\u{feff}');
    loop {
        rest = rest.trim_ascii_start();
        if !rest.starts_with(|c: char| c.is_ascii_graphic()) {
            rest = rest.trim_start();
        }
        if rest.starts_with("//") {
            rest = rest.split_once('\n').map_or("", |(_, after)| after);
            continue;
        }
        let start = (text.len() - rest.len()) as u32;
        let span = |len: usize| Span { source: id, start, end: start + len as u32 };
        let Some(first) = rest.chars().next() else {
            tokens.push((Token::End, span(0)));
            return Ok(tokens);
        };
        let (token, len) = token(rest, first).map_err(|message| {
            Error::new(ErrorKind::Syntax, message).at(span(first.len_utf8()).in_source(source))
        })?;
        tokens.push((token, span(len)));
        rest = &rest[len..];
    }
}

fn token(rest: &str, first: char) -> Result<(Token<'_>, usize), String> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$');
    let word = &rest[..rest.as_bytes().iter().take_while(|&byte| is_word(byte)).count()];
    if !word.is_empty() {
        let token =
            if first.is_ascii_digit() { Token::Int(number(word)?) } else { Token::Word(word) };
        return Ok((token, word.len()));
    }
    if first == '"' {
        return quoted(rest, first).map(|(text, len)| (Token::Text(text), len));
    }
    if first == '\'' {
        let (text, len) = quoted(rest, first)?;
        let character =
            text.parse::<char>().map_err(|_| "a character literal holds one character")?;
        return Ok((Token::Int(u32::from(character).into()), len));
    }
    let len = match rest.as_bytes() {
        [b'=' | b'!' | b'<' | b'>' | b'+' | b'-', b'=', ..] | [b'=', b'>', ..] => 2,
        [sign @ (b'<' | b'>' | b'&' | b'|' | b'.'), next, ..] if sign == next => 2,
        _ if "(),;{}[]=+-*/%&|^!<>:".chars().any(|sign| sign == first) => 1,
        _ => return Err(format!("unexpected character {first:?}")),
    };
    Ok((Token::Sign(&rest[..len]), len))
}

fn number(word: &str) -> Result<i64, String> {
    let digits = word.replace('_', "");
    match digits.strip_prefix("0x") {
        Some(hex) => u64::from_str_radix(hex, 16).map(|bits| bits as i64),
        None => digits.parse(),
    }
    .map_err(|_| format!("`{word}` is not a 64-bit integer"))
}

/// The text between two `quote`s, and the length of the whole.
fn quoted(rest: &str, quote: char) -> Result<(String, usize), String> {
    let mut text = String::new();
    let mut characters = rest.char_indices().skip(1);
    while let Some((at, character)) = characters.next() {
        text.push(match character {
            '\n' => break,
            '\\' => match characters.next().map(|(_, escaped)| escaped) {
                Some('n') => '\n',
                Some('r') => '\r',
                Some('t') => '\t',
                Some('0') => '\0',
                Some(escaped @ ('\\' | '"' | '\'')) => escaped,
                _ => return Err(r#"unknown escape: the escapes are \n \r \t \0 \\ \" \'"#.into()),
            },
            _ if character == quote => return Ok((text, at + 1)),
            _ => character,
        });
    }
    Err("this quote is not closed on its line".into())
}
