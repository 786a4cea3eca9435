//! Follows the expressions of an action: operators, variables and the text of the match.

use super::code::{steers_at, unsupported};
use super::syntax::{
    ASSIGNMENT, changes_operand, closing, is_type, main_operator, opening, own_colon, precedence,
};
use super::value::Value;
use super::walk::{Path, Results, Spoiled, Walk, Walked, merged, refuse};
use crate::lexfile::c_tokens::{character_value, integer_value, is_identifier};
use crate::model::{Cut, ModeChange};

/// Words before an operator. A longer expression is not taken apart.
const LONGEST: usize = 200;

pub(super) fn unknown<'a>(paths: impl IntoIterator<Item = Path<'a>>) -> Results<'a> {
    paths.into_iter().map(|path| (path, Value::Unknown)).collect()
}

impl<'a> Walk<'a, '_, '_> {
    /// The paths that come out of the statement `words`.
    pub fn effects(&mut self, words: &[&'a str], paths: Vec<Path<'a>>) -> Walked<Vec<Path<'a>>> {
        self.note_hints(words);
        let mut after = Vec::new();
        for path in paths {
            after.extend(self.value(words, path)?.into_iter().map(|(path, _)| path));
        }
        if let Some(report) = self.guessed_report(words) {
            after.iter_mut().for_each(|path| _ = path.report.get_or_insert(report));
        }
        Ok(after)
    }

    pub fn values(&mut self, words: &[&'a str], paths: Vec<Path<'a>>) -> Walked<Results<'a>> {
        let mut results = Vec::new();
        for path in paths {
            results.extend(self.value(words, path)?);
        }
        merged(results, |result| &mut result.0)
    }

    pub fn value(&mut self, words: &[&'a str], path: Path<'a>) -> Walked<Results<'a>> {
        if let Some(name) = words.iter().find(|&word| self.code.macros.unsettled.contains(word)) {
            return refuse(format!("`{name}` is defined again among the rules"));
        }
        let results = self.nested(words.len(), |walk| match main_operator(words) {
            _ if words.first() == Some(&"throw") => {
                walk.found.has_other_code = true;
                walk.found.fatal.get_or_insert("throw");
                Ok(Vec::new())
            }
            Some(at) if at < LONGEST => {
                walk.binary(&words[..at], words[at], &words[at + 1..], path)
            }
            Some(_) => walk.opaque(words, path),
            None => walk.unary(words, path),
        })?;
        merged(results, |result| &mut result.0)
    }

    /// Follows `words`, and then changes each result.
    fn mapped(
        &mut self,
        words: &[&'a str],
        path: Path<'a>,
        mut change: impl FnMut(&mut Self, &mut Path<'a>, Value<'a>) -> Walked<Value<'a>>,
    ) -> Walked<Results<'a>> {
        let results = self.value(words, path)?.into_iter();
        results
            .map(|(mut path, value)| change(self, &mut path, value).map(|value| (path, value)))
            .collect()
    }

    fn binary(
        &mut self,
        left: &[&'a str],
        operator: &str,
        right: &[&'a str],
        path: Path<'a>,
    ) -> Walked<Results<'a>> {
        let constant = |paths: Vec<Path<'a>>, number| {
            paths.into_iter().map(move |path| (path, Value::Int(number)))
        };
        match operator {
            "," => {
                let paths = self.value(left, path)?.into_iter().map(|(path, _)| path).collect();
                self.values(right, paths)
            }
            "?" => {
                let [yes, no] = self.test(left, vec![path])?;
                let colon = own_colon(right);
                let mut results = self.values(&right[..colon], yes)?;
                results.extend(self.values(right.get(colon + 1..).unwrap_or_default(), no)?);
                Ok(results)
            }
            "&&" | "||" => {
                let [yes, no] = self.test(left, vec![path])?;
                let (decided, open) = if operator == "||" { (yes, no) } else { (no, yes) };
                let [yes, no] = self.test(right, open)?;
                Ok(constant(decided, (operator == "||").into())
                    .chain(constant(yes, 1))
                    .chain(constant(no, 0))
                    .collect())
            }
            _ if precedence(operator) == Some(ASSIGNMENT) => {
                self.check_inert(left)?;
                self.mapped(right, path, |walk, path, value| {
                    let value = if operator == "=" { value } else { Value::Unknown };
                    walk.assign(left, value.clone(), path);
                    Ok(value)
                })
            }
            _ => {
                let mut results = Vec::new();
                for (path, left) in self.value(left, path)? {
                    results.extend(self.mapped(right, path, |walk, _, right| {
                        Ok(walk.combine(&left, operator, &right))
                    })?);
                }
                Ok(results)
            }
        }
    }

