//! Splits C and C++ code into tokens, well enough to match braces and to read simple statements.

use crate::read::literal::NAMED_ESCAPES;

/// The tokens of some code. A line end is a token, and so is a whole preprocessor line.
pub(super) struct CTokens<'a> {
    rest: &'a str,
    at_line_start: bool,
}

impl<'a> CTokens<'a> {
    pub fn new(code: &'a str) -> Self {
        Self { rest: code, at_line_start: true }
    }

    /// The tokens of code that starts in the middle of a line.
    pub fn within_line(code: &'a str) -> Self {
        Self { rest: code, at_line_start: false }
    }

    pub fn rest(&self) -> &'a str {
        self.rest
    }

    fn skip_trivia(&mut self) {
        loop {
            let rest = self.rest.trim_start_matches(|c: char| c != '\n' && c.is_whitespace());
            self.rest = if let Some(comment) = rest.strip_prefix("/*") {
                comment.split_once("*/").map_or("", |(_, after)| after)
            } else if rest.starts_with("//") {
                &rest[rest.find('\n').unwrap_or(rest.len())..]
            } else if let Some(joined) = rest.strip_prefix("\\\n").or(rest.strip_prefix("\\\r\n")) {
                joined
            } else {
                self.rest = rest;
                return;
            };
        }
    }

    fn length(&self, first: char) -> usize {
        let (rest, bytes) = (self.rest, self.rest.as_bytes());
        let run = |test: fn(char) -> bool| rest.find(|c| !test(c)).unwrap_or(rest.len());
        match first {
            '#' if self.at_line_start => {
                let mut line = Self::within_line(rest);
                let is_ended = line.any(|token| token == "\n");
                rest.len() - line.rest.len() - usize::from(is_ended)
            }
            '"' | '\'' => {
                let mut at = 1;
                while at < bytes.len() && bytes[at] != bytes[0] && bytes[at] != b'\n' {
                    at += match bytes[at..] {
                        [b'\\', b'\r', b'\n', ..] => 3,
                        [b'\\', _, ..] => 2,
                        _ => 1,
                    };
                }
                at + usize::from(bytes.get(at) == Some(&bytes[0]))
            }
            'R' if let Some(length) = raw_string(rest) => length,
            '0'..='9' => run(|c| is_identifier_character(c) || c == '.' || c == '\''),
            _ if is_identifier_character(first) => run(is_identifier_character),
            '<' | '>' if rest.starts_with("<<=") || rest.starts_with(">>=") => 3,
            _ if is_pair(bytes) => 2,
            _ => first.len_utf8(),
        }
    }
}

impl<'a> Iterator for CTokens<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        self.skip_trivia();
        let token;
        (token, self.rest) = self.rest.split_at(self.length(self.rest.chars().next()?));
        self.at_line_start = token == "\n";
        Some(token)
    }
}

/// The length of the C++ raw string that starts `code`, if one does.
fn raw_string(code: &str) -> Option<usize> {
    const MAX_DELIMITER: usize = 16;
    let inside = code.strip_prefix("R\"")?;
    let open = inside.bytes().take(MAX_DELIMITER + 1).position(|byte| byte == b'(')?;
    let closer = format!("){}\"", &inside[..open]);
    Some(code.find(&closer).map_or(code.len(), |start| start + closer.len()))
}

/// Whether `code` starts with an operator of two characters.
fn is_pair(code: &[u8]) -> bool {
    match *code {
        [b'-', b'>', ..] => true,
        [first, b'=', ..] => b"=!<>+-*/%&|^".contains(&first),
        [first, second, ..] => first == second && b":#&|+-<>".contains(&first),
        _ => false,
    }
}

fn is_identifier_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

pub(super) fn is_identifier(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphabetic() || c == '_')
}

/// The byte of the escape sequence that starts `text`, which is after a backslash, and its length.
pub(super) fn escape(text: &[u8]) -> Option<(u8, usize)> {
    let number = |skip: usize, most: usize, radix: u32| {
        let digits = text[skip..].iter().take(most).map_while(|&b| char::from(b).to_digit(radix));
        let (value, length) =
            digits.fold((0, skip), |(sum, n), digit| (sum * radix + digit, n + 1));
        (value as u8, length)
    };
    Some(match text {
        [b'0'..=b'7', ..] => number(0, 3, 8),
        [b'x', digit, ..] if digit.is_ascii_hexdigit() => number(1, 2, 16),
        _ => {
            let letter = *text.first()?;
            (NAMED_ESCAPES.iter().find(|it| it.0 == letter).map_or(letter, |it| it.1), 1)
        }
    })
}

/// The value of an integer literal such as `0x1Fu`.
pub(super) fn integer_value(token: &str) -> Option<i64> {
    let digits = token.trim_end_matches(['u', 'U', 'l', 'L']);
    match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => i64::from_str_radix(&digits[2..], 16).ok(),
        [b'0', ..] => i64::from_str_radix(digits, 8).ok(),
        _ => digits.parse().ok(),
    }
}

/// The value of a character literal such as `'\n'`.
pub(super) fn character_value(token: &str) -> Option<u8> {
    match token.as_bytes() {
        [b'\'', b'\\', inside @ .., b'\''] => {
            escape(inside).filter(|&(_, length)| length == inside.len()).map(|(byte, _)| byte)
        }
        &[b'\'', byte, b'\''] => Some(byte),
        _ => None,
    }
}
