//! What the C code of a flex file defines: macros to expand, and functions that steer the scanner.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Place;
use crate::lexfile::builder::Builder;
use crate::lexfile::c_tokens::{CTokens, is_identifier};
use crate::lexfile::source::Source;
use crate::read::Fallible;

/// A token, which is owned if `##` made it.
pub(super) type Word<'a> = Cow<'a, str>;

/// What a token of code counts against the limit on size, beside its text.
const SIZE_PER_WORD: usize = 4;

/// Words of flex that change the start condition.
const MODE_WORDS: [&str; 3] = ["BEGIN", "yy_push_state", "yy_pop_state"];

/// Why the word of flex at the start of `words` cannot be followed, if it is such a word.
pub(super) fn unsupported(words: &[impl AsRef<str>]) -> Option<&'static str> {
    let is_call = words.get(1).is_some_and(|next| next.as_ref() == "(");
    Some(match words.first()?.as_ref() {
        "REJECT" | "yyreject" => "goes on to the next best match",
        "YY_FLUSH_BUFFER" | "YY_NEW_FILE" => "changes the input",
        _ if !is_call => return None,
        "yyless" => "gives back part of the match",
        "yymore" => "joins this match to the next",
        "unput" | "yyunput" => "puts text back into the input",
        "input" | "yyinput" | "yylex" => "reads the input by itself",
        "yy_set_bol" | "yysetbol" => "changes where `^` matches",
        "yy_switch_to_buffer"
        | "yypush_buffer_state"
        | "yypop_buffer_state"
        | "yyrestart"
        | "yy_flush_buffer"
        | "yy_scan_string"
        | "yy_scan_bytes"
        | "yy_scan_buffer" => "changes the input",
        _ => return None,
    })
}

/// Whether `word` changes the start condition or ends an action.
pub(super) fn is_control(word: &str) -> bool {
    MODE_WORDS.contains(&word) || matches!(word, "return" | "yyterminate" | "goto")
}

struct Macro<'a> {
    name: Source<'a>,
    parameters: Option<Vec<&'a str>>,
    body: Vec<&'a str>,
    /// Whether it has several definitions, among which the preprocessor would choose.
    is_ambiguous: bool,
}

#[derive(Default)]
pub(super) struct Code<'a> {
    macros: FxHashMap<&'a str, Macro<'a>>,
    /// Functions and ambiguous macros that steer the scanner, themselves or through others.
    steering: FxHashSet<&'a str>,
}

impl<'a> Code<'a> {
    pub fn new(
        blocks: impl Iterator<Item = Source<'a>>,
        builder: &mut Builder<'_>,
    ) -> Fallible<Self> {
        let (mut code, mut graph) = (Self::default(), Graph::default());
        for block in blocks {
            let (mut tokens, mut words) = (CTokens::new(block.text), Vec::new());
            let mut unread = block;
            while let Some(token) = tokens.next() {
                builder.charge(SIZE_PER_WORD, block.place())?;
                unread.take(unread.len() - tokens.rest().len() - token.len());
                match unread.take(token.len()) {
                    line if line.starts_with('#') => code.directive(line, &mut graph),
                    _ if token == "\n" => {}
                    _ => words.push(token),
                }
            }
            for (name, body) in functions(&words) {
                graph.add(name, body, false);
            }
        }
        code.steering = graph.steering();
        Ok(code)
    }

    fn directive(&mut self, mut line: Source<'a>, graph: &mut Graph<'a>) {
        line.eat("#");
        if line.take_word().is_none_or(|word| word.text != "define") {
            return;
        }
        line.skip_blanks();
        let name = line.take_while(|c| c.is_alphanumeric() || c == '_');
        let mut tokens = CTokens::within_line(line.text);
        let parameters = line.starts_with('(').then(|| {
            tokens.by_ref().take_while(|&word| word != ")").filter(|w| is_identifier(w)).collect()
        });
        let body: Vec<_> = tokens.collect();
        graph.add(name.text, &body, true);
        let earlier = self.macros.get(name.text);
        let is_ambiguous = earlier.is_some_and(|it| it.is_ambiguous || it.body != body);
        self.macros.insert(name.text, Macro { name, parameters, body, is_ambiguous });
    }

    /// The name of the macro that flex runs before every action, if it is defined.
    pub fn user_action(&self) -> Option<Source<'a>> {
        self.macros.get("YY_USER_ACTION").map(|definition| definition.name)
    }

    /// Whether `name`, which is left after expansion, steers the scanner.
    pub fn steers(&self, name: &str) -> bool {
        self.steering.contains(name)
    }

    /// The tokens of `code`, with the macros of the file expanded.
    pub fn expand(&self, code: Source<'a>, builder: &mut Builder<'_>) -> Fallible<Vec<Word<'a>>> {
        let words: Vec<_> = CTokens::new(code.text).filter(|&w| w != "\n").map(Cow::from).collect();
        let (place, open) = (code.place(), Vec::new());
        let mut expansion = Expansion { code: self, builder, place, open, words: Vec::new() };
        expansion.add(&words)?;
        Ok(expansion.words)
    }
}

/// Which functions and macros mention which.
#[derive(Default)]
struct Graph<'a> {
    users: FxHashMap<&'a str, Vec<(&'a str, bool)>>,
    /// Those that steer by themselves, and whether they do so only by leaving their caller.
    roots: Vec<(&'a str, bool)>,
}

