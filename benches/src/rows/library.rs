//! Everyday jobs of a program that uses the library: rejecting, repairing, walking and extracting.
//!
//! Invariant: each row checks its sides' results before it is timed.

use std::borrow::Cow;
use std::hint::black_box;

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use lrmix::{Parser, Task};
use regex::Regex;
use serde_derive::Deserialize;
use serde_json::Value;

use super::Series;
use crate::inputs::{self, SEED};
use crate::language::Language;
use crate::markdown::grouped;
use crate::row::{Against, Judge, Plan, Race, Row, Target, Unit};
use crate::timing::{Effort, Side};

pub(super) fn rows() -> Vec<Row> {
    let row = |key, work, against, (input_key, input), times: f64, plan| {
        Series { key, work, against }.row_for(input_key, input, Target::Ratio(1.0 / times), plan)
    };
    let (accepted, parse) =
        (Against::Yardstick("the undamaged ones"), Against::Yardstick("`parse`"));
    let (sql, lua) = (("sql", "SQL, short statements"), ("lua", "Lua, 1 MB"));
    let (regex, serde) = (Against::Peer("`regex`"), Against::Peer("`serde_json::Value`"));
    vec![
        row(
            "library/accepts",
            "rejecting with `accepts`",
            accepted,
            sql,
            1.2,
            Plan::race(|e, j| reject(false, e, j)),
        ),
        row(
            "library/message",
            "rejecting with a message",
            accepted,
            sql,
            50.0,
            Plan::race(|e, j| reject(true, e, j)),
        ),
        row("library/recover", "`recover` with one error", parse, lua, 3.0, Plan::race(recover)),
        row("library/walk", "one walk with `descendants`", parse, lua, 1.0, Plan::race(walk)),
        row(
            "library/fields",
            "a line to two fields",
            regex,
            ("log", "log lines of 80 bytes"),
            1.0,
            Plan::race(log_lines),
        ),
        row(
            "library/deserialize",
            "text to a typed enum",
            serde,
            ("json", "JSON"),
            1.5,
            Plan::race(typed_json),
        ),
    ]
}

fn bundled(name: &'static str, task: Task) -> Result<Parser> {
    Language::Bundled(name).source()?.parser(task)
}

/// Each statement gets a stray token, at a random place in its second half.
fn reject(with_message: bool, effort: Effort, judge: Judge) -> Result<()> {
    let (parser, mut random) = (&bundled("sql", Task::Recognize)?, Rng::with_seed(SEED));
    let (mut valid, mut damaged) = (Vec::new(), Vec::new());
    for statement in inputs::sql(effort.choose(300, 2000))? {
        let starts: Vec<_> = parser.tokenize(&statement)?.iter().map(|it| it.span.start).collect();
        let at = starts.get(random.usize(starts.len() / 2..=starts.len()));
        let (head, tail) = statement.split_at(at.copied().unwrap_or(statement.len()));
        let wrong = format!("{head} {} {tail}", ["from", ")", ",", "1"][random.usize(..4)]);
        if parser.accepts(&statement)? && parser.recognize(&wrong).is_err() {
            ensure!(!parser.accepts(&wrong)?, "`accepts` and `recognize` disagree");
            valid.push(statement);
            damaged.push(wrong);
        }
    }
    let side = |name, texts| {
        Side::each(name, valid.len(), texts, move |text: &String| match with_message {
            true => Ok(black_box(parser.recognize(text)).is_ok()),
            false => Ok(parser.accepts(text)?),
        })
        .compiled_by(parser)
    };
    let (ours, theirs) = (side("damaged", &damaged), vec![side("undamaged", &valid)]);
    let checked = format!("{} statements of each kind", grouped(valid.len()));
    judge(Race { unit: Unit::Time, ours, theirs, checked })
}

