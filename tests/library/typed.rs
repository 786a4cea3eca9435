//! Trees as values of types that derive `Deserialize`.

use std::collections::BTreeMap;

use lrmix::{ErrorKind, Grammar, Input, Parser, Spanned};
use serde::Deserialize;

use crate::support::{blamed, bundled, limits, on_every_engine};

const LANGUAGE: &str = r#"
    %token NAME /[a-z]+/ NUMBER "number" /[0-9]+/ %skip ' ' %left '+' '-'
    %%
    program: statement*;
    statement: "let" "mut"[mutable]? NAME[name] ('=' expr[value])? ';' #let_binding
        | "if" expr[test] block[then] ("else" block[else])? #if
        | "return" expr? ';' #return
        | "break" ';' #break
        | block #block
        | expr ';';
    block: '{' statement* '}';
    expr: expr[left] ('+' | '-')[operator] expr[right] #binary
        | NAME[callee] '(' (expr[arguments] (',' expr[arguments])*)? ')' #call
        | '[' expr ':' expr ']' #range
        | ("true" | "false") #boolean
        | '(' expr ')' | NAME | NUMBER;"#;

#[derive(Debug, Deserialize, PartialEq)]
enum Statement<'a> {
    LetBinding {
        mutable: Option<()>,
        #[serde(borrow)]
        name: Spanned<&'a str>,
        value: Option<Expr>,
    },
    If {
        test: Expr,
        then: Vec<Self>,
        r#else: Option<Vec<Self>>,
    },
    Return(Option<Expr>),
    Break,
    Block(Vec<Self>),
    Expr(Expr),
}

#[derive(Debug, Deserialize, PartialEq)]
enum Expr {
    Binary { left: Box<Self>, operator: Operator, right: Box<Self> },
    Call(Call),
    Range(Box<Self>, Box<Self>),
    Boolean(bool),
    Name(String),
    Number(u8),
}

#[derive(Debug, Deserialize, PartialEq)]
struct Call {
    callee: char,
    arguments: Vec<Expr>,
}

#[derive(Debug, Deserialize, PartialEq)]
enum Operator {
    #[serde(rename = "+")]
    Plus,
    #[serde(rename = "-")]
    Minus,
}

