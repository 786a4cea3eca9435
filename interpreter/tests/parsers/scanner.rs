//! The general scanner on lexers that no reader would make.

use std::sync::Arc;

use lrmix_grammars::limits::Limits;
use lrmix_grammars::scan::Nfa;
use lrmix_interpreter::link_scanner;

use crate::observe::{Pace, evaluator, observe};

#[test]
fn it_halts_at_a_token_that_would_be_empty() {
    let mut grammar = lrmix_grammars::read("%token X /x*a/ %% s: X;").unwrap();
    grammar.lexer.patterns.values_mut().for_each(|pattern| pattern.trailing = 1);
    let nfa = Arc::new(Nfa::new(&grammar.lexer, &Limits::default()).unwrap());
    let linked = link_scanner(&Arc::new(grammar), &nfa, true).unwrap();
    let observed = observe(&mut evaluator(&linked, &[], &[]), b"xxa", Pace::AtOnce);
    let (_, tokens, _) = observed.tapes.iter().find(|tape| tape.0 == "kinds").unwrap();
    assert_eq!((&observed.end, *tokens), (&Ok(vec![0]), 1));
}
