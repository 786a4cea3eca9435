//! Grammars whose automata are too large, too deep or too slow.

use std::time::{Duration, Instant};

use lrmix_grammars::library;
use lrmix_grammars::limits::{Deadline, Limit, LimitExceeded, Limits};
use lrmix_grammars::lr::Automaton;
use lrmix_grammars::model::Mode;

use crate::support::{corpus, grammar, parse, table};

const MODES: [Mode; 5] = [Mode::Lr0, Mode::Slr, Mode::Lalr, Mode::Ielr, Mode::Canonical];

fn explore(text: &str, mode: Mode, k: usize, parser_states: usize) -> Result<usize, LimitExceeded> {
    Automaton::new(grammar(text), mode, k, Limits { parser_states, ..Limits::default() })?.explore()
}

#[test]
fn the_limit_on_states_is_exact() {
    let json = library::find("json").unwrap().text;
    for mode in MODES {
        let count = explore(json, mode, 1, 1000).unwrap();
        assert_eq!(explore(json, mode, 1, count), Ok(count));
        let exceeded = LimitExceeded { limit: Limit::ParserStates, bound: count - 1 };
        assert_eq!(explore(json, mode, 1, count - 1), Err(exceeded));
    }
}

#[test]
fn too_much_lookahead_is_refused() {
    assert_eq!(explore("%%\ns: 'a';", Mode::Canonical, 9, 10).unwrap_err().limit, Limit::Lookahead);
}

#[test]
fn lookahead_sets_count_against_the_limit_on_states() {
    let lua = grammar(library::find("lua").unwrap().text);
    let limits = Limits { parser_states: 100, ..Limits::default() };
    let refusal = Automaton::new(lua, Mode::Canonical, 8, limits).unwrap_err();
    assert_eq!(refusal.limit, Limit::ParserStates);
}

#[test]
fn a_long_chain_of_rules_needs_no_deep_stack() {
    let chain: String = (0..20_000).map(|n| format!("n{n}: n{};\n", n + 1)).collect();
    let grammar = grammar(&format!("%%\n{chain}n20000: 'a';"));
    for mode in MODES {
        let reductions = parse(&table(&grammar, mode, 1), 0, "'a'").unwrap();
        assert_eq!(reductions.split(' ').count(), 20_001);
    }
}

#[test]
#[ignore = "needs the corpus"]
fn java_with_three_terminals_of_lookahead_is_refused_whole_but_works_lazily() {
    let (_, text) = corpus().into_iter().find(|(path, _)| path.ends_with("java7/java.y")).unwrap();
    let java = grammar(&text);
    let input = "CLASS IDENTIFIER LBRACE VOID IDENTIFIER LPAREN RPAREN LBRACE IDENTIFIER EQ \
                 IDENTIFIER PLUS IDENTIFIER LPAREN RPAREN SEMICOLON RBRACE RBRACE";
    let input: Vec<_> = input.split(' ').map(|name| format!("\"{name}\"")).collect();
    let expected = parse(&table(&java, Mode::Lalr, 1), 0, &input.join(" ")).unwrap();
    let table = table(&java, Mode::Canonical, 3);
    assert_eq!(parse(&table, 0, &input.join(" ")), Ok(expected));
    assert_eq!(table.automaton().explore().unwrap_err().limit, Limit::ParserStates);
}

#[test]
fn the_analysis_watches_its_deadline() {
    let lua = grammar(library::find("lua").unwrap().text);
    let deadline = Some(Deadline { begun: Instant::now(), allowed: Duration::ZERO });
    let refusal = Automaton::new(lua, Mode::Lalr, 1, Limits { deadline, ..Limits::default() });
    assert_eq!(refusal.unwrap_err().limit, Limit::LoadTime);
}
