//! What the C code of a flex file defines: its macros and functions, and which steer the scanner.

use std::cell::{OnceCell, RefCell};

use rustc_hash::{FxHashMap, FxHashSet};

use super::declaration::constants;
use super::macros::{Conditionals, Macros, Pasted, Position};
use super::memory::{Memory, Parts};
use super::notices::Notices;
use super::sections::{File, Rule};
use super::syntax::{
    self, Statement, Words, changes_mode, closing, is_keyword, split_outside_brackets,
};
use crate::diagnostic::{Fallible, Place};
use crate::lexfile::builder::Builder;
use crate::lexfile::c_tokens::{CTokens, is_identifier};

/// Why flex's call `name` cannot be followed, if it is such a call.
pub(super) fn unsupported(name: &str) -> Option<&'static str> {
    Some(match name {
        "REJECT" | "yyreject" => "goes on to the next best match",
        "input" | "yyinput" | "yylex" => "reads the input by itself",
        _ if switches_input(name) => "changes the input",
        _ => return None,
    })
}

pub(super) fn switches_input(name: &str) -> bool {
    matches!(
        name,
        "YY_FLUSH_BUFFER"
            | "YY_NEW_FILE"
            | "yy_switch_to_buffer"
            | "yypush_buffer_state"
            | "yypop_buffer_state"
            | "yyrestart"
            | "yy_flush_buffer"
            | "yy_scan_string"
            | "yy_scan_bytes"
            | "yy_scan_buffer"
    )
}

/// Whether `words[at]` is a word of flex that acts on the scanner.
pub(super) fn steers_at(words: &[&str], at: usize) -> bool {
    let word = words[at];
    let is_member = at > 0 && matches!(words[at - 1], "." | "->");
    let is_used = words.get(at + 1) == Some(&"(") || !word.contains(char::is_lowercase);
    let acts = unsupported(word).is_some()
        || matches!(word, "yyless" | "yymore" | "unput" | "yyunput" | "yy_set_bol" | "yysetbol");
    changes_mode(word) || acts && is_used && !is_member
}

pub(super) struct Function<'a> {
    pub parameters: Words<'a>,
    pub words: Words<'a>,
    /// Whether the name has several definitions, among which types would choose.
    pub is_overloaded: bool,
    body: OnceCell<Statement<'a>>,
}

pub(super) struct Code<'a> {
    pub macros: Macros<'a>,
    pub functions: FxHashMap<&'a str, Function<'a>>,
    /// The words before the first rule, which run on each call of the scanner.
    pub entry: Words<'a>,
    pub memory: Memory<'a>,
    /// The names that the file gives a value outside its functions, as in an `enum`.
    pub constants: FxHashMap<&'a str, Option<i64>>,
    /// What has been noticed while it was followed.
    pub notices: RefCell<Notices>,
    /// The words of all actions.
    pub actions: Words<'a>,
    /// Whether all that is on flex's stack was pushed by an action itself.
    pub only_actions_push: bool,
    /// Whether some code calls `yymore`.
    pub has_yymore: bool,
    /// A C++ stack of start conditions, which stands for that of flex.
    stack: Option<&'a str>,
    /// What the grammar's `api.prefix` puts in the place of `YY`.
    parser_prefix: Option<String>,
    /// What `%option prefix` puts in the place of `yy`.
    prefix: Option<&'a str>,
    /// The functions and macros that act on the scanner, themselves or through others.
    steering: FxHashSet<&'a str>,
    /// Those among them that change the start condition.
    changing_mode: FxHashSet<&'a str>,
}

