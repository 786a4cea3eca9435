//! The examples of Debian's `bison` package, unchanged.

use lrmix::{Actions, Grammar, Parser};

use crate::support::*;

const EXAMPLES: &str = "/usr/share/doc/bison/examples";

#[test]
#[ignore = "needs Bison's examples"]
fn every_grammar_gives_a_native_parser() {
    for path in files(EXAMPLES, &["y", "yy"]) {
        let text = read(&path);
        let [table, natives @ ..] = &fast_parsers(Parser::builder(&text));
        for sentence in with_damaged(&sentences(&text, 10, 30)) {
            for parser in natives {
                assert_eq!(reductions(parser, &sentence), reductions(table, &sentence), "{path:?}");
            }
        }
    }
}

#[test]
#[ignore = "needs Bison's examples"]
fn lexcalc_parses_with_its_own_scanner() {
    let [grammar, lexer] =
        ["parse.y", "scan.l"].map(|name| read(format!("{EXAMPLES}/c/lexcalc/{name}")));
    for parser in fast_parsers(Parser::builder(Grammar::new(&grammar).with_lexer(&lexer))) {
        let sum = Actions::<i32>::new()
            .token("NUM", |_, digits| Ok(digits.parse()?))
            .list("exp", |_, values| Ok(values.sum()))
            .list("input", |_, lines| Ok(lines.sum()));
        assert_eq!(sum.build(&parser).unwrap().run("1 + (20 + 300)\n4000\n").unwrap(), 4321);
        let wanted =
            r#"(input (input) (line (exp (exp "1") "+" (exp (exp "2") "*" (exp "3"))) "\n"))"#;
        assert_eq!(parser.parse("1+2 * 3\n").unwrap().to_string(), wanted);
        assert_eq!(parser.recover("1 +\n2\n3 4\n").unwrap().errors.len(), 2);
    }
}
