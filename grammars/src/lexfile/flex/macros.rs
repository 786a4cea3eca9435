//! The C preprocessor: `#define`, `#if` and expansion.
//!
//! Invariant: no macro is defined but those of the file and those by which flex and C make themselves known.

use rustc_hash::{FxHashMap, FxHashSet};

use super::syntax::{
    Words, apply, changes_mode, closing, find_outside_brackets, main_operator, own_colon,
};
use crate::diagnostic::{Fallible, File, Place};
use crate::lexfile::builder::Builder;
use crate::lexfile::c_tokens::{CTokens, character_value, integer_value, is_identifier};
use crate::lexfile::source::Source;

/// What a token of code counts against the limit on size, beside its text.
const SIZE_PER_WORD: usize = 4;
/// Operators and brackets around a part of a condition. One that is deeper counts as 0.
const DEEPEST_CONDITION: usize = 64;

/// What the compiler and flex define before the code of the file.
const PREDEFINED: [(&str, &str); 5] = [
    ("__STDC__", "1"),
    ("FLEX_SCANNER", "1"),
    ("YY_FLEX_MAJOR_VERSION", "2"),
    ("YY_FLEX_MINOR_VERSION", "6"),
    ("YY_FLEX_SUBMINOR_VERSION", "4"),
];

/// Keeps the words that `##` makes.
pub(super) type Pasted = boxcar::Vec<String>;

pub(super) struct Macro<'a> {
    pub name: Source<'a>,
    parameters: Option<Words<'a>>,
    /// The name for the arguments that are left over.
    rest: &'a str,
    pub body: Words<'a>,
}

pub(super) struct Macros<'a> {
    pub defined: FxHashMap<&'a str, Macro<'a>>,
    /// Those that are defined again among the rules. Actions differ in what they see, so they
    /// are not expanded.
    pub unsettled: FxHashSet<&'a str>,
    pasted: &'a Pasted,
}

/// Where code stands in relation to the actions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Position {
    Before,
    Among,
    /// Such code changes no macro that they have seen.
    After,
}

/// The state of an `#if`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Branch {
    Taken,
    Awaited,
    Passed,
}

/// The `#if`s that are open, the innermost last.
#[derive(Default)]
pub(super) struct Conditionals(Vec<Branch>);

impl Conditionals {
    fn is_active(&self) -> bool {
        self.0.last().is_none_or(|&branch| branch == Branch::Taken)
    }
}

impl<'a> Macros<'a> {
    pub fn new(pasted: &'a Pasted) -> Self {
        let defined = PREDEFINED.map(|(name, value)| {
            let nowhere = Source::of(File::Lexer, "");
            (name, Macro { name: nowhere, parameters: None, rest: "", body: vec![value] })
        });
        Self { defined: defined.into_iter().collect(), unsettled: FxHashSet::default(), pasted }
    }

    /// `words`, and those of all macros that they use.
    pub fn reached_from(&self, words: impl Iterator<Item = &'a str>) -> FxHashSet<&'a str> {
        let (mut waiting, mut seen) = (words.collect::<Words<'a>>(), FxHashSet::default());
        while let Some(word) = waiting.pop() {
            if seen.insert(word) {
                waiting.extend(self.defined.get(word).into_iter().flat_map(|it| &it.body));
            }
        }
        seen
    }

    /// The words of `block`, whose definitions are noted.
    pub fn read(
        &mut self,
        block: Source<'a>,
        position: Position,
        open: &mut Conditionals,
        builder: &mut Builder<'_>,
    ) -> Fallible<Words<'a>> {
        let (mut tokens, mut words, mut unread) = (CTokens::new(block.text), Vec::new(), block);
        while let Some(token) = tokens.next() {
            builder.charge(SIZE_PER_WORD, block.place())?;
            unread.take(unread.len() - tokens.rest().len() - token.len());
            let line = unread.take(token.len());
            if !token.starts_with('#') {
                words.extend(Some(token).filter(|&token| token != "\n" && open.is_active()));
            } else if !self.conditional(token, line.place(), open, builder)? && open.is_active() {
                self.definition(line, position);
            }
        }
        Ok(words)
    }

    /// The words of `code` that `#if` leaves in.
    pub fn active_words(&self, code: Source<'a>, builder: &mut Builder<'_>) -> Fallible<Words<'a>> {
        let (mut open, mut words) = (Conditionals::default(), Vec::new());
        for token in CTokens::new(code.text).filter(|&token| token != "\n") {
            if token.starts_with('#') && token != "##" {
                self.conditional(token, code.place(), &mut open, builder)?;
            } else if open.is_active() {
                words.push(token);
            }
        }
        Ok(words)
    }

