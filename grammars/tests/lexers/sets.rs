//! The shape of the sets, on which the quality of specialised scanners depends.

use std::sync::Arc;

use lrmix_grammars::limits::{Limit, Limits};
use lrmix_grammars::model::LexerMode;
use lrmix_grammars::scan::{Behind, Nfa, ScanError, Scanner, SetId};

use crate::support::{id, lexer, nfa, scanner};

fn after(nfa: &Nfa, text: &[u8]) -> SetId {
    text.iter().fold(nfa.start(LexerMode::INITIAL, Behind::Other), |set, &byte| {
        let edges = nfa.edges(set).unwrap();
        let edge = edges.iter().find(|edge| edge.bytes.iter().any(|r| r.contains(&byte.into())));
        edge.unwrap().next.unwrap()
    })
}

#[test]
fn a_loop_is_one_set_even_inside_a_character() {
    let nfa = nfa(&lexer(&[r#""([^"\\]|\\.)*""#, r"(?s)/\*.*?\*/", "(?m)#.*$", "[a-z]+", "%.+"]));
    for start in ["\"", "/*", "#", "%x"] {
        let longer = [start.as_bytes(), b"a \xC3"].concat();
        assert_eq!(after(&nfa, start.as_bytes()), after(&nfa, &longer), "{start}");
    }
    assert_eq!(after(&nfa, b"a"), after(&nfa, b"xyz"));
    assert_eq!(nfa.always_accepts(after(&nfa, b"a")), Some(id(3)));
    assert_eq!(nfa.always_accepts(after(&nfa, b"/*")), None);
    assert!(nfa.is_final(after(&nfa, b"/**/")));
}

#[test]
fn edges_partition_the_bytes() {
    let nfa = nfa(&lexer(&[r"\w+", r"if(?-u:\b)", "(?m)#.*$"]));
    for text in [&b""[..], b"if", b"#", b"\xE2"] {
        let edges = nfa.edges(after(&nfa, text)).unwrap();
        let mut bytes: Vec<u16> = edges.iter().flat_map(|e| e.bytes.clone()).flatten().collect();
        bytes.sort_unstable();
        assert!(bytes.into_iter().eq(0..=256));
    }
}

#[test]
fn only_real_look_behind_needs_a_test() {
    assert!(nfa(&lexer(&[r"\A#.*", r"a(?-u:\b)"])).behind_classes().is_empty());
    assert_eq!(
        nfa(&lexer(&["(?m)^a"])).behind_classes(),
        [(Behind::LineFeed, vec![10..=10]), (Behind::Other, vec![0..=9, 11..=255])]
    );
}

#[test]
fn raw_input_is_not_taken_for_utf8() {
    let mut lexer = lexer(&["a.*"]);
    lexer.raw_bytes = true;
    for input in [&b"a\xFF"[..], b"a\xE0\x80\x80", b"a\xED\xA0\x80", b"a\xF4\x90\x80\x80"] {
        assert_eq!(scanner(&lexer).tokens(input).next().unwrap().unwrap().span, 0..1);
    }
}

#[test]
fn an_exponential_pattern_works_until_the_limit() {
    let limits = Limits { scanner_states: 500, ..Limits::default() };
    let nfa = Nfa::new(&lexer(&["(a|b)*a(a|b){30}"]), &limits).unwrap();
    let mut scanner = Scanner::new(Arc::new(nfa));
    assert_eq!(scanner.tokenize(&[b'a'; 1000]).unwrap().len(), 1);
    let varied: String = (0..1000).map(|n| format!("{n:b}")).collect();
    let error = scanner.tokenize(varied.replace('0', "a").replace('1', "b").as_bytes());
    assert!(matches!(error, Err(ScanError::Limit(e)) if e.limit == Limit::ScannerStates));
}

#[test]
fn refuses_huge_patterns_and_unicode_boundaries() {
    let refusal = |pattern| Nfa::new(&lexer(&[pattern]), &Limits::default()).unwrap_err();
    assert_eq!(refusal(r"((\w{1000}){1000}){1000}").limit.unwrap().limit, Limit::GrammarSize);
    assert!(refusal(r"if\b").notes[0].contains(r"(?-u:\b)"));
}
