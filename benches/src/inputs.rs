//! Finds real inputs on this machine, and generates the others.
//!
//! Invariant: the same installation gives the same inputs, in the same order.

use std::fs::{self, File};
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use lrmix_diagnostics::generate::{Form, Generator};
use lrmix_grammars::limits::Limits;
use lrmix_grammars::lr::{Automaton, Table};
use lrmix_grammars::model::{Grammar, Mode};
use walkdir::WalkDir;

use crate::language::Language;
use crate::row::Missing;

/// The seed of everything that is generated.
pub const SEED: u64 = 1;

/// The usual three JSON documents.
pub const JSON_DOCUMENTS: &[&str] = &["canada", "citm_catalog", "twitter"];

/// The file at `path` in the corpus.
pub fn corpus(path: &str) -> Result<String> {
    let missing = || Missing(format!("`$LRMIX_CORPUS/{path}`"));
    let file = PathBuf::from(std::env::var_os("LRMIX_CORPUS").ok_or_else(missing)?).join(path);
    ensure!(file.is_file(), missing());
    read(&file)
}

fn read(path: &Path) -> Result<String> {
    fs::read_to_string(path).with_context(|| path.display().to_string())
}

/// The JSON documents with these names.
pub fn json(names: &[&str]) -> Result<Vec<String>> {
    names.iter().map(|name| corpus(&format!("json/{name}.json"))).collect()
}

/// An array of `copies` times the three documents, which are 4.6 MB together.
pub fn json_array(copies: usize) -> Result<String> {
    let documents = json(JSON_DOCUMENTS)?.join(",");
    Ok(format!("[{}]", vec![documents.as_str(); copies].join(",")))
}

fn location(variable: &str, default: &str) -> PathBuf {
    std::env::var_os(variable).map_or_else(|| default.into(), PathBuf::from)
}

/// The Lua files of Nmap.
pub fn lua() -> Result<Vec<String>> {
    files(&location("LRMIX_LUA", "/usr/share/nmap"), &["lua", "nse"], "nmap-common")
}

/// Python's standard library, as Debian installs it: without its tests.
pub fn python() -> Result<Vec<String>> {
    files(&location("LRMIX_PYTHON_LIBRARY", "/usr/lib/python3.11"), &["py"], "libpython3.11-stdlib")
}

/// The files below `folder` that have one of `extensions`. Debian's `package` installs them.
fn files(folder: &Path, extensions: &[&str], package: &str) -> Result<Vec<String>> {
    let entries = WalkDir::new(folder).sort_by_file_name().into_iter().flatten();
    let is_wanted =
        |path: &PathBuf| extensions.iter().any(|it| path.extension() == Some(it.as_ref()));
    let paths = entries.map(walkdir::DirEntry::into_path).filter(is_wanted);
    let files = paths.map(|path| read(&path)).collect::<Result<Vec<_>>>()?;
    ensure!(!files.is_empty(), Missing(format!("`{package}`")));
    Ok(files)
}

/// The `Cargo.toml` of each crate that Cargo has downloaded.
pub fn manifests() -> Result<Vec<String>> {
    let home = std::env::home_dir().unwrap_or_default().join(".cargo");
    let home = std::env::var_os("CARGO_HOME").map_or(home, PathBuf::from);
    let entries = WalkDir::new(home.join("registry/src")).max_depth(3).sort_by_file_name();
    let found = entries.into_iter().flatten().filter(|entry| entry.file_name() == "Cargo.toml");
    let files = found.map(|entry| read(entry.path())).collect::<Result<Vec<_>>>()?;
    ensure!(!files.is_empty(), Missing("Cargo's registry folder".to_owned()));
    Ok(files)
}

/// The Java files of `javax/swing`.
pub fn swing() -> Result<Vec<String>> {
    let file = File::open(location("LRMIX_JDK_SOURCES", "/usr/lib/jvm/openjdk-17/src.zip"));
    let file = file.map_err(|_| Missing("`openjdk-17-source`".to_owned()))?;
    let mut archive = zip::ZipArchive::new(BufReader::new(file))?;
    let is_swing = |name: &&str| name.contains("/javax/swing/") && name.ends_with(".java");
    let mut names: Vec<_> = archive.file_names().filter(is_swing).map(str::to_owned).collect();
    names.sort();
    names.iter().map(|name| Ok(io::read_to_string(archive.by_name(name)?)?)).collect()
}

