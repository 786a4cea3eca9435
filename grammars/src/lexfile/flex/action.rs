//! Works out what a flex action does to the scanner, without running it.
//!
//! Invariant: every path through an accepted action yields the same token and makes the same
//! change of start condition. Only paths that throw or exit may differ.

use super::code::{Code, Word, closing, find_outside_brackets, is_control, unsupported};
use crate::diagnostic::{Diagnostic, Place};
use crate::lexfile::builder::Builder;
use crate::lexfile::c_tokens::{character_value, is_identifier};
use crate::lexfile::source::{Source, fail};
use crate::model::{LexerMode, ModeChange, Outcome, Terminal};
use crate::read::Fallible;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Yield {
    Fixed(Outcome),
    /// The character token of the match's first byte.
    FirstByte,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Effect {
    pub yields: Yield,
    pub change: Option<ModeChange>,
}

const SKIP: Yield = Yield::Fixed(Outcome::Skip);
const END: Yield = Yield::Fixed(Outcome::Token(Terminal::END));
const ERROR: Yield = Yield::Fixed(Outcome::Reject);

/// What `action` does, and whether it has other code besides.
pub(super) fn read<'a>(
    action: Source<'a>,
    code: &Code<'a>,
    builder: &mut Builder<'_>,
) -> Fallible<(Effect, bool)> {
    let place = action.place();
    let words = without_directives(code.expand(action, builder)?, place)?;
    check_supported(&words, code, place)?;
    let words: Vec<&str> = words.iter().map(AsRef::as_ref).collect();
    let mut walk = Walk {
        words: &words,
        builder,
        place,
        path: Some(Path::default()),
        effect: None,
        has_other_code: false,
        passed_token: None,
    };
    while !walk.words.is_empty() {
        walk.statement(Within::default())?;
    }
    walk.end(SKIP)?;
    let effect = walk.effect.unwrap_or(Effect { yields: ERROR, change: None });
    if let Some(word) = walk.passed_token.filter(|_| effect.yields == SKIP) {
        return refuse(place, &format!("`{word}` may yield a token through code in another file"));
    }
    Ok((effect, walk.has_other_code))
}

/// Refuses `block`, which runs for every token, unless it leaves the scanner alone.
pub(super) fn check_inert<'a>(
    block: Source<'a>,
    code: &Code<'a>,
    builder: &mut Builder<'_>,
) -> Fallible<()> {
    let (words, place) = (code.expand(block, builder)?, block.trimmed().place());
    check_supported(&words, code, place)?;
    match words.iter().find(|word| is_control(word)) {
        Some(word) => {
            fail(place, format!("`{word}` is not supported in code that runs for every token"))
        }
        None => Ok(()),
    }
}

fn refuse<T>(place: Place, reason: &str) -> Fallible<T> {
    let error = Diagnostic::error(place, format!("this code is not supported: {reason}"));
    let note = "no C code is run: an action must always return the same token, or none, and always \
                change the start condition in the same way";
    Err(error.with_note(note).into())
}

fn check_supported(words: &[Word<'_>], code: &Code<'_>, place: Place) -> Fallible<()> {
    for (at, word) in words.iter().enumerate() {
        let is_member = at > 0 && matches!(words[at - 1].as_ref(), "." | "->");
        if let Some(reason) = unsupported(&words[at..]).filter(|_| !is_member) {
            return refuse(place, &format!("`{word}` {reason}"));
        }
        if code.steers(word) {
            return refuse(
                place,
                &format!("`{word}`, as this file defines it, steers the scanner"),
            );
        }
    }
    Ok(())
}

fn without_directives(mut words: Vec<Word<'_>>, place: Place) -> Fallible<Vec<Word<'_>>> {
    let mut depth = 0;
    for word in &words {
        match word.strip_prefix('#').map(str::trim_start) {
            Some(directive) if directive.starts_with("if") => depth += 1,
            Some(directive) if directive.starts_with("endif") => depth -= 1,
            None if depth > 0 && is_control(word) => {
                return refuse(place, &format!("`{word}` depends on `#if`"));
            }
            _ => {}
        }
    }
    words.retain(|word| !word.starts_with('#'));
    Ok(words)
}

/// What has happened on the way to a statement.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Path {
    change: Option<ModeChange>,
}

/// What encloses a statement.
#[derive(Clone, Copy, Default)]
struct Within {
    depth: usize,
    a_loop: bool,
    /// Also true in a loop. There any statement may or may not run.
    a_switch: bool,
}

struct Walk<'a, 'b, 'c> {
    words: &'a [&'a str],
    builder: &'b mut Builder<'c>,
    place: Place,
    /// `None` where no path leads.
    path: Option<Path>,
    /// What the paths that have ended do.
    effect: Option<Effect>,
    has_other_code: bool,
    /// A word that suggests a token leaves by another way than `return`.
    passed_token: Option<&'a str>,
}

