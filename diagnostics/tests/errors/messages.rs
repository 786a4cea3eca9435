//! The default messages.

use lrmix_diagnostics::syntax::{Describer, Driver, Halt, quote};
use lrmix_grammars::diagnostic::File;
use lrmix_grammars::scan::Window;

use crate::support::load;

/// A line for each input: its message, labels and notes, with the offsets of their places.
fn explain_with(grammar: &str, inputs: &[&str], show_text: bool) -> String {
    let (table, mut scanner) = load(grammar);
    let describer = Describer::new(&table).unwrap();
    let mut lines = String::new();
    for input in inputs {
        let text = Window::whole(input.as_bytes());
        scanner.reset();
        let outcome =
            Driver::new(&table, &table.grammar().entries[0]).unwrap().scan(&mut scanner, text);
        let Err(Halt::Failed(failure)) = outcome else { panic!("{input}: {outcome:?}") };
        let found = describer.explain(&failure, show_text.then_some(text)).unwrap().diagnostic;
        let place = found.place.unwrap();
        assert_eq!(place.file, File::Input);
        lines += &format!("{input:?}\n  {:?} {}\n", place.range(), found.message);
        for (place, label) in found.labels {
            lines += &format!("  {:?} {label}\n", place.range());
        }
        found.notes.iter().for_each(|note| lines += &format!("  {note}\n"));
    }
    lines
}

fn explain(grammar: &str, inputs: &[&str]) -> String {
    explain_with(grammar, inputs, true)
}

#[test]
fn json() {
    insta::assert_snapshot!(explain(
        "json",
        &[
            "",
            " ",
            "[1, 2,",
            "[1 2]",
            r#"{"a": [1}"#,
            r#"{"a": 1,}"#,
            "[[]] 1",
            "[tru]",
            "[None]",
            "['a']",
            "[\u{1b}]",
            "[\"abc",
            "[\"abc\n]",
            r#"["a\qb"]"#,
        ]
    ));
}

#[test]
fn lua() {
    insta::assert_snapshot!(explain(
        "lua",
        &[
            "x = ",
            "x = 1 )",
            "f(a, b\nlocal y",
            "if x then f() else g()",
            "while x do if y then end",
            "local function f() return (1)",
            "function f() = end",
            "repeat f()",
            "if x thne y() end",
            "whlie x do end",
            "x = a adn b",
            "x = 1 y z",
            "x = 3..2",
            "x = [==[ a ]]",
            "--[[ a",
        ]
    ));
}

#[test]
fn names_come_from_aliases_and_patterns() {
    let grammar = r#"
        %token LET /let/i
        %token ID "identifier" /[a-z]+/
        %token INT_LITERAL /[0-9]+/
        %token TEXT /"[^"]*"/
        %epp TEXT "quoted text"
        %skip /\s+/
        %skip /\/\*(?s:.)*?\*\//
        %%
        s: LET ID '=' e;
        e: e '/' a | e '*' a | a;
        a: INT_LITERAL | TEXT;"#;
    insta::assert_snapshot!(explain(grammar, &["lett", "LET 1", "let a =", "let a = 1 /* b"]));
}

#[test]
fn errors_in_the_lookahead_and_in_the_grammar() {
    let looping = "%left 'a'\n%% s: e s | 'a'; e: %empty %prec 'a';";
    insta::assert_snapshot!(
        explain("lr2", &["a : b c d : :", "a : b ?"]) + &explain(looping, &["a"])
    );
}

#[test]
fn messages_need_no_text() {
    insta::assert_snapshot!(explain_with("json", &["[1 2", "[?", "[\"a"], false));
}

#[test]
fn quotations_are_short_and_printable() {
    assert_eq!(quote("e\u{301}\n\u{1b}\u{202e}\"".as_bytes()), "`e\u{301}\\n\\u{1b}\\u{202e}\"`");
    assert_eq!(quote(b"\xFF"), "`\\xFF`");
    assert_eq!(quote("𝄞".repeat(1000).as_bytes()), format!("`{}...`", "𝄞".repeat(32)));
}