    /// A name that is not defined here, and on which `#if` makes a `return` or a `BEGIN` depend.
    pub fn deciding_name(&self, code: Source<'a>) -> Option<&'a str> {
        let mut open: Vec<Option<&'a str>> = Vec::new();
        for token in CTokens::new(code.text) {
            let outer = open.last().copied().flatten();
            let mut words = CTokens::within_line(token.strip_prefix('#').unwrap_or_default());
            let directive = words.next();
            let mut names = words.filter(|&it| is_identifier(it) && it != "defined");
            let name = outer.or(names.find(|it| !self.defined.contains_key(it)));
            match directive {
                Some("if" | "ifdef" | "ifndef") => open.push(name),
                Some("elif") if let Some(last) = open.last_mut() => *last = name,
                Some("endif") => _ = open.pop(),
                _ if outer.is_some() && (token == "return" || changes_mode(token)) => return outer,
                _ => {}
            }
        }
        None
    }

    /// Follows `line`, if it is `#if` or one of its kin.
    fn conditional(
        &self,
        line: &'a str,
        place: Place,
        open: &mut Conditionals,
        builder: &mut Builder<'_>,
    ) -> Fallible<bool> {
        let words: Words<'a> = CTokens::within_line(&line[1..]).collect();
        let Some((&directive, condition)) = words.split_first() else { return Ok(false) };
        match directive {
            "if" | "ifdef" | "ifndef" => {
                open.0.push(if open.is_active() { Branch::Awaited } else { Branch::Passed });
            }
            "elif" | "else" => {}
            "endif" => return Ok(open.0.pop().is_some()),
            _ => return Ok(false),
        }
        let Some(branch) = open.0.last_mut() else { return Ok(true) };
        let is_defined = condition.first().is_some_and(|name| self.defined.contains_key(name));
        *branch = match directive {
            _ if *branch != Branch::Awaited => Branch::Passed,
            "ifdef" if !is_defined => Branch::Awaited,
            "ifndef" if is_defined => Branch::Awaited,
            "if" | "elif" if !self.holds(condition, place, builder)? => Branch::Awaited,
            _ => Branch::Taken,
        };
        Ok(true)
    }

    fn holds(
        &self,
        mut condition: &[&'a str],
        place: Place,
        builder: &mut Builder<'_>,
    ) -> Fallible<bool> {
        let mut words = Vec::new();
        while let [first, rest @ ..] = condition {
            let word;
            (word, condition) = match condition {
                ["defined", "(", name, ")", rest @ ..] | ["defined", name, rest @ ..] => {
                    (if self.defined.contains_key(name) { "1" } else { "0" }, rest)
                }
                _ => (*first, rest),
            };
            words.push(word);
        }
        Ok(constant(&self.expand(&words, place, builder)?, 0) != 0)
    }

    fn definition(&mut self, mut line: Source<'a>, position: Position) {
        line.eat("#");
        let directive = line.take_word().map(|word| word.text);
        line.skip_blanks();
        let name = line.take_while(|c| c.is_alphanumeric() || c == '_');
        match directive {
            Some("undef") if position == Position::Before => _ = self.defined.remove(name.text),
            Some("define") => {
                let (mut tokens, mut rest) = (CTokens::within_line(line.text), "__VA_ARGS__");
                let parameters = line.starts_with('(').then(|| {
                    let mut inside: Words<'a> =
                        tokens.by_ref().take_while(|&it| it != ")").collect();
                    if let [.., name, ".", ".", "."] = inside[..]
                        && is_identifier(name)
                    {
                        rest = name;
                    }
                    inside.retain(|&word| is_identifier(word) && word != rest);
                    inside
                });
                let new = Macro { name, parameters, rest, body: tokens.collect() };
                match (self.defined.get(name.text), position) {
                    (Some(old), Position::Among) if old.body != new.body => {
                        self.unsettled.insert(name.text);
                    }
                    (Some(_), Position::Among | Position::After) => {}
                    _ => {
                        self.unsettled.remove(name.text);
                        self.defined.insert(name.text, new);
                    }
                }
            }
            _ => {}
        }
    }

    pub fn expand(
        &self,
        words: &[&'a str],
        place: Place,
        builder: &mut Builder<'_>,
    ) -> Fallible<Words<'a>> {
        let mut expansion =
            Expansion { macros: self, builder, place, open: Vec::new(), words: Vec::new() };
        expansion.add(words)?;
        Ok(expansion.words)
    }
}

/// The value of the condition of an `#if`, in which a name is 0.
fn constant(words: &[&str], depth: usize) -> i64 {
    let part = |words| constant(words, depth + 1);
    match (main_operator(words), words) {
        _ if depth > DEEPEST_CONDITION => 0,
        (Some(at), _) if words[at] == "?" => {
            let (yes, no) = words[at + 1..].split_at(own_colon(&words[at + 1..]));
            part(if part(&words[..at]) != 0 { yes } else { no.get(1..).unwrap_or_default() })
        }
        (Some(at), _) => apply(part(&words[..at]), words[at], part(&words[at + 1..])).unwrap_or(0),
        (_, ["!", rest @ ..]) => (part(rest) == 0).into(),
        (_, ["-", rest @ ..]) => part(rest).wrapping_neg(),
        (_, ["+", rest @ ..]) => part(rest),
        (_, ["~", rest @ ..]) => !part(rest),
        (_, ["(", inside @ .., ")"]) => part(inside),
        (_, [number]) => {
            integer_value(number).or(character_value(number).map(i64::from)).unwrap_or(0)
        }
        _ => 0,
    }
}

struct Expansion<'a, 'b, 'c> {
    macros: &'b Macros<'a>,
    builder: &'b mut Builder<'c>,
    place: Place,
    /// The macros being expanded.
    open: Words<'a>,
    words: Words<'a>,
}

impl<'a> Expansion<'a, '_, '_> {
    fn add(&mut self, mut words: &[&'a str]) -> Fallible<()> {
        while let &[word, ref rest @ ..] = words {
            words = rest;
            self.builder.charge(SIZE_PER_WORD + word.len(), self.place)?;
            let names = &self.builder.names;
            let definition = self.macros.defined.get(word).filter(|definition| {
                !self.open.contains(&word)
                    && !self.macros.unsettled.contains(word)
                    && names.named(names.without_prefix(word)).is_none()
                    && (definition.parameters.is_none() || rest.first() == Some(&"("))
            });
            let Some(definition) = definition else {
                self.words.push(word);
                continue;
            };
            let mut arguments = FxHashMap::default();
            if let Some(parameters) = &definition.parameters {
                let end = closing(rest);
                self.builder.charge(end + parameters.len(), self.place)?;
                arguments = bind(parameters, definition.rest, &rest[1..end]);
                words = rest.get(end + 1..).unwrap_or_default();
            }
            let mut body = self.substitute(&definition.body, &arguments)?;
            // A macro may end in the name of another, whose arguments come after it.
            let last = body.last().and_then(|last| self.macros.defined.get(last));
            if last.is_some_and(|it| it.parameters.is_some()) && words.first() == Some(&"(") {
                let group;
                (group, words) = words.split_at(words.len().min(closing(words) + 1));
                body.extend(group);
            }
            self.open.push(word);
            self.builder.check_depth(self.open.len(), self.place)?;
            self.add(&body)?;
            self.open.pop();
        }
        Ok(())
    }

    /// An argument is expanded by itself first, so it may use the macro that it is given to.
    fn apart(&mut self, argument: &[&'a str]) -> Fallible<Words<'a>> {
        let outer = std::mem::take(&mut self.words);
        // No macro has this name, but it counts as a level.
        self.open.push("");
        self.builder.check_depth(self.open.len(), self.place)?;
        self.add(argument)?;
        self.open.pop();
        Ok(std::mem::replace(&mut self.words, outer))
    }

    fn substitute(
        &mut self,
        body: &[&'a str],
        arguments: &FxHashMap<&str, &[&'a str]>,
    ) -> Fallible<Words<'a>> {
        let (mut result, mut previous) = (Words::new(), "");
        for (at, &word) in body.iter().enumerate() {
            let is_pasted = matches!(previous, "#" | "##") || body.get(at + 1) == Some(&"##");
            let words = &match arguments.get(word) {
                Some(argument) if is_pasted => argument.to_vec(),
                Some(argument) => self.apart(argument)?,
                None => vec![word],
            }[..];
            self.builder.charge(1 + words.iter().map(|w| w.len()).sum::<usize>(), self.place)?;
            match (previous, result.last_mut(), words) {
                _ if word == "##" || word == "#" => {}
                ("#", ..) => result.push("\"\""),
                ("##", Some(last), [first, rest @ ..]) if *last != "," => {
                    self.builder.charge(last.len(), self.place)?;
                    let pasted = self.macros.pasted;
                    *last = &pasted[pasted.push(format!("{last}{first}"))];
                    result.extend_from_slice(rest);
                }
                _ => result.extend_from_slice(words),
            }
            previous = word;
        }
        Ok(result)
    }
}

/// Pairs parameters with arguments. Those left over go to `rest`.
fn bind<'a, 'b>(
    parameters: &[&'a str],
    rest: &'a str,
    mut words: &'b [&'a str],
) -> FxHashMap<&'a str, &'b [&'a str]> {
    let mut arguments = FxHashMap::default();
    for &parameter in parameters {
        let end = find_outside_brackets(words, ",");
        arguments.insert(parameter, &words[..end]);
        words = words.get(end + 1..).unwrap_or_default();
    }
    arguments.insert(rest, words);
    arguments
}
