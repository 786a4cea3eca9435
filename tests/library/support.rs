//! The ways to run a parser, and results in a form that can be compared.

use std::fmt::{Display, Write};
use std::ops::Range;

use fastrand::Rng;
use lrmix::{Builder, Engine, Error, ErrorKind, Grammar, Limits, Parser, Program, Tree, Visit};

/// An engine, and when it compiles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    Table,
    General,
    Residual,
    /// Native, with no patience, so that it changes tier even in a short input.
    OnDemand,
    Eager,
}

impl Tier {
    pub const ALL: [Self; 5] =
        [Self::Table, Self::General, Self::Residual, Self::OnDemand, Self::Eager];

    pub fn apply(self, builder: Builder) -> Builder {
        match self {
            Self::Table => builder.engine(Engine::Table),
            Self::General => builder.engine(Engine::General),
            Self::Residual => builder.engine(Engine::Residual),
            Self::OnDemand => builder.engine(Engine::Native).patience(0),
            Self::Eager => builder.engine(Engine::Native).eager(true),
        }
    }
}

/// Builds a parser for `tier`.
#[track_caller]
pub fn build(builder: &Builder, tier: Tier) -> Parser {
    let parser = tier.apply(builder.clone()).build();
    parser.unwrap_or_else(|error| panic!("{error:?}\n{tier:?} with {builder:?}"))
}

/// A parser for each tier, with its name for messages. The first is the table.
pub fn on_every_engine(builder: &Builder) -> Vec<(String, Parser)> {
    Tier::ALL.map(|tier| (format!("{tier:?}"), build(builder, tier))).into()
}

/// `program` on each tier that runs programs.
pub fn with_program(builder: &Builder, program: Program) -> Vec<(String, Parser)> {
    let builder = builder.clone().program(program);
    let named = |&tier| (format!("{program:?} on {tier:?}"), build(&builder, tier));
    Tier::ALL[1..].iter().map(named).collect()
}

/// Every program on every tier, but `glr`, which is slow to compile, on one. The first is the table.
pub fn on_every_program(builder: &Builder) -> Vec<(String, Parser)> {
    let others = [Program::Direct, Program::Stack, Program::Backtrack];
    let others = others.into_iter().flat_map(|program| with_program(builder, program));
    let glr = build(&builder.clone().program(Program::Glr), Tier::Residual);
    let others = others.chain([("Glr on Residual".to_owned(), glr)]);
    on_every_engine(builder).into_iter().chain(others).collect()
}

pub fn bundled(name: &str) -> Builder {
    Parser::builder(Grammar::bundled(name).unwrap())
}

/// What a caller can see of an error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection {
    pub kind: ErrorKind,
    pub token_index: Option<usize>,
    pub span: Option<Range<usize>>,
    pub line_and_column: Option<(usize, usize)>,
    pub expected: Vec<String>,
}

impl From<Error> for Rejection {
    fn from(error: Error) -> Self {
        let diagnostic = error.diagnostic();
        Self {
            kind: error.kind(),
            token_index: error.token_index(),
            span: error.span(),
            line_and_column: diagnostic.location().map(|place| (place.line(), place.column())),
            expected: diagnostic.expected().map(String::from).collect(),
        }
    }
}

pub type Verdict = Result<String, Rejection>;

pub fn verdict(result: Result<impl Display, Error>) -> Verdict {
    Ok(result?.to_string())
}

/// The tree with the field, the label and the span of each node.
pub fn outline(tree: Tree<'_>) -> String {
    let mut text = String::new();
    for visit in tree.walk() {
        match visit {
            Visit::Enter(node) => {
                let (field, label) = (node.field_name(), node.label_name());
                write!(text, "({}{node:?}{}", field.unwrap_or(""), label.unwrap_or("")).unwrap();
            }
            Visit::Leave(_) => text.push(')'),
        }
    }
    text
}

pub fn tree_verdict(parser: &Parser, input: impl AsRef<[u8]>) -> Verdict {
    verdict(parser.parse(input.as_ref()).map(outline))
}

