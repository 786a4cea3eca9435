//! The bundled specifications are complete, and name the usual mistakes.

use lrmix_diagnostics::spec::{enumerate, library};
use lrmix_grammars::model::Mode;

use crate::analyses::assert_sentences_are_right;
use crate::support::{MODES, bundled, compile, explain, fail_at, message_for, table, table_in};

#[test]
fn each_is_complete_and_has_no_dead_clause() {
    for &(name, text) in library::ALL {
        for mode in MODES {
            let specification = compile(&table_in(bundled(name), mode, 1), text);
            assert_eq!(specification.warnings(), []);
            let mut reports = 0;
            let coverage = specification.coverage(&mut |progress| {
                assert!(progress.done <= progress.total);
                reports += 1;
            });
            let coverage = coverage.unwrap();
            assert!(coverage.is_complete() && reports > 2, "{name} in {mode:?}:\n{coverage}");
            // In the weaker modes, conflicts cut off parts of Lua.
            if !matches!(mode, Mode::Lr0 | Mode::Slr) {
                assert_eq!(coverage.diagnostics, []);
            }
        }
    }
}

#[test]
fn every_enumerated_sentence_fails_and_has_a_message() {
    for &(name, text) in library::ALL {
        let table = table(bundled(name));
        let specification = compile(&table, text);
        let sentences = enumerate(&table, &mut |_| {}).unwrap();
        assert!(sentences.len() > 10);
        assert_sentences_are_right(&table, &sentences);
        for sentence in sentences {
            let failure =
                fail_at(&table, &sentence.entry, &sentence.prefix, sentence.lookaheads[0]);
            assert!(message_for(&specification, &failure, "").is_some(), "{sentence}");
            assert!(explain(&table, &specification, sentence.example.as_ref().unwrap()).is_some());
        }
    }
}

#[test]
fn removing_a_clause_that_is_needed_is_detected() {
    for (name, needed) in [
        ("json", "expected a value, found"),
        ("json", "expected `,` or `}`"),
        ("calc", "unmatched `)`"),
        ("calc", "missing operator"),
        ("lua", "missing `then`"),
        ("lua", "expected `]`"),
    ] {
        let table = table(bundled(name));
        let text = library::find(name).unwrap();
        let kept: Vec<_> = text.split("\n\n").filter(|clause| !clause.contains(needed)).collect();
        let (full, reduced) = (compile(&table, text), compile(&table, &kept.join("\n\n")));
        let gaps = reduced.coverage(&mut |_| {}).unwrap().gaps;
        assert!(!gaps.is_empty(), "{needed}");
        for gap in gaps {
            let example = gap.example.unwrap();
            assert_eq!(explain(&table, &reduced, &example), None);
            assert!(explain(&table, &full, &example).unwrap().message.contains(needed));
        }
    }
}

fn assert_messages(name: &str, cases: &[(&str, &str)]) {
    for mode in [Mode::Lalr, Mode::Canonical] {
        let table = table_in(bundled(name), mode, 1);
        let specification = compile(&table, library::find(name).unwrap());
        for (input, expected) in cases {
            let message = explain(&table, &specification, input).map(|it| it.message);
            assert!(
                message.as_ref().is_some_and(|it| it.contains(expected)),
                "{input}: {message:?}"
            );
        }
    }
}

#[test]
fn json_mistakes_are_named() {
    assert_messages(
        "json",
        &[
            ("[1, 2,]", "trailing comma before `]`"),
            ("{\"a\": 1,}", "trailing comma before `}`"),
            ("{'a': 1}", "not single quotes"),
            ("[1 // one\n]", "JSON has no comments"),
            ("[True]", "`True` is not a JSON value"),
            ("{\"a\": 1 \"b\": 2}", "missing `,` between the members"),
            ("[1,\n[2,\n[3]", "the `[` on line 2 has no `]`"),
            ("{\"a\": [1}", "expected `,` or `]`"),
            ("{\"a\" 1}", "expected `:` after the key `\"a\"`"),
            ("{} {}", "expected the end of the input"),
        ],
    );
}

#[test]
fn calc_mistakes_are_named() {
    assert_messages(
        "calc",
        &[
            ("1 + * 2", "expected an expression after `+`"),
            ("2 * (1 + 3", "unclosed `(`"),
            ("1 + 3)", "unmatched `)`"),
            ("2 (3)", "missing operator before `(`"),
            ("1.5", "numbers are whole"),
        ],
    );
}

#[test]
fn lua_mistakes_are_named() {
    assert_messages(
        "lua",
        &[
            ("x = 1\nif x then\n  while y do\n  end\n", "missing `end` for the `if` on line 2"),
            ("if a then elseif b then else\nf()", "missing `end` for the `if` on line 1"),
            ("\nlocal function f()\n  return 1\n", "missing `end` for the `function` on line 2"),
            ("f(function() g() )", "missing `end` for the `function` on line 1, found `)`"),
            ("\nfor i = 1, 9 do f(i)", "missing `end` for the `for` on line 2"),
            ("for k, v in t do", "missing `end` for the `for` on line 1"),
            ("while a do do end", "missing `end` for the `while` on line 1"),
            ("repeat f() end", "missing `until` for the `repeat` on line 1"),
            ("\nif a + b\n  f()\nend", "missing `then` after the condition of the `if` on line 2"),
            ("\nwhile a.b\n  f()\nend", "missing `do` for the `while` on line 2"),
            ("for i = 1, 2 then", "missing `do` for the `for` on line 1"),
            ("if a = 1 then end", "use `==` to compare"),
            ("while a and b = 1 do end", "use `==` to compare"),
            ("a == 1", "use `=` to assign"),
            ("if a != 1 then end", "Lua writes `~=`"),
            ("if !a then end", "Lua writes `not`"),
            ("x = a && b", "Lua writes `and`"),
            ("x += 1", "Lua has no `+=` operator"),
            ("f(a, )", "trailing comma"),
            ("t = {\n1\n2}", "the `}` for the `{` on line 1"),
            ("local end = 1", "expected a name or `function`"),
            ("return 1\nf()", "nothing can follow a `return`"),
            ("f() end", "`end` has no block to close"),
        ],
    );
}
