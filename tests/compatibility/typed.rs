//! A user's program that asks for typed values, and for what an editor needs.

use std::sync::atomic::AtomicBool;
use std::time::Duration;

use lrmix::{
    ActionError, Actions, Borrowing, BorrowingActions, BorrowingEvaluator, Comment, Diagnostic,
    Error, ErrorKind, Fields, Input, Kind, Limits, Location, Node, Parser, Spanned, Token,
};
use serde::Deserialize;

const CALLS: &str = r#"%token NAME /[a-z]+/ NUMBER /[0-9]+/ %skip ' ' %skip NOTE /#.*/
    %% term: NAME[name] '(' separated(term, ',')[arguments] ')' #call
           | NUMBER[low]? ':' NUMBER[high]? #range
           | '-' term #negated | NUMBER #number | "none" #none;"#;

#[derive(Debug, Deserialize, PartialEq)]
enum Term<'a> {
    Call {
        #[serde(borrow)]
        name: Spanned<&'a str>,
        arguments: Vec<Self>,
    },
    Range {
        low: Option<u8>,
        high: Option<f64>,
    },
    Negated(Box<Self>),
    Number(u8),
    None,
}

#[test]
fn trees_become_values() -> Result<(), Error> {
    let (parser, text) = (Parser::new(CALLS)?, "f(-1, :2, none)");
    let arguments = vec![
        Term::Negated(Box::new(Term::Number(1))),
        Term::Range { low: None, high: Some(2.0) },
        Term::None,
    ];
    let call = Term::Call { name: Spanned { value: "f", span: 0..1 }, arguments };
    assert_eq!(parser.deserialize::<Term<'_>>(text)?, call);
    let tree = parser.parse(text)?;
    assert_eq!(tree.root().deserialize::<Term<'_>>()?, call);
    assert_eq!(Term::deserialize(tree.root())?, call);
    let name: Spanned<char> = tree.root().child_named("name").unwrap().deserialize()?;
    assert_eq!((*name, name.span(), name.into_inner()), ('f', 0..1, 'f'));

    let error = parser.deserialize::<Term<'_>>("-256").unwrap_err();
    assert_eq!((error.kind(), error.span()), (ErrorKind::Mismatch, Some(1..4)));
    let mut limits = Limits::default();
    limits.value_depth = 3_usize;
    let shallow = parser.to_builder().limits(limits).build()?;
    assert_eq!(shallow.deserialize::<Term<'_>>("----1").unwrap_err().kind(), ErrorKind::Limit);
    Ok(())
}

#[test]
fn actions_ask_by_field_and_borrow_from_any_input() -> Result<(), Error> {
    fn weigh(mut fields: Fields<'_, u32>) -> Result<u32, ActionError> {
        let (low, high) = (fields.optional("low")?.unwrap_or(0), fields.one("high")?);
        let more: u32 = fields.all("more")?.sum();
        Ok(1000 * low + 100 * high + 10 * more + fields.unnamed().sum::<u32>())
    }
    struct Text;
    impl Borrowing for Text {
        type Value<'text> = &'text str;
    }

    let parser = Parser::new("%token N /[0-9]/ %% all: N[low]? ':' N[high] N[more]* ';' N;")?;
    let digits = Actions::<u32>::new().token("N", |_, digit| Ok(digit.parse()?));
    let weight = digits.fields("all", |_, fields| weigh(fields)).build(&parser)?;
    assert_eq!((weight.run("1:234;5")?, weight.run(":2;5")?), (1275, 205));

    let high: BorrowingEvaluator<Text> = BorrowingActions::<Text>::new()
        .token("N", |_, digit| Ok(digit))
        .fields("all", |_, mut fields| fields.one("high"))
        .build(&parser)?;
    for digit in ["1", "2"] {
        assert_eq!(high.run(&format!(":{digit};0"))?, digit);
    }
    Ok(())
}

#[test]
fn an_editor_gets_its_answers() -> Result<(), Error> {
    let (parser, text) = (Parser::new(CALLS)?, "f(1, 2) # why");
    let verdicts: [Result<bool, Error>; 2] = [parser.accepts(text), parser.accepts("f(")];
    assert!(matches!(verdicts, [Ok(true), Ok(false)]));
    let expected: Vec<Kind> = parser.expected_at("f(1 2, g", 8)?;
    assert_eq!(expected, [parser.kind("'('").unwrap()]);
    let tokens: Vec<Result<Token, Error>> = parser.tokens("1?2").collect();
    assert!(matches!(tokens[..], [Ok(_), Err(_), Ok(_)]));

    let tree = parser.parse(text)?;
    let one: Node<'_> = tree.node_at(2).and_then(|token| token.parent()).unwrap();
    assert!(one.ancestors().eq([tree.root()]));
    let sides = [one.previous_sibling(), one.next_sibling()];
    assert_eq!(sides.map(|it| it.unwrap().text()), ["(", ","]);
    let arguments = tree.root().children_of(parser.field("arguments").unwrap());
    assert!(arguments.eq(tree.root().children_named("arguments")));

    let note: &Comment<'_> = &tree.comments()?[0];
    assert_eq!((note.name(), note.text(), note.span()), ("NOTE", "# why", 8..13));
    assert_eq!(Some(note.kind()), parser.kind("NOTE"));
    let input = Input::from(text).named("a.txt");
    let finding = Diagnostic::warning("a question")
        .at(Location::new(input, note.span()))
        .with_label(Location::new(input, 0..1), "about this")
        .with_note("answer it");
    assert_eq!(finding.to_string(), "a.txt:1:9: a question");
    assert!(Diagnostic::error("wrong").render().starts_with("error: wrong"));
    Ok(())
}

#[test]
fn a_stream_can_be_stopped() -> Result<(), Error> {
    let (parser, stop) = (Parser::new(CALLS)?, AtomicBool::new(true));
    let mut cancelled = parser.recognize_stream()?.cancel_on(&stop);
    assert_eq!(cancelled.push("1").unwrap_err().kind(), ErrorKind::Cancelled);
    let late = parser.parse_stream()?.budget(Duration::ZERO);
    assert_eq!(late.finish().unwrap_err().kind(), ErrorKind::Cancelled);
    Ok(())
}
