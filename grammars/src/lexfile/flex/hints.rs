//! Guesses from names and messages what code in other files does.

use super::expression::is_variable;
use super::syntax::{changes_operand, main_operator, opening, split_outside_brackets};
use super::value::Value;
use super::walk::{Report, Walk};
use crate::lexfile::c_tokens::is_identifier;

/// What is said of text that is wrong.
const FAULTS: [&str; 9] = [
    "illegal",
    "invalid",
    "malformed",
    "unclosed",
    "unexpected",
    "unfinished",
    "unrecognised",
    "unrecognized",
    "unterminated",
];

/// The words of `lex_error` or `lexError`, in small letters.
fn parts_of(name: &str) -> Vec<String> {
    let (mut spaced, mut previous) = (String::new(), '_');
    for letter in name.chars() {
        spaced.extend((letter.is_uppercase() && previous.is_lowercase()).then_some('_'));
        spaced.push(letter.to_ascii_lowercase());
        previous = letter;
    }
    spaced.split('_').filter(|part| !part.is_empty()).map(String::from).collect()
}

/// Whether a function with this name seems to report an error.
pub(super) fn is_named_like_report(name: &str) -> bool {
    let parts = parts_of(name);
    let parts: Vec<_> = parts.iter().map(String::as_str).collect();
    let has = |words: &[&str]| parts.iter().any(|part| words.contains(part));
    let holds = |words: &[&str]| parts.iter().any(|part| words.iter().any(|it| part.contains(it)));
    let says_error = holds(&["error", "fatal", "panic", "yyerr"])
        || has(&["err", "errf", "errx", "die", "abort", "fail"])
        || has(&FAULTS);
    let does_other = holds(&["warn", "clear", "reset", "strerror"])
        || has(&["get", "is", "has", "init", "check", "ferror"])
        || has(&["set"]) && !matches!(parts[..], [.., "error" | "err" | "message" | "msg"])
        || matches!(parts[..], ["skip" | "ignore", ..]);
    says_error && !does_other
}

/// The counter of errors that the statement `words` changes, or what it gives a message of one.
fn complaint<'a>(words: &[&'a str]) -> Option<&'a str> {
    let is_message = |word: &&str| {
        let text = word.to_ascii_lowercase();
        let mut faults = FAULTS.iter().chain(&["error", "unknown", "bad "]);
        faults.any(|it| text.contains(it)) && !text.contains("warning")
    };
    let changed = match *words {
        [.., _, "=", "0" | "false" | "NULL"] => None,
        ["++", .., name] | [.., name, "++"] | [.., name, "=" | "+=", _] => Some(name),
        _ => None,
    };
    let counter = changed.filter(|name| name.ends_with("errs") || is_named_like_report(name));
    let has_message = words.iter().filter(|word| word.starts_with('"')).any(is_message);
    counter.or(words.iter().copied().find(|&word| has_message && is_identifier(word)))
}

impl<'a> Walk<'a, '_, '_> {
    /// The report that the statement `words` is, to judge by the name that it calls.
    pub fn guessed_report(&self, mut words: &[&'a str]) -> Option<Report<'a>> {
        // As in `status = lex_error()` and `LOG(ERROR) << yytext`.
        let stream = words.iter().position(|&word| word == "<<");
        match (main_operator(words).map(|at| (words[at], at)), stream) {
            (Some(("=", at)), _) => words = &words[at + 1..],
            (Some(("<<", _)), Some(first)) => words = &words[..first],
            _ => {}
        }
        let (name, inside) = match *words {
            [name] if !is_variable(name) && self.is_foreign(name) => (name, &[][..]),
            [.., ")"] if main_operator(words).is_none() => {
                let open = opening(words)?;
                (*words[..open].last()?, &words[open + 1..words.len() - 1])
            }
            _ => return None,
        };
        let is_level = |argument: &&[&str]| match **argument {
            [word] if !is_variable(word) && self.is_foreign(word) => {
                matches!(word.rsplit('_').next(), Some("ERROR" | "FATAL" | "PANIC"))
                    || word == "LOG_ERR"
            }
            _ => false,
        };
        let is_report = is_named_like_report(name)
            || split_outside_brackets(inside, ",").iter().take(2).any(is_level);
        is_report.then_some(Report { name, is_guessed: true })
    }

    /// Whether `word` is a name, and neither a token nor a start condition.
    fn is_foreign(&self, word: &str) -> bool {
        is_identifier(word)
            && self.terminal(&Value::Name(word)).is_none()
            && self.builder.find_mode(word).is_none()
    }

    /// Notes what suggests that the statement `words` does more than can be seen: a macro from a
    /// header, a token that stands alone or as an argument, or a complaint.
    pub fn note_hints(&mut self, words: &[&'a str]) {
        self.found.complaint = self.found.complaint.or_else(|| complaint(words));
        let Some(&first) = words.first().filter(|_| self.calls.is_empty()) else { return };
        if matches!(first, "BEGIN" | "yy_push_state") || self.code.functions.contains_key(first) {
            return;
        }
        let is_macro = matches!(words, [_] | [_, "(", ..])
            && !is_variable(first)
            && self.is_foreign(first)
            && !words.iter().any(|word| changes_operand(word));
        if is_macro && first != "ECHO" && !first.starts_with("YY") {
            self.found.foreign_macro.get_or_insert(first);
        }
        let is_suspect = |&(at, &word): &(usize, &&str)| {
            at == 0 && word.starts_with("RETURN")
                || (at == 0 || matches!(words[at - 1], "(" | ","))
                    && (is_macro || !is_variable(word))
                    && self.terminal(&Value::Name(word)).is_some()
        };
        let suspect = words.iter().enumerate().find(is_suspect).map(|(_, &word)| word);
        self.found.passed_token = self.found.passed_token.or(suspect);
    }
}