/// Like `assert_eq!`, but shows only where long results part.
#[track_caller]
pub fn assert_same(found: &Verdict, wanted: &Verdict, context: impl Display) {
    if found != wanted {
        let (found, wanted) = (format!("{found:?}"), format!("{wanted:?}"));
        let common = found.chars().zip(wanted.chars()).take_while(|(a, b)| a == b).count();
        let part = |text: &str| text.chars().skip(common.saturating_sub(150)).take(400).collect();
        let (found, wanted): (String, String) = (part(&found), part(&wanted));
        panic!("{context}\n found: {found}\nwanted: {wanted}");
    }
}

#[track_caller]
pub fn assert_ran_natively(parser: &Parser) {
    let statistics = parser.statistics();
    let has_run = statistics.native_steps > 0 && statistics.code_size > 0;
    assert!(has_run || parser.fallback_reason().is_some(), "{statistics:?}");
}

/// Checks that `error` is about the field `name` of `Limits`, and says how to raise it.
#[track_caller]
pub fn assert_limit(error: &Error, name: &str) {
    let advice = format!("`Limits::{name}`");
    assert_eq!(error.kind(), ErrorKind::Limit, "{error:?}");
    assert!(error.diagnostic().notes().any(|note| note.contains(&advice)), "{name}: {error:?}");
}

/// The default limits after `change`.
pub fn limits(change: impl FnOnce(&mut Limits)) -> Limits {
    let mut limits = Limits::default();
    change(&mut limits);
    limits
}

/// The part of `text` that `error` points at.
#[track_caller]
pub fn blamed<'a>(error: &Error, text: &'a str) -> &'a str {
    &text[error.span().unwrap_or_else(|| panic!("no place in {error:?}"))]
}

pub fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

/// Deletes a byte of `text`, or puts one of `pieces` before it or in its place.
pub fn damage(random: &mut Rng, text: &[u8], pieces: &[&[u8]]) -> Vec<u8> {
    let at = random.usize(..=text.len());
    let (piece, removed) = match random.usize(..3) {
        0 => (&[][..], 1),
        1 => (pick(random, pieces), 0),
        _ => (pick(random, pieces), 1),
    };
    [&text[..at], piece, &text[text.len().min(at + removed)..]].concat()
}

/// A JSON array of at least `size` bytes, with many lines and characters of every length.
pub fn json_text(random: &mut Rng, size: usize) -> String {
    fn value(random: &mut Rng, depth: usize) -> String {
        let count = random.usize(..4);
        match random.usize(..if depth == 0 { 3 } else { 5 }) {
            0 => pick(random, &["true", "false", "null", "0", "-12.5e+3", "1234567"]).into(),
            1 => {
                format!("\"{}\"", pick(random, &["é", "語", "🦀", r"\n", r"\u00e9"]).repeat(count))
            }
            2 => format!("\"{}\"", "x".repeat(random.usize(..40))),
            3 => {
                let items: Vec<_> = (0..count).map(|_| value(random, depth - 1)).collect();
                format!("[{}]", items.join(","))
            }
            _ => {
                let member = |key| format!("\n  \"k{key}\": {}", value(random, depth - 1));
                format!("{{{} }}", (0..count).map(member).collect::<Vec<_>>().join(","))
            }
        }
    }
    let mut text = format!("[{}", value(random, 2));
    while text.len() < size {
        write!(text, ", {}", value(random, 4)).unwrap();
    }
    text + "]"
}

/// A Lua program of at least `size` bytes.
pub fn lua_text(random: &mut Rng, size: usize) -> String {
    const STATEMENTS: [&str; 10] = [
        "local a, b = 1, 0x1F + 2.5e3 * -c ^ 2",
        "if a < b and not c then f(a) elseif a ~= b then g 'é' else h { 1, x = 2; [3] = 4 } end",
        "for i = 1, #t, 2 do t[i] = t[i - 1] .. \"x\\n\" end",
        "for k, v in pairs(t) do print(k, v) end -- a comment",
        "while a do a = a.next:get(1)[2] break end",
        "repeat local s = [==[ a ]] long\n string ]==] until s",
        "function m.f:g(a, ...) return function() return a // 2, ... end end",
        "--[[ a long\n comment ]] goto done ::done::",
        "do local function f() end end",
        "x = (a | b) & ~c >> 1 == nil or true",
    ];
    let mut text = String::new();
    while text.len() < size {
        writeln!(text, "{}", pick(random, &STATEMENTS)).unwrap();
    }
    text
}
