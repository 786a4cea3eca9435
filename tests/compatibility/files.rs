//! Sample files keep their meaning.

use lrmix::{Engine, Grammar, Parser};

const EXTENSIONS: &str = include_str!("samples/extensions.y");

fn message(parser: &Parser, input: &str) -> String {
    parser.parse(input).unwrap_err().diagnostic().message().into()
}

#[test]
fn a_grammar_with_every_extension() {
    let input = "#!first line
        LET let -> t = f(0xFF, \"a${g}\") ; -- to the end of the line
        let é = [=[ ]] ]=]; /* between */";
    for engine in [Engine::General, Engine::Residual, Engine::Table, Engine::Native] {
        let parser = Parser::builder(EXTENSIONS).engine(engine).build().unwrap();
        assert_eq!(parser.warnings().len(), 0, "{:?}", parser.warnings());
        let tree = parser.parse(input).unwrap();
        let nodes = || tree.root().descendants();
        let names = nodes().filter(|node| node.field_name() == Some("name"));
        assert_eq!(names.map(|node| node.text()).collect::<Vec<_>>(), ["let", "é"]);
        let labels: Vec<_> = nodes().filter_map(|node| node.label_name()).collect();
        assert_eq!(labels, ["call", "number", "string", "call", "string"]);
        assert!(tree.root().children().map(|node| node.name()).eq(["binding", "';'"].repeat(2)));
        assert!(parser.recognize("let a = 1x;").is_err());
        assert_eq!(parser.recover("let = ; let a = 1;").unwrap().errors.len(), 1);
    }
    let sum = Parser::builder(EXTENSIONS).start("sum").build().unwrap();
    assert_eq!(sum.evaluate("1 + -2 * <3>").unwrap(), -11);
}

#[test]
fn a_grammar_of_raw_bytes_with_two_tokens_of_lookahead() {
    let parser = Parser::new(include_str!("samples/bytes.y")).unwrap();
    assert_eq!(parser.reductions(b"p\xFF0").unwrap().to_string(), "short/1 packet/3");
    assert_eq!(parser.reductions(b"p\xFF1").unwrap().to_string(), "long/1 packet/3");
}

#[test]
fn a_bison_grammar_with_either_lexer_file() {
    for lexer in [include_str!("samples/flex.l"), include_str!("samples/grmtools.l")] {
        let grammar = Grammar::new(include_str!("samples/words.y")).with_lexer(lexer);
        let parser = Parser::new(grammar).unwrap();
        let tree = parser.parse("# note\na1 /* /* nested */ */ + 2 \"\\\"\"").unwrap();
        let tokens = tree.root().descendants().filter(|node| node.is_token());
        let names: Vec<_> = tokens.map(|node| node.name()).collect();
        assert_eq!(names, ["NAME", "'+'", "NUMBER", "STRING"]);
    }
}

#[test]
fn a_general_parser_that_imports_a_bundled_one() {
    let parser = Parser::builder("%% nest: '(' nest ')' | '-' nest | 'x';")
        .program_text("refusing.mix", include_str!("samples/refusing.mix"))
        .eager(true)
        .build()
        .unwrap();
    assert_eq!(parser.reductions("-x").unwrap().to_string(), "nest/1 nest/2");
    assert!(parser.recognize("(x)").is_err());
}

#[test]
fn a_copy_of_the_released_general_parser() {
    let parser = Parser::builder(Grammar::bundled("calc").unwrap())
        .program_text("cps.mix", include_str!("samples/cps.mix"))
        .build()
        .unwrap();
    assert_eq!(parser.evaluate("8 - 2 - 1 + 2 * -3").unwrap(), -1);
}

#[test]
fn an_error_specification() {
    let parser = Parser::builder(EXTENSIONS)
        .error_specification("extensions.errors", include_str!("samples/extensions.errors"))
        .error_action("supplied_by_the_caller", |_| Some("write `=`".into()))
        .build()
        .unwrap();
    assert_eq!(message(&parser, "let a;"), "`a` needs a value");
    assert_eq!(message(&parser, "let a = f(1;"), "unclosed call from 1:10, found `;`");
    assert_eq!(message(&parser, "let a = 1 + 2 3"), "missing operator after `1 + 2`");
    assert_eq!(message(&parser, "let a = 1 + -;"), "expected an operand of `+`");
    assert_eq!(message(&parser, "let a 1"), "write `=`");
    assert_eq!(message(&parser, "let a = ;"), "in the binding of `a`");
}

#[test]
fn plain_mix_programs() {
    use lrmix_specializer::tape::{Input, Slice, Stop};
    use lrmix_specializer::{Host, Options, Program, Specializer};

    let run = |text: &str, arguments: &[i64]| {
        let program = Program::read("sample.mix", text).unwrap();
        let input = program.tape("text").map(|tape| Input::whole(tape, Slice::U8(b"aaab")));
        let (linked, unknown) = (program.link(&Host::new()).unwrap(), vec![None; arguments.len()]);
        let specializer = Specializer::new(linked, &unknown, Options::default()).unwrap();
        let settings = lrmix_jit::Settings::new(lrmix_jit::Tiering::Eager);
        let mut machine = lrmix_jit::Engine::new(specializer, settings).unwrap().machine();
        machine.start(arguments);
        match machine.run(input.as_slice(), &mut 10_000).unwrap() {
            Stop::Halted(values) => values.to_vec(),
            other => panic!("{other:?}"),
        }
    };
    assert_eq!(run(include_str!("samples/matcher.mix"), &[]), [1, 7 * 7 * 7]);
    assert_eq!(run(include_str!("samples/continuations.mix"), &[4]), [10, 10, 3]);
}