/// Files of Lua, each as a block, up to 1 MB. Also gives the offset of the block in the middle.
fn lua_megabyte(parser: &Parser) -> Result<(String, usize)> {
    let blocks = inputs::lua()?.into_iter().map(|file| format!("do\n{file}\nend\n"));
    let blocks: Vec<_> = blocks.filter(|block| parser.recognize(block).is_ok()).collect();
    let (mut text, mut middle) = (String::new(), 0);
    for block in blocks.iter().cycle() {
        match text.len() {
            ..500_000 => middle = text.len() + block.len(),
            1_000_000.. => break,
            _ => {}
        }
        text += block;
    }
    Ok((text, middle))
}

fn recover(_: Effort, judge: Judge) -> Result<()> {
    let parser = &bundled("lua", Task::Tree)?;
    let (text, middle) = lua_megabyte(parser)?;
    let damaged = format!("{}x = f(1 2)\n{}", &text[..middle], &text[middle..]);
    let (recovered, nodes) = (parser.recover(&damaged)?, parser.parse(&text)?.node_count());
    ensure!(recovered.errors.len() == 1, "there is one error");
    ensure!(recovered.tree.context("no tree")?.node_count() > nodes, "the tree lacks nodes");
    let ours = Side::new("recover", text.len(), || Ok(parser.recover(&damaged)?));
    let theirs = vec![Side::new("parse", text.len(), || Ok(parser.parse(&text)?))];
    let checked = format!("{} nodes, the error in the middle", grouped(nodes));
    judge(Race { unit: Unit::PerByte, ours: ours.compiled_by(parser), theirs, checked })
}

fn walk(_: Effort, judge: Judge) -> Result<()> {
    let parser = &bundled("lua", Task::Tree)?;
    let (text, _) = lua_megabyte(parser)?;
    let (tree, tokens) = (parser.parse(&text)?, parser.tokenize(&text)?.len());
    let ours = Side::new("descendants", text.len(), || {
        let found = tree.root().descendants().filter(|node| node.is_token()).count();
        ensure!(found == tokens, "the walk finds {found} of {tokens} tokens");
        Ok(())
    });
    let parse = Side::new("parse", text.len(), || Ok(parser.parse(&text)?)).compiled_by(parser);
    let checked = format!("{} tokens", grouped(tokens));
    judge(Race { unit: Unit::PerByte, ours, theirs: vec![parse], checked })
}

