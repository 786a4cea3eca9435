//! Follows the calls in an action: those of flex, of the file's own functions, and of error reports.

use super::bytes::posix_class;
use super::code::{Function, switches_input, unsupported};
use super::expression::unknown;
use super::hints::is_named_like_report;
use super::syntax::{is_type, split_outside_brackets};
use super::value::Value;
use super::walk::{Exits, Path, Report, Results, Spoiled, Stop, Walk, Walked, merged, refuse};
use crate::model::{Cut, LexerMode, ModeChange};

/// Words that a walk looks at before it stops entering functions.
const MOST_WORK: usize = 20_000;
/// Functions that call each other in a row.
const DEEPEST_CALL: usize = 6;

impl<'a> Walk<'a, '_, '_> {
    pub fn mode(&mut self, value: &Value<'a>, words: &[&str]) -> Walked<LexerMode> {
        match self.integer(value).and_then(|number| self.builder.numbered_mode(number)) {
            Some(mode) => Ok(mode),
            None => {
                let bare = words.strip_prefix(&["("]).and_then(|rest| rest.strip_suffix(&[")"]));
                refuse(format!("`{}` is not a start condition", bare.unwrap_or(words).concat()))
            }
        }
    }

    pub fn call(
        &mut self,
        callee: &[&'a str],
        inside: &[&'a str],
        path: Path<'a>,
    ) -> Walked<Results<'a>> {
        let Some((&name, object)) = callee.split_last() else { return Ok(unknown([path])) };
        self.check_inert(object)?;
        let written = split_outside_brackets(inside, ",");
        let mut calls = vec![(path, Vec::new())];
        for argument in &written {
            let mut longer = Vec::new();
            for (path, values) in calls {
                for (path, value) in self.value(argument, path)? {
                    // Only a function of the file looks beyond its first argument.
                    let matters = values.is_empty() || self.code.functions.contains_key(name);
                    longer.push((
                        path,
                        values.iter().cloned().chain(matters.then_some(value)).collect::<Vec<_>>(),
                    ));
                }
            }
            calls = merged(longer, |call| &mut call.0)?;
        }
        let (is_plain, mut results) = (matches!(object, [] | ["this", "->"]), Vec::new());
        for (mut path, values) in calls {
            match self.code.functions.get(name).filter(|_| name != "yyerror" && name != "yylex") {
                Some(function)
                    if !self.calls.contains(&name) && (is_plain || self.code.steers(name)) =>
                {
                    self.frames.push((callee.as_ptr(), path.variables.clone()));
                    let returned = self.own_function(name, function, values, path);
                    self.frames.pop();
                    results.extend(returned?);
                }
                Some(_) if self.code.steers(name) => {
                    return refuse(format!("`{name}` calls itself"));
                }
                _ if is_plain && matches!(name, "input" | "yyinput") => {
                    results.extend(self.input(callee, path)?);
                }
                _ if is_plain => {
                    let value = self.known_function(name, &values[0], written[0], &mut path)?;
                    results.extend(value.map(|value| (path, value)));
                }
                _ => {
                    self.found.has_other_code = true;
                    results.push((path, Value::Unknown));
                }
            }
        }
        Ok(results)
    }

    /// The next byte of the script. Where that has ended, the path pauses.
    fn input(
        &mut self,
        callee: &[&'a str],
        mut path: Path<'a>,
    ) -> Walked<Option<(Path<'a>, Value<'a>)>> {
        self.found.asked.script = true;
        let script = self.facts.script.filter(|_| path.read > 0 || path.steering.cut.is_none());
        let Some(script) = script else {
            return refuse(format!("`{}` reads the input by itself", callee.concat()));
        };
        // A byte that was put back comes once more.
        if path.steering.cut.take().is_none() {
            path.read += 1;
            path.age();
        }
        if let Some(byte) = script.read.get(path.read - 1) {
            return Ok(Some((path, byte.clone())));
        }
        path.variables.sort_unstable_by_key(|variable| variable.0);
        let frames = self.frames.iter().cloned().chain([(callee.as_ptr(), Vec::new())]);
        let pause = (frames.collect(), Path { read: 0, ..path });
        if !self.found.pauses.contains(&pause) {
            self.found.pauses.push(pause);
        }
        Ok(None)
    }

    /// The value of a call of a function from elsewhere, unless the path ends in it.
    fn known_function(
        &mut self,
        name: &'a str,
        first: &Value<'a>,
        written: &[&str],
        path: &mut Path<'a>,
    ) -> Walked<Option<Value<'a>>> {
        match name {
            "yy_push_state" => path.steering.change(ModeChange::Push(self.mode(first, written)?)),
            "yy_pop_state" => path.steering.change(ModeChange::Pop),
            "yymore" => path.steering.joins = true,
            "yy_set_bol" | "yysetbol" => match *first {
                Value::Int(number) => path.steering.line_start = Some(number != 0),
                _ => return refuse(format!("C code chooses the argument of `{name}`")),
            },
            "yyless" | "unput" | "yyunput" if path.read > 0 => {
                let last = self.facts.script.map(|script| &script.read[path.read - 1]);
                if name == "yyless" || last != Some(first) || path.steering.cut.is_some() {
                    return refuse(format!(
                        "`{name}` gives back more than the last byte of `input`"
                    ));
                }
                path.steering.cut = Some(Cut::AllBut(1));
            }
            "yyless" => {
                path.text_cut = self.less(first)?;
                path.steering.cut = path.text_cut;
            }
            "unput" | "yyunput" => path.steering.cut = Some(self.unput(first, path.steering.cut)?),
            "YYText" | "yyget_text" => return Ok(Some(self.word("yytext", path))),
            "YYLeng" | "yyget_leng" => return Ok(Some(self.word("yyleng", path))),
            // `unput` takes away the zero that ends the text.
            "strlen"
                if *first == Value::Text
                    && path.spoiled == Spoiled::Nothing
                    && path.steering.cut == path.text_cut =>
            {
                return Ok(Some(self.word("yyleng", path)));
            }
            // The empty string may stand for one that `#` has made.
            "strlen" | "sizeof"
                if let [literal] = *written
                    && let Some(text) =
                        literal.strip_prefix('"').and_then(|it| it.strip_suffix('"'))
                    && !text.is_empty()
                    && !text.contains('\\') =>
            {
                return Ok(Some(Value::Int(text.len() as i64 + i64::from(name == "sizeof"))));
            }
            "strdup" if *first == Value::Text => return Ok(Some(Value::Text)),
            "yyerror" => path.report = Some(Report { name, is_guessed: false }),
            "exit"
                if self.facts.is_usual_end
                    && matches!(*first, Value::Int(0) | Value::Name("EXIT_SUCCESS"))
                    && path.report.is_none_or(|report| report.is_guessed) =>
            {
                return Ok(None);
            }
            "exit" | "_exit" | "_Exit" | "quick_exit" | "abort" | "longjmp" | "siglongjmp"
            | "YY_FATAL_ERROR" | "yy_fatal_error" | "LexerError" => {
                self.found.fatal.get_or_insert(name);
                return Ok(None);
            }
            "assert"
                if matches!(written, ["0" | "false"] | ["0" | "false", "&&", _])
                    || matches!(written, ["!", text] if text.starts_with('"')) =>
            {
                self.found.fatal.get_or_insert(name);
                return Ok(None);
            }
            _ if let Some(class) = name.strip_prefix("is").and_then(posix_class)
                && let Some(byte) = self.integer(first) =>
            {
                let has =
                    class.iter().any(|it| (it.start().into()..=it.end().into()).contains(&byte));
                return Ok(Some(Value::Int(has.into())));
            }
            // No rule that opens another file is followed, so there is none to go back to.
            "yypop_buffer_state" if self.facts.is_at_end => path.lacks_buffer = true,
            _ if self.facts.is_at_end && switches_input(name) => return Ok(None),
            _ if let Some(reason) = unsupported(name) => {
                return refuse(format!("`{name}` {reason}"));
            }
            // The C++ skeleton's constructors, whose other arguments are values and locations.
            _ if let Some(token) = name.strip_prefix("make_") => {
                return Ok(Some(Value::Made(token)));
            }
            _ if name == "symbol_type" || name != "size_t" && is_type(&[name]) => {
                return Ok(Some(first.clone()));
            }
            _ => self.found.has_other_code = true,
        }
        Ok(Some(Value::Unknown))
    }

    fn less(&self, kept: &Value<'a>) -> Walked<Option<Cut>> {
        const MOST: i64 = 1 << 30;
        Ok(match *kept {
            Value::Length(0) => None,
            Value::Int(count) if self.facts.fixed_length() == Some(count) => None,
            Value::Int(count @ 0..MOST) => Some(Cut::First(count as usize)),
            Value::Length(less) if (-MOST..0).contains(&less) => Some(Cut::AllBut(-less as usize)),
            _ => return refuse("C code chooses how much `yyless` gives back"),
        })
    }

    /// What is kept once `byte` is put back, which must be the last that `cut` keeps.
    fn unput(&mut self, byte: &Value<'a>, cut: Option<Cut>) -> Walked<Cut> {
        let (index, shorter) = match cut.unwrap_or(Cut::AllBut(0)) {
            Cut::AllBut(count) => (-1 - count as i64, Some(Cut::AllBut(count + 1))),
            Cut::First(count) => (count as i64 - 1, count.checked_sub(1).map(Cut::First)),
        };
        let last = self.facts.byte(index);
        match shorter.filter(|_| last == *byte && !self.facts.is_at_end) {
            Some(shorter) => Ok(shorter),
            None => {
                self.found.asked.first |= last == Value::Byte(0) || *byte == Value::Byte(0);
                refuse("`unput` puts back other text than was matched")
            }
        }
    }

    /// A function that cannot be followed is passed over if it leaves the scanner alone.
    fn own_function(
        &mut self,
        name: &'a str,
        function: &Function<'a>,
        arguments: Vec<Value<'a>>,
        path: Path<'a>,
    ) -> Walked<Results<'a>> {
        let first_assigned = self.assigned.len();
        let is_open = !function.is_overloaded
            && self.found.work < MOST_WORK
            && self.calls.len() < DEEPEST_CALL;
        self.calls.push(name);
        let entered = if is_open {
            self.enter(function, arguments, &path)
        } else {
            refuse("it is too involved")
        };
        self.calls.pop();
        let mut results = match entered {
            Err(Stop::Unfollowed(reason))
                if self.code.steers(name) && !is_named_like_report(name) =>
            {
                return refuse(if self.calls.is_empty() {
                    format!("in `{name}`, {reason}")
                } else {
                    reason
                });
            }
            Err(Stop::Unfollowed(_)) => {
                self.found.has_other_code = true;
                self.builder.charge(function.words.len(), self.place)?;
                self.assigned.extend(&function.words);
                unknown([path.clone()])
            }
            result => result?,
        };
        let is_shared = |name: &&str| {
            self.assigned[first_assigned..].contains(name) && !function.parameters.contains(name)
        };
        for (after, _) in &mut results {
            after.variables =
                path.variables.iter().filter(|it| !is_shared(&it.0)).cloned().collect();
            if after.read > path.read {
                after.age();
            }
        }
        Ok(results)
    }

    fn enter(
        &mut self,
        function: &Function<'a>,
        arguments: Vec<Value<'a>>,
        path: &Path<'a>,
    ) -> Walked<Results<'a>> {
        let body = self.code.body(function, self.place, self.builder)?;
        let variables = function.parameters.iter().copied().zip(arguments).collect();
        let mut exits = Exits::default();
        let ended = self.statement(body, vec![Path { variables, ..path.clone() }], &mut exits)?;
        exits.returned.extend(unknown(ended));
        Ok(exits.returned)
    }
}