/// GitHub's public schema.
pub fn graphql_schema() -> Result<String> {
    let variable = "LRMIX_GRAPHQL_SCHEMA";
    read(Path::new(&std::env::var_os(variable).ok_or(Missing(format!("`{variable}`")))?))
}

/// `count` random sentences of about 1,000 terminals, each spelled as in `grammar`.
pub fn sentences(grammar: &Grammar, count: usize) -> Result<Vec<String>> {
    generate(grammar, Form::Terminals, count, 1000)
}

/// `count` random texts of SQL with about 20 tokens, from all over the grammar.
pub fn sql(count: usize) -> Result<Vec<String>> {
    generate(&Language::Bundled("sql").source()?.model()?, Form::Text, count, 20)
}

fn generate(grammar: &Grammar, form: Form, count: usize, size: usize) -> Result<Vec<String>> {
    let automaton = Automaton::new(Arc::new(grammar.clone()), Mode::Lalr, 1, Limits::default())?;
    let table = Table::new(Arc::new(automaton));
    let mut generator = Generator::new(&table, grammar.entries[0], form, SEED)?;
    (0..count).map(|_| Ok(String::from_utf8(generator.sentence(size)?.text)?)).collect()
}

/// A grammar of settings and five inputs for it. Each `number` has keywords of its own.
pub fn small_grammar(number: usize) -> (String, [String; 5]) {
    let (set, group) = (format!("set{number}"), format!("group{number}"));
    let grammar = format!(
        r#"%token WORD /\w+/
        %token STRING /"[^"]*"/
        %skip /[ \t\n]+/
        %%
        file : entry* ;
        entry : "{set}" WORD '=' value ';' | "{group}" WORD '{{' entry* '}}' ;
        value : WORD | STRING | '[' separated1(value, ',') ']' ;"#
    );
    let inputs = [
        format!("{set} width = 80;"),
        format!("{set} title = \"A small grammar\";"),
        format!("{set} colours = [red, green, [light_blue, dark_blue]];"),
        format!("{group} server {{ {set} port = 8080; {set} name = \"main\"; }}"),
        format!("{group} outer {{\n  {group} inner {{ }}\n  {set} Depth = 2;\n}}\n"),
    ];
    (grammar, inputs)
}

/// An expression of `calc` with at least `size` bytes, and its value.
pub fn arithmetic(size: usize) -> (String, i64) {
    let (mut random, mut text, mut value) = (Rng::with_seed(SEED), "0".to_owned(), 0);
    while text.len() < size {
        let (term, addend) = operation(&mut random, 4);
        text += &format!("\n+ {}", term.in_place_of(Level::Product));
        value += addend;
    }
    (text, value)
}

/// How tightly an expression binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Sum,
    Product,
    Operand,
}

struct Expression(String, Level);

impl Expression {
    fn in_place_of(self, level: Level) -> String {
        if self.1 < level { format!("({})", self.0) } else { self.0 }
    }
}

/// A random expression and its value, which fits 32 bits so that no sum of them overflows.
fn operation(random: &mut Rng, depth: u32) -> (Expression, i64) {
    if depth == 0 || random.u8(..4) == 0 {
        let digits = random.u32(1..=4);
        let number = random.i64(1..10i64.pow(digits));
        let number = if random.u8(..8) == 0 { -number } else { number };
        return (Expression(number.to_string(), Level::Operand), number);
    }
    let [(left, a), (right, b)] = [(); 2].map(|()| operation(random, depth - 1));
    let (sign, value, level, right_level) = match random.u8(..8) {
        0..3 => ('+', a.checked_add(b), Level::Sum, Level::Product),
        3..5 => ('-', a.checked_sub(b), Level::Sum, Level::Product),
        5 => ('*', a.checked_mul(b), Level::Product, Level::Operand),
        6 => ('/', a.checked_div(b), Level::Product, Level::Operand),
        _ => ('%', a.checked_rem(b), Level::Product, Level::Operand),
    };
    let Some(value) = value.filter(|&value| i32::try_from(value).is_ok()) else { return (left, a) };
    let text = format!("{} {sign} {}", left.in_place_of(level), right.in_place_of(right_level));
    (Expression(text, level), value)
}