const LOG_GRAMMAR: &str = r#"
    %token ADDRESS /[0-9]+\.[0-9]+\.[0-9]+\.[0-9]+/
    %token TIME /\[[^\]]*\]/  METHOD /[A-Z]+/  PATH /\/[^ "]*/  NUMBER /[0-9]+/
    %skip ' '
    %%
    line: ADDRESS '-' '-' TIME '"' METHOD PATH[path] "HTTP/1.1" '"' NUMBER[status] NUMBER;"#;

const LOG_PATTERN: &str = r#"(?-u)^[0-9]+\.[0-9]+\.[0-9]+\.[0-9]+ - - \[(?u:[^\]]*)\] "[A-Z]+ (/(?u:[^ "]*)) HTTP/1\.1" ([0-9]+) [0-9]+$"#;

fn log_line(random: &mut Rng) -> String {
    let address = format!("10.{}.{}.{}", random.u8(..), random.u8(..), random.u8(..));
    let time = format!("24/Dec/2025:{:02}:{:02}:00 +0000", random.u8(..24), random.u8(..60));
    let (method, status) = [("GET", 200), ("GET", 404), ("POST", 201)][random.usize(..3)];
    let (page, size) = (random.u16(..1000), random.u16(..));
    format!("{address} - - [{time}] \"{method} /p/{page} HTTP/1.1\" {status} {size}")
}

fn log_lines(_: Effort, judge: Judge) -> Result<()> {
    let mut random = Rng::with_seed(SEED);
    let lines: Vec<_> = (0..1000).map(|_| log_line(&mut random)).collect();
    let (parser, regex) = (&Parser::new(LOG_GRAMMAR)?, Regex::new(LOG_PATTERN)?);
    let [path, status] = ["path", "status"].map(|name| parser.field(name));
    let fields = [path.context("no path")?, status.context("no status")?];
    let ours = |line: &String| {
        let tree = parser.parse(line)?;
        Ok(fields.map(|field| tree.root().child(field).map(|node| node.span())))
    };
    let mut groups = regex.capture_locations();
    let mut theirs = |line: &String| {
        regex.captures_read(&mut groups, line).context("no match")?;
        Ok([1, 2].map(|group| groups.get(group).map(|(start, end)| start..end)))
    };
    for line in &lines {
        let spans: [Result<_>; 2] = [ours(line), theirs(line)];
        ensure!(matches!(&spans, [Ok(a), Ok(b)] if a == b), "the sides differ on {line}");
    }
    judge(Race {
        unit: Unit::Time,
        ours: Side::each("lrmix", lines.len(), &lines, ours).compiled_by(parser),
        theirs: vec![Side::each("regex", lines.len(), &lines, theirs)],
        checked: format!("{} lines, equal spans", grouped(lines.len())),
    })
}

#[derive(Deserialize)]
enum Json<'text> {
    Object(#[serde(borrow)] Vec<(Text<'text>, Self)>),
    Array(Vec<Self>),
    String(Text<'text>),
    Number(f64),
    True,
    False,
    Null,
}

/// A string without its quotes and escapes, as the other side has it.
#[derive(Deserialize)]
#[serde(try_from = "&'text str")]
struct Text<'text>(#[serde(borrow)] Cow<'text, str>);

impl<'text> TryFrom<&'text str> for Text<'text> {
    type Error = serde_json::Error;

    fn try_from(quoted: &'text str) -> Result<Self, Self::Error> {
        match quoted.contains('\\') {
            true => serde_json::from_str(quoted).map(|text| Self(Cow::Owned(text))),
            false => Ok(Self(quoted[1..quoted.len() - 1].into())),
        }
    }
}

impl Json<'_> {
    fn equals(&self, value: &Value) -> bool {
        match (self, value) {
            (Self::Object(ours), Value::Object(theirs)) => {
                let is_there =
                    |(key, it): &(Text, Self)| theirs.get(&*key.0).is_some_and(|v| it.equals(v));
                ours.len() == theirs.len() && ours.iter().all(is_there)
            }
            (Self::Array(ours), Value::Array(theirs)) => {
                ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| a.equals(b))
            }
            (Self::String(ours), Value::String(theirs)) => ours.0 == *theirs,
            // By default, `serde_json` may round the last digit otherwise.
            (Self::Number(ours), _) => {
                value.as_f64().is_some_and(|it| (it - ours).abs() <= 1e-14 * it.abs())
            }
            (Self::True, Value::Bool(true))
            | (Self::False, Value::Bool(false))
            | (Self::Null, Value::Null) => true,
            _ => false,
        }
    }
}

fn typed_json(effort: Effort, judge: Judge) -> Result<()> {
    let (parser, loaded) = (&bundled("json", Task::Tree)?, crate::workload::JSON.load(effort)?);
    let (texts, bytes) = (&loaded.texts, loaded.bytes());
    for text in texts {
        ensure!(
            parser.deserialize::<Json>(text)?.equals(&serde_json::from_str(text)?),
            "the values differ"
        );
    }
    let ours = Side::each("lrmix", bytes, texts, |text| Ok(parser.deserialize::<Json>(text)?));
    let theirs = vec![Side::each("serde_json", bytes, texts, |text| {
        Ok(serde_json::from_str::<Value>(text)?)
    })];
    let checked = format!("{} bytes, equal values", grouped(bytes));
    judge(Race { unit: Unit::PerByte, ours: ours.compiled_by(parser), theirs, checked })
}
