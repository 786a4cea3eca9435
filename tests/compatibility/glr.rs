//! Grammars with conflicts keep their readings.

use lrmix::{Ambiguity, Engine, Parser, Program};

const SPLITS: &str = include_str!("samples/splits.y");

#[test]
fn the_reading_that_is_kept() {
    for engine in [Engine::General, Engine::Residual, Engine::Native] {
        let parser = Parser::builder(SPLITS).engine(engine).build().unwrap();
        let steps = |input| parser.reductions(input).unwrap().to_string();
        assert_eq!(steps("a * b"), "type/1 statement/3");
        assert_eq!(steps("a * b = c"), "type/1 product/1 sum/1 statement/5");
        assert_eq!(steps("a * b * c"), "product/1 product/3 product/3 sum/1 statement/1");
        assert_eq!(steps("a + b + c"), "product/1 sum/1 ".repeat(3) + "sum/3 sum/3 statement/1");
        assert_eq!(parser.parse("a * b c").unwrap_err().token_index(), Some(3));
    }
}

#[test]
fn several_readings_are_counted_listed_or_refused() {
    let builder = Parser::builder(SPLITS.replace("%glr-parser", "")).program(Program::Glr);
    let all = builder.clone().ambiguity(Ambiguity::All).build().unwrap();
    let forest = all.parse_forest("a + b + c + d").unwrap();
    assert_eq!((forest.count().to_u128(), forest.count().to_string()), (Some(5), "5".to_owned()));
    assert_eq!(forest.trees().map(Result::unwrap).count(), 5);
    let strict = builder.clone().ambiguity(Ambiguity::Error).build().unwrap();
    assert!(strict.parse("a + b").is_ok() && strict.parse("a + b + c").is_err());
    builder.ambiguity(Ambiguity::First).build().unwrap().parse("a + b + c").unwrap();
}

#[test]
fn a_grammar_names_its_own_functions_freely() {
    let grammar =
        "%glr-parser %token N /[0-9]+/ %mix { fn start(x) { x + 1 } fn link(x) { 2 * x } }
        %% s: N => { link(start(number($1))) };";
    assert_eq!(Parser::new(grammar).unwrap().evaluate("3").unwrap(), 8);
}
