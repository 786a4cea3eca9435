//! The shape of C code: its statements, and the operator at which an expression splits.
//!
//! Invariant: any words have a shape. What is not recognised is an expression.

use crate::diagnostic::{Fallible, Place};
use crate::lexfile::builder::Builder;
use crate::lexfile::c_tokens::is_identifier;

pub(super) type Words<'a> = Vec<&'a str>;

pub(super) enum Statement<'a> {
    Block(Vec<Self>),
    /// The conditions of an `if` and of each `else if` with their branches, and the last `else`.
    If(Vec<(Words<'a>, Self)>, Box<Self>),
    Loop(Box<Loop<'a>>),
    Switch(Words<'a>, Vec<Self>),
    /// A `case`, or `default` if it has no words.
    Label(Words<'a>),
    Break,
    Continue,
    Return(Words<'a>),
    Expression(Words<'a>),
}

pub(super) struct Loop<'a> {
    pub setup: Words<'a>,
    pub condition: Words<'a>,
    pub step: Words<'a>,
    pub body: Statement<'a>,
    /// Whether the body runs before the first test.
    pub is_do: bool,
    /// The variables that it may change.
    pub changed: Words<'a>,
}

pub(super) fn parse<'a>(
    words: &[&'a str],
    builder: &Builder<'_>,
    place: Place,
) -> Fallible<Statement<'a>> {
    let (mut parser, mut statements) = (Parser { words, builder, place }, Vec::new());
    while !parser.words.is_empty() {
        statements.push(parser.statement(1)?);
    }
    Ok(Statement::Block(statements))
}

/// Whether `word` starts a statement that is no expression.
pub(super) fn is_keyword(word: &str) -> bool {
    matches!(
        word,
        "if" | "else" | "for" | "while" | "do" | "switch" | "return" | "break" | "continue"
    )
}

pub(super) fn changes_mode(word: &str) -> bool {
    matches!(word, "BEGIN" | "yy_push_state" | "yy_pop_state")
}

struct Parser<'a, 'b> {
    words: &'b [&'a str],
    builder: &'b Builder<'b>,
    place: Place,
}

impl<'a, 'b> Parser<'a, 'b> {
    fn take(&mut self, count: usize) -> &'b [&'a str] {
        let taken;
        (taken, self.words) = self.words.split_at(count.min(self.words.len()));
        taken
    }

    fn eat(&mut self, word: &str) -> bool {
        let found = self.words.first() == Some(&word);
        self.take(found.into());
        found
    }

    /// What is between the next brackets.
    fn group(&mut self) -> &'b [&'a str] {
        let inside = self.take(closing(self.words)).get(1..).unwrap_or_default();
        self.take(1);
        inside
    }

    /// A macro from a header may bring its own `;`, so a keyword ends an expression too.
    fn expression(&mut self) -> Words<'a> {
        let words =
            self.take(position_outside_brackets(self.words, |it| it == ";" || is_keyword(it)));
        self.eat(";");
        words.to_vec()
    }

    fn statement(&mut self, depth: usize) -> Fallible<Statement<'a>> {
        self.builder.check_depth(depth, self.place)?;
        let (all, nothing) = (self.words, Statement::Block(Vec::new()));
        let Some(&first) = self.take(1).first() else { return Ok(nothing) };
        Ok(match first {
            "{" => {
                let mut statements = Vec::new();
                while !self.words.is_empty() && !self.eat("}") {
                    statements.push(self.statement(depth + 1)?);
                }
                Statement::Block(statements)
            }
            "if" | "catch" => {
                let mut branches = Vec::new();
                let otherwise = loop {
                    self.eat("constexpr");
                    let condition = if first == "if" { self.group() } else { &self.group()[..0] };
                    branches.push((condition.to_vec(), self.statement(depth + 1)?));
                    if !self.eat("else") {
                        break nothing;
                    } else if !self.eat("if") {
                        break self.statement(depth + 1)?;
                    }
                };
                Statement::If(branches, Box::new(otherwise))
            }
            "for" | "while" | "do" => self.repetition(all, depth)?,
            "switch" => match (self.group().to_vec(), self.statement(depth + 1)?) {
                (value, Statement::Block(body)) => Statement::Switch(value, body),
                (value, other) => Statement::Switch(value, vec![other]),
            },
            "case" | "default" => {
                let value = self.take(find_outside_brackets(self.words, ":"));
                self.take(1);
                Statement::Label(value.to_vec())
            }
            "break" | "continue" => {
                self.eat(";");
                if first == "break" { Statement::Break } else { Statement::Continue }
            }
            "return" => Statement::Return(self.expression()),
            "try" | "else" | ";" | "}" | ")" | "]" => nothing,
            _ if is_identifier(first) && self.eat(":") => nothing,
            _ => {
                self.words = all;
                Statement::Expression(self.expression())
            }
        })
    }

    /// The loop that starts `all`, whose first word has been taken.
    fn repetition(&mut self, all: &[&'a str], depth: usize) -> Fallible<Statement<'a>> {
        let is_do = all[0] == "do";
        let mut header = if is_do { &[] } else { self.group() };
        let body = self.statement(depth + 1)?;
        if is_do && self.eat("while") {
            header = self.group();
            self.eat(";");
        }
        let [setup, condition, step] = match split_outside_brackets(header, ";")[..] {
            [setup, [], step] => [setup, &["1"], step],
            [setup, condition, step] => [setup, condition, step],
            _ => [&[], header, &[]],
        }
        .map(<[_]>::to_vec);
        let pairs = all[..all.len() - self.words.len()].windows(2);
        let changed = pairs.filter_map(|pair| match *pair {
            [name, operator] if is_identifier(name) && changes_operand(operator) => Some(name),
            ["++" | "--" | "&", name] => Some(name),
            _ => None,
        });
        let changed = changed.collect();
        Ok(Statement::Loop(Box::new(Loop { setup, condition, step, body, is_do, changed })))
    }
}

pub(super) fn changes_operand(operator: &str) -> bool {
    matches!(operator, "++" | "--") || operator != "?" && precedence(operator) == Some(ASSIGNMENT)
}

/// The level of `=`, its kin and `?`, which group to the right.
pub(super) const ASSIGNMENT: u8 = 1;

pub(super) fn precedence(operator: &str) -> Option<u8> {
    Some(match operator {
        "," => 0,
        "?" | "=" | "+=" | "-=" | "*=" | "/=" | "%=" | "&=" | "|=" | "^=" => ASSIGNMENT,
        "<<=" | ">>=" => ASSIGNMENT,
        "||" => 2,
        "&&" => 3,
        "|" => 4,
        "^" => 5,
        "&" => 6,
        "==" | "!=" => 7,
        "<" | ">" | "<=" | ">=" => 8,
        "<<" | ">>" => 9,
        "+" | "-" => 10,
        "*" | "/" | "%" => 11,
        _ => return None,
    })
}

/// The index of the operator that is applied last in `words`, if it has two operands or three.
pub(super) fn main_operator(words: &[&str]) -> Option<usize> {
    let (mut best, mut at, mut follows_operand) = (None, 0, false);
    while let Some(&word) = words.get(at) {
        let level = precedence(word);
        if let Some(level) = level.filter(|_| follows_operand)
            && best
                .is_none_or(|(_, lowest)| level < lowest || level == lowest && level != ASSIGNMENT)
        {
            best = Some((at, level));
        }
        if nesting(word) > 0 {
            let group = &words[at..at + closing(&words[at..])];
            follows_operand = follows_operand || word != "(" || !is_type(&group[1..]);
            at += group.len();
        } else if !matches!(word, "++" | "--") {
            follows_operand = level.is_none() && !matches!(word, "!" | "~" | ":");
        }
        at += 1;
    }
    best.map(|(at, _)| at)
}

/// Whether `words` can only be a type.
pub(super) fn is_type(words: &[&str]) -> bool {
    let names_type = |word: &&str| {
        matches!(
            *word,
            "int" | "unsigned" | "char" | "long" | "short" | "void" | "enum" | "yytokentype"
        ) || word.ends_with("_t")
            || matches!(*word, "token_type" | "token_kind_type")
    };
    words.iter().all(|&word| is_identifier(word) || word == "*") && words.iter().any(names_type)
}

/// The value of `left operator right`, where it has one.
pub(super) fn apply(left: i64, operator: &str, right: i64) -> Option<i64> {
    Some(i64::from(match operator {
        "+" => return left.checked_add(right),
        "-" => return left.checked_sub(right),
        "*" => return left.checked_mul(right),
        "/" => return left.checked_div(right),
        "%" => return left.checked_rem(right),
        "<<" => return left.checked_shl(right.try_into().ok()?),
        ">>" => return left.checked_shr(right.try_into().ok()?),
        "&" => return Some(left & right),
        "|" => return Some(left | right),
        "^" => return Some(left ^ right),
        "==" => left == right,
        "!=" => left != right,
        "<" => left < right,
        ">" => left > right,
        "<=" => left <= right,
        ">=" => left >= right,
        "&&" => left != 0 && right != 0,
        "||" => left != 0 || right != 0,
        _ => return None,
    }))
}

/// How `word` changes the depth of brackets.
fn nesting(word: &str) -> isize {
    isize::from(matches!(word, "(" | "[" | "{")) - isize::from(matches!(word, ")" | "]" | "}"))
}

/// The index of the bracket that closes the one at the start of `words`, or their length.
pub(super) fn closing(words: &[&str]) -> usize {
    let mut depth = 0;
    let closes = |word: &&str| {
        depth += nesting(word);
        depth <= 0
    };
    words.iter().position(closes).unwrap_or(words.len())
}

/// The index of the bracket that the last of `words` closes.
pub(super) fn opening(words: &[&str]) -> Option<usize> {
    let mut depth = 0;
    words.iter().rposition(|word| {
        depth += nesting(word);
        depth >= 0
    })
}

fn position_outside_brackets(words: &[&str], is_wanted: impl Fn(&str) -> bool) -> usize {
    let mut depth = 0;
    let stops = |word: &&str| {
        depth += nesting(word);
        depth < 0 || depth == 0 && is_wanted(word)
    };
    words.iter().position(stops).unwrap_or(words.len())
}

/// The index of the first `wanted` outside brackets, else of a bracket that closes none of
/// `words`, else their length.
pub(super) fn find_outside_brackets(words: &[&str], wanted: &str) -> usize {
    position_outside_brackets(words, |word| word == wanted)
}

pub(super) fn split_outside_brackets<'a, 'b>(
    mut words: &'b [&'a str],
    separator: &str,
) -> Vec<&'b [&'a str]> {
    let mut parts = Vec::new();
    loop {
        let end = find_outside_brackets(words, separator);
        parts.push(&words[..end]);
        let Some(rest) = words.get(end + 1..) else { return parts };
        words = rest;
    }
}

/// The index of the `:` that belongs to the `?` before `words`.
pub(super) fn own_colon(words: &[&str]) -> usize {
    let mut open = 1;
    let closes = |&word: &&str| {
        open += i32::from(word == "?") - i32::from(word == ":");
        open == 0
    };
    words.iter().position(closes).unwrap_or(words.len())
}
