//! What the tests share.

use std::fmt::Write;
use std::sync::Arc;

use lrmix_grammars::diagnostic::Diagnostic;
use lrmix_grammars::limits::Limits;
use lrmix_grammars::lr::{Automaton, Table};
use lrmix_grammars::model::Mode;

use crate::random_grammar::random_grammar;

pub fn table(text: &str, mode: Mode, k: usize) -> Table {
    let grammar = Arc::new(lrmix_grammars::read(text).unwrap());
    Table::new(Arc::new(Automaton::new(grammar, mode, k, Limits::default()).unwrap()))
}

/// `count` random grammars that have a sentence.
pub fn random_grammars(count: usize, with_precedence: bool) -> impl Iterator<Item = String> {
    let texts = (0..).map(move |seed| random_grammar(seed, with_precedence));
    texts.filter(|text| lrmix_grammars::read(text).is_ok()).take(count)
}

/// The texts of the grammars in the corpus.
pub fn corpus() -> Vec<String> {
    let root = std::env::var_os("LRMIX_CORPUS").expect("LRMIX_CORPUS names the corpus folder");
    let folders =
        std::fs::read_dir(root).unwrap().filter_map(|entry| entry.ok()?.path().read_dir().ok());
    let paths = folders.flatten().map(|entry| entry.unwrap().path());
    let grammars = paths.filter(|path| path.extension().is_some_and(|extension| extension == "y"));
    let texts: Vec<_> = grammars
        .map(|path| String::from_utf8_lossy(&std::fs::read(path).unwrap()).into())
        .collect();
    assert!(!texts.is_empty());
    texts
}

/// `diagnostics` with the text at each of their places.
pub fn render(text: &str, diagnostics: &[Diagnostic]) -> String {
    let mut rendered = String::new();
    for Diagnostic { severity, message, place, labels, notes, .. } in diagnostics {
        _ = writeln!(rendered, "{severity:?} at `{}`: {message}", &text[place.unwrap().range()]);
        for (place, label) in labels {
            _ = writeln!(rendered, "- at `{}`: {label}", &text[place.range()]);
        }
        notes.iter().for_each(|note| _ = writeln!(rendered, "= {note}"));
    }
    rendered
}
