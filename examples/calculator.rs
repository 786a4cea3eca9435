//! A calculator: typed actions with a state, and errors that point at their cause.
//!
//! `cargo run --example calculator -- '2 ^ 3' 'pi * last'`

use std::collections::HashMap;

use lrmix::{Actions, Error, Evaluator, Parser};

const GRAMMAR: &str = r"
    %token NUMBER /[0-9]+(\.[0-9]+)?/
    %token NAME   /[a-z]+/
    %skip  /\s+/
    %left '+' '-'
    %left '*' '/'
    %precedence SIGN
    %right '^'
    %%
    expr : expr '+' expr        #add
         | expr '-' expr        #subtract
         | expr '*' expr        #multiply
         | expr '/' expr        #divide
         | expr '^' expr        #power
         | '-' expr %prec SIGN  #negate
         | '(' expr ')' | NUMBER | NAME
         ;";

type Variables = HashMap<&'static str, f64>;

fn calculator() -> Result<Evaluator<'static, f64, Variables>, Error> {
    // The last three alternatives have one value each, so they need no action.
    Actions::<f64, Variables>::new()
        .token("NUMBER", |_, digits| Ok(digits.parse()?))
        .token("NAME", |context, name| Ok(*context.state().get(name).ok_or("unknown variable")?))
        .rule("#add", |_, [a, b]| Ok(a + b))
        .rule("#subtract", |_, [a, b]| Ok(a - b))
        .rule("#multiply", |_, [a, b]| Ok(a * b))
        .rule("#divide", |_, [a, b]| if b == 0.0 { Err("division by zero")? } else { Ok(a / b) })
        .rule("#power", |_, [a, b]| Ok(a.powf(b)))
        .rule("#negate", |_, [a]| Ok(-a))
        .build(&Parser::new(GRAMMAR)?)
}

fn main() -> Result<(), Error> {
    let calculator = calculator()?;
    let mut variables = Variables::from([("pi", std::f64::consts::PI)]);
    for expression in std::env::args().skip(1) {
        let value = calculator.run_with(&expression, &mut variables)?;
        println!("{expression} = {value}");
        variables.insert("last", value);
    }
    Ok(())
}

#[test]
fn it_calculates_and_points_at_mistakes() {
    let calculator = calculator().unwrap();
    let run = |text: &str| calculator.run_with(text, &mut Variables::from([("x", 3.0)]));
    assert_eq!(run("-2 ^ x ^ 2 / (x - 1 - 1.5) + 4 * x").unwrap(), -1012.0);
    assert_eq!(run("1 + 2 / 0").unwrap_err().to_string(), "input:1:5: division by zero");
    assert_eq!(run("x * y").unwrap_err().to_string(), "input:1:5: unknown variable");
}
