//! Micro-ML, the first-order language of Peter Sestoft's "Programs as Data", with explicit types:
//! a grammar, a type checker and an evaluator with closures, which work on a typed tree.
//!
//! `cargo run --example micro_ml -- 'let f (x : int) : int = x + 7 in f 2 end'`

use std::error::Error;

use lrmix::{Parser, Spanned};
use serde::Deserialize;

const GRAMMAR: &str = r#"
    %token NUMBER /[0-9]+/
    %token NAME   /[A-Za-z][A-Za-z0-9]*/
    %skip  /\s+/
    %skip  "(*" %in INITIAL COMMENT %push COMMENT
    %skip  "*)" %in COMMENT %pop
    %skip  /./s %in COMMENT
    %precedence "else"
    %left "&&"
    %nonassoc '=' '<'
    %left '+' '-'
    %left '*'
    %precedence SIGN
    %%
    expr : expr[a] ("&&" | '=' | '<' | '+' | '-' | '*')[operator] expr[b]  #primitive
         | '-'[operator] expr[b] %prec SIGN                                #primitive
         | "if" expr[test] "then" expr[a] "else" expr[b]                   #if
         | NAME[name] atom[a]                                              #use
         | atom
         ;
    atom : NUMBER                                                          #integer
         | ("true" | "false")                                              #boolean
         | NAME[name]                                                      #use
         | "let" NAME[name] '=' expr[a] "in" expr[b] "end"                 #let
         | "let" NAME[name] '(' NAME[parameter] ':' type[from] ')' ':' type[to]
           '=' expr[a] "in" expr[b] "end"                                  #function
         | '(' expr ')'
         ;
    type : "int" | "bool" ;"#;

type Expr = Box<Spanned<Form>>;
type Name = Spanned<String>;

#[derive(Deserialize)]
enum Form {
    Primitive { a: Option<Expr>, operator: String, b: Expr },
    If { test: Expr, a: Expr, b: Expr },
    Use { name: Name, a: Option<Expr> },
    Integer(i64),
    Boolean(bool),
    Let { name: Name, a: Expr, b: Expr },
    Function { name: Name, parameter: Name, from: Type, to: Type, a: Expr, b: Expr },
}

#[derive(Clone, Copy)]
enum Value<'a> {
    Number(i64),
    Function(&'a Name, &'a Expr),
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
enum Type {
    Int,
    Bool,
}

fn blame<T>(at: &Spanned<T>, why: &str) -> String {
    format!("bytes {:?}: {why}", at.span)
}

/// Names with their meanings, the innermost last.
type Scope<'a, T> = [(&'a str, T)];

fn with<'a, T: Copy>(scope: &Scope<'a, T>, name: &'a str, meaning: T) -> Vec<(&'a str, T)> {
    [scope, &[(name, meaning)]].concat()
}

fn find<T>(scope: &Scope<T>, name: &Name) -> Result<usize, String> {
    scope.iter().rposition(|it| it.0 == name.value).ok_or_else(|| blame(name, "is not declared"))
}

/// The type of `expr`. A name means its parameter's type, if it has one, and its result's.
fn check<'a>(expr: &'a Expr, scope: &Scope<'a, (Option<Type>, Type)>) -> Result<Type, String> {
    let require = |expr, wanted, scope| match check(expr, scope)? {
        found if found == wanted => Ok(wanted),
        found => Err(blame(expr, &format!("has the type {found:?}, not {wanted:?}"))),
    };
    match &expr.value {
        Form::Integer(_) => Ok(Type::Int),
        Form::Boolean(_) => Ok(Type::Bool),
        Form::Primitive { a, operator, b } => {
            let operands = if operator == "&&" { Type::Bool } else { Type::Int };
            a.iter().chain([b]).try_for_each(|it| require(it, operands, scope).map(drop))?;
            Ok(if operator == "=" || operator == "<" { Type::Bool } else { operands })
        }
        Form::If { test, a, b } => {
            require(test, Type::Bool, scope).and(require(b, check(a, scope)?, scope))
        }
        Form::Let { name, a, b } => check(b, &with(scope, name, (None, check(a, scope)?))),
        Form::Function { name, parameter, from, to, a, b } => {
            let scope = with(scope, name, (Some(*from), *to));
            require(a, *to, &with(&scope, parameter, (None, *from))).and(check(b, &scope))
        }
        Form::Use { name, a } => match (scope[find(scope, name)?].1, a) {
            ((None, found), None) => Ok(found),
            ((Some(from), to), Some(a)) => require(a, from, scope).and(Ok(to)),
            (_, Some(_)) => Err(blame(name, "is not a function")),
            (_, None) => Err(blame(name, "is a function, so it needs an argument")),
        },
    }
}

