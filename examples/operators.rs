//! A language that defines operators while it runs. Each definition makes a new parser.
//!
//! `printf 'infixl 5 <+> = x * 10 + y\n1 <+> 2 + 3\n' | cargo run --example operators`

use std::collections::{BTreeMap, HashMap};
use std::error::Error;

use lrmix::{Alternative, Associativity, Grammar, Input, Node, Parser, Tree};

/// All but the operators. In the body of a definition, `x` and `y` are the operands.
const CORE: &str = r#"
    %token NUMBER /[0-9]+/
    %token SYMBOL /[-+*\/<>^|&!%@~]+/
    %skip " "
    %%
    line : ("infixl" | "infixr") NUMBER SYMBOL '=' expr | expr | %empty ;
    expr : NUMBER | 'x' | 'y' | '(' expr ')' ;"#;

/// The operators of each level, the loosest first. The flag says that they group to the right.
type Levels = BTreeMap<(u32, bool), Vec<String>>;

fn parser(levels: &Levels) -> Result<Parser, lrmix::Error> {
    let mut grammar = Grammar::new(CORE);
    for (&(_, is_right), symbols) in levels {
        let tokens: Vec<_> = symbols.iter().map(|symbol| format!("\"{symbol}\"")).collect();
        let associativity = if is_right { Associativity::Right } else { Associativity::Left };
        grammar = grammar.precedence(associativity, &tokens);
        for token in &tokens {
            grammar = grammar.rule("expr", Alternative::from(["expr", token, "expr"]).label("use"));
        }
    }
    Parser::new(grammar)
}

/// `definitions` holds the line that defined each operator.
fn evaluate(node: Node, x: f64, y: f64, definitions: &HashMap<String, Tree>) -> f64 {
    let children: Vec<_> = node.children().collect();
    let value = |index: usize| evaluate(children[index], x, y, definitions);
    match (node.label_name(), children[0].text()) {
        (Some("use"), _) => match (value(0), children[1].text(), value(2)) {
            (x, "+", y) => x + y,
            (x, "-", y) => x - y,
            (x, "*", y) => x * y,
            (x, symbol, y) => {
                let body = definitions[symbol].root().children().next_back();
                evaluate(body.expect("a definition ends with its body"), x, y, definitions)
            }
        },
        (_, "(") => value(1),
        (_, "x") => x,
        (_, "y") => y,
        (_, digits) => digits.parse().expect("the scanner has seen only digits"),
    }
}

/// The value of each line that is an expression.
fn run(program: &str) -> Result<Vec<f64>, Box<dyn Error>> {
    let (sums, products) = (vec!["+".into(), "-".into()], vec!["*".into()]);
    let mut levels = Levels::from([((6, false), sums), ((7, false), products)]);
    let (mut current, mut definitions, mut values) = (parser(&levels)?, HashMap::new(), Vec::new());
    for (line, number) in program.lines().zip(1..) {
        let tree = current.parse(Input::from(line).first_line(number))?;
        match tree.root().children().collect::<Vec<_>>()[..] {
            [expression] => values.push(evaluate(expression, f64::NAN, f64::NAN, &definitions)),
            [keyword, level, symbol, ..] => {
                let key = (level.text().parse()?, keyword.text() == "infixr");
                levels.entry(key).or_default().push(symbol.text().into());
                definitions.insert(symbol.text().into(), tree.into_owned());
                current = parser(&levels)?;
            }
            _ => {}
        }
    }
    Ok(values)
}

fn main() -> Result<(), Box<dyn Error>> {
    run(&std::io::read_to_string(std::io::stdin())?)?.iter().for_each(|value| println!("{value}"));
    Ok(())
}

#[test]
fn an_operator_has_its_precedence_from_its_definition_on() {
    let program = "infixl 5 <+> = x * 10 + y
                   1 <+> 2 <+> 1 + 2
                   infixr 8 ~ = x <+> y
                   2 * 1 ~ 2 ~ (3)";
    assert_eq!(run(program).unwrap(), [123.0, 66.0]);
    let error = run("1 + 2\n1 ~ 2\ninfixl 1 ~ = x").unwrap_err();
    assert!(error.to_string().starts_with("input:2:3: "), "{error}");
}
