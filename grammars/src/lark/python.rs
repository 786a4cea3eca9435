//! Translates a regular expression of Python's `re` into lrmix's syntax, and measures its matches.
//!
//! Invariant: the result has no flags, and keeps the order in which Python tries its choices.

mod regex;

use std::fmt::Write;
use std::str::Chars;

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use super::pattern::{Pattern, hexadecimal};
use crate::diagnostic::{Diagnostic, Fallible};
use crate::limits::{Budget, Limit, LimitExceeded, Limits};

/// The flags of `re` that change a meaning.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Flags {
    ignores_case: bool,
    multi_line: bool,
    pub dot_all: bool,
    verbose: bool,
    ascii: bool,
    /// Whether the syntax is that of the package `regex`.
    pub is_regex: bool,
}

impl Flags {
    pub fn of_dialect(is_regex: bool) -> Self {
        Self { is_regex, ..Self::default() }
    }

    pub fn set(&mut self, letter: char, value: bool) -> Result<(), String> {
        match letter {
            'i' => self.ignores_case = value,
            'm' => self.multi_line = value,
            's' => self.dot_all = value,
            'x' => self.verbose = value,
            'a' => self.ascii = value,
            'u' => self.ascii = !value,
            _ => return Err(format!("there is no flag `{}`", letter.escape_debug())),
        }
        Ok(())
    }
}

/// A pattern or a part of one.
#[derive(Default)]
pub(super) struct Translated {
    pub text: String,
    /// The fewest and the most characters of a match, as Python counts them.
    pub least: u64,
    pub most: u64,
    /// Whether it can match in several ways at one place.
    has_choices: bool,
}

impl Translated {
    fn of_width(width: u64, text: impl Into<String>) -> Self {
        Self { text: text.into(), least: width, most: width, has_choices: false }
    }
}

enum Fault {
    Invalid(String),
    Limit(LimitExceeded),
}

impl<T: Into<String>> From<T> for Fault {
    fn from(cause: T) -> Self {
        Self::Invalid(cause.into())
    }
}

pub(super) fn translate(
    pattern: &Pattern,
    flags: Flags,
    limits: &Limits,
    budget: &mut Budget,
) -> Fallible<Translated> {
    let source = pattern.source().text;
    let mut translator = Translator {
        rest: source.chars(),
        limits,
        budget,
        groups: Vec::new(),
        has_references: false,
        has_boundary: false,
    };
    translator.whole(flags).map_err(|fault| match fault {
        Fault::Invalid(cause) => {
            Diagnostic::error(pattern.place, format!("invalid pattern: {cause}")).into()
        }
        Fault::Limit(limit) => Diagnostic::exceeded(pattern.place, limit).into(),
    })
}

struct Translator<'a> {
    rest: Chars<'a>,
    limits: &'a Limits,
    budget: &'a mut Budget,
    /// The name of each group so far, and its widths once it is closed.
    groups: Vec<(&'a str, Option<(u64, u64)>)>,
    has_references: bool,
    has_boundary: bool,
}

/// What an escape or a member of a class stands for.
enum Member {
    Character(u32),
    /// A class in brackets.
    Category(String),
}

impl<'a> Translator<'a> {
    fn eat(&mut self, prefix: &str) -> bool {
        self.rest.as_str().strip_prefix(prefix).map(|rest| self.rest = rest.chars()).is_some()
    }