impl<'a> Walk<'a, '_, '_> {
    fn take(&mut self, count: usize) -> &'a [&'a str] {
        let taken;
        (taken, self.words) = self.words.split_at(count.min(self.words.len()));
        taken
    }

    fn eat(&mut self, word: &str) -> bool {
        let found = self.words.first() == Some(&word);
        self.take(found.into());
        found
    }

    fn statement(&mut self, within: Within) -> Fallible<()> {
        let within = Within { depth: within.depth + 1, ..within };
        self.builder.check_depth(within.depth, self.place)?;
        let (looping, before) = (Within { a_loop: true, a_switch: true, ..within }, self.path);
        if self.eat("{") {
            while !self.words.is_empty() && !self.eat("}") {
                self.statement(within)?;
            }
        } else if self.eat("if") || self.eat("catch") {
            self.condition()?;
            self.statement(within)?;
            let after_then = std::mem::replace(&mut self.path, before);
            if self.eat("else") {
                self.statement(within)?;
            }
            if self.path.zip(after_then).is_some_and(|(one, other)| one != other) {
                return refuse(self.place, "C code chooses the start condition");
            }
            self.path = self.path.or(after_then);
        } else if self.eat("for") || self.eat("while") {
            self.condition()?;
            self.statement(looping)?;
        } else if self.eat("switch") {
            self.condition()?;
            self.statement(Within { a_switch: true, ..within })?;
        } else if self.eat("do") {
            let (body, after) = self.words.split_at(closing(self.words));
            let runs_once = matches!(after, ["}", "while", "(", "0" | "false", ")", ..])
                && !body.iter().any(|&word| word == "break" || word == "continue");
            self.statement(if runs_once { within } else { looping })?;
            self.eat("while");
            let condition = self.take(closing(self.words) + 1);
            if !runs_once {
                self.other_code(condition)?;
            }
            self.eat(";");
        } else if self.eat("case") || self.eat("default") {
            self.take(find_outside_brackets(self.words, ":") + 1);
        } else if !self.eat("try") && !self.eat(";") {
            let words = self.take(find_outside_brackets(self.words, ";").max(1));
            self.eat(";");
            self.simple(words, within)?;
        }
        Ok(())
    }

    fn condition(&mut self) -> Fallible<()> {
        let words = self.take(closing(self.words) + 1);
        self.other_code(words)
    }

    fn other_code(&mut self, words: &[&str]) -> Fallible<()> {
        self.has_other_code = true;
        match words.iter().find(|word| is_control(word)) {
            Some(word) => refuse(self.place, &format!("it is unclear what this `{word}` does")),
            None => Ok(()),
        }
    }

    fn simple(&mut self, words: &'a [&'a str], within: Within) -> Fallible<()> {
        let yields = match words {
            ["break"] if within.a_switch => return Ok(()),
            ["continue"] if within.a_loop => return Ok(()),
            ["break" | "continue" | "YY_BREAK"] => Some(SKIP),
            ["return", value @ ..] => Some(self.value(value)?),
            ["yyterminate", "(", ")"] => Some(END),
            ["throw", ..] | ["exit" | "abort" | "YY_FATAL_ERROR", "(", ..] => None,
            ["BEGIN", mode @ ..] => {
                return self.change(ModeChange::Begin(self.mode(mode)?), within);
            }
            ["yy_push_state", "(", arguments @ .., ")"] => {
                let mode = self.mode(&arguments[..find_outside_brackets(arguments, ",")])?;
                return self.change(ModeChange::Push(mode), within);
            }
            ["yy_pop_state", "(", .., ")"] => return self.change(ModeChange::Pop, within),
            _ => {
                self.passed_token = self.passed_token.or(self.find_passed_token(words));
                return self.other_code(words);
            }
        };
        match yields {
            Some(yields) => self.end(yields)?,
            None => self.has_other_code = true,
        }
        if !within.a_switch {
            self.path = None;
        }
        Ok(())
    }

    /// A macro such as `RETURN_TOKEN`, or a token that stands alone or as an argument.
    fn find_passed_token(&self, words: &[&'a str]) -> Option<&'a str> {
        let names = &self.builder.names;
        let is_suspect = |&(at, &word): &(usize, &&str)| {
            let is_token = names.named(names.without_prefix(word)).is_some() && is_constant(word);
            at == 0 && word.starts_with("RETURN")
                || is_token && (at == 0 || matches!(words[at - 1], "(" | ","))
        };
        words.iter().enumerate().find(is_suspect).map(|(_, &word)| word)
    }

    /// Notes that the current path ends.
    fn end(&mut self, yields: Yield) -> Fallible<()> {
        let Some(Path { change }) = self.path else { return Ok(()) };
        match *self.effect.get_or_insert(Effect { yields, change }) {
            known if known.yields != yields => refuse(self.place, "C code chooses the token"),
            known if known.change != change => {
                refuse(self.place, "C code chooses the start condition")
            }
            _ => Ok(()),
        }
    }

    fn mode(&self, words: &[&str]) -> Fallible<LexerMode> {
        let mode = match unwrapped(words) {
            ["0"] => Some(LexerMode::INITIAL),
            [name] => self.builder.find_mode(name),
            _ => None,
        };
        let reason = || format!("`{}` is not a start condition", unwrapped(words).concat());
        mode.map_or_else(|| refuse(self.place, &reason()), Ok)
    }

    fn change(&mut self, change: ModeChange, within: Within) -> Fallible<()> {
        use ModeChange::{Begin, Push};
        let Some(path) = &mut self.path else { return Ok(()) };
        path.change = Some(match (path.change, change) {
            _ if within.a_switch => {
                return refuse(self.place, "C code chooses the start condition");
            }
            (None, _) | (Some(Begin(_)), Begin(_)) => change,
            (Some(Push(_)), Begin(mode)) => Push(mode),
            _ => return refuse(self.place, "the stack of start conditions changes more than once"),
        });
        Ok(())
    }

    /// What `return words` yields.
    fn value(&mut self, words: &[&str]) -> Fallible<Yield> {
        let mut value = unwrapped(words);
        while let [_, "::", rest @ ..] | ["::", rest @ ..] = value {
            value = rest;
        }
        // The C++ skeleton's constructors, whose arguments are values and locations.
        if let [name, call @ ..] = value
            && let ["(", arguments @ .., ")"] = call
            && closing(call) + 1 == call.len()
        {
            if let Some(name) = name.strip_prefix("make_") {
                return self.named(name, words);
            } else if *name == "symbol_type" && !arguments.contains(name) {
                return self.value(&arguments[..find_outside_brackets(arguments, ",")]);
            }
        }
        match *value {
            ["yytext", "[", "0", "]"] | ["*", "yytext"] => Ok(Yield::FirstByte),
            ["0" | "YY_NULL"] | ["-", "1"] => Ok(END),
            [name] if is_identifier(name) => {
                self.named(self.builder.names.without_prefix(name), words)
            }
            [literal] if let Some(byte) = character_value(literal) => {
                let terminal = self.builder.names.character(byte);
                Ok(Yield::Fixed(self.builder.outcome(terminal, literal, self.place)))
            }
            _ => self.computed(words),
        }
    }

    fn named(&mut self, name: &str, words: &[&str]) -> Fallible<Yield> {
        match (self.builder.names.named(name), name) {
            (None, "YYEOF" | "EOF") => Ok(END),
            (None, "YYerror" | "YYUNDEF") => Ok(ERROR),
            (None, _) if !is_constant(name) => self.computed(words),
            (terminal, _) => Ok(Yield::Fixed(self.builder.outcome(terminal, name, self.place))),
        }
    }

    fn computed(&self, words: &[&str]) -> Fallible<Yield> {
        const SHOWN: usize = 12;
        let more = if words.len() > SHOWN { "..." } else { "" };
        let shown = words[..words.len().min(SHOWN)].concat();
        refuse(self.place, &format!("it returns `{shown}{more}`, which names no token"))
    }
}

/// Whether `word` is spelled as constants are, and variables are not.
fn is_constant(word: &str) -> bool {
    is_identifier(word) && !word.contains(char::is_lowercase)
}

/// An expression without the parentheses around it and its casts to integer types.
fn unwrapped<'a>(mut words: &'a [&'a str]) -> &'a [&'a str] {
    // The bound keeps this linear. What is left inside more is refused.
    for _ in 0..16 {
        let ["(", ..] = words else { break };
        let (group, after) = words.split_at(closing(words));
        let is_type = |word: &&str| matches!(*word, "int" | "unsigned" | "char");
        words = match after {
            [")"] => &group[1..],
            [")", value @ ..] if group[1..].iter().all(is_type) => value,
            _ => break,
        };
    }
    words
}