impl<'a> Code<'a> {
    pub fn new(
        files: &[&File<'a>],
        rules: &[Rule<'a>],
        grammar: &str,
        pasted: &'a Pasted,
        builder: &mut Builder<'_>,
    ) -> Fallible<Self> {
        let (mut macros, mut functions, mut entry) =
            (Macros::new(pasted), FxHashMap::<_, Function<'a>>::default(), Vec::new());
        let mut outside = Words::new();
        for (index, file) in files.iter().enumerate() {
            let (open, mut own) = (&mut Conditionals::default(), FxHashMap::default());
            for &block in &file.code {
                let words = macros.read(block, Position::Before, open, builder)?;
                outside.extend(find_functions(&words, &mut own));
            }
            for &block in &file.entry_code {
                entry.extend(macros.read(block, Position::Before, open, builder)?);
            }
            // The macros of an override file are for all rules, wherever they stand.
            let among = if index == 0 { Position::Among } else { Position::Before };
            for &block in &file.code_between_rules {
                outside
                    .extend(find_functions(&macros.read(block, among, open, builder)?, &mut own));
            }
            for rule in rules.iter().filter(|it| index == 0 && it.action.contains("define")) {
                macros.read(rule.action, among, &mut Conditionals::default(), builder)?;
            }
            let last = macros.read(file.last_section, Position::After, open, builder)?;
            outside.extend(find_functions(&last, &mut own));
            // Those of an override file replace the lexer file's.
            functions.extend(own);
        }
        let mut actions = Words::new();
        for (at, rule) in rules.iter().enumerate() {
            if at == 0 || rules[at - 1].action.place() != rule.action.place() {
                actions.extend(macros.active_words(rule.action, builder)?.into_iter().chain([";"]));
            }
        }
        let inside = functions
            .values()
            .flat_map(|it| it.words.iter().filter(|word| !it.parameters.contains(word)));
        let inside: Words<'a> = inside.copied().collect();
        let parts = Parts {
            outside_functions: &outside,
            functions: &inside,
            entry: &entry,
            actions: &actions,
        };
        // `%must-close` names modes, which therefore can have no copies.
        let memory = match builder.has_must_close() {
            true => Memory::default(),
            false => Memory::of(&parts, &macros, grammar),
        };
        let in_macros = macros.defined.values().map(|it| &it.body[..]);
        let stack = stack_of_modes(in_macros.chain([&actions[..], &inside]));
        let bodies = functions.iter().map(|(&name, function)| (name, &function.words[..]));
        let bodies: Vec<_> =
            bodies.chain(macros.defined.iter().map(|(&name, it)| (name, &it.body[..]))).collect();
        let mut users: FxHashMap<_, Words<'a>> = FxHashMap::default();
        for &(name, body) in &bodies {
            let is_defined =
                |word: &&&str| functions.contains_key(*word) || macros.defined.contains_key(*word);
            body.iter()
                .filter(is_defined)
                .for_each(|&word| users.entry(word).or_default().push(name));
        }
        let reaching = |test: fn(&[&str], usize) -> bool| {
            let roots = bodies.iter().filter(|(_, body)| (0..body.len()).any(|at| test(body, at)));
            let (mut waiting, mut seen): (Words<'a>, _) =
                (roots.map(|root| root.0).collect(), FxHashSet::default());
            while let Some(name) = waiting.pop() {
                if seen.insert(name) {
                    waiting.extend(users.get(name).into_iter().flatten());
                }
            }
            seen
        };
        let (steering, changing_mode) =
            (reaching(steers_at), reaching(|words, at| changes_mode(words[at])));
        let parser_prefix = grammar.split_once("api.prefix").and_then(|(_, rest)| {
            CTokens::new(rest)
                .find(|&word| word != "{")
                .map(|it| it.trim_matches('"').to_uppercase())
        });
        let prefix = files[0].prefix;
        let in_actions = macros.reached_from(actions.iter().copied());
        let elsewhere = inside.iter().chain(&entry).copied().chain(["YY_USER_INIT"]);
        let elsewhere = macros.reached_from(elsewhere);
        let has_yymore = in_actions.contains("yymore") || elsewhere.contains("yymore");
        let only_actions_push = in_actions.contains("yy_push_state")
            && !elsewhere.contains("yy_push_state")
            && !grammar.contains("yy_push_state");
        Ok(Self {
            macros,
            functions,
            entry,
            memory,
            constants: constants(&outside),
            notices: RefCell::default(),
            actions,
            only_actions_push,
            has_yymore,
            stack,
            parser_prefix,
            prefix,
            steering,
            changing_mode,
        })
    }

    /// `words`, and those of all macros and functions that they use.
    pub fn reached_from(&self, mut waiting: Words<'a>) -> FxHashSet<&'a str> {
        let mut seen = FxHashSet::default();
        while let Some(word) = waiting.pop() {
            if seen.insert(word) {
                waiting.extend(self.macros.defined.get(word).into_iter().flat_map(|it| &it.body));
                waiting.extend(self.functions.get(word).into_iter().flat_map(|it| &it.words));
            }
        }
        seen
    }

    /// The name of the file's own `yywrap`.
    pub fn yywrap(&self) -> Option<&'a str> {
        let prefixed = format!("{}wrap", self.prefix.unwrap_or("yy"));
        ["yywrap", &prefixed].iter().find_map(|&it| Some(*self.functions.get_key_value(it)?.0))
    }

    pub fn steers(&self, name: &str) -> bool {
        self.steering.contains(name)
    }

    pub fn changes_mode(&self, name: &str) -> bool {
        changes_mode(name) || self.changing_mode.contains(name)
    }

    /// `word`, with `yy` in the place of a prefix if that makes it a name of flex or of Bison.
    pub fn without_prefix<'b>(&self, word: &'b str) -> &'b str {
        match self.parser_prefix.as_ref().and_then(|prefix| word.strip_prefix(prefix)) {
            Some("error") => return "YYerror",
            Some("UNDEF") => return "YYUNDEF",
            Some("EOF") => return "YYEOF",
            _ => {}
        }
        let rest = self.prefix.and_then(|prefix| word.strip_prefix(prefix));
        let names = [
            "yytext",
            "yyleng",
            "yyerror",
            "yylex",
            "yyrestart",
            "yypush_buffer_state",
            "yypop_buffer_state",
        ];
        rest.and_then(|rest| names.into_iter().find(|name| name[2..] == *rest)).unwrap_or(word)
    }

    /// The statements of `words`, with macros expanded and without qualifiers.
    pub fn parse(
        &self,
        words: &[&'a str],
        place: Place,
        builder: &mut Builder<'_>,
    ) -> Fallible<Statement<'a>> {
        let (expanded, mut plain) = (self.macros.expand(words, place, builder)?, Words::new());
        let mut rest = &expanded[..];
        while let [word, after @ ..] = rest {
            rest = match (*word, after) {
                ("yyterminate", ["(", ")", after @ ..]) => {
                    plain.extend(["return", "0"]);
                    after
                }
                ("YY_BREAK", _) => {
                    plain.extend(["break", ";"]);
                    after
                }
                ("BEGIN", _)
                    if let Some((stack, after)) = return_to_top(rest)
                        && self.stack == Some(stack) =>
                {
                    plain.extend(["yy_pop_state", "(", ")"]);
                    after
                }
                (_, [".", "push" | "push_back" | "pop" | "pop_back" | "clear", after @ ..])
                    if self.stack == Some(word) =>
                {
                    // Any other change of the stack names no start condition, so it is not followed.
                    let pushed = if push_of_mode(rest).is_some() { "YY_START" } else { word };
                    plain.extend(["yy_push_state", "(", pushed, ")"]);
                    after.get(closing(after) + 1..).unwrap_or_default()
                }
                ("static_cast", _) => &after[after.iter().take_while(|&&it| it != "(").count()..],
                ("::", _) => after,
                (_, ["::", after @ ..]) if is_identifier(word) && !is_keyword(word) => after,
                _ => {
                    plain.push(self.without_prefix(word));
                    after
                }
            };
        }
        syntax::parse(&plain, builder, place)
    }

    pub fn body<'b>(
        &self,
        function: &'b Function<'a>,
        place: Place,
        builder: &mut Builder<'_>,
    ) -> Fallible<&'b Statement<'a>> {
        if let Some(body) = function.body.get() {
            return Ok(body);
        }
        let body = self.parse(&function.words, place, builder)?;
        Ok(function.body.get_or_init(|| body))
    }
}

/// The stack, if `words` start with `stack.push(YY_START)`.
fn push_of_mode<'a>(words: &[&'a str]) -> Option<&'a str> {
    match *words {
        [stack, ".", "push" | "push_back", "(", "YY_START" | "YYSTATE", ")", ..] => Some(stack),
        _ => None,
    }
}

