//! Micro-ML, the first-order language of Peter Sestoft's "Programs as Data", with explicit types:
//! a grammar, a type checker and an evaluator with closures, both of which work on the tree.
//!
//! `cargo run --example micro_ml -- 'let f (x : int) : int = x + 7 in f 2 end'`

use std::error::Error;
use std::rc::Rc;

use lrmix::{Node, Parser};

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
         | '-' expr[a] %prec SIGN                                          #negation
         | "if" expr[test] "then" expr[a] "else" expr[b]                   #if
         | NAME[name] atom[a]                                              #call
         | atom[a]
         ;
    atom : NUMBER                                                          #integer
         | ("true" | "false")                                              #boolean
         | NAME[name]                                                      #variable
         | "let" NAME[name] '=' expr[a] "in" expr[b] "end"                 #let
         | "let" NAME[name] '(' NAME[parameter] ':' type[from] ')' ':' type[to]
           '=' expr[a] "in" expr[b] "end"                                  #function
         | '(' expr[a] ')'
         ;
    type : "int" | "bool" ;"#;

/// The child of `node` that fills `field`.
fn part<'t>(node: Node<'t>, field: &str) -> Node<'t> {
    node.child_named(field).expect("the grammar gives this alternative the field")
}

fn fail<T>(node: Node, message: &str) -> Result<T, String> {
    Err(format!("{}:{}: `{}` {message}", node.line(), node.column(), node.text()))
}

#[derive(Clone, Copy)]
enum Binding<'t, T> {
    Plain(T),
    /// Its declaration. With the scope that binds it, that is a closure.
    Function(Node<'t>),
}

/// A list of bindings, the innermost first.
struct Scope<'t, T>(Option<Rc<(&'t str, Binding<'t, T>, Self)>>);

impl<'t, T: Copy> Scope<'t, T> {
    fn with(&self, name: Node<'t>, binding: Binding<'t, T>) -> Self {
        Self(Some(Rc::new((name.text(), binding, Self(self.0.clone())))))
    }

    /// What `name` means, and the scope that starts with that binding.
    fn find(&self, name: Node) -> Result<(Binding<'t, T>, &Self), String> {
        match self.0.as_deref() {
            Some(&(own, binding, _)) if own == name.text() => Ok((binding, self)),
            Some((_, _, outer)) => outer.find(name),
            None => fail(name, "is not declared"),
        }
    }
}

/// The type of `node`: `int` or `bool`.
fn check<'t>(node: Node<'t>, scope: &Scope<'t, &'t str>) -> Result<&'t str, String> {
    let part_of = |field| part(node, field);
    let require = |field, wanted, scope| match check(part_of(field), scope)? {
        found if found == wanted => Ok(wanted),
        found => fail(part_of(field), &format!("has the type {found}, not {wanted}")),
    };
    match node.label_name() {
        Some("integer") => Ok("int"),
        Some("boolean") => Ok("bool"),
        Some("negation") => require("a", "int", scope),
        Some("primitive") => {
            let (operands, result) = match part_of("operator").text() {
                "&&" => ("bool", "bool"),
                "=" | "<" => ("int", "bool"),
                _ => ("int", "int"),
            };
            require("a", operands, scope).and(require("b", operands, scope)).and(Ok(result))
        }
        Some("if") => {
            require("test", "bool", scope)?;
            require("b", check(part_of("a"), scope)?, scope)
        }
        Some("let") => {
            let binding = Binding::Plain(check(part_of("a"), scope)?);
            check(part_of("b"), &scope.with(part_of("name"), binding))
        }
        Some("function") => {
            let scope = scope.with(part_of("name"), Binding::Function(node));
            let inner = scope.with(part_of("parameter"), Binding::Plain(part_of("from").text()));
            require("a", part_of("to").text(), &inner)?;
            check(part_of("b"), &scope)
        }
        Some(label @ ("variable" | "call")) => match (label, scope.find(part_of("name"))?.0) {
            ("variable", Binding::Plain(found)) => Ok(found),
            ("call", Binding::Function(function)) => {
                require("a", part(function, "from").text(), scope)?;
                Ok(part(function, "to").text())
            }
            (_, Binding::Plain(_)) => fail(part_of("name"), "is not a function"),
            (_, Binding::Function(_)) => fail(node, "is a function, so it needs an argument"),
        },
        _ => check(part_of("a"), scope),
    }
}

/// The value of `node`, whose types have been checked. A boolean is 0 or 1.
fn evaluate<'t>(node: Node<'t>, scope: &Scope<'t, i64>) -> Result<i64, String> {
    let value = |field| evaluate(part(node, field), scope);
    let within = |binding| evaluate(part(node, "b"), &scope.with(part(node, "name"), binding));
    let result = match node.label_name() {
        Some("integer") => node.text().parse().ok(),
        Some("boolean") => Some((node.text() == "true").into()),
        Some("negation") => value("a")?.checked_neg(),
        Some("primitive") => match (value("a")?, part(node, "operator").text()) {
            (a, "&&") => Some(if a == 0 { 0 } else { value("b")? }),
            (a, "=") => Some((a == value("b")?).into()),
            (a, "<") => Some((a < value("b")?).into()),
            (a, "+") => a.checked_add(value("b")?),
            (a, "-") => a.checked_sub(value("b")?),
            (a, _) => a.checked_mul(value("b")?),
        },
        Some("if") => Some(value(if value("test")? == 0 { "b" } else { "a" })?),
        Some("let") => Some(within(Binding::Plain(value("a")?))?),
        Some("function") => Some(within(Binding::Function(node))?),
        Some("variable" | "call") => match scope.find(part(node, "name"))? {
            (Binding::Plain(value), _) => Some(value),
            // Scope is static: the body sees what its declaration saw, and the function itself.
            (Binding::Function(function), declared) => {
                let inner = declared.with(part(function, "parameter"), Binding::Plain(value("a")?));
                Some(evaluate(part(function, "a"), &inner)?)
            }
        },
        _ => Some(value("a")?),
    };
    result.map_or_else(|| fail(node, "overflows"), Ok)
}

fn run(parser: &Parser, program: &str) -> Result<String, Box<dyn Error>> {
    let tree = parser.parse(program)?;
    Ok(match (check(tree.root(), &Scope(None))?, evaluate(tree.root(), &Scope(None))?) {
        ("bool", value) => format!("{} : bool", value != 0),
        (_, value) => format!("{value} : int"),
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
        (&format!("{factorial} f 21 end"), "1:46: `n * f(n - 1)` overflows"),
        ("let k = 1 in let f (x : int) : int = x + k in let k = 50 in f 2 end end end", "3 : int"),
        ("if true then 1 else 2 < 3", "1:21: `2 < 3` has the type bool, not int"),
        ("let f (x : bool) : int = 1 in f 0 end", "1:33: `0` has the type int, not bool"),
        ("let f (x : int) : bool = x in 1 end", "1:26: `x` has the type int, not bool"),
        ("let x = 1 in x 2 end", "1:14: `x` is not a function"),
        ("let x = 1 in x end + x", "1:22: `x` is not declared"),
    ] {
        assert_eq!(run(&parser, program).unwrap_or_else(|error| error.to_string()), wanted);
    }
}
