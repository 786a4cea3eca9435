//! What the tests share.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use lrmix_grammars::limits::Limits;
use lrmix_grammars::lr::{Action, Automaton, StateId, Table};
use lrmix_grammars::model::{Grammar, Mode, Terminal};

use crate::random_grammar::random_grammar;

pub fn grammar(text: &str) -> Arc<Grammar> {
    Arc::new(lrmix_grammars::read(text).unwrap())
}

pub fn table(grammar: &Arc<Grammar>, mode: Mode, k: usize) -> Table {
    Table::new(Arc::new(Automaton::new(Arc::clone(grammar), mode, k, Limits::default()).unwrap()))
}

/// `count` random grammars that have a sentence, with their texts.
pub fn random_grammars(count: usize, with_precedence: bool) -> Vec<(String, Arc<Grammar>)> {
    let texts = (0..).map(|seed| random_grammar(seed, with_precedence));
    let read = |text: String| lrmix_grammars::read(&text).ok().map(|g| (text, Arc::new(g)));
    texts.filter_map(read).take(count).collect()
}

/// Every pair of states that the same symbols lead to in two automata of one grammar.
pub fn paired_states(left: &Automaton, right: &Automaton) -> BTreeSet<(StateId, StateId)> {
    let mut pairs = BTreeSet::new();
    let mut pending = vec![(StateId::ROOT, StateId::ROOT)];
    while let Some((a, b)) = pending.pop() {
        if pairs.insert((a, b)) {
            assert_eq!(left.kernel(a), right.kernel(b));
            for (symbol, next) in left.transitions(a).unwrap() {
                pending.push((next, right.goto(b, symbol).unwrap().unwrap()));
            }
        }
    }
    pairs
}

/// The reductions on `input`, which is spellings separated by spaces, or the place of the error.
pub fn parse(table: &Table, entry: usize, input: &str) -> Result<String, usize> {
    let grammar = table.grammar();
    let find = |word| grammar.terminals.iter().find(|(_, info)| info.spelling == word).unwrap().0;
    let tokens: Vec<Terminal> = input.split_whitespace().map(find).collect();
    let mut stack = vec![table.automaton().initial(&grammar.entries[entry]).unwrap()];
    let (mut shifted, mut reductions) = (0, Vec::new());
    loop {
        let lookahead = |ahead| tokens.get(shifted + ahead).copied().unwrap_or(Terminal::END);
        match table.action(*stack.last().unwrap(), lookahead).unwrap() {
            Action::Accept => return Ok(reductions.join(" ")),
            Action::Error { depth } => return Err(shifted + depth),
            Action::Shift(state, _) => {
                stack.push(state);
                shifted += 1;
            }
            Action::Reduce(rule) => {
                let rule = &grammar.rules[rule];
                reductions.push(format!(
                    "{}/{}",
                    grammar.nonterminals[rule.lhs].name,
                    rule.rhs.len()
                ));
                stack.truncate(stack.len() - rule.rhs.len());
                stack.push(table.goto(*stack.last().unwrap(), rule.lhs).unwrap().unwrap());
            }
        }
    }
}

/// The grammars of the corpus, each with its text.
pub fn corpus() -> Vec<(PathBuf, String)> {
    let root = std::env::var_os("LRMIX_CORPUS").expect("LRMIX_CORPUS names the corpus folder");
    let folders =
        std::fs::read_dir(root).unwrap().filter_map(|entry| entry.ok()?.path().read_dir().ok());
    let mut paths: Vec<_> = folders.flatten().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "y"));
    paths.sort();
    assert!(!paths.is_empty());
    let read = |path: &PathBuf| String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned();
    paths.iter().map(|path| (path.clone(), read(path))).collect()
}
