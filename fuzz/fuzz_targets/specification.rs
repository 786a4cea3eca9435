//! Reads an error specification, explains failures with it and checks its coverage.
//!
//! A case is a specification for a bundled grammar, and perhaps a NUL byte and an input.

#![no_main]

use std::sync::{Arc, LazyLock};

use libfuzzer_sys::fuzz_target;
use lrmix_diagnostics::spec::{Situation, Specification, interpret};
use lrmix_diagnostics::syntax::{Driver, Halt};
use lrmix_fuzz::{LIMITS, check_places, read_grammar, split, table};
use lrmix_grammars::lr::Table;
use lrmix_grammars::model::Mode;
use lrmix_grammars::scan::{Nfa, Scanner, Window};

const FAILURES: &[&str] = &["", "(1 + 2", "1 * -(2 3", "1 ^ 2", "[1, {\"a\": 2,]", "{\"é\" 'b'}"];

static PARSERS: LazyLock<[(Arc<Table>, Arc<Nfa>); 2]> = LazyLock::new(|| {
    ["calc", "json"].map(|name| {
        let grammar = read_grammar(lrmix_grammars::library::find(name).unwrap().text).unwrap();
        let nfa = Arc::new(Nfa::new(&grammar.lexer, &LIMITS).unwrap());
        (table(grammar, Mode::Lalr, 1).unwrap(), nfa)
    })
});

fuzz_target!(|data: &[u8]| {
    let (text, input) = split(data);
    let text = String::from_utf8_lossy(text);
    for (table, nfa) in PARSERS.iter() {
        let specification = match Specification::compile(&text, table, &LIMITS) {
            Ok(specification) => specification,
            Err(findings) => {
                check_places(&findings, &text);
                continue;
            }
        };
        check_places(specification.warnings(), &text);
        for input in FAILURES.iter().map(|input| input.as_bytes()).chain([input]) {
            let mut driver = Driver::new(table, &table.grammar().entries[0]).unwrap();
            let halt = driver.scan(&mut Scanner::new(Arc::clone(nfa)), Window::whole(input));
            if let Err(Halt::Failed(failure)) = halt
                && let Some(situation) = Situation::of(&failure, input)
            {
                _ = specification.explain(&situation, |_, _| None);
                _ = interpret(table, &situation, Some(&specification));
            }
        }
        if let Ok(coverage) = specification.coverage(&mut |_| {}) {
            check_places(&coverage.diagnostics, &text);
        }
    }
});