/// The value of `expr`, whose types have been checked. A boolean is 0 or 1.
fn evaluate<'a>(expr: &'a Expr, scope: &Scope<'a, Value<'a>>) -> Result<i64, String> {
    let value = |expr| evaluate(expr, scope);
    let result = match &expr.value {
        Form::Integer(number) => Some(*number),
        Form::Boolean(truth) => Some((*truth).into()),
        Form::Primitive { a, operator, b } => match (a.as_ref().map_or(Ok(0), value)?, &**operator)
        {
            (a, "&&") => Some(if a == 0 { 0 } else { value(b)? }),
            (a, "=") => Some((a == value(b)?).into()),
            (a, "<") => Some((a < value(b)?).into()),
            (a, "+") => a.checked_add(value(b)?),
            (a, "-") => a.checked_sub(value(b)?),
            (a, _) => a.checked_mul(value(b)?),
        },
        Form::If { test, a, b } => Some(value(if value(test)? == 0 { b } else { a })?),
        Form::Let { name, a, b } => {
            Some(evaluate(b, &with(scope, name, Value::Number(value(a)?)))?)
        }
        Form::Function { name, parameter, a, b, .. } => {
            Some(evaluate(b, &with(scope, name, Value::Function(parameter, a)))?)
        }
        Form::Use { name, a } => match find(scope, name).map(|at| (scope[at].1, &scope[..=at]))? {
            (Value::Number(number), _) => Some(number),
            // Scope is static: the body sees what its declaration saw, and the function itself.
            (Value::Function(parameter, body), declared) => {
                let argument = Value::Number(a.as_ref().map_or(Ok(0), value)?);
                Some(evaluate(body, &with(declared, parameter, argument))?)
            }
        },
    };
    result.ok_or_else(|| blame(expr, "overflows"))
}

fn run(parser: &Parser, program: &str) -> Result<String, Box<dyn Error>> {
    let expr = parser.deserialize(program)?;
    Ok(match (check(&expr, &[])?, evaluate(&expr, &[])?) {
        (Type::Bool, value) => format!("{} : bool", value != 0),
        (Type::Int, value) => format!("{value} : int"),
    })
}

fn main() -> Result<(), Box<dyn Error>> {
    let parser = Parser::new(GRAMMAR)?;
    for program in std::env::args().skip(1) {
        println!("{}", run(&parser, &program)?);
    }
    Ok(())
}

#[test]
fn programs_are_checked_and_run() {
    let parser = Parser::new(GRAMMAR).unwrap();
    assert!(parser.check().unwrap().is_empty(), "{:?}", parser.check());
    let factorial = "let f (n : int) : int = if n = 0 then 1 else n * f(n - 1) in";
    for (program, wanted) in [
        ("-1 + (* one (* nested *) comment *) 2 * 3 < 6 && true", "true : bool"),
        (&format!("{factorial} f 10 end"), "3628800 : int"),
        (&format!("{factorial} f 21 end"), "bytes 45..57: overflows"),
        ("let k = 1 in let f (x : int) : int = x + k in let k = 50 in f 2 end end end", "3 : int"),
        ("if true then 1 else 2 < 3", "bytes 20..25: has the type Bool, not Int"),
        ("let f (x : bool) : int = 1 in f 0 end", "bytes 32..33: has the type Int, not Bool"),
        ("let f (x : int) : bool = x in 1 end", "bytes 25..26: has the type Int, not Bool"),
        ("let x = 1 in x 2 end", "bytes 13..14: is not a function"),
        ("let x = 1 in x end + x", "bytes 21..22: is not declared"),
    ] {
        assert_eq!(run(&parser, program).unwrap_or_else(|error| error.to_string()), wanted);
    }
}