#[test]
fn a_language_of_statements_and_expressions_needs_no_glue() {
    let cases = [
        ("", "[]"),
        ("break; return; return (x);", r#"[Break, Return(None), Return(Some(Name("x")))]"#),
        ("number; ((7)); true;", r#"[Expr(Name("number")), Expr(Number(7)), Expr(Boolean(true))]"#),
        ("{} {{break;}}", "[Block([]), Block([Block([Break])])]"),
        ("[1:2];", "[Expr(Range(Number(1), Number(2)))]"),
        ("1 - 2;", "[Expr(Binary { left: Number(1), operator: Minus, right: Number(2) })]"),
        ("f();", "[Expr(Call(Call { callee: 'f', arguments: [] }))]"),
        ("f(1);", "[Expr(Call(Call { callee: 'f', arguments: [Number(1)] }))]"),
        ("f(1,2);", "[Expr(Call(Call { callee: 'f', arguments: [Number(1), Number(2)] }))]"),
        ("if 1 {break;}", "[If { test: Number(1), then: [Break], else: None }]"),
        ("if 1 {} else {}", "[If { test: Number(1), then: [], else: Some([]) }]"),
        (
            "let mut ab;",
            r#"[LetBinding { mutable: Some(()), name: Spanned { value: "ab", span: 8..10 }, value: None }]"#,
        ),
    ];
    for (engine, parser) in on_every_engine(&Parser::builder(LANGUAGE)) {
        for (text, wanted) in cases {
            let found: Vec<Statement<'_>> = parser.deserialize(text).unwrap();
            assert_eq!(format!("{found:?}"), wanted, "{text} on {engine}");
        }
    }
}

#[test]
fn any_node_deserialises_and_strings_borrow() {
    let (parser, text) = (Parser::new(LANGUAGE).unwrap(), String::from("let ab = [1:2];"));
    let found: Vec<Statement<'_>> = parser.deserialize(&text).unwrap();
    let [Statement::LetBinding { name, .. }] = &found[..] else { panic!("{found:?}") };
    assert!(std::ptr::eq(name.value, &text[4..6]));
    let tree = parser.parse(&text).unwrap();
    let range = tree.node_at(9).and_then(|bracket| bracket.parent()).unwrap();
    assert_eq!(range.deserialize::<(u8, f32)>().unwrap(), (1, 2.0));
    assert_eq!(<&str>::deserialize(range).unwrap(), "[1:2]");
    assert_eq!(u8::deserialize(range).unwrap_err().span(), Some(9..14));
}

#[test]
fn the_bundled_json_fills_maps_and_pairs() {
    #[derive(Debug, Deserialize)]
    #[expect(dead_code, reason = "it is printed")]
    enum Json<'a> {
        Object(#[serde(borrow)] BTreeMap<&'a str, Self>),
        Array(Vec<Self>),
        Number(f64),
        #[serde(other)]
        Other,
    }
    let parser = bundled("json").build().unwrap();
    let found: Json<'_> = parser.deserialize(r#"[{"a": [[1]]}, {}, null]"#).unwrap();
    let wanted = r#"Array([Object({"\"a\"": Array([Array([Number(1.0)])])}), Object({}), Other])"#;
    assert_eq!(format!("{found:?}"), wanted);
    assert_eq!(
        parser.deserialize::<Vec<Vec<u8>>>("[[1], [], [2, 3]]").unwrap(),
        [&[1][..], &[], &[2, 3]]
    );
    assert_eq!(parser.deserialize::<Json<'_>>("[1e999]").unwrap_err().span(), Some(1..6));
}

#[test]
fn recursive_lists_are_flat_and_empty_rules_are_none() {
    #[derive(Debug, Deserialize, PartialEq)]
    struct Both {
        left: Vec<u8>,
        right: Vec<u8>,
        tail: Option<String>,
        #[serde(default)]
        step: u8,
    }
    let grammar = "%token N /[0-9]/ %% both: l[left] ';' r[right] t[tail] ('/' N[step])?;
                   l: l ',' N | N; r: N r | %empty; t: '!' | %empty;";
    let parser = Parser::new(grammar).unwrap();
    let wanted = Both { left: vec![1, 2, 3], right: vec![4, 5], tail: None, step: 0 };
    assert_eq!(parser.deserialize::<Both>("1,2,3;45").unwrap(), wanted);
    let wanted = Both { left: vec![1], right: vec![], tail: Some("!".into()), step: 2 };
    assert_eq!(parser.deserialize::<Both>("1;!/2").unwrap(), wanted);
    let long = "1,".repeat(20_000) + "1;";
    assert_eq!(parser.deserialize::<Both>(&long).unwrap().left.len(), 20_001);
}

#[test]
fn a_mismatch_has_its_span_and_the_names_on_both_sides() {
    fn check<T: for<'a> Deserialize<'a> + std::fmt::Debug>(text: &str, span: &str, words: &[&str]) {
        let input = Input::from(text).named("a.txt");
        let parser = Parser::builder(LANGUAGE).start("expr").build().unwrap();
        let error = parser.deserialize::<T>(input).unwrap_err();
        assert_eq!((error.kind(), blamed(&error, text)), (ErrorKind::Mismatch, span), "{error}");
        let message = error.to_string();
        assert!(["a.txt:1:"].iter().chain(words).all(|word| message.contains(word)), "{message}");
    }
    #[derive(Debug, Deserialize)]
    #[expect(dead_code, reason = "they never match")]
    enum Wrong {
        Binary { left: u8, rigth: Option<u8> },
        Call { arguments: u8 },
        Range(u8, u8, u8),
        Boolean { truth: bool },
    }
    check::<Expr>("1 + f(256)", "256", &["`256`", "`u8`", "too large"]);
    check::<Expr>("fg()", "fg", &["NAME", "`callee`", "`char`"]);
    check::<Operator>("(1 + 2)", "1 + 2", &["#binary", "`Operator`", "`+`, `-`"]);
    check::<Wrong>("1 + 2", "1 + 2", &["`rigth`", "`right`", "`Wrong`"]);
    check::<Wrong>("f(1, 2)", "1, 2", &["`arguments`", "2 values", "`u8`"]);
    check::<Wrong>("[1:2]", "[1:2]", &["#range", "2 values", "takes 3"]);
    check::<Wrong>("true", "true", &["#boolean", "`truth`", "`Wrong`"]);
    check::<Call>("x", "x", &["`expr`", "`callee`", "`Call`"]);

    let parser = Parser::builder(LANGUAGE).start("expr").build().unwrap();
    let tree = parser.recover("1 +").unwrap().tree.unwrap();
    assert_eq!(tree.root().deserialize::<Expr>().unwrap_err().kind(), ErrorKind::Mismatch);
}

#[test]
fn deep_nesting_is_an_error_and_no_overflow() {
    #[derive(Debug, Deserialize)]
    struct Endless(#[expect(dead_code, reason = "there is none")] Option<Box<Endless>>);

    let builder = Parser::builder(LANGUAGE).start("expr");
    let (parser, sum) = (builder.clone().build().unwrap(), |terms| "1+".repeat(terms) + "1");
    assert!(parser.deserialize::<Expr>(&sum(120)).is_ok());
    assert_eq!(parser.deserialize::<Expr>(&sum(50_000)).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(parser.deserialize::<Endless>("1").unwrap_err().kind(), ErrorKind::Limit);
    let grouped = "(".repeat(50_000) + "1" + &")".repeat(50_000);
    assert_eq!(parser.deserialize::<Expr>(&grouped).unwrap(), Expr::Number(1));

    let parser = builder.limits(limits(|it| it.value_depth = 5)).build().unwrap();
    assert!(parser.deserialize::<Expr>(&sum(3)).is_ok());
    let error = parser.deserialize::<Expr>(&sum(5)).unwrap_err();
    assert_eq!((error.kind(), error.span()), (ErrorKind::Limit, Some(0..1)));
}

/// What each of `texts` becomes as a `T`, or the message of its error with the notes.
fn read<T: for<'a> Deserialize<'a> + std::fmt::Debug>(
    grammar: impl Into<Grammar>,
    texts: &[&str],
) -> String {
    let parser = Parser::new(grammar).unwrap();
    let results = texts.iter().map(|&text| match parser.deserialize::<T>(text) {
        Ok(value) => format!("{value:?}"),
        Err(error) => error.diagnostic().notes().fold(error.to_string(), |all, note| all + note),
    });
    results.collect::<Vec<_>>().join(" ")
}

fn rules(text: &str) -> String {
    format!("%token A /[a-zé]+/ N /[0-9]+/ %skip ' ' %left '+' %% {text}")
}

#[test]
fn a_tuple_has_the_same_members_whichever_parts_are_there() {
    #[derive(Debug, Deserialize)]
    #[expect(dead_code, reason = "it is printed")]
    enum E {
        Add(Box<E>, Box<E>),
        Call(char, Vec<E>),
        Let(char, Option<u8>),
        N(u8),
    }
    let plain =
        "e: e '+' e #add | A '(' separated(e, ',') ')' #call | '[' A ('=' N)? ']' #let | N;";
    let named = "e: '[' A[x] ('=' N[v])? ']' #let | A[f] '(' separated(e, ',')[x] ')' #call
                  | e '+' e #add | N;";
    for grammar in [plain, named] {
        assert_eq!(
            read::<E>(rules(grammar), &["é()", "f(1+2)", "f(1,2)", "[a]", "[a=1]"]),
            "Call('é', []) Call('f', [Add(N(1), N(2))]) Call('f', [N(1), N(2)]) \
             Let('a', None) Let('a', Some(1))"
        );
    }
    type Range = (Option<u8>, Option<u8>);
    let found = read::<Range>(rules("r: N[low]? ':' N[high]?;"), &["1:", ":1", ":"]);
    assert_eq!(found, "(Some(1), None) (None, Some(1)) (None, None)");
    assert!(read::<Range>(rules("r: N? ':' N?;"), &[":1"]).contains("a `[field]`"));
    let leading = rules("all: e* A; e: e '+' e #add | N;");
    assert_eq!(read::<(Vec<E>, char)>(leading, &["1+2 a"]), "([Add(N(1), N(2))], 'a')");
    assert_eq!(read::<[u8; 3]>(rules("all: N+;"), &["1 2 3"]), "[1, 2, 3]");
    assert!(read::<(u8, u8)>(rules("all: N+;"), &["1 2 3"]).contains("3 values"));
}

#[test]
fn punctuation_is_whatever_tells_only_its_kind() {
    let fixed = r"%token L /\[/ R /end/i C /,/ N /[0-9]+/ %% all: L separated(N, C) R;";
    assert_eq!(read::<Vec<u8>>(fixed, &["[1,2End", "[end"]), "[1, 2] []");
    let flex = Grammar::new("%token L SIGN S\n%% all: L SIGN S;").with_lexer(
        "%x Q\n%%\n\"[\" return L;\n\"+\" return SIGN;\n\"-\" return SIGN;\n\
         ' { BEGIN(Q); yymore(); }\n<Q>[^']+ yymore();\n<Q>' { BEGIN(INITIAL); return S; }\n",
    );
    assert_eq!(read::<(char, String)>(flex, &["[-'a'"]), r#"('-', "'a'")"#);
    let lark = Grammar::new("start: \"[\" (N _NL)* \"]\"\nN: /[0-9]/\n_NL: /\\n+/\n");
    assert_eq!(read::<Vec<u8>>(lark.with_lark(Default::default()), &["[1\n\n2\n]"]), "[1, 2]");
    let blocks = "%indent NEWLINE INDENT DEDENT %token N /[0-9]/ %skip ' ' %%
                  all: block*; block: ':' NEWLINE INDENT (N NEWLINE)+ DEDENT;";
    assert_eq!(read::<Vec<Vec<u8>>>(blocks, &[":\n 1\n 2\n:\n 3", ""]), "[[1, 2], [3]] []");
    let aliased = r#"%token HEX "hex" /#[0-9a-f]{3}/ N /[0-9]+/ %skip ' ' %% all: (HEX | N)*;"#;
    assert_eq!(read::<Vec<String>>(aliased, &["#abc 1"]), r##"["#abc", "1"]"##);
}

#[test]
fn lists_as_bison_has_them_lose_nothing_and_may_be_empty() {
    #[derive(Debug, Deserialize)]
    #[expect(dead_code, reason = "it is printed")]
    struct All {
        items: Vec<u8>,
    }
    let list = "list: N | list ',' N;";
    for top in ["all: '[' list ']' | '[' ']';", "all: '[' maybe ']'; maybe: list | %empty;"] {
        assert_eq!(read::<Vec<u8>>(rules(&format!("{top} {list}")), &["[]", "[1,2]"]), "[] [1, 2]");
    }
    for chain in ["all: all N[items] | %empty;", "all: N[items] all | %empty;"] {
        assert_eq!(read::<Vec<u8>>(rules(chain), &["1 2 3"]), "[1, 2, 3]");
        let found = read::<All>(rules(chain), &["1 2 3", ""]);
        assert_eq!(found, "All { items: [1, 2, 3] } All { items: [] }");
    }
}

#[test]
fn a_field_repeats_only_in_its_own_variant() {
    #[derive(Debug, Deserialize)]
    #[expect(dead_code, reason = "it is printed")]
    enum Body {
        Flat {
            body: Vec<u8>,
        },
        Nested {
            body: Vec<u8>,
        },
        Single {
            #[serde(default)]
            body: u8,
        },
    }
    let grammar = "s: '!' N[body]* #flat | '?' l[body] #nested | '.' N[body]? #single; l: N* ';';";
    assert_eq!(
        read::<Body>(rules(grammar), &["!", "? 1 2;", "."]),
        "Flat { body: [] } Nested { body: [1, 2] } Single { body: 0 }"
    );
}