    fn take_while(&mut self, most: usize, wanted: impl Fn(char) -> bool) -> &'a str {
        let text = self.rest.as_str();
        let length = text.chars().take(most).take_while(|&c| wanted(c)).map(char::len_utf8).sum();
        self.rest = text[length..].chars();
        &text[..length]
    }

    fn through(&mut self, end: char) -> Result<&'a str, Fault> {
        let text = self.take_while(usize::MAX, |c| c != end);
        self.rest.next().map(|_| text).ok_or_else(|| format!("a `{end}` is missing").into())
    }

    fn whole(&mut self, mut flags: Flags) -> Result<Translated, Fault> {
        let start = self.rest.clone();
        self.budget.spend(start.as_str().len()).map_err(Fault::Limit)?;
        let leading = self.eat("(?").then(|| self.take_while(8, |c| c.is_ascii_lowercase()));
        match leading.filter(|_| self.eat(")")) {
            Some(letters) => letters.chars().try_for_each(|letter| flags.set(letter, true))?,
            None => self.rest = start,
        }
        let start = self.rest.clone();
        let mut whole = self.choice(flags, 0)?;
        if self.rest.next().is_some() {
            return Err("a `)` closes nothing".into());
        }
        // Only now is it known that the groups have to capture.
        if self.has_references {
            (self.rest, self.groups) = (start, Vec::new());
            whole = self.choice(flags, 0)?;
        }
        // Only a pattern with look-around may have Unicode's `\b`.
        if self.has_boundary {
            whole.text = format!("(?:{})(?=)", whole.text);
        }
        Ok(whole)
    }

    fn choice(&mut self, flags: Flags, depth: usize) -> Result<Translated, Fault> {
        self.limits.check(Limit::Nesting, depth).map_err(Fault::Limit)?;
        let mut all = self.sequence(flags, depth)?;
        // `regex_syntax` would make `a*(b|c)` of `a*b|a*c`, unless the starts differ.
        if all.has_choices && self.rest.as_str().starts_with('|') {
            all.text.insert_str(0, "()");
        }
        while self.eat("|") {
            let next = self.sequence(flags, depth)?;
            all.text.extend(["|", &next.text]);
            (all.least, all.most, all.has_choices) =
                (all.least.min(next.least), all.most.max(next.most), true);
        }
        Ok(all)
    }

    fn sequence(&mut self, flags: Flags, depth: usize) -> Result<Translated, Fault> {
        let mut all = Translated::default();
        loop {
            self.skip_comments(flags)?;
            if matches!(self.rest.clone().next(), None | Some('|' | ')')) {
                return Ok(all);
            }
            if self.count()?.is_some() {
                return Err("a quantifier has nothing to repeat".into());
            }
            let mut item = self.atom(flags, depth)?;
            self.skip_comments(flags)?;
            if flags.is_regex {
                self.refuse_fuzziness()?;
            }
            if let Some((least, most)) = self.count()? {
                let counts =
                    format!("{{{least},{}}}", most.map_or(String::new(), |it| it.to_string()));
                item.text = match () {
                    _ if self.eat("+") => format!("(?>{}{counts})", item.text),
                    _ if self.eat("?") => format!("{}{counts}?", item.text),
                    _ => item.text + &counts,
                };
                item.least = item.least.saturating_mul(least.into());
                item.most = item.most.saturating_mul(most.map_or(u64::MAX, u64::from));
                item.has_choices = true;
            }
            all.text += &item.text;
            (all.least, all.most) =
                (all.least.saturating_add(item.least), all.most.saturating_add(item.most));
            all.has_choices |= item.has_choices;
        }
    }

    fn skip_comments(&mut self, flags: Flags) -> Result<(), Fault> {
        loop {
            if self.eat("(?#") {
                self.through(')')?;
            } else if flags.verbose && self.eat("#") {
                self.take_while(usize::MAX, |c| c != '\n');
            } else if !flags.verbose
                || self.take_while(1, |c| " \t\n\r\x0B\x0C".contains(c)).is_empty()
            {
                return Ok(());
            }
        }
    }

    /// A quantifier's least and greatest count. Braces that hold anything else are characters.
    fn count(&mut self) -> Result<Option<(u32, Option<u32>)>, Fault> {
        let start = self.rest.clone();
        match self.rest.next() {
            Some('?') => return Ok(Some((0, Some(1)))),
            Some('*') => return Ok(Some((0, None))),
            Some('+') => return Ok(Some((1, None))),
            Some('{') if !self.eat("}") => {
                let least = self.take_while(usize::MAX, |c| c.is_ascii_digit());
                let most = if self.eat(",") {
                    self.take_while(usize::MAX, |c| c.is_ascii_digit())
                } else {
                    least
                };
                if self.eat("}") {
                    let number = |it: &str| (!it.is_empty()).then(|| it.parse::<u32>()).transpose();
                    let [least, most] =
                        [least, most].map(|it| number(it).map_err(|_| "a count is too large"));
                    return match (least?.unwrap_or(0), most?) {
                        (least, Some(most)) if most < least => {
                            Err("a count's range is empty".into())
                        }
                        counts => Ok(Some(counts)),
                    };
                }
            }
            _ => {}
        }
        self.rest = start;
        Ok(None)
    }

    fn atom(&mut self, flags: Flags, depth: usize) -> Result<Translated, Fault> {
        let member = match self.rest.next().unwrap_or_default() {
            '(' => return self.group(flags, depth + 1),
            '[' => return self.class(flags),
            '.' => return Ok(Translated::of_width(1, if flags.dot_all { "(?s:.)" } else { "." })),
            '^' => return Ok(Translated::of_width(0, if flags.multi_line { "^" } else { r"\A" })),
            '$' => {
                return Ok(Translated::of_width(
                    0,
                    if flags.multi_line { "$" } else { r"(?=\n?\z)" },
                ));
            }
            '\\' => match self.wide_escape(flags)? {
                Some(found) => return Ok(found),
                None => self.escape(flags)?,
            },
            other => Member::Character(other.into()),
        };
        match member {
            Member::Category(text) => Ok(Translated::of_width(1, text)),
            Member::Character(code) => self.set(&[(code, code)], "", false, flags),
        }
    }

    /// An escape that cannot stand in a class, after its backslash.
    fn wide_escape(&mut self, flags: Flags) -> Result<Option<Translated>, Fault> {
        let text = match self.rest.as_str().as_bytes() {
            [b'A', ..] => r"\A".to_owned(),
            [b'Z' | b'z', ..] => r"\z".to_owned(),
            &[letter @ (b'b' | b'B'), ..] => {
                self.has_boundary |= !flags.ascii;
                format!(r"(?{}:\{})", if flags.ascii { "-u" } else { "" }, char::from(letter))
            }
            [b'0'..=b'7', b'0'..=b'7', b'0'..=b'7', ..] => return Ok(None),
            [b'1'..=b'9', ..] => {
                let number = self.take_while(2, |c| c.is_ascii_digit());
                return self
                    .reference(number.parse::<usize>().ok().map(|it| it - 1), flags)
                    .map(Some);
            }
            _ => return Ok(None),
        };
        self.rest.next();
        Ok(Some(Translated::of_width(0, text)))
    }

    fn escape(&mut self, flags: Flags) -> Result<Member, Fault> {
        let octal = self.take_while(3, |c| c.is_digit(8));
        if let Ok(code) = u32::from_str_radix(octal, 8) {
            return Ok(Member::Character(code));
        }
        let letter = self.rest.next().ok_or("it ends inside an escape")?;
        let category = |ascii: &str, unicode: &str| {
            let negation = if letter.is_ascii_uppercase() { "^" } else { "" };
            Ok(Member::Category(format!(
                "[{negation}{}]",
                if flags.ascii { ascii } else { unicode }
            )))
        };
        Ok(Member::Character(match letter {
            'd' | 'D' => return category("0-9", r"\d"),
            's' | 'S' if flags.is_regex => return category(r"\t-\r\x20", r"\s"),
            'w' | 'W' if flags.is_regex => return category("0-9A-Z_a-z", r"\w"),
            'p' | 'P' if flags.is_regex => return self.property(letter == 'P', flags),
            's' | 'S' => return category(r"\t-\r\x20", r"\s\x1C-\x1F"),
            'w' | 'W' => return category("0-9A-Z_a-z", r"\p{L}\p{N}_"),
            'a' => 7,
            'b' => 8,
            't' => 9,
            'n' => 10,
            'v' => 11,
            'f' => 12,
            'r' => 13,
            'x' | 'u' | 'U' => {
                hexadecimal(letter, &mut self.rest).ok_or("an escape lacks digits")?
            }
            'N' => {
                return Err(r"`\N{...}` is not supported; write the character or its number".into());
            }
            'p' | 'P' => {
                return Err(r"`\p{...}` needs Lark's option `regex`".into());
            }
            _ if letter.is_ascii_alphanumeric() => {
                return Err(format!(r"there is no escape `\{letter}`").into());
            }
            other => other.into(),
        }))
    }

    fn reference(&mut self, index: Option<usize>, flags: Flags) -> Result<Translated, Fault> {
        let found = index.and_then(|index| Some((index, self.groups.get(index)?.1?)));
        let (index, (least, most)) = found.ok_or("a back-reference is to no group before it")?;
        self.has_references = true;
        let text = format!(r"(?{}:\k<g{index}>)", if flags.ignores_case { "i" } else { "" });
        Ok(Translated { text, least, most, has_choices: false })
    }

    /// A group, after its `(`.
    fn group(&mut self, mut flags: Flags, depth: usize) -> Result<Translated, Fault> {
        if self.eat("?P=") {
            let name = self.through(')')?;
            return self.reference(self.groups.iter().position(|it| it.0 == name), flags);
        }
        if flags.is_regex && self.eat("?(") {
            return self.conditional(flags, depth);
        }
        let special = ["?=", "?!", "?<=", "?<!", "?>"].into_iter().find(|opener| self.eat(opener));
        let mut index = None;
        if special.is_none() {
            let is_named = self.eat("?P<") || flags.is_regex && self.eat("?<");
            let name = if is_named { Some(self.through('>')?) } else { None };
            if name.is_none() && self.eat("?") {
                self.group_flags(&mut flags)?;
            } else {
                index = Some(self.groups.len());
                self.groups.push((name.unwrap_or(")"), None));
            }
        }
        let mut inner = self.choice(flags, depth)?;
        if !self.eat(")") {
            return Err("a group is not closed".into());
        }
        if let Some(index) = index {
            self.groups[index].1 = Some((inner.least, inner.most));
        }
        if special.is_some_and(|opener| opener != "?>") {
            (inner.least, inner.most) = (0, 0);
        }
        inner.text = match index.filter(|_| self.has_references) {
            Some(index) => format!("(?P<g{index}>{})", inner.text),
            None => format!("({}{})", special.unwrap_or("?:"), inner.text),
        };
        Ok(inner)
    }

    fn group_flags(&mut self, flags: &mut Flags) -> Result<(), Fault> {
        let mut value = true;
        loop {
            match self.rest.next().ok_or("a group is not closed")? {
                ':' => return Ok(()),
                '-' => value = false,
                '(' => return Err("a conditional group, `(?(...)...)`, is not supported".into()),
                ')' => return Err("flags for a whole pattern must stand at its start".into()),
                letter => flags.set(letter, value)?,
            }
        }
    }

    /// A class, after its `[`.
    fn class(&mut self, flags: Flags) -> Result<Translated, Fault> {
        let (is_negated, mut ranges, mut categories) = (self.eat("^"), Vec::new(), String::new());
        while ranges.is_empty() && categories.is_empty() || !self.eat("]") {
            let first = self.member(flags)?;
            let can_start = !flags.is_regex || matches!(first, Member::Character(_));
            let is_range = can_start && !self.rest.as_str().starts_with("-]") && self.eat("-");
            match (first, is_range.then(|| self.member(flags)).transpose()?) {
                (Member::Category(text), None) => categories += &text,
                (Member::Character(code), None) => ranges.push((code, code)),
                (Member::Character(first), Some(Member::Character(last))) if first <= last => {
                    ranges.push((first, last));
                }
                _ => {
                    return Err(
                        "a range in a class does not go from one character up to another".into()
                    );
                }
            }
        }
        self.set(&ranges, &categories, is_negated, flags)
    }

    fn member(&mut self, flags: Flags) -> Result<Member, Fault> {
        if flags.is_regex
            && let Some(class) = self.posix_class(flags)?
        {
            return Ok(class);
        }
        match self.rest.next().ok_or("a class is not closed")? {
            '\\' => self.escape(flags),
            other => Ok(Member::Character(other.into())),
        }
    }

    /// One character of `ranges` or of `categories`, or one of neither.
    fn set(
        &mut self,
        ranges: &[(u32, u32)],
        categories: &str,
        is_negated: bool,
        flags: Flags,
    ) -> Result<Translated, Fault> {
        let mut set = ClassUnicode::new(ranges.iter().filter_map(|&(first, last)| {
            let first = char::from_u32(first).or((first < 0xE000).then_some('\u{E000}'))?;
            let last =
                char::from_u32(last).unwrap_or(if last < 0xE000 { '\u{D7FF}' } else { char::MAX });
            (first <= last).then(|| ClassUnicodeRange::new(first, last))
        }));
        if flags.ignores_case {
            let size: usize = set.iter().map(ClassUnicodeRange::len).sum();
            self.budget.spend(size / 64).map_err(Fault::Limit)?;
            add_cases(&mut set, flags.ascii);
        }
        let mut members = categories.to_owned();
        let mut write = |before: &str, character: char| match character {
            'a'..='z' | 'A'..='Z' | '0'..='9' => write!(members, "{before}{character}"),
            _ => write!(members, r"{before}\x{{{:X}}}", u32::from(character)),
        };
        for range in set.iter() {
            _ = write("", range.start());
            if range.len() > 1 {
                _ = write("-", range.end());
            }
        }
        let is_one = categories.is_empty() && matches!(set.ranges(), [only] if only.len() == 1);
        Ok(Translated::of_width(
            1,
            match (members.is_empty(), is_negated) {
                (true, true) => "(?s:.)".to_owned(),
                (true, false) => "[a&&b]".to_owned(),
                (false, true) => format!("[^{members}]"),
                (false, false) if is_one => members,
                (false, false) => format!("[{members}]"),
            },
        ))
    }
}

fn add_cases(set: &mut ClassUnicode, is_ascii: bool) {
    let of = |ranges: &[(char, char)]| {
        ClassUnicode::new(ranges.iter().map(|it| ClassUnicodeRange::new(it.0, it.1)))
    };
    let mut cases = set.clone();
    if is_ascii {
        let letters = of(&[('A', 'Z'), ('a', 'z')]);
        cases.intersect(&letters);
        cases.case_fold_simple();
        cases.intersect(&letters);
    } else {
        // Python takes Turkish's two further letters for an `i`.
        let all_i = of(&[('I', 'I'), ('i', 'i'), ('İ', 'ı')]);
        cases.intersect(&all_i);
        cases = if cases.ranges().is_empty() { cases } else { all_i };
        set.case_fold_simple();
    }
    set.union(&cases);
}