impl<'a> Graph<'a> {
    fn add(&mut self, name: &'a str, body: &[&'a str], is_macro: bool) {
        for (at, &word) in body.iter().enumerate().filter(|(_, word)| is_identifier(word)) {
            let is_member = at > 0 && matches!(body[at - 1], "." | "->");
            if MODE_WORDS.contains(&word) || !is_member && unsupported(&body[at..]).is_some() {
                self.roots.push((name, false));
            } else if is_macro && is_control(word) {
                self.roots.push((name, true));
            }
            self.users.entry(word).or_default().push((name, is_macro));
        }
    }

    fn steering(mut self) -> FxHashSet<&'a str> {
        let mut seen = FxHashSet::default();
        while let Some((name, only_leaves)) = self.roots.pop() {
            if seen.insert((name, only_leaves)) {
                // A `return` in a macro that a function uses leaves that function, not the action.
                let users = self.users.get(name).into_iter().flatten();
                let users = users.filter(|&&(_, is_macro)| is_macro || !only_leaves);
                self.roots.extend(users.map(|&(user, _)| (user, only_leaves)));
            }
        }
        seen.into_iter().map(|(name, _)| name).collect()
    }
}

/// The index of the bracket that closes the one at the start of `words`, or their length.
pub(super) fn closing(words: &[impl AsRef<str>]) -> usize {
    let mut depth = 0;
    let closes = |word: &str| {
        depth += nesting(word);
        depth <= 0
    };
    words.iter().map(AsRef::as_ref).position(closes).unwrap_or(words.len())
}

/// How `word` changes the depth of brackets.
fn nesting(word: &str) -> isize {
    isize::from(matches!(word, "(" | "[" | "{")) - isize::from(matches!(word, ")" | "]" | "}"))
}

/// The names and bodies of the functions that `words` define.
fn functions<'a, 'b>(words: &'b [&'a str]) -> Vec<(&'a str, &'b [&'a str])> {
    let (mut functions, mut name, mut at) = (Vec::new(), None, 0);
    while let Some(&word) = words.get(at) {
        match (word, name) {
            ("(", _) => {
                name = words[..at].last().copied();
                at += closing(&words[at..]);
            }
            ("{", Some(function)) => {
                let end = at + closing(&words[at..]);
                functions.push((function, &words[at..end]));
                (name, at) = (None, end);
            }
            // The end of a prototype. Old-style parameters end in `;` too, but not after `)`.
            (";", _) if words[..at].last() == Some(&")") => name = None,
            ("namespace" | "extern" | "=", _) => name = None,
            _ => {}
        }
        at += 1;
    }
    functions
}

struct Expansion<'a, 'b, 'c> {
    code: &'b Code<'a>,
    builder: &'b mut Builder<'c>,
    place: Place,
    /// The macros being expanded.
    open: Vec<&'a str>,
    words: Vec<Word<'a>>,
}

impl<'a> Expansion<'a, '_, '_> {
    fn add(&mut self, mut words: &[Word<'a>]) -> Fallible<()> {
        while let [word, rest @ ..] = words {
            words = rest;
            self.builder.charge(SIZE_PER_WORD + word.len(), self.place)?;
            let names = &self.builder.names;
            let definition = self.code.macros.get(word.as_ref()).filter(|definition| {
                !definition.is_ambiguous
                    && !self.open.contains(&definition.name.text)
                    && names.named(names.without_prefix(word)).is_none()
                    && (definition.parameters.is_none() || rest.first().is_some_and(|w| w == "("))
            });
            let Some(definition) = definition else {
                self.words.push(word.clone());
                continue;
            };
            let mut arguments = FxHashMap::default();
            if let Some(parameters) = &definition.parameters {
                let end = closing(rest);
                self.builder.charge(end + parameters.len(), self.place)?;
                arguments = bind(parameters, &rest[1..end]);
                words = rest.get(end + 1..).unwrap_or_default();
            }
            let body = self.substitute(&definition.body, &arguments)?;
            self.open.push(definition.name.text);
            self.builder.check_depth(self.open.len(), self.place)?;
            self.add(&body)?;
            self.open.pop();
        }
        Ok(())
    }

    fn substitute(
        &mut self,
        body: &[&'a str],
        arguments: &FxHashMap<&str, &[Word<'a>]>,
    ) -> Fallible<Vec<Word<'a>>> {
        let (mut result, mut previous) = (Vec::<Word<'a>>::new(), "");
        for &word in body {
            let own = [Cow::from(word)];
            let words = arguments.get(word).copied().unwrap_or(&own);
            self.builder.charge(1 + words.iter().map(|w| w.len()).sum::<usize>(), self.place)?;
            match (previous, result.last_mut(), words) {
                _ if word == "##" || word == "#" => {}
                ("#", ..) => result.push("\"\"".into()),
                ("##", Some(last), [first, rest @ ..]) => {
                    last.to_mut().push_str(first);
                    result.extend_from_slice(rest);
                }
                _ => result.extend_from_slice(words),
            }
            previous = word;
        }
        Ok(result)
    }
}

/// Pairs parameters with arguments. Those left over are `__VA_ARGS__`.
fn bind<'a, 'b>(
    parameters: &[&'a str],
    mut words: &'b [Word<'a>],
) -> FxHashMap<&'a str, &'b [Word<'a>]> {
    let mut arguments = FxHashMap::default();
    for &parameter in parameters {
        let end = find_outside_brackets(words, ",");
        arguments.insert(parameter, &words[..end]);
        words = words.get(end + 1..).unwrap_or_default();
    }
    arguments.insert("__VA_ARGS__", words);
    arguments
}

/// The index of the first `wanted` outside brackets, else of a bracket that closes none of
/// `words`, else their length.
pub(super) fn find_outside_brackets(words: &[impl AsRef<str>], wanted: &str) -> usize {
    let mut depth = 0;
    let stops = |word: &str| {
        depth += nesting(word);
        depth < 0 || depth == 0 && word == wanted
    };
    words.iter().map(AsRef::as_ref).position(stops).unwrap_or(words.len())
}
