//! Finds the plain variables that C code declares.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::syntax::{is_keyword, split_outside_brackets};
use crate::lexfile::c_tokens::{character_value, integer_value, is_identifier};

pub(super) struct Declaration<'a> {
    pub name: &'a str,
    pub is_static: bool,
    /// The value that it would start with if it were `static`.
    pub initial: Option<i64>,
    /// The values that its type keeps as they are, on any machine.
    pub fits: RangeInclusive<i64>,
}

fn fitting(statement: &[&str]) -> RangeInclusive<i64> {
    let has = |word| statement.contains(&word);
    if has("bool") || has("_Bool") {
        0..=1
    } else if has("int") && !has("unsigned") {
        i16::MIN.into()..=i16::MAX.into()
    } else {
        0..=i8::MAX.into()
    }
}

/// The names that `words` give a value, each with that value if it is a number and cannot change.
pub(super) fn constants<'a>(words: &[&'a str]) -> FxHashMap<&'a str, Option<i64>> {
    let mut found = FxHashMap::default();
    for statement in words.split(|&word| matches!(word, ";" | ")" | "}")) {
        let is_fixed = statement.iter().any(|&it| matches!(it, "const" | "constexpr" | "enum"))
            && !statement.contains(&"*");
        for at in 0..statement.len() {
            let (name, number) = match statement[at..] {
                [name, "=", value] | [name, "=", value, ",", ..] => (name, integer_value(value)),
                [name, "=", ..] => (name, None),
                _ => continue,
            };
            found.insert(name, number.filter(|_| is_fixed));
        }
    }
    found
}

pub(super) fn declarations<'a>(words: &[&'a str]) -> Vec<Declaration<'a>> {
    let mut found = Vec::new();
    for statement in words.split(|&word| matches!(word, ";" | "{" | "}")) {
        for (index, part) in split_outside_brackets(statement, ",").into_iter().enumerate() {
            let length = part.iter().take_while(|&&it| is_identifier(it) || it == "*").count();
            let (mut declarator, rest) = part.split_at(length);
            let initial = match *rest {
                [] | ["=", "false" | "NULL" | "nullptr" | "INITIAL"] => Some(0),
                ["=", "true"] => Some(1),
                ["=", value] => integer_value(value).or(character_value(value).map(i64::from)),
                ["=", ..] => None,
                // A macro that may hold the first value.
                ["(", ..] if length > 0 => {
                    declarator = &declarator[..length - 1];
                    None
                }
                _ => break,
            };
            let starts_otherwise = |word| is_keyword(word) || matches!(word, "BEGIN" | "*");
            match *declarator {
                [first, ..] if index == 0 && (declarator.len() < 2 || starts_otherwise(first)) => {
                    break;
                }
                [.., name] => {
                    let is_static = statement.contains(&"static");
                    found.push(Declaration { name, is_static, initial, fits: fitting(statement) });
                }
                [] => break,
            }
        }
    }
    found
}