/// The stack and the other words, if `words` start with `BEGIN(stack.top()); stack.pop()`.
fn return_to_top<'a, 'b>(words: &'b [&'a str]) -> Option<(&'a str, &'b [&'a str])> {
    let ["BEGIN", "(", stack, ".", "top" | "back", "(", ")", ")", ";", rest @ ..] = words else {
        return None;
    };
    let [same, ".", "pop" | "pop_back", "(", ")", rest @ ..] = rest else { return None };
    (same == stack).then_some((*stack, rest))
}

/// The stack that `code` uses in both those ways, unless it has another stack as well.
fn stack_of_modes<'a: 'b, 'b>(code: impl Iterator<Item = &'b [&'a str]>) -> Option<&'a str> {
    let (mut pushed, mut popped) = (FxHashSet::default(), FxHashSet::default());
    for rest in code.flat_map(|words| (0..words.len()).map(move |at| &words[at..])) {
        pushed.extend(push_of_mode(rest).or(Some(rest[0]).filter(|&it| it == "yy_push_state")));
        popped.extend(return_to_top(rest).map(|it| it.0));
    }
    pushed.iter().next().copied().filter(|_| pushed.len() == 1 && pushed == popped)
}

/// Adds the functions that `words` define, and gives the words outside their bodies.
fn find_functions<'a>(
    words: &[&'a str],
    functions: &mut FxHashMap<&'a str, Function<'a>>,
) -> Words<'a> {
    let (mut heading, mut at, mut outside) = (None, 0, Words::new());
    while let Some(&word) = words.get(at) {
        outside.push(word);
        match (word, heading) {
            ("(", _) => {
                let end = at + closing(&words[at..]);
                outside.push(")");
                heading = words[..at].last().map(|&name| (name, &words[at + 1..end]));
                at = end;
            }
            ("{", Some((name, parameters))) => {
                let end = at + closing(&words[at..]);
                let function = Function {
                    parameters: split_outside_brackets(parameters, ",")
                        .into_iter()
                        .map(declared_name)
                        .collect(),
                    words: words[at + 1..end].to_vec(),
                    is_overloaded: false,
                    body: OnceCell::new(),
                };
                if let Some(earlier) = functions.get_mut(name) {
                    earlier.is_overloaded = true;
                    earlier.words.extend(function.words);
                } else if !is_keyword(name) {
                    functions.insert(name, function);
                }
                (heading, at) = (None, end);
            }
            // The end of a prototype. Old-style parameters end in `;` too, but not after `)`.
            (";", _) if words[..at].last() == Some(&")") => heading = None,
            ("namespace" | "extern" | "=", _) => heading = None,
            _ => {}
        }
        at += 1;
    }
    outside
}

fn declared_name<'a>(parameter: &[&'a str]) -> &'a str {
    let declarator = parameter.iter().take_while(|&&word| word != "=" && word != "[");
    declarator.copied().filter(|word| is_identifier(word)).last().unwrap_or_default()
}
