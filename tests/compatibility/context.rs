//! Grammars whose tokens depend on where they are keep their meaning.

use lrmix::{Engine, ErrorKind, Grammar, Parser};

const ENGINES: [Engine; 4] = [Engine::General, Engine::Residual, Engine::Table, Engine::Native];

#[test]
fn a_grammar_that_scans_in_context() {
    let input = "if 1..2:\n\tlet let: a<b<c>>= (1. >>\n  3px) # note\n\nlet é: t = 'a\"b'";
    for engine in ENGINES {
        let parser =
            Parser::builder(include_str!("samples/context.y")).engine(engine).build().unwrap();
        let tokens = parser.tokenize(input).unwrap();
        let names: Vec<_> = tokens.iter().map(|it| parser.name(it.kind).unwrap()).collect();
        assert_eq!(
            names.join(" "),
            "\"if\" INTEGER \"..\" INTEGER ':' NEWLINE INDENT \
             \"let\" NAME ':' NAME '<' NAME '<' NAME '>' '>' '=' '(' FLOAT \">>\" INTEGER UNIT ')' NEWLINE \
             DEDENT \"let\" NAME ':' NAME '=' STRING NEWLINE"
        );
        for wrong in [
            "let if: t = 1",
            "letter: t = 1",
            "leté: t = 1",
            "if 1:\n  let a: t = 1\n let b: t = 1",
        ] {
            assert!(parser.recognize(wrong).is_err(), "{wrong}");
        }
    }
}

#[test]
fn the_builder_turns_context_on() {
    let builder = Parser::builder(r#"%% s: '>' '>' | 'x' ">>";"#);
    assert_eq!(builder.clone().build().unwrap().parse(">>").unwrap_err().kind(), ErrorKind::Syntax);
    builder.contextual(true).build().unwrap().parse(">>").unwrap();
}

#[test]
fn the_bundled_python_and_toml() {
    let bundled = |name| {
        Parser::builder(Grammar::bundled(name).unwrap()).engine(Engine::Table).build().unwrap()
    };
    let top = |parser: Parser, input| {
        let tree = parser.parse(input).unwrap();
        let rules = tree.root().children().filter(|node| !node.is_token());
        rules.map(|node| node.name().to_owned()).collect::<Vec<_>>()
    };
    let python = "match = 1\nmatch match:\n    case _: pass\n";
    assert_eq!(top(bundled("python"), python), ["assignment", "match"]);
    assert_eq!(top(bundled("toml"), "[[1]]\ntrue = [[true]]\n"), ["header", "pair"]);
}