    fn assign(&mut self, target: &[&'a str], value: Value<'a>, path: &mut Path<'a>) {
        self.found.has_other_code = true;
        if let ["*", pointer, ..] | [pointer, "[", ..] = *target {
            path.variables.retain(|variable| !self.found.pointed_at.contains(&variable.0));
            if pointer == "yytext" || path.variables.contains(&(pointer, Value::Text)) {
                let is_in_tail = matches!(*target, [_, "[", index, ..]
                    if matches!(index, "yyleng" | "strlen") || integer_value(index) > Some(0));
                path.spoiled =
                    path.spoiled.max(if is_in_tail { Spoiled::Tail } else { Spoiled::Bytes });
            }
        }
        // The target itself may change a variable, as in `text[n++]`, or hide one in brackets.
        for (at, &word) in target.iter().enumerate().filter(|(_, word)| is_identifier(word)) {
            let is_changed = target.get(at + 1).is_some_and(|it| changes_operand(it))
                || matches!(target[..at], [.., "++" | "--"] | ["("]);
            if is_changed {
                self.set(path, word, Value::Unknown);
            }
        }
        match *target {
            [.., "." | "->", _] | ["*", ..] => {}
            // Its first value is set before the first match, and not here.
            ["static", .., name] if self.remembered(name).is_some() => {}
            [ref before @ .., name] if is_identifier(name) => {
                // A variable of the program may change before it is read again.
                let is_fixed = !matches!(value, Value::Name(other) if is_variable(other) && self.terminal(&value).is_none() && self.builder.find_mode(other).is_none());
                self.set(
                    path,
                    name,
                    if is_fixed && !before.contains(&"static") { value } else { Value::Unknown },
                );
                self.assigned.push(name);
            }
            _ => {}
        }
    }

    fn unary(&mut self, words: &[&'a str], mut path: Path<'a>) -> Walked<Results<'a>> {
        match *words {
            [] => Ok(unknown([path])),
            ["BEGIN", ref mode @ ..] => self.mapped(mode, path, |walk, path, value| {
                path.steering.change(ModeChange::Begin(walk.mode(&value, mode)?));
                Ok(Value::Unknown)
            }),
            ["goto", ..] => refuse("it has a `goto`"),
            ["!", ref rest @ ..] => self.mapped(rest, path, |walk, _, value| {
                Ok(walk.combine(&value, "==", &Value::Int(0)))
            }),
            ["-", ref rest @ ..] => self
                .mapped(rest, path, |walk, _, value| Ok(walk.combine(&Value::Int(0), "-", &value))),
            ["++" | "--" | "&", ref target @ ..] | [ref target @ .., "++" | "--"] => {
                self.check_inert(target)?;
                match *words {
                    ["&", "yytext", "[", ..] => return self.opaque(target, path),
                    ["&", name] => self.found.pointed_at.push(name),
                    _ => {}
                }
                self.assign(target, Value::Unknown, &mut path);
                Ok(unknown([path]))
            }
            ["*", ref rest @ ..] => self.mapped(rest, path, |walk, path, value| {
                Ok(if value == Value::Text { walk.byte(0, path) } else { Value::Unknown })
            }),
            ["(", "{", ..] if words.contains(&"return") => {
                refuse("it returns from inside an expression")
            }
            ["(", "{", ..] | ["[", ..] => self.opaque(words, path),
            ["(", ..] if closing(words) + 1 == words.len() => {
                self.value(&words[1..words.len() - 1], path)
            }
            ["(", ..] if self.is_cast(words) => self.value(&words[closing(words) + 1..], path),
            [word] if !steers_at(words, 0) => {
                let value = self.word(word, &path);
                Ok(vec![(path, value)])
            }
            [.., last @ (")" | "]")] if let Some(open @ 1..) = opening(words) => {
                let (before, inside) = (&words[..open], &words[open + 1..words.len() - 1]);
                if last == ")" {
                    self.call(before, inside, path)
                } else {
                    self.index(before, inside, path)
                }
            }
            _ => self.opaque(words, path),
        }
    }

    fn index(
        &mut self,
        array: &[&'a str],
        index: &[&'a str],
        path: Path<'a>,
    ) -> Walked<Results<'a>> {
        let mut results = Vec::new();
        for (path, array) in self.value(array, path)? {
            results.extend(self.mapped(index, path, |walk, path, index| {
                Ok(match (&array, index) {
                    // `yyless` may have ended the text before this.
                    (_, Value::Int(1..)) if path.text_cut.is_some() => Value::Unknown,
                    (Value::Text, Value::Int(index @ 0..) | Value::Length(index @ ..0)) => {
                        walk.byte(index, path)
                    }
                    _ => Value::Unknown,
                })
            })?);
        }
        Ok(results)
    }

    /// The byte of the match at `index`, unless `path` may have changed it.
    fn byte(&self, index: i64, path: &Path<'a>) -> Value<'a> {
        match (path.spoiled, index) {
            (Spoiled::Nothing, _) | (Spoiled::Tail, 0) => self.facts.byte(index),
            _ => Value::Unknown,
        }
    }

    /// Whether the brackets that start `words` hold a type.
    fn is_cast(&self, words: &[&str]) -> bool {
        match words.split_at(closing(words)) {
            (["(", name], [_, "(", ..]) if !self.code.functions.contains_key(name) => {
                is_identifier(name)
            }
            (group, [_, next, ..]) => is_type(&group[1..]) || is_identifier(next),
            _ => false,
        }
    }

    pub fn word(&mut self, word: &'a str, path: &Path<'a>) -> Value<'a> {
        if let Some((_, value)) = path.variables.iter().find(|variable| variable.0 == word) {
            return value.clone();
        }
        if let Some(&Some(number)) = self.code.constants.get(word)
            && self.terminal(&Value::Name(word)).is_none()
        {
            return Value::Int(number);
        }
        if let Some(variable) = self.remembered(word) {
            let binding = path.sets.iter().chain(self.facts.held).find(|it| it.0 == variable);
            if binding.is_none() && !self.code.memory.variables[variable].values.is_empty() {
                self.found.asked.variable.get_or_insert(variable);
            }
            return binding.and_then(|it| it.1).map_or(Value::Name(word), Value::Int);
        }
        self.found.reads_text |= word == "yytext";
        match (word, path.text_cut) {
            ("yytext" | "yyleng", _) if path.spoiled == Spoiled::Match => Value::Unknown,
            ("yytext", Some(Cut::First(0))) => Value::Unknown,
            ("yytext", _) => Value::Text,
            ("yyleng", None) => Value::Length(0),
            ("yyleng", Some(Cut::AllBut(count))) => Value::Length(-(count as i64)),
            ("yyleng", Some(Cut::First(count))) => Value::Int(count as i64),
            ("YY_START" | "YYSTATE", _) => match path.steering.changes.last() {
                Some(change) => {
                    change.entered().map_or(Value::Unknown, |mode| Value::Int(mode.as_u32().into()))
                }
                None => {
                    self.found.asked.mode = true;
                    self.facts.mode.map_or(Value::Unknown, Value::Int)
                }
            },
            ("YY_CURRENT_BUFFER", _) => Value::Int((!path.lacks_buffer).into()),
            ("false" | "nullptr" | "YY_NULL", _) => Value::Int(0),
            ("NULL" | "EOF", _) if self.terminal(&Value::Name(word)).is_none() => {
                Value::Int(if word == "EOF" { -1 } else { 0 })
            }
            ("true", _) => Value::Int(1),
            _ if is_identifier(word) => {
                self.found.has_other_code |= word == "ECHO";
                Value::Name(word)
            }
            _ => character_value(word)
                .map(i64::from)
                .or(integer_value(word))
                .map_or(Value::Unknown, Value::Int),
        }
    }

    /// Passes over `words`, which may change any variable that they name.
    fn opaque(&mut self, words: &[&'a str], mut path: Path<'a>) -> Walked<Results<'a>> {
        self.check_inert(words)?;
        self.found.has_other_code = true;
        path.variables.retain(|variable| !words.contains(&variable.0));
        for word in words.iter().filter(|_| words[0] != "static") {
            if self.remembered(word).is_some() {
                self.set(&mut path, word, Value::Unknown);
            }
        }
        Ok(unknown([path]))
    }

    /// Refuses `words`, which are not taken apart, unless they leave the scanner alone.
    pub fn check_inert(&mut self, words: &[&'a str]) -> Walked<()> {
        self.found.reads_text |= words.contains(&"yytext");
        let calls_steering =
            |at: usize| words.get(at + 1) == Some(&"(") && self.code.steers(words[at]);
        match (0..words.len())
            .find(|&at| steers_at(words, at) || calls_steering(at))
            .map(|at| words[at])
        {
            Some(word) if let Some(reason) = unsupported(word) => {
                refuse(format!("`{word}` {reason}"))
            }
            Some(word) => refuse(format!("it is unclear what this `{word}` does")),
            None => Ok(()),
        }
    }
}

/// Whether `word` is spelled as variables are, and constants are not.
pub(super) fn is_variable(word: &str) -> bool {
    word.contains(char::is_lowercase)
}
