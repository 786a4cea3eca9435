//! Random sentences are parsed and scanned back.

use std::collections::BTreeSet;
use std::sync::Arc;

use lrmix_diagnostics::generate::{Form, GenerateError, Generator, Sentence};
use lrmix_grammars::library;
use lrmix_grammars::limits::Limits;
use lrmix_grammars::lr::{Action, Table};
use lrmix_grammars::model::{Mode, Symbol, Terminal};
use lrmix_grammars::scan::{Nfa, Scanner};

use crate::support::{corpus, random_grammars, table};

fn accepts(table: &Table, mut tokens: &[Terminal]) -> bool {
    let mut stack = vec![table.automaton().initial(&table.grammar().entries[0]).unwrap()];
    loop {
        let lookahead = |ahead| tokens.get(ahead).copied().unwrap_or(Terminal::END);
        match table.action(*stack.last().unwrap(), lookahead).unwrap() {
            Action::Accept => return true,
            Action::Error { .. } => return false,
            Action::Shift(state, _) => {
                stack.push(state);
                tokens = tokens.get(1..).unwrap_or_default();
            }
            Action::Reduce(rule) => {
                let rule = &table.grammar().rules[rule];
                stack.truncate(stack.len() - rule.rhs.len());
                stack.push(table.goto(*stack.last().unwrap(), rule.lhs).unwrap().unwrap());
            }
        }
    }
}

fn sentences(
    table: &Table,
    seed: u64,
    size: usize,
    count: usize,
) -> Result<Vec<Sentence>, GenerateError> {
    let grammar = table.grammar();
    let mut generator =
        Generator::new(table, grammar.entries[0], Form::for_grammar(grammar), seed)?;
    let sentences = (0..count).map(|_| generator.sentence(size)).collect::<Result<Vec<_>, _>>()?;
    assert!(sentences.iter().all(|sentence| accepts(table, &sentence.terminals)));
    Ok(sentences)
}

#[test]
fn text_for_the_bundled_grammars_scans_back_and_has_about_the_size() {
    for bundled in library::ALL {
        let k = lrmix_grammars::read(bundled.text).unwrap().settings.lookahead.unwrap_or(1);
        let table = table(bundled.text, Mode::Lalr, k);
        // It takes a parser to scan its text.
        if table.grammar().settings.is_contextual {
            continue;
        }
        let nfa = Nfa::new(&table.grammar().lexer, &Limits::default()).unwrap();
        let mut scanner = Scanner::new(Arc::new(nfa));
        for Sentence { terminals, text } in sentences(&table, 1, 200, 10).unwrap() {
            let scanned = scanner.tokenize(&text).unwrap().into_iter().map(|token| token.terminal);
            assert_eq!(scanned.collect::<Vec<_>>(), terminals);
            assert!(
                (150..=250).contains(&terminals.len()),
                "{}: {}",
                bundled.name,
                terminals.len()
            );
        }
    }
}

#[test]
fn the_seed_decides_the_sentences_and_they_use_the_whole_grammar() {
    let lua = table(library::find("lua").unwrap().text, Mode::Lalr, 1);
    let first = sentences(&lua, 7, 100, 100).unwrap();
    assert_eq!(sentences(&lua, 7, 100, 100).unwrap(), first);
    assert_ne!(sentences(&lua, 8, 100, 1).unwrap()[0], first[0]);
    let used: BTreeSet<_> = first.iter().flat_map(|sentence| &sentence.terminals).collect();
    let symbols = lua.grammar().rules.values().flat_map(|rule| &rule.rhs);
    let unused =
        symbols.filter(|symbol| matches!(symbol, Symbol::Terminal(t) if !used.contains(t)));
    assert_eq!(unused.map(|&symbol| lua.grammar().spelling(symbol)).collect::<Vec<_>>(), ["$end"]);
}

#[test]
fn long_sentences_get_past_nonassoc() {
    let text = "%token N\n%nonassoc '<'\n%left '+'\n%%\ns: s ';' e | e;\ne: e '<' e | e '+' e | '(' e ')' | N;";
    let sentence = &sentences(&table(text, Mode::Lalr, 1), 1, 5000, 1).unwrap()[0];
    assert!(sentence.terminals.len() > 4000);
    assert!(String::from_utf8_lossy(&sentence.text).contains("N '<' N"));
}

#[test]
fn grammars_full_of_conflicts_give_accepted_sentences_or_none() {
    let found = random_grammars(100, true)
        .filter(|text| sentences(&table(text, Mode::Lalr, 1), 1, 10, 2).is_ok());
    assert!(found.count() > 85);
}

#[test]
fn hopeless_requests_are_refused() {
    let refusal =
        |text: &str, size| sentences(&table(text, Mode::Lalr, 1), 1, size, 1).unwrap_err();
    assert_eq!(refusal("%%\ns: error;", 5), GenerateError::NoSentence);
    assert_eq!(refusal("%%\ns: 'a';", usize::MAX), GenerateError::TooLong);
    let doubling: String = (0..80).map(|n| format!("n{n}: n{0} n{0};\n", n + 1)).collect();
    assert_eq!(refusal(&format!("%%\n{doubling}n80: 'a';"), 5), GenerateError::TooLong);
    let endless = "%start s\n%%\na: a | 'x';\ns: b 'y';\nb: a;";
    assert_eq!(refusal(endless, 5), GenerateError::AllRejected);
}

#[test]
#[ignore = "needs the corpus"]
fn every_grammar_of_the_corpus_gives_long_sentences() {
    for text in corpus() {
        let sentence = &sentences(&table(&text, Mode::Lalr, 1), 1, 20_000, 1).unwrap()[0];
        assert!(sentence.terminals.len() > 19_000);
    }
}
