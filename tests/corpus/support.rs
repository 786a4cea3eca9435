//! Finding files, running other programs, and making inputs.

use std::fs;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use fastrand::Rng;
use lrmix::{Builder, Engine, Error, Grammar, Parser, Token, Tokens};
use lrmix_diagnostics::generate::{Form, Generator};
use lrmix_grammars::lr::{Automaton, Table};
use lrmix_grammars::model::Mode;

/// The path that the environment variable `name` holds.
pub fn path_in(name: &str) -> PathBuf {
    std::env::var_os(name).unwrap_or_else(|| panic!("{name} is not set")).into()
}

pub fn corpus(path: &str) -> PathBuf {
    path_in("LRMIX_CORPUS").join(path)
}

pub fn read(path: impl AsRef<Path>) -> String {
    let path = path.as_ref();
    fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// The files below `folder` that have one of `extensions`, sorted. There is at least one.
pub fn files(folder: impl AsRef<Path>, extensions: &[&str]) -> Vec<PathBuf> {
    let (mut found, mut pending) = (Vec::new(), vec![folder.as_ref().to_owned()]);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else if extensions.iter().any(|&extension| path.extension() == Some(extension.as_ref())) {
            found.push(path);
        }
    }
    assert!(!found.is_empty(), "nothing to test in {}", folder.as_ref().display());
    found.sort();
    found
}

/// What `command` prints for `input`. It must succeed.
pub fn run(command: &mut Command, input: &str) -> String {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(input.as_bytes()).and_then(|()| file.rewind()).unwrap();
    let output =
        command.stdin(file).output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

pub fn bundled(name: &str) -> Builder {
    Parser::builder(Grammar::bundled(name).unwrap())
}

/// The table, and the native engine as it compiles on demand and in advance.
pub fn fast_parsers(builder: Builder) -> [Parser; 3] {
    [builder.clone().engine(Engine::Table), builder.clone(), builder.eager(true)]
        .map(|builder| builder.build().unwrap())
}

/// Deletes an item of `items`, or puts one of `others` before it or in its place.
pub fn damage<T: Clone>(random: &mut Rng, items: &[T], others: &[T]) -> Vec<T> {
    let (at, other) = (random.usize(..=items.len()), random.usize(..others.len()));
    let (removed, added) = [(1, 0), (0, 1), (1, 1)][random.usize(..3)];
    [&items[..at], &others[other..other + added], &items[items.len().min(at + removed)..]].concat()
}

/// Damages a token of `text`, or one character of it. Damage anywhere would mostly hit comments.
pub fn damage_text(random: &mut Rng, text: &str, tokens: &Tokens, characters: &str) -> String {
    let mut span = || tokens.iter().nth(random.usize(..tokens.len())).unwrap().span;
    let (own, other) = (span(), span());
    let replacement = if random.bool() {
        damage(random, &[&text[own.clone()]], &[&text[other]]).join(" ")
    } else {
        let [own, others] = [&text[own.clone()], characters].map(|t| Vec::from_iter(t.chars()));
        damage(random, &own, &others).into_iter().collect()
    };
    [&text[..own.start], &replacement, &text[own.end..]].concat()
}

/// Random sentences of `grammar` with about `size` terminals each, as it spells them.
pub fn sentences(grammar: &str, count: usize, size: usize) -> Vec<Vec<String>> {
    let grammar = Arc::new(lrmix_grammars::read(grammar).unwrap());
    let automaton = Automaton::new(Arc::clone(&grammar), Mode::Lalr, 1, Default::default());
    let table = Table::new(Arc::new(automaton.unwrap()));
    let mut generator = Generator::new(&table, grammar.entries[0], Form::Terminals, 1).unwrap();
    let spell = |terminal| grammar.terminals[terminal].spelling.clone();
    (0..count)
        .map(|_| generator.sentence(size).unwrap().terminals.into_iter().map(spell).collect())
        .collect()
}

/// Each of `sentences`, followed by a damaged copy.
pub fn with_damaged(sentences: &[Vec<String>]) -> Vec<Vec<String>> {
    let (random, terminals) = (&mut Rng::with_seed(1), sentences.concat());
    sentences.iter().flat_map(|valid| [valid.clone(), damage(random, valid, &terminals)]).collect()
}

/// The reductions of `sentence`, or `error N` after N tokens.
pub fn reductions(parser: &Parser, sentence: &[String]) -> String {
    let mut tokens = Tokens::new("");
    for spelling in sentence {
        tokens.push(Token::new(parser.kind(spelling).unwrap(), 0..0)).unwrap();
    }
    let position = |error: Error| error.token_index().unwrap_or_else(|| panic!("{error:?}"));
    match parser.reductions(&tokens) {
        Ok(reductions) => reductions.to_string(),
        Err(error) => format!("error {}", position(error)),
    }
}
